"""Guessing a stream's length and error at any step, from a histogram of the coefficients' sizes."""

from collections.abc import Callable, Sequence

import numpy as np

from tdltcodec._entropy.tile import Coefficients
from tdltcodec._pipeline.parameters import MAX_STEP, storable_step

_BIN_SHIFT = 20  # of a float32's bits, which leaves eight bins an octave
_FIRST_BIN, _BINS = 127 << 3, 32 << 3
_SIZES = ((np.arange(_FIRST_BIN, _FIRST_BIN + _BINS, dtype=np.int32) << _BIN_SHIFT) + (1 << 19)).view(np.float32)
_SAMPLE_PITCH = 11
# Bits that a coefficient costs, by the base-2 logarithm of its size in steps. Fitted on the training images.
_OCTAVES = (-3, -2, -1, 0, 1, 2, 32)
_BITS = (0, 0, 1.5, 5.5, 6.0, 6.5, 36.5)


class Forecast:
    def __init__(self, tiles: Sequence[Coefficients]) -> None:
        parts = [part.ravel() for tile in tiles for part in (tile.low, tile.detail) if part.size]
        self.largest = max(max(int(part.max()), -int(part.min())) for part in parts)
        self._counts = sum(map(_histogram, parts))

    def length(self, step: float) -> float:
        return float(self._counts @ np.interp(np.log2(_SIZES / step), _OCTAVES, _BITS)) / 8 + 1

    def squared_error(self, step: float) -> float:
        return float(self._counts @ np.where(0.7 * step > _SIZES, np.square(_SIZES, dtype=float), step * step / 12))

    def step_for_length(self, length: float) -> int:
        return _least_step(lambda step: self.length(step) <= length)

    def step_for_error(self, squared_error: float) -> int:
        return _least_step(lambda step: self.squared_error(step) >= squared_error or step > 2 * self.largest)


def _histogram(values: np.ndarray) -> np.ndarray:
    pitch = _SAMPLE_PITCH if values.size > 1 << 16 else 1
    bins = np.abs(values[::pitch], dtype=np.float32).view(np.int32) >> _BIN_SHIFT
    return pitch * np.bincount(bins, minlength=_FIRST_BIN + _BINS)[_FIRST_BIN:]


def _least_step(is_coarse_enough: Callable[[float], bool]) -> int:
    fine, coarse = 1.0, float(MAX_STEP)
    for _ in range(15):
        middle = (fine * coarse) ** 0.5
        fine, coarse = (fine, middle) if is_coarse_enough(middle) else (middle, coarse)
    return storable_step(coarse)
