"""PNG. libpng does the pixels, at every depth; the chunks around them are read and written here."""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from tdltcodec._container.metadata import METADATA_LIMIT, Metadata
from tdltcodec._imagefiles.picture import METRES_PER_INCH, Picture, Request, density, unsupported_samples
from tdltcodec._imagefiles.samples import pack_bits

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">IIBB")  # width, height, bit depth, colour type
_HEADER_END = 33
_GREY = 0
_UNIT = 100_000  # of gamma and chromaticities
_XMP_KEYWORD = b"XML:com.adobe.xmp"
_LIBPNG_LONGEST_SIDE = 1_000_000


def read_png(file: BinaryIO, request: Request) -> Picture:
    data = file.read()
    width, height, depth, colour_type = _HEADER.unpack_from(data, 16)
    chunks = _chunks(data)
    if next(chunks)[0] != b"IHDR":
        raise ValueError("it does not start with a header")
    request.check_size(width, height)
    fields: dict[str, Any] = {}
    frames, still_image_seen = 0, False
    for kind, body in chunks:
        fields |= _read_metadata(kind, body)
        # An animation's still image is its first frame, or else an extra one before that.
        frames += kind == b"fcTL" or (kind == b"IDAT" and not still_image_seen and not frames)
        still_image_seen |= kind == b"IDAT"
    if not still_image_seen:
        raise ValueError("it has no image data")
    if frame := request.choose_frame(frames):
        return replace(_read_later_frame(data, frame, request), metadata=Metadata(**fields))
    too_long = max(width, height) > _LIBPNG_LONGEST_SIDE
    pixels = imagecodecs.spng_decode(data) if too_long else imagecodecs.png_decode(data)
    if depth < 8 and colour_type == _GREY and pixels.ndim == 2:
        return Picture(pixels >> (8 - depth), 2**depth - 1, metadata=Metadata(**fields))
    return Picture(pixels, np.iinfo(pixels.dtype).max, metadata=Metadata(**fields))


def _read_later_frame(data: bytes, frame: int, request: Request) -> Picture:
    from PIL.PngImagePlugin import PngImageFile

    from tdltcodec._imagefiles.through_pillow import load_frame

    if _HEADER.unpack_from(data, 16)[2] == 16:
        raise unsupported_samples("past an animation's first frame, 16-bit")
    return load_frame(PngImageFile(io.BytesIO(data)), frame, request)


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    view, position, kind = memoryview(data), len(_SIGNATURE), b""
    while kind != b"IEND":
        end = position + 8 + int.from_bytes(view[position : position + 4])
        if end + 4 > len(data):
            raise ValueError("it is cut short")
        kind = bytes(view[position + 4 : position + 8])
        if zlib.crc32(view[position + 4 : end]) != int.from_bytes(view[end : end + 4]):
            raise ValueError(f"wrong checksum in its {kind.decode('latin-1')} chunk")
        yield kind, view[position + 8 : end]
        position = end + 4


def _read_metadata(kind: bytes, body: memoryview) -> dict[str, Any]:
    match kind, len(body):
        case b"gAMA", 4:
            return {"gamma": int.from_bytes(body) / _UNIT or None}
        case b"cHRM", 32:
            return {"chromaticities": tuple(value / _UNIT for value in struct.unpack(">8I", body))}
        case b"sRGB", 1:
            return {"srgb_intent": body[0]}
        case b"cICP", 4:
            return {"cicp": tuple(body)}
        case b"pHYs", 9:
            across, down, in_metres = struct.unpack(">IIB", body)
            return density(across, down, METRES_PER_INCH if in_metres else None)
        case b"eXIf", _:
            return {"exif": bytes(body).removeprefix(b"Exif\0\0")}
        case b"iCCP", _:
            return {"icc": _inflate(bytes(body).partition(b"\0")[2][1:])}
        case ((b"tEXt" | b"zTXt" | b"iTXt"), _):
            return _read_text(kind, bytes(body))
    return {}


def _read_text(kind: bytes, body: bytes) -> dict[str, bytes]:
    """XMP has a keyword of its own. ImageMagick, GIMP and exiv2 also write profiles as hexadecimal text."""
    keyword, _, text = body.partition(b"\0")
    profiles = {b"exif": "exif", b"APP1": "exif", b"xmp": "xmp", b"icc": "icc", b"icm": "icc"}
    names = {_XMP_KEYWORD: "xmp"} | {b"Raw profile type " + key: name for key, name in profiles.items()}
    if keyword not in names:
        return {}
    if kind == b"zTXt":
        text = _inflate(text[1:])
    elif kind == b"iTXt":
        compressed, text = text[0], text[2:].split(b"\0", 2)[2]  # after the language and a translated keyword
        text = _inflate(text) if compressed else text
    if keyword != _XMP_KEYWORD:
        text = bytes.fromhex(b"".join(text.split()[2:]).decode()).removeprefix(
            b"Exif\0\0"
        )  # after name, size
    return {} if names[keyword] == "exif" and text[:2] not in (b"II", b"MM") else {names[keyword]: text}


def _inflate(data: bytes) -> bytes:
    """Stops just past the limit. Packing the metadata then refuses it, unless the user strips it."""
    return zlib.decompressobj().decompress(data, METADATA_LIMIT + 1)


def write_png(picture: Picture, file: BinaryIO) -> None:
    height, width = picture.pixels.shape[:2]
    depth = picture.maximum.bit_length()
    # Below 8 bits PNG filters whole bytes, so packed rows are coded exactly as a narrower 8-bit image is.
    rows = np.ascontiguousarray(pack_bits(picture.pixels, depth) if depth < 8 else picture.pixels)
    if max(rows.shape) > _LIBPNG_LONGEST_SIDE:
        coded = imagecodecs.spng_encode(rows, level=1)
    else:  # a fifth of the time of the usual settings, for about the same size on photographs
        coded = imagecodecs.png_encode(rows, level=1, filter=imagecodecs.PNG.FILTER.PAETH)
    header = _HEADER.pack(width, height, depth, _HEADER.unpack_from(coded, 16)[3]) + bytes(3)
    file.write(_SIGNATURE)
    for kind, body in [(b"IHDR", header), *_metadata_chunks(picture.metadata)]:
        file.write(len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4))
    file.write(memoryview(coded)[_HEADER_END:])


def _metadata_chunks(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    def numbers(values: tuple[float, ...], scale: float) -> bytes:
        return b"".join(min(round(value * scale), 2**31 - 1).to_bytes(4) for value in values)

    if metadata.cicp and max(metadata.cicp) < 256:
        yield b"cICP", bytes(metadata.cicp)
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    elif metadata.srgb_intent in range(4):  # a file may have one or the other
        yield b"sRGB", bytes([metadata.srgb_intent])
    if metadata.gamma:
        yield b"gAMA", numbers((metadata.gamma,), _UNIT)
    if metadata.chromaticities:
        yield b"cHRM", numbers(metadata.chromaticities, _UNIT)
    if metadata.resolution:
        yield b"pHYs", numbers(metadata.resolution, 1 / METRES_PER_INCH) + b"\1"
    elif metadata.aspect:
        yield b"pHYs", numbers(metadata.aspect, 1) + b"\0"
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield b"iTXt", _XMP_KEYWORD + bytes(5) + metadata.xmp
