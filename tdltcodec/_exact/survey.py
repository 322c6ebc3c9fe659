"""Quick looks at a few thousand pixels, which tell the encoder what is worth trying."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

_PIXELS = 9216
_RUN = 768
_GOLDEN_RATIO = 0.618  # its multiples spread evenly
_FACTORS = np.array([pow(0x9E3779B97F4A7C15, power**2, 1 << 64) for power in range(1, 8)], np.uint64)


class Kind(Enum):
    GRAPHICS = auto()
    UNSURE = auto()
    PHOTOGRAPH = auto()


class Survey(NamedTuple):
    """Runs of pixels from all over a picture, and the runs above them, as (channels, runs, length)."""

    here: np.ndarray
    above: np.ndarray

    @classmethod
    def of(cls, planes: np.ndarray) -> "Survey":
        _, height, width = planes.shape
        length = min(width, _RUN)
        count = min(_PIXELS // length, height * (width // length))
        rows = (2 * np.arange(count) + 1) * height // (2 * count)
        starts = (np.arange(count) * _GOLDEN_RATIO % 1 * (width - length)).astype(np.intp)
        runs = np.lib.stride_tricks.sliding_window_view(planes, length, axis=2)
        here = runs[:, rows, starts].astype(np.int32, order="C")
        above = runs[:, np.maximum(rows - 1, 0), starts].astype(np.int32, order="C")
        above[:, rows == 0] = _left(here[:, rows == 0])
        return cls(here, above)

    def kind(self) -> Kind:
        repeated = self._repeated()
        if repeated.mean() > 0.9:
            return Kind.GRAPHICS
        most_repeats, fewest_colours = (0.5, 256) if len(self.here) > 2 else (0.65, 32)  # greys often meet by chance
        if repeated.mean() >= most_repeats or self._colours() <= fewest_colours:
            return Kind.UNSURE
        return Kind.PHOTOGRAPH if _novelty(self._shapes()[~repeated]) > 0.7 else Kind.UNSURE

    def roughness(self) -> float:
        """The mean step between neighbours, over the span of the values: 1/3 for uniform noise."""
        return float(np.abs(self.here - self.above).mean() / max(np.ptp(self.here), 1))

    def least_bits(self) -> float:
        """Bits a pixel that the exact layer is unlikely to go below."""
        errors = self.here - self.above
        errors = errors - _left(errors)
        errors[1:] -= errors[:-1].copy()
        gaps = np.diff(_distinct(self.here[len(self.here) // 2]))
        spacing = np.float32(gaps.mean() if len(gaps) else 1)
        costs = np.log2(1 + np.abs(errors, dtype=np.float32) / spacing).sum(axis=0)
        bits = float(np.mean(costs * ~self._repeated()))
        if (colours := self._colours()) <= 256:
            bits = min(bits, math.log2(colours) / 4)
        # What comes again is nearly free, and comes again far more often in the whole than in the survey.
        return 0.9 * bits * _novelty(self._shapes()) ** 2

    def _colours(self) -> int:
        return len(_distinct(_hash(self.here)))

    def _shapes(self) -> np.ndarray:
        """A hash of the patch, two rows by four columns, that ends at each pixel."""
        columns = _hash(self.here) + _FACTORS[4] * _hash(self.above)
        pairs = columns + _FACTORS[5] * _left(columns)
        return pairs + _FACTORS[6] * _left(pairs, 2)

    def _repeated(self) -> np.ndarray:
        """Which pixels equal their left or upper neighbour."""
        return (self.here == self.above).all(axis=0) | (self.here == _left(self.here)).all(axis=0)


def _novelty(shapes: np.ndarray) -> float:
    return len(_distinct(shapes)) / shapes.size


def _distinct(values: np.ndarray) -> np.ndarray:
    """As `np.unique`, which is many times slower on so few."""
    ordered = np.sort(values, axis=None)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]


def _left(runs: np.ndarray, distance: int = 1) -> np.ndarray:
    """Each pixel's left neighbour. The runs are taken as one, which matters little even in a narrow strip."""
    return np.roll(runs.reshape(*runs.shape[:-2], runs.shape[-2] * runs.shape[-1]), distance, -1).reshape(runs.shape)


def _hash(runs: np.ndarray) -> np.ndarray:
    return (runs.astype(np.uint64) * _FACTORS[: len(runs), None, None]).sum(axis=0)
