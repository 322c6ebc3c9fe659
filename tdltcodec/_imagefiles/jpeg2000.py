"""JPEG 2000, as a JP2 file or a bare codestream. OpenJPEG gives the samples at their own depth."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs

from tdltcodec._container.metadata import Metadata
from tdltcodec._imagefiles.picture import METRES_PER_INCH, Picture, Request, density, unsupported_channels
from tdltcodec._imagefiles.samples import check_sample_type, from_array

_CODESTREAM = b"\xff\x4f\xff\x51"
_CMYK = b"\0\0\0\x0c"
_UUIDS = {bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "xmp", b"JpgTiffExif->JP2": "exif"}


def read_jpeg2000(file: BinaryIO, request: Request) -> Picture:
    data = file.read()
    view = memoryview(data)
    boxes = [(b"jp2c", view)] if data.startswith(_CODESTREAM) else list(_boxes(view))
    first = dict(reversed(boxes))
    if b"jp2c" not in first:
        raise ValueError("it has no image data")
    right, bottom, left, top, channels = struct.unpack_from(">4I16xH", first[b"jp2c"], 8)
    request.check_size(right - left, bottom - top)
    request.choose_frame(1, "image")
    if channels > 4:
        raise unsupported_channels(channels)
    depths = first[b"pclr"][3:4] if b"pclr" in first else first[b"jp2c"][42 : 42 + 3 * channels : 3]
    if len(set(depths)) > 1:
        raise ValueError("its channels differ in depth")
    pixels = imagecodecs.jpeg2k_decode(data, planar=False)
    check_sample_type(pixels.dtype)
    picture = from_array(pixels, (depths[0] & 0x7F) + 1)
    metadata = Metadata(**{key: value for box in boxes for key, value in _read_metadata(*box).items()})
    inks = first.get(b"colr", b"")[3:] == _CMYK or (metadata.icc or b"")[16:20] == b"CMYK"
    return replace(picture, cmyk=inks and picture.channels == 4, metadata=metadata)


def _boxes(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    while len(data) >= 8:
        size, kind = struct.unpack_from(">I4s", data)
        start, end = (16, int.from_bytes(data[8:16])) if size == 1 else (8, size or len(data))
        if not start <= end <= len(data):
            raise ValueError("it is cut short")
        yield from _boxes(data[start:end]) if kind in (b"jp2h", b"res ") else [(kind, data[start:end])]
        data = data[end:]


def _read_metadata(kind: bytes, body: memoryview) -> dict[str, Any]:
    if kind == b"colr" and body[0] in (2, 3):
        return {"icc": body[3:]}
    if kind == b"uuid" and (name := _UUIDS.get(bytes(body[:16]))):
        return {name: bytes(body[16:]).removeprefix(b"Exif\0\0")}
    if kind in (b"resc", b"resd"):
        down, down_divisor, across, across_divisor, down_power, across_power = struct.unpack(">4H2b", body)
        if down_divisor and across_divisor:
            across, down = across / across_divisor * 10**across_power, down / down_divisor * 10**down_power
            return density(across, down, METRES_PER_INCH)
    return {}


def write_jpeg2000(picture: Picture, file: BinaryIO) -> None:
    colours = imagecodecs.JPEG2K.CLRSPC.GRAY if picture.channels < 3 else imagecodecs.JPEG2K.CLRSPC.SRGB
    bits = picture.maximum.bit_length()
    file.write(
        imagecodecs.jpeg2k_encode(
            picture.pixels, codecformat="jp2", colorspace=colours, planar=False, bitspersample=bits, reversible=True
        )
    )
