"""BMP. Pillow reads the common kinds; it refuses or misreads some palettes and bit fields, done here."""

import io
import struct
from dataclasses import replace
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from tdltcodec._container.metadata import Metadata
from tdltcodec._imagefiles.picture import METRES_PER_INCH, Picture, Request, density
from tdltcodec._imagefiles.samples import sample_type, unpack_bits
from tdltcodec._imagefiles.through_pillow import load_frame

_FILE_HEADER, _CORE_HEADER, _V5_HEADER = 14, 12, 124
_UNCOMPRESSED, _BIT_FIELDS, _ALPHA_BIT_FIELDS = 0, 3, 6
_PILLOW_16_BIT_MASKS = ((0xF800, 0x7E0, 0x1F), (0x7C00, 0x3E0, 0x1F))


class _Header(NamedTuple):
    start: int  # of the pixels
    size: int
    width: int
    height: int  # negative when the top row comes first
    bits: int
    compression: int = _UNCOMPRESSED
    across: int = 0  # pixels per metre
    down: int = 0
    colours: int = 0


def read_bmp(file: BinaryIO, request: Request) -> Picture:
    data = file.read()
    layout = "<IIHH2xH" if data[_FILE_HEADER] == _CORE_HEADER else "<IIii2xHI4xiiI"
    header = _Header(*struct.unpack_from(layout, data, 10))
    request.check_size(header.width, abs(header.height))
    request.choose_frame(1, "image")
    masks = _masks(data, header)
    if header.compression == _UNCOMPRESSED and header.bits in (1, 2, 4, 8):
        picture = _from_palette(data, header)
    elif masks and masks not in _PILLOW_16_BIT_MASKS:
        picture = _from_bit_fields(_rows(data, header).view(f"<u{header.bits // 8}")[:, : header.width], masks)
    else:
        picture = load_frame(BmpImageFile(io.BytesIO(data)), 0, request)
    fields: dict = density(header.across, header.down, METRES_PER_INCH)
    return replace(picture, metadata=Metadata(icc=_profile(data, header), **fields))


def _rows(data: bytes, header: _Header) -> np.ndarray:
    shape = abs(header.height), (header.width * header.bits + 31) // 32 * 4
    if header.start + shape[0] * shape[1] > len(data):
        raise ValueError("it is cut short")
    return np.ndarray(shape, np.uint8, data, header.start)[:: -1 if header.height > 0 else 1]


def _from_palette(data: bytes, header: _Header) -> Picture:
    start, entry_size = _FILE_HEADER + header.size, 3 if header.size == _CORE_HEADER else 4
    count = min(header.colours or 256, 2**header.bits, (header.start - start) // entry_size)
    palette = np.ndarray((count, entry_size), np.uint8, data, start)[:, 2::-1]
    indices = unpack_bits(_rows(data, header), header.bits, header.width)
    if indices.max() >= count:
        raise ValueError("a pixel names a colour that its palette lacks")
    grey = (palette == palette[:, :1]).all()
    return Picture((palette[:, 0] if grey else palette)[indices], 255)


def _masks(data: bytes, header: _Header) -> tuple[int, ...]:
    """Red, green, blue and perhaps alpha, or nothing for a file without bit fields."""
    if header.compression not in (_BIT_FIELDS, _ALPHA_BIT_FIELDS) or header.bits not in (16, 32):
        return ()
    count = 4 if header.size >= 56 or header.compression == _ALPHA_BIT_FIELDS else 3
    masks = struct.unpack_from(f"<{count}I", data, _FILE_HEADER + 40)
    return (masks if masks[-1] else masks[:3]) if any(masks) else ()


def _from_bit_fields(words: np.ndarray, masks: tuple[int, ...]) -> Picture:
    maximum = 255 if max(mask.bit_count() for mask in masks) <= 8 else 65535
    pixels = np.zeros((*words.shape, len(masks)), sample_type(maximum))
    for channel, mask in enumerate(masks):
        if mask:
            pixels[..., channel] = ((words & mask).astype(np.uint64) * maximum + mask // 2) // mask
    widest = max(mask.bit_count() for mask in masks)
    notes = (f"its channel of {widest} bits is rounded to 16",) if widest > 16 else ()
    return Picture(pixels, maximum, notes=notes)


def _profile(data: bytes, header: _Header) -> bytes | None:
    if header.size != _V5_HEADER or data[_FILE_HEADER + 56 : _FILE_HEADER + 60] != b"DEBM":  # "embedded"
        return None
    offset, size = struct.unpack_from("<II", data, _FILE_HEADER + 112)
    if _FILE_HEADER + offset + size > len(data):
        raise ValueError("its colour profile is cut short")
    return data[_FILE_HEADER + offset :][:size]
