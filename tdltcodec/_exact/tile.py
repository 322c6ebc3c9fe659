"""One tile, as a record in whichever mode suits it. Samples are uint16 planes: (channels, rows, columns)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tdltcodec._exact.graphics import code_graphics
from tdltcodec._exact.photo import PhotoCoder
from tdltcodec._exact.records import Mode, Record, RecordReader, damaged, number
from tdltcodec._exact.survey import Sample

_SMALL = 1 << 14  # pixels, up to which every mode is tried


class Tile(NamedTuple):
    planes: np.ndarray
    maxima: list[int]
    guide: np.ndarray | None
    effort: int

    def parts(self) -> list["Tile"]:
        """The colour channels, then the last, which is mostly alpha and unlike them."""
        return [
            Tile(self.planes[part], self.maxima[part], None if self.guide is None else self.guide[part], self.effort)
            for part in (slice(-1), slice(-1, None))
        ]


def encode_tile(tile: Tile) -> Record:
    best = None
    room = sum(_raw_sizes(tile))
    for encoder in _encoders_to_try(tile):
        record = encoder(tile, room)
        if record and len(record.body) < room:
            best, room = record, len(record.body)
    return best or _encode_raw(tile)


def decode_tile(record: Record, tile: Tile) -> None:
    """Fills `tile.planes`."""
    reader, odd = RecordReader(record.body), len(tile.planes) % 2
    if record.mode == Mode.RAW:
        for plane, maximum, size in zip(tile.planes, tile.maxima, _raw_sizes(tile), strict=True):
            plane[:] = _unpack_raw(_array(reader.take(size)), plane.size, maximum).reshape(plane.shape)
    elif record.mode == Mode.GRAPHICS:
        _check(code_graphics(_array(reader.take(len(record.body))), True, tile.planes, tile.maxima))
    elif record.mode == Mode.PHOTO and odd:
        coder = PhotoCoder(tile.planes, tile.maxima, tile.guide, tile.effort)
        for _ in tile.planes:
            _check(coder.code_next(_array(reader.take(reader.number())), True))
    elif record.mode == Mode.PARTS and not odd:
        for part in tile.parts():
            decode_tile(reader.record(), part)
    else:
        raise damaged()
    reader.finish()


def _array(data: memoryview) -> np.ndarray:
    return np.frombuffer(data, np.uint8).copy()  # writable, or plain Numba would compile a second kernel


def _check(overrun: int) -> None:
    if overrun:
        raise damaged()


def photo_chance(sample: Sample) -> int:
    """0 for what is surely graphics, 2 for what is surely a photograph, 1 for the rest."""
    repeats = sample.repeats()
    if repeats > 0.9:
        return 0
    return 2 if repeats < 0.5 and sample.colours() > (256 if len(sample.here) > 2 else 32) else 1


def _encoders_to_try(tile: Tile) -> list[Callable[[Tile, int], Record | None]]:
    photo = _encode_photo if len(tile.planes) % 2 else _encode_parts
    chance = 1 if tile.planes[0].size <= _SMALL else photo_chance(Sample.of(tile.planes))
    return [[_encode_graphics], [photo, _encode_graphics], [photo]][chance]


def _encode_graphics(tile: Tile, room: int) -> Record | None:
    data = np.empty(room, np.uint8)
    length = code_graphics(data, False, tile.planes, tile.maxima)
    return Record(Mode.GRAPHICS, data[:length].tobytes()) if length < room else None


def _encode_photo(tile: Tile, room: int) -> Record | None:
    coder, body = PhotoCoder(tile.planes, tile.maxima, tile.guide, tile.effort), b""
    for _ in tile.planes:
        data = np.empty(max(room - len(body), 0), np.uint8)
        length = coder.code_next(data, False)
        if length >= len(data):
            return None
        body += number(length) + data[:length].tobytes()
    return Record(Mode.PHOTO, body)


def _encode_parts(tile: Tile, room: int) -> Record:
    return Record(Mode.PARTS, b"".join(encode_tile(part).pack() for part in tile.parts()))


def _raw_sizes(tile: Tile) -> list[int]:
    return [(tile.planes[0].size * maximum.bit_length() + 7) // 8 for maximum in tile.maxima]


def _encode_raw(tile: Tile) -> Record:
    body = b""
    for plane, maximum in zip(tile.planes, tile.maxima, strict=True):
        bits = np.unpackbits(plane.astype(">u2").reshape(-1).view(np.uint8)).reshape(-1, 16)
        body += np.packbits(bits[:, 16 - maximum.bit_length() :]).tobytes()
    return Record(Mode.RAW, body)


def _unpack_raw(data: np.ndarray, count: int, maximum: int) -> np.ndarray:
    depth, bits = maximum.bit_length(), np.zeros((count, 16), np.uint8)
    bits[:, 16 - depth :] = np.unpackbits(data, count=count * depth).reshape(-1, depth)
    samples = np.packbits(bits).view(">u2")
    if samples.max() > maximum:
        raise damaged()
    return samples
