"""PNG. libpng reads the pixels at every depth, and libdeflate packs them. The chunks around them are here."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from tdltcodec._container.metadata import METADATA_LIMIT, Metadata
from tdltcodec._errors import TdltError
from tdltcodec._imagefiles.picture import METRES_PER_INCH, Picture, Request, density
from tdltcodec._imagefiles.samples import pack_bits, strips

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">IIBB")  # width, height, bit depth, colour type
_GREY = 0
_COLOUR_TYPES = {1: _GREY, 2: 4, 3: 2, 4: 6}  # by the number of channels
_SUB_FILTER = 1
_PIECE = 2**20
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
    frame = request.choose_frame(frames)
    if frame or max(width, height) > _LIBPNG_LONGEST_SIDE:
        pixels = _read_with_pillow(data, frame, request)
    else:
        pixels = imagecodecs.png_decode(data)
    if depth < 8 and colour_type == _GREY and pixels.ndim == 2:  # both libraries stretch these to 8 bits
        return Picture(pixels >> (8 - depth), 2**depth - 1, metadata=Metadata(**fields))
    return Picture(pixels, np.iinfo(pixels.dtype).max, metadata=Metadata(**fields))


def _read_with_pillow(data: bytes, frame: int, request: Request) -> np.ndarray:
    from PIL.PngImagePlugin import PngImageFile

    from tdltcodec._imagefiles.through_pillow import load_frame

    image = PngImageFile(io.BytesIO(data))
    if _HEADER.unpack_from(data, 16)[2] == 16 and (image.mode != "I;16" or image.has_transparency_data):
        case = "past an animation's first frame" if frame else "with a side of over a million pixels"
        raise TdltError(f"a PNG {case} cannot be read at its full 16 bits; convert the image to TIFF")
    picture = load_frame(image, frame, request)
    return picture.pixels * np.uint8(255) if picture.maximum == 1 else picture.pixels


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
        text = bytes.fromhex(b"".join(text.split()[2:]).decode()).removeprefix(b"Exif\0\0")  # after name, size
    return {} if names[keyword] == "exif" and text[:2] not in (b"II", b"MM") else {names[keyword]: text}


def _inflate(data: bytes) -> bytes:
    """Stops just past the limit. Packing the metadata then refuses it, unless the user strips it."""
    return zlib.decompressobj().decompress(data, METADATA_LIMIT + 1)


def write_png(picture: Picture, file: BinaryIO) -> None:
    height, width = picture.pixels.shape[:2]
    depth = picture.maximum.bit_length()
    header = _HEADER.pack(width, height, depth, _COLOUR_TYPES[picture.channels]) + bytes(3)
    coded = imagecodecs.deflate_encode(_filtered_rows(picture, depth), level=1)
    pieces = [(b"IDAT", coded[start : start + _PIECE]) for start in range(0, len(coded), _PIECE)]
    file.write(_SIGNATURE)
    for kind, body in [(b"IHDR", header), *_metadata_chunks(picture.metadata), *pieces, (b"IEND", b"")]:
        file.write(len(body).to_bytes(4) + kind + body + zlib.crc32(body, zlib.crc32(kind)).to_bytes(4))


def _filtered_rows(picture: Picture, depth: int) -> bytearray:
    """Each byte less the one a pixel to its left. libpng's choice of a filter a row takes far longer."""
    pixels = pack_bits(picture.pixels, depth) if depth < 8 else picture.pixels
    step = picture.channels * pixels.itemsize
    stream = bytearray(len(pixels) * (1 + pixels.shape[1] * step))
    filtered = np.frombuffer(stream, np.uint8).reshape(len(pixels), -1)
    filtered[:, 0] = _SUB_FILTER
    for rows in strips(*pixels.shape[:2]):
        big_endian = np.ascontiguousarray(pixels[rows], pixels.dtype.newbyteorder(">"))
        raw = big_endian.reshape(len(big_endian), -1).view(np.uint8)
        filtered[rows, 1 : 1 + step] = raw[:, :step]
        np.subtract(raw[:, step:], raw[:, :-step], out=filtered[rows, 1 + step :])
    return stream


def _metadata_chunks(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    def numbers(values: tuple[float, ...], scale: float) -> bytes:
        return b"".join(min(round(value * scale), 2**31 - 1).to_bytes(4) for value in values)

    if metadata.cicp and max(metadata.cicp) < 256:
        yield b"cICP", bytes(metadata.cicp)
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    elif metadata.srgb_intent is not None and metadata.srgb_intent < 4:  # a file may have one or the other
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
