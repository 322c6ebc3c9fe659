"""Quick looks at a few thousand pixels, which tell the encoder what is worth trying."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

_PIXELS = 9216
_RUN = 768
_GOLDEN_RATIO = 0.618  # its multiples spread evenly
_FACTORS = np.array([pow(0x9E3779B97F4A7C15, power, 1 << 64) for power in range(1, 9)], np.uint64)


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
        repeats = self._repeated().mean()
        if repeats > 0.9:
            return Kind.GRAPHICS
        many_colours = len(_distinct(_hash(self.here))) > (256 if len(self.here) > 2 else 32)
        return Kind.PHOTOGRAPH if repeats < 0.5 and many_colours else Kind.UNSURE

    def roughness(self) -> float:
        """The mean step between neighbours, over the span of the values: 1/3 for uniform noise."""
        return float(np.abs(self.here - self.above).mean() / max(np.ptp(self.here), 1))

    def least_bits(self) -> float:
        """Bits a pixel that the exact layer is unlikely to go below."""
        errors = self.here - self.above
        errors = errors - _left(errors)
        errors[1:] -= errors[:-1].copy()
        gaps = np.diff(_distinct(self.here[len(self.here) // 2]))
        spacing = gaps.mean() if len(gaps) else 1
        bits = np.log2(1 + np.abs(errors, dtype=np.float32) / np.float32(spacing)).sum(axis=0)
        colours = _hash(self.here)
        bits = np.mean(bits * ~self._repeated())
        if (count := len(_distinct(colours))) <= 256:
            bits = min(bits, np.log2(count) / 4)
        # What comes again is nearly free, and comes again far more often in the whole than in the sample.
        shapes = colours + _FACTORS[4] * _hash(self.above)
        novelty = len(_distinct(shapes + _FACTORS[7] * _left(shapes))) / shapes.size
        return float(0.6 * bits * novelty**2)

    def _repeated(self) -> np.ndarray:
        """Which pixels equal their left or upper neighbour."""
        return (self.here == self.above).all(axis=0) | (self.here == _left(self.here)).all(axis=0)


def _distinct(values: np.ndarray) -> np.ndarray:
    """As `np.unique`, which is many times slower on so few."""
    ordered = np.sort(values, axis=None)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]


def _left(runs: np.ndarray) -> np.ndarray:
    """Each pixel's left neighbour. The runs are taken as one, which matters little even in a narrow strip."""
    return np.roll(runs.reshape(*runs.shape[:-2], runs.shape[-2] * runs.shape[-1]), 1, -1).reshape(runs.shape)


def _hash(runs: np.ndarray) -> np.ndarray:
    return (runs.astype(np.uint64) * _FACTORS[: len(runs), None, None]).sum(axis=0)
