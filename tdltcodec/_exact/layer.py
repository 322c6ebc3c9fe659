"""The exact layer of a whole picture: a byte of flags, the lists of levels, then a record for each tile.

Pixels are (rows, columns, channels), uint8 or uint16. The guide is the lossy picture, if the file has one.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tdltcodec._exact.levels import sparse_levels
from tdltcodec._exact.records import RecordReader, damaged, number
from tdltcodec._exact.survey import Sample
from tdltcodec._exact.tile import Tile, decode_tile, encode_tile, photo_chance
from tdltcodec._rectangle import Rectangle
from tdltcodec._threads import parallel_map

_GUIDED, _EFFORT_3, _FIRST_LISTED = 1, 2, 4
_TILE_SIDE, _LONGEST_TILE = 1024, 16384


class _Channels(NamedTuple):
    """How a picture's channels become a tile's planes: green first, by rank if listed, none if constant."""

    levels: list[np.ndarray | None]
    maximum: int

    def top(self, channel: int) -> int:
        levels = self.levels[channel]
        return self.maximum if levels is None else len(levels) - 1

    def coded(self) -> list[int]:
        order = (1, 0, 2, 3) if len(self.levels) > 2 else (0, 1)
        return [channel for channel in order[: len(self.levels)] if self.top(channel)]

    def maxima(self) -> list[int]:
        return [self.top(channel) for channel in self.coded()]

    def to_planes(self, pixels: np.ndarray) -> np.ndarray:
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


def encode_exact(pixels: np.ndarray, maximum: int, guide: np.ndarray | None, effort: int, threads: int) -> bytes:
    channels = _Channels(_find_levels(pixels, _sample(pixels)), maximum)

    def encode(box: Rectangle) -> bytes:
        guides = None if guide is None else channels.to_planes(guide[box.slices])
        return encode_tile(
            Tile(channels.to_planes(pixels[box.slices]), channels.maxima(), guides, max(effort, 2))
        ).pack()

    flags = _GUIDED * (guide is not None) | _EFFORT_3 * (effort == 3)
    lists = []
    for channel, levels in enumerate(channels.levels):
        if levels is not None:
            flags |= _FIRST_LISTED << channel
            lists.append(_encode_levels(levels, maximum))
    boxes = _tiles(*pixels.shape[:2]) if channels.coded() else []
    return b"".join([bytes([flags]), *lists, *parallel_map(encode, boxes, threads)])


def decode_exact(
    data: bytes | memoryview,
    shape: tuple[int, ...],
    maximum: int,
    guide: Callable[[int, int, int, int], np.ndarray] | None,
    region: tuple[int, int, int, int],
    threads: int,
) -> np.ndarray:
    """The pixels of `region`. `guide(x, y, w, h)` is called at most once."""
    reader, (height, width, count), (x, y, w, h) = RecordReader(data), shape, region
    flags = reader.take(1)[0]
    if flags >= _FIRST_LISTED << count or (flags & _GUIDED and guide is None):
        raise damaged()
    listed = [flags & _FIRST_LISTED << channel for channel in range(count)]
    channels = _Channels([_decode_levels(reader, maximum) if flag else None for flag in listed], maximum)
    records = {box: reader.record() for box in (_tiles(height, width) if channels.coded() else [])}
    reader.finish()

    wanted, pixels = (Rectangle(y, x, y + h, x + w), np.empty((h, w, count), np.uint8 if maximum < 256 else np.uint16))
    boxes = [box for box in records if (box & wanted).area]
    if not boxes:
        channels.to_pixels(np.empty((len(channels.coded()), h, w), np.uint16), pixels)
        return pixels
    cover = Rectangle(*boxes[0][:2], *boxes[-1][2:])
    lossy = guide(cover.left, cover.top, *cover.shape[::-1]) if guide and flags & _GUIDED else None

    def decode(box: Rectangle) -> None:
        planes = np.zeros((len(channels.coded()), *box.shape), np.uint16)
        guides = None if lossy is None else channels.to_planes(lossy[box.within(cover).slices])
        decode_tile(records[box], Tile(planes, channels.maxima(), guides, 3 if flags & _EFFORT_3 else 2))
        common = box & wanted
        channels.to_pixels(planes[:, *common.within(box).slices], pixels[common.within(wanted).slices])

    parallel_map(decode, boxes, threads)
    return pixels


def wants_guide(pixels: np.ndarray, maximum: int) -> bool:
    """Whether this is a photograph, which gets back much of what a lossy part costs."""
    colour = pixels[..., : 3 if pixels.shape[2] > 2 else 1]
    sample = _sample(colour)
    if photo_chance(sample) < 2 or sample.roughness() > 0.15 or sample.least_bits() < 0.3:
        return False
    return all(levels is None or len(levels) == 1 for levels in _find_levels(colour, sample))


def might_fit(pixels: np.ndarray, maximum: int, budget: int) -> bool:
    """False when the unguided layer is all but sure to take more than `budget` bytes."""
    return _sample(pixels).least_bits() * pixels.shape[0] * pixels.shape[1] <= 8 * budget


def _sample(pixels: np.ndarray) -> Sample:
    return Sample.of(pixels.transpose(2, 0, 1))


def _find_levels(pixels: np.ndarray, sample: Sample) -> list[np.ndarray | None]:
    return [sparse_levels(pixels[..., channel], some) for channel, some in enumerate(sample.here)]


def _encode_levels(levels: np.ndarray, maximum: int) -> bytes:
    """Their number, then the unused values before each, as a tile of one row."""
    gaps = (np.diff(levels, prepend=-1) - 1).astype(np.uint16).reshape(1, 1, -1)
    return number(len(levels) - 1) + encode_tile(Tile(gaps, [maximum], None, 2)).pack()


def _decode_levels(reader: RecordReader, maximum: int) -> np.ndarray:
    count = reader.number() + 1
    if count > maximum + 1:
        raise damaged()
    gaps = np.zeros((1, 1, count), np.uint16)
    decode_tile(reader.record(), Tile(gaps, [maximum], None, 2))
    levels = np.cumsum(gaps.ravel().astype(np.int64) + 1) - 1
    if levels[-1] > maximum:
        raise damaged()
    return levels.astype(np.uint16)


def _tiles(height: int, width: int) -> list[Rectangle]:
    """Nearly equal tiles of at most a million pixels, in reading order. A thin picture has long ones."""

    def edges(length: int, other: int) -> list[tuple[int, int]]:
        count = -(-length // min(max(_TILE_SIDE, _TILE_SIDE**2 // other), _LONGEST_TILE))
        return list(pairwise(index * length // count for index in range(count + 1)))

    rows, columns = edges(height, width), edges(width, height)
    return [Rectangle(top, left, bottom, right) for top, bottom in rows for left, right in columns]
