"""The graphics model: packs a tile's pixels into words, and gives the kernel its empty tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdltcodec._native.kernel import Kernel

TOP, LEFT, RIGHT = 2, 5, 3  # margins, which hold the neighbours of pixels at the edge
_KERNEL = Kernel("_exact.graphics_kernel:code_tile")


class _Job(NamedTuple):
    data: np.ndarray
    size: int
    decoding: int
    width: int
    height: int
    stride: int
    channels: int
    maxima: np.ndarray
    pixels: np.ndarray
    marks: np.ndarray
    table_size: int
    places: np.ndarray  # where each shape was last seen
    counters: np.ndarray
    streaks: np.ndarray  # a chance and a count for each context of a match that holds
    sequels: np.ndarray  # the value that last came after the same earlier channels
    weights: np.ndarray


def code_graphics(data: np.ndarray, decoding: bool, planes: np.ndarray, maxima: Sequence[int]) -> int:
    """Codes `planes` into `data` or the reverse. A result above `len(data)` means that `data` ran out."""
    channels, height, width = planes.shape
    words = np.zeros((TOP + height, LEFT + width + RIGHT, 4), "<u2")
    inside = words[TOP:, LEFT:-RIGHT, :channels].transpose(2, 0, 1)
    if not decoding:
        for lane, plane in zip(inside, planes, strict=True):
            lane[:] = plane
    table_size = 1 << min((height * width).bit_length() + 6, 18)
    length = _KERNEL(
        _Job(
            data=data,
            size=len(data),
            decoding=decoding,
            width=width,
            height=height,
            stride=words.shape[1],
            channels=channels,
            maxima=np.array(maxima, np.int64),
            pixels=words.view("<i8"),
            marks=np.zeros(words.shape[:2], np.int32),
            table_size=table_size,
            places=np.zeros(table_size, np.int32),
            counters=np.zeros(table_size, np.int32),
            streaks=np.tile(np.array([1 << 29, 0], np.int64), 128),
            sequels=np.zeros(4096, np.int32),
            weights=np.tile(np.repeat(np.array([1 << 14, 0], np.int32), 8), 52),
        )
    )
    if decoding:
        planes[:] = inside
    return length
