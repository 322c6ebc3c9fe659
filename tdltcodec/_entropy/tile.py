"""One tile's coefficients to a stream and back."""

from typing import NamedTuple

import numpy as np

from tdltcodec._entropy import job as jobs
from tdltcodec._entropy.job import Job, Rounding, Source
from tdltcodec._entropy.layout import ENTRY, LEVELS, SPECTRUM, TARGET_PLANE, Layout, Quantiser
from tdltcodec._entropy.model import DECODING, ENCODING, Model, load_model
from tdltcodec._native.kernel import Kernel

_collect = Kernel("_entropy.kernels.quantiser:collect")
_quantise = Kernel("_entropy.kernels.quantiser:quantise")
_encode = Kernel("_entropy.kernels.spiht:code_tile", ENCODING)
_decode = Kernel("_entropy.kernels.spiht:code_tile", DECODING)
_dequantise = Kernel("_entropy.kernels.dequantiser:dequantise")
_scatter = Kernel("_entropy.kernels.dequantiser:scatter")

_NO_BYTES, _NO_INTEGERS = np.zeros(0, np.uint8), np.zeros(0, np.int32)
_NO_SOURCE = Source(_NO_BYTES, _NO_INTEGERS, _NO_INTEGERS, _NO_BYTES, 0, 0, _NO_INTEGERS)
_ROUNDING = Rounding(  # tuned on the training images
    window=np.array(
        [
            [0, 1, 2, 2, 2, 1, 0, 0],
            [0, 2, 5, 8, 5, 2, 0, 0],
            [1, 2, 8, 0, 8, 2, 1, 0],  # the coefficient's own row
            [0, 2, 5, 8, 5, 2, 0, 0],
            [0, 1, 2, 2, 2, 1, 0, 0],
            [0, 0, 1, 4, 1, 0, 0, 0],  # its parent's
            [4, 4, 0, 0, 0, 0, 0, 0],  # its children's
            [4, 4, 0, 0, 0, 0, 0, 0],
        ],
        np.int8,
    ),
    thresholds=(256 * (0.47 + 0.48 / (1 + np.arange(128) / 16))).astype(np.int32),
)


class Coding(NamedTuple):
    """What all the tiles of a file share."""

    effort: int
    quantiser: Quantiser
    planes: int
    adaptive: bool


class Coefficients(NamedTuple):
    """A tile as the encoder has it."""

    layout: Layout
    low: np.ndarray  # the wavelet's part of the pyramids
    detail: np.ndarray  # the blocks, in place
    shapes: np.ndarray


class Limits(NamedTuple):
    """A stream stops at `most` bytes. Past the target plane it stops at `enough`, or `overrun` / 256 further on."""

    most: int
    enough: int
    overrun: int


class Stream(NamedTuple):
    data: bytes
    plane_ends: list[int]  # from the top plane down; 0 for a plane that was not finished


class Decoded(NamedTuple):
    detail: np.ndarray  # place and value of each coefficient that is not zero
    shapes: np.ndarray
    coarseness: int  # the quantiser step that the stream has reached

    def scatter(self, planes: np.ndarray, top: int, left: int) -> None:
        """Into a window, in which the tile's corner is at (top, left)."""
        _scatter(self.detail, len(self.detail), top, left, planes, *planes.shape[1:])


def quantise(tile: Coefficients, quantiser: Quantiser, limits: Limits) -> Source:
    layout = tile.layout
    found, maps = layout.new_list(2), np.zeros(3 * layout.map_pitch, np.uint8)
    count = _collect(layout, tile.detail, tile.low, tile.shapes, max(1, quantiser.step * 7 // 16), found)
    values, channel_grades = np.empty(layout.map_pitch, np.int32), np.zeros(layout.channels, np.int32)
    source = Source(maps, values, channel_grades, tile.shapes, limits.enough, limits.overrun, _NO_INTEGERS)
    _quantise(layout, quantiser, _ROUNDING, found, count, source)
    return source


def new_job(layout: Layout, coding: Coding, model: Model, shapes: np.ndarray, data: np.ndarray) -> Job:
    """`shapes` is the partition before the stream has revealed any of it."""
    return Job(
        layout=layout,
        model=model,
        planes=coding.planes,
        exact=not coding.quantiser.step,
        floors=coding.quantiser.floors,
        adaptive=coding.adaptive,
        shapes=shapes.copy(),
        revealed=np.zeros_like(shapes),
        maps=np.zeros((SPECTRUM + model.rich, layout.map_pitch), np.int8),
        finest=np.full(layout.channels, LEVELS + 1, np.int32),
        agreement=np.zeros((layout.rows >> 5, layout.columns >> 5, 8), np.int8),
        found=layout.new_list(ENTRY),
        data=data,
        length=len(data),
        report=np.zeros(jobs.REPORT_SIZE, np.int64),
        source=_NO_SOURCE,
    )


def encode_tile(tile: Coefficients, coding: Coding, unrevealed: np.ndarray, limits: Limits) -> Stream:
    layout = tile.layout
    room = min(limits.most, 8 * layout.channels * (layout.height + 8) * (layout.width + 8))
    data = np.empty(room + jobs.SPARE_BYTES, np.uint8)
    job = new_job(layout, coding, load_model(coding.effort, layout), unrevealed, data)
    length = _encode(job._replace(length=room, source=quantise(tile, coding.quantiser, limits)))
    return Stream(data[:length].tobytes(), job.report[jobs.PLANE_ENDS :][: coding.planes][::-1].tolist())


def decode_tile(data: bytes, layout: Layout, coding: Coding, unrevealed: np.ndarray) -> tuple[np.ndarray, Decoded]:
    """The wavelet's part of the pyramids, which a caller need not keep for long, and the rest."""
    job = new_job(layout, coding, load_model(coding.effort, layout), unrevealed, np.frombuffer(data, np.uint8))
    _decode(job)
    found, before, plane, is_sorted = job.report[: jobs.RECORDED].tolist()
    low, detail = np.zeros(layout.low_shape, np.int32), np.empty((found, 2), np.int32)
    listed = _dequantise(layout, coding.quantiser, job.found, found, low, detail)
    # A plane halves the step, and about doubles the number of coefficients on the way.
    progress = 16 if is_sorted else min(16, 16 * (found - before) // (before + 1))
    coarseness = (coding.quantiser.step << plane) * (32 - progress) >> (4 + TARGET_PLANE)
    return low, Decoded(detail[:listed], job.shapes, coarseness)
