"""JPEG: Pillow for ordinary files, and libjpeg-turbo directly for the deeper ones that Pillow refuses."""

import io
from dataclasses import replace
from typing import Any, BinaryIO

from PIL.JpegImagePlugin import JpegImageFile, jpeg_factory

from tdltcodec._imagefiles.picture import Picture, Request
from tdltcodec._imagefiles.samples import from_array
from tdltcodec._imagefiles.through_pillow import load_frame, metadata_from_info

_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PICTURE_LIST = 0xB002


def read_jpeg(file: BinaryIO, request: Request) -> Picture:
    data = file.read()
    position = _precision_position(data)
    if position is not None and data[position] != 8:
        return _read_deep(data, position, request)
    image = jpeg_factory(io.BytesIO(data))
    views = _views(image)
    return load_frame(_with_true_density(image), views[request.choose_frame(len(views), "picture")], request)


def _views(image: Any) -> list[int]:
    """The pictures that count: a stereo pair's or a panorama's, but no preview, depth map or gain map."""
    entries = image.mpinfo[_PICTURE_LIST] if image.format == "MPO" else []
    kinds = [entry["Attribute"]["MPType"] for entry in entries]
    return [0] + [i for i, kind in enumerate(kinds) if i and kind.startswith("Multi-Frame")]


def _with_true_density(image: JpegImageFile) -> JpegImageFile:
    """Pillow makes up 72 dpi for a file whose EXIF gives none, and leaves out a bare aspect ratio."""
    if image.info.get("jfif_unit") not in (1, 2):
        if 0x011A not in image.getexif():
            image.info.pop("dpi", None)
        image.info["aspect"] = image.info.get("jfif_density")
    return image


def _precision_position(data: bytes) -> int | None:
    position = 2
    while position + 4 < len(data) and data[position] == 0xFF:
        if data[position + 1] in _FRAME_MARKERS:
            return position + 4
        padding = data[position + 1] == 0xFF
        position += 1 if padding else 2 + int.from_bytes(data[position + 2 : position + 4])
    return None


def _read_deep(data: bytes, position: int, request: Request) -> Picture:
    import imagecodecs

    header = _with_true_density(JpegImageFile(io.BytesIO(data[:position] + b"\x08" + data[position + 1 :])))
    request.check_size(*header.size)
    request.choose_frame(1, "picture")
    if data.rfind(b"\xff\xd9") < data.rfind(b"\xff\xda"):  # libjpeg would fill the rest with grey
        raise ValueError("it is cut short")
    picture = from_array(imagecodecs.jpeg8_decode(data), data[position])
    return replace(picture, cmyk=picture.channels == 4, metadata=metadata_from_info(header.info))
