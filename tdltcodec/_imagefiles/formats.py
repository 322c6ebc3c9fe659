"""The formats that can be written, and what each can hold."""

from collections.abc import Callable
from typing import NamedTuple

from tdltcodec import Info

_COMMON = ("icc", "exif", "xmp")
_DENSITY = ("resolution", "aspect")
_COLOUR_SPACE = ("gamma", "chromaticities", "srgb_intent", "cicp")


def _any_maximum(maximum: int, channels: int) -> int:
    return maximum


def _one_bit(maximum: int, channels: int) -> int:
    return 1


def _eight_bits(maximum: int, channels: int) -> int:
    return 255


def _whole_bytes(maximum: int, channels: int) -> int:
    return 255 if maximum < 256 else 65535


def _png_depths(maximum: int, channels: int) -> int:
    return maximum if channels == 1 and maximum in (1, 3, 15) else _whole_bytes(maximum, channels)


def _whole_bits(maximum: int, channels: int) -> int:
    return maximum if maximum & (maximum + 1) == 0 else _whole_bytes(maximum, channels)


class Format(NamedTuple):
    label: str
    suffixes: tuple[str, ...]
    writer: str  # a module in this folder, and its function of (picture, file)
    nearest_maximum: Callable[[int, int], int]  # that it can hold, given a picture's maximum and channels
    channels: tuple[int, ...] = (1, 2, 3, 4)
    keeps: tuple[str, ...] = ()  # fields of Metadata
    cmyk: bool = False
    signed: bool = False
    lossy: bool = False


FORMATS = {
    "png": Format("PNG", (".png",), "png.write_png", _png_depths, keeps=_COMMON + _DENSITY + _COLOUR_SPACE),
    "tiff": Format(
        "TIFF", (".tiff", ".tif"), "tiff.write_tiff", _whole_bits,
        keeps=(*_COMMON, *_DENSITY, "premultiplied"), cmyk=True, signed=True,
    ),
    "pnm": Format("PNM", (".pnm",), "netpbm.write_pnm", _any_maximum, cmyk=True),
    "pbm": Format("PBM", (".pbm",), "netpbm.write_pnm", _one_bit, (1,)),
    "pgm": Format("PGM", (".pgm",), "netpbm.write_pgm_or_ppm", _any_maximum, (1,)),
    "ppm": Format("PPM", (".ppm",), "netpbm.write_pgm_or_ppm", _any_maximum, (3,)),
    "pam": Format("PAM", (".pam",), "netpbm.write_pam", _any_maximum, cmyk=True),
    "npy": Format("NumPy", (".npy",), "npy.write_npy", _any_maximum, cmyk=True, signed=True),
    "jp2": Format("JPEG 2000", (".jp2",), "jpeg2000.write_jpeg2000", _whole_bits),
    "webp": Format("WebP", (".webp",), "through_pillow.write_webp", _eight_bits, (3, 4), _COMMON),
    "bmp": Format("BMP", (".bmp",), "through_pillow.write_bmp", _eight_bits, (1, 3), ("resolution",)),
    "jpeg": Format(
        "JPEG", (".jpg", ".jpeg"), "through_pillow.write_jpeg", _eight_bits, (1, 3),
        keeps=(*_COMMON, "resolution"), cmyk=True, lossy=True,
    ),
    "avif": Format(
        "AVIF", (".avif",), "through_pillow.write_avif", _eight_bits, (1, 3, 4), _COMMON, lossy=True
    ),
}  # fmt: skip


def format_named(name: str) -> Format | None:
    """By name or by suffix, with or without the dot."""
    suffix = "." + name.lower().removeprefix(".")
    return next((format for format in FORMATS.values() if suffix in format.suffixes), None)


def default_format(info: Info) -> Format:
    """PNG, unless another format keeps what it would change."""
    channels, maximum, metadata = info.channels, info.maximum, info.metadata
    if info.cmyk or info.signed or metadata.premultiplied:
        return FORMATS["tiff"]
    if _png_depths(maximum, channels) == maximum:
        return FORMATS["png"]
    if not metadata:
        return FORMATS[{1: "pgm", 3: "ppm"}.get(channels, "pam")]
    # Few programs open colour TIFFs of 10 or 12 bits, and stretching to PNG's 16 can be undone.
    return FORMATS["tiff" if channels == 1 and _whole_bits(maximum, 1) == maximum else "png"]
