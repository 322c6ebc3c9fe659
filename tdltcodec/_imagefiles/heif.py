"""AVIF and HEIC, which share a container, at 8, 10 and 12 bits."""

import io
import re
import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from tdltcodec._container.metadata import Metadata
from tdltcodec._errors import TdltError
from tdltcodec._imagefiles.orientation import without_orientation
from tdltcodec._imagefiles.picture import Picture, Request
from tdltcodec._imagefiles.samples import from_array
from tdltcodec._imagefiles.through_pillow import load_frame, metadata_from_info

_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20  # flags of the AV1 configuration box
_UNSPECIFIED, _SRGB_PRIMARIES, _SRGB_TRANSFER = 2, 1, 13


def read_avif(file: BinaryIO, request: Request) -> Picture:
    from PIL.AvifImagePlugin import AvifImageFile

    data = file.read()
    image = AvifImageFile(io.BytesIO(data))
    frame = request.choose_frame(image.n_frames)
    flags = [match[0] for match in re.findall(rb"av1C\x81.(.)", data, re.S)]
    if any(flag & _HIGH_DEPTH for flag in flags):  # Pillow would give 8 bits
        import imagecodecs

        request.check_size(*image.size)
        pixels = imagecodecs.avif_decode(data, index=frame)
        deep_bits = 12 if any(flag & _TWELVE_BITS for flag in flags) else 10
        picture = from_array(pixels, deep_bits if pixels.itemsize == 2 else 8)
    else:
        picture = load_frame(image, frame, request)
    return replace(picture, metadata=_with_colour_space(metadata_from_info(image.info), data))


def read_heic(file: BinaryIO, request: Request) -> Picture:
    try:
        import pillow_heif
    except ImportError:
        raise TdltError("reading HEIC needs pillow-heif; run: pip install pillow-heif") from None

    data = file.read()
    images = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = images[request.choose_frame(len(images), "image")]
    request.check_size(*image.size)
    picture = from_array(np.array(image), image.info["bit_depth"])
    metadata = without_orientation(metadata_from_info(image.info))  # libheif has turned the pixels already
    metadata = replace(metadata, premultiplied=image.premultiplied_alpha)
    return replace(picture, metadata=_with_colour_space(metadata, data))


def _with_colour_space(metadata: Metadata, data: bytes) -> Metadata:
    """Wide-gamut and HDR files name their colour space by number, in place of a profile."""
    match = re.search(rb"\0\0\0\x13colrnclx(....)", data, re.S)
    if metadata.icc or not match:
        return metadata
    primaries, transfer = struct.unpack(">HH", match[1])
    primaries = _SRGB_PRIMARIES if primaries == _UNSPECIFIED else primaries
    transfer = _SRGB_TRANSFER if transfer == _UNSPECIFIED else transfer
    if (primaries, transfer) == (_SRGB_PRIMARIES, _SRGB_TRANSFER):
        return metadata
    return replace(metadata, cicp=(primaries, transfer, 0, 1))  # the samples are full-range RGB by now
