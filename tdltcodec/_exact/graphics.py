"""The graphics mode: packs a tile's pixels into words, and gives the kernel its empty tables."""

from typing import NamedTuple

import numpy as np

from tdltcodec._exact.records import Stream, Tile
from tdltcodec._native.kernel import Kernel

TOP, LEFT, RIGHT = 2, 5, 3  # margins, which hold the neighbours of pixels at the edge
CONTEXTS = 8  # of each mixed decision
OFFER_MIXERS, CHANNEL_MIXERS = 16, 9  # sets of weights for candidates, and for spelling each channel
SEQUELS = 4096
_STREAKS = 128
_KERNEL = Kernel("_exact.kernels.graphics:code_tile")


class Mixer(NamedTuple):
    counters: np.ndarray
    size: int
    weights: np.ndarray


class Canvas(NamedTuple):
    """A tile, and all that the kernel learns about it."""

    width: int
    height: int
    stride: int
    channels: int
    maxima: np.ndarray
    pixels: np.ndarray  # one word each, with 16 bits for each channel
    marks: np.ndarray  # a 32-bit hash of each pixel
    places: np.ndarray  # where each shape was last seen; as many as the mixer has counters
    streaks: np.ndarray  # a chance and a count for each context of a match that holds
    sequels: np.ndarray  # the value that last came after the same earlier channels
    mixer: Mixer


def code_graphics(stream: Stream, tile: Tile) -> int:
    """The bytes written, or 0 when decoding. More than the stream's size means that it ran out."""
    channels, height, width = tile.planes.shape
    words = np.zeros((TOP + height, LEFT + width + RIGHT, 4), "<u2")
    inside = words[TOP:, LEFT:-RIGHT, :channels].transpose(2, 0, 1)
    if not stream.decoding:
        for lane, plane in zip(inside, tile.planes, strict=True):  # quicker than all at once
            lane[:] = plane
    size = 1 << min((height * width).bit_length() + 6, 18)
    first_weights = np.repeat(np.array([1 << 14, 0], np.int32), CONTEXTS)
    canvas = Canvas(
        width=width,
        height=height,
        stride=words.shape[1],
        channels=channels,
        maxima=np.array(tile.maxima, np.int64),
        pixels=words.view("<i8"),
        marks=np.zeros(words.shape[:2], np.int32),
        places=np.zeros(size, np.int32),
        streaks=np.tile(np.array([1 << 29, 0], np.int64), _STREAKS),
        sequels=np.zeros(SEQUELS, np.int32),
        mixer=Mixer(np.zeros(size, np.int32), size, np.tile(first_weights, OFFER_MIXERS + 4 * CHANNEL_MIXERS)),
    )
    length = _KERNEL(stream, canvas)
    if stream.decoding:
        tile.planes[:] = inside
    return length
