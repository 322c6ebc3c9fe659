"""The exact layer of a whole picture: a byte of flags, the lists of levels, then a record for each tile.

Pixels are (rows, columns, channels), uint8 or uint16. The guide is the lossy picture, if the file has one.
docs/format-exact.md gives the format to the bit.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from tdltcodec._exact.channels import Channels
from tdltcodec._exact.levels import decode_levels, encode_levels, find_levels
from tdltcodec._exact.records import Record, RecordReader, Tile, damaged
from tdltcodec._exact.survey import Kind, Survey
from tdltcodec._exact.tile import UNLIMITED, decode_tile, encode_tile
from tdltcodec._rectangle import Rectangle
from tdltcodec._threads import parallel_map

_GUIDED, _EFFORT_3, _FIRST_LISTED = 1, 2, 4
_TILE_SIDE, _LONGEST_TILE = 1024, 16384
_THIN = 8  # pixels: the transform would mostly code padding
_NOISY = 0.15  # a roughness
_NEARLY_FREE = 0.3  # bits a pixel


def encode_exact(
    pixels: np.ndarray, maximum: int, guide: np.ndarray | None, effort: int, threads: int, limit: int = UNLIMITED
) -> bytes:
    """A layer that would take more than `limit` bytes may be left larger still."""
    channels = Channels(find_levels(pixels, _survey(pixels)), maximum)

    def encode(box: Rectangle) -> bytes:
        planes = channels.to_planes(pixels[box.slices])
        guide_planes = None if guide is None else channels.to_planes(guide[box.slices])
        return bytes(encode_tile(Tile(planes, channels.maxima(), guide_planes, max(effort, 2)), limit))

    flags, lists = _GUIDED * (guide is not None) | _EFFORT_3 * (effort == 3), []
    for channel, levels in enumerate(channels.levels):
        if levels is not None:
            flags |= _FIRST_LISTED << channel
            lists.append(encode_levels(levels, maximum))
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
    """The pixels of `region`, which is (x, y, width, height). `guide` takes the same, and is called at most once."""
    flags, channels, records = _parse(RecordReader(data), shape, maximum)
    if bool(flags & _GUIDED) != (guide is not None):
        raise damaged()
    x, y, width, height = region
    wanted = Rectangle(y, x, y + height, x + width)
    pixels = np.empty((height, width, shape[2]), np.uint8 if maximum < 256 else np.uint16)
    boxes = [box for box in records if (box & wanted).area]
    if not boxes:  # every channel is constant
        channels.to_pixels(np.empty(0), pixels)
        return pixels
    cover = Rectangle(boxes[0].top, boxes[0].left, boxes[-1].bottom, boxes[-1].right)
    lossy = guide(cover.left, cover.top, *cover.shape[::-1]) if guide else None

    def decode(box: Rectangle) -> None:
        planes = np.zeros((len(channels.coded()), *box.shape), np.uint16)
        guide_planes = None if lossy is None else channels.to_planes(lossy[box.within(cover).slices])
        decode_tile(records[box], Tile(planes, channels.maxima(), guide_planes, 3 if flags & _EFFORT_3 else 2))
        common = box & wanted
        channels.to_pixels(planes[:, *common.within(box).slices], pixels[common.within(wanted).slices])

    parallel_map(decode, boxes, threads)
    return pixels


def wants_guide(pixels: np.ndarray) -> bool:
    """Whether this is a photograph, which gets back much of what a lossy part costs."""
    if min(pixels.shape[:2]) < _THIN:
        return False
    colour = pixels[..., : 3 if pixels.shape[2] > 2 else 1]
    survey = _survey(colour)
    if survey.kind() != Kind.PHOTOGRAPH or survey.roughness() > _NOISY or survey.least_bits() < _NEARLY_FREE:
        return False
    return all(levels is None or len(levels) == 1 for levels in find_levels(colour, survey))


def might_fit(pixels: np.ndarray, budget: int) -> bool:
    """False when the unguided layer is all but sure to take more than `budget` bytes."""
    return _survey(pixels).least_bits() * pixels.shape[0] * pixels.shape[1] <= 8 * budget


def _survey(pixels: np.ndarray) -> Survey:
    return Survey.of(pixels.transpose(2, 0, 1))


def _parse(reader: RecordReader, shape: tuple[int, ...], maximum: int) -> tuple[int, Channels, dict[Rectangle, Record]]:
    height, width, count = shape
    flags = reader.take(1)[0]
    if flags >= _FIRST_LISTED << count:
        raise damaged()
    listed = [flags & _FIRST_LISTED << channel for channel in range(count)]
    channels = Channels([decode_levels(reader, maximum) if flag else None for flag in listed], maximum)
    records = {box: reader.record() for box in (_tiles(height, width) if channels.coded() else [])}
    reader.finish()
    return flags, channels, records


def _tiles(height: int, width: int) -> list[Rectangle]:
    """Nearly equal tiles of at most a million pixels, in reading order. A thin picture has long ones."""

    def edges(length: int, other: int) -> list[tuple[int, int]]:
        count = -(-length // min(max(_TILE_SIDE, _TILE_SIDE**2 // other), _LONGEST_TILE))
        return list(pairwise(index * length // count for index in range(count + 1)))

    rows, columns = edges(height, width), edges(width, height)
    return [Rectangle(top, left, bottom, right) for top, bottom in rows for left, right in columns]
