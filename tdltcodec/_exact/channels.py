"""How channels become a tile's planes: green first, by rank if their levels are listed, and not at all if constant."""

from typing import NamedTuple

import numpy as np


class Channels(NamedTuple):
    levels: list[np.ndarray | None]
    maximum: int

    def coded(self) -> list[int]:
        """The channel that each plane holds."""
        order = (1, 0, 2, 3) if len(self.levels) > 2 else (0, 1)
        return [channel for channel in order[: len(self.levels)] if self._top(channel)]

    def maxima(self) -> list[int]:
        return [self._top(channel) for channel in self.coded()]

    def to_planes(self, pixels: np.ndarray) -> np.ndarray:
        """A guide may have values that are not listed. Each gets the rank of the next level up, or the last."""
        planes = np.empty((len(self.coded()), *pixels.shape[:2]), np.uint16)
        for plane, channel in zip(planes, self.coded(), strict=True):
            plane[:] = pixels[..., channel]
            if (levels := self.levels[channel]) is not None:
                plane[:] = np.searchsorted(levels[:-1], np.arange(int(plane.max()) + 1))[plane]
        return planes

    def to_pixels(self, planes: np.ndarray, pixels: np.ndarray) -> None:
        coded = dict(zip(self.coded(), planes, strict=True))
        for channel, levels in enumerate(self.levels):
            ranks = coded.get(channel, 0)
            pixels[..., channel] = ranks if levels is None else levels[ranks]

    def _top(self, channel: int) -> int:
        levels = self.levels[channel]
        return self.maximum if levels is None else len(levels) - 1
