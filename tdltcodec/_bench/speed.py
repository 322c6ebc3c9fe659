"""Where the time goes inside our codec, and how it grows with pixels and threads."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

import tdltcodec
from tdltcodec._bench.baseline import WAVELET
from tdltcodec._bench.corpus import Sample
from tdltcodec._bench.records import Record, Runner
from tdltcodec._bench.timing import RATIO, ROUNDS, Key, race
from tdltcodec._pipeline.stopwatch import recording

LAPPED = "8x16-1"
_TRANSFORM_STAGES = {"encode": "transform", "decode": "inverse transform"}
_SECONDS_FOR_LARGE = 8


class Figure(NamedTuple):
    what: str
    value: float
    unit: str


def stages(samples: Sequence[Sample], efforts: Sequence[int], runner: Runner) -> list[Record]:
    """Mean milliseconds an image in each stage."""

    def of_effort(effort: int) -> list[Record]:
        totals: Counter[tuple[str, str]] = Counter()
        for sample in samples:
            totals.update(_stage_seconds(sample.pixels, effort, "auto"))
        return [
            {
                "kind": "stage",
                "effort": effort,
                "direction": direction,
                "stage": stage,
                "ms": round(1000 * seconds / len(samples), 4),
            }
            for (direction, stage), seconds in totals.items()
        ]

    return [record for records in runner.in_turn("stages", of_effort, efforts) for record in records]


def transform_alone(samples: Sequence[Sample]) -> list[Figure]:
    best: dict[tuple[str, str, int], float] = {}
    for index, sample in enumerate(samples):
        for transform in (LAPPED, WAVELET) * ROUNDS:
            seconds = _stage_seconds(sample.pixels, 1, transform)
            for direction, stage in _TRANSFORM_STAGES.items():
                key = transform, stage, index
                best[key] = min(best.get(key, math.inf), seconds[direction, stage])

    def total(transform: str, stage: str) -> float:
        return sum(best[transform, stage, index] for index in range(len(samples)))

    return [
        Figure(f"8x16 TDLT, {stage} alone", total(LAPPED, stage) / total(WAVELET, stage), "x the 9/7's time")
        for stage in _TRANSFORM_STAGES.values()
    ]


def two_threads(pixels: np.ndarray, megapixels: float, effort: int) -> list[Figure]:
    image = mosaic(pixels, megapixels)
    seconds = _race_round_trips({1: (image, 1), 2: (image, 2)}, effort)
    return [
        Figure(f"two threads, {megapixels:g} MP, {direction}", taken[1] / taken[2], "x one thread's speed")
        for direction, taken in seconds.items()
    ]


def growth(pixels: np.ndarray, megapixels: float, effort: int) -> list[Figure]:
    """A large image against one a tenth of its size, and strips one pixel across."""
    large, small = mosaic(pixels, megapixels), mosaic(pixels, megapixels / 10)
    seconds = _race_round_trips({"large": (large, 1), "small": (small, 1)}, effort)
    unit, scale = f"x the time per pixel at {megapixels / 10:g} MP", small.size / large.size
    figures = [
        Figure(f"{megapixels:g} MP, {direction}", scale * taken["large"] / taken["small"], unit)
        for direction, taken in seconds.items()
    ]
    column = strip(pixels, megapixels)
    for image in (column, column.swapaxes(0, 1)):
        name = strip_name(image)
        seconds = _race_round_trips({name: (image, 1)}, effort)
        figures += [Figure(f"{name}, {direction}", taken[name], "s") for direction, taken in seconds.items()]
    return figures


def mosaic(pixels: np.ndarray, megapixels: float) -> np.ndarray:
    """The image mirrored out to that size at 3:2, so that every size holds the same kind of detail."""
    height = round(math.sqrt(megapixels * 1e6 / 1.5))
    width = round(1.5 * height)
    tile = pixels[:height, :width]
    margins = [(0, height - tile.shape[0]), (0, width - tile.shape[1]), (0, 0)]
    return np.pad(tile, margins[: pixels.ndim], mode="symmetric")


def strip(pixels: np.ndarray, megapixels: float) -> np.ndarray:
    """The image's rows end to end in one column: a million pixels beside a 100 MP image."""
    return np.resize(pixels, (round(megapixels * 10_000), 1, *pixels.shape[2:]))


def strip_name(pixels: np.ndarray) -> str:
    return f"{pixels.shape[1]:,} x {pixels.shape[0]:,} strip"


def _race_round_trips(jobs: dict[Key, tuple[np.ndarray, int]], effort: int) -> dict[str, dict[Key, float]]:
    files: dict[Key, bytes] = {}

    def encode(key: Key) -> None:
        image, threads = jobs[key]
        files[key] = tdltcodec.encode(
            image, ratio=RATIO, effort=effort, threads=threads, max_pixels=image.size
        )

    def decode(key: Key) -> None:
        image, threads = jobs[key]
        tdltcodec.decode(files[key], threads=threads, max_pixels=image.size)

    return {
        step.__name__: race({key: partial(step, key) for key in jobs}, 3, _SECONDS_FOR_LARGE)
        for step in (encode, decode)
    }


def _stage_seconds(pixels: np.ndarray, effort: int, transform: str) -> dict[tuple[str, str], float]:
    with recording() as encoding:
        data = tdltcodec.encode(pixels, ratio=RATIO, effort=effort, transform=transform, threads=1)
    with recording() as decoding:
        tdltcodec.decode(data, threads=1)
    directions = {"encode": encoding, "decode": decoding}
    return {(way, stage): seconds for way, spent in directions.items() for stage, seconds in spent.items()}
