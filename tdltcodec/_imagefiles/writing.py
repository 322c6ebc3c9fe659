"""Fitting a picture to what a format can hold, saying what that loses, and writing it."""

import io
from dataclasses import replace
from importlib import import_module
from typing import BinaryIO

import numpy as np

from tdltcodec._container.metadata import Metadata
from tdltcodec._errors import TdltError
from tdltcodec._imagefiles.formats import FORMATS, Format
from tdltcodec._imagefiles.picture import Picture
from tdltcodec._imagefiles.samples import rescale, strips, with_straight_alpha

_LUMA = np.array([19595, 38470, 7471], np.uint32)  # BT.601, in 16 fractional bits
_FIELD_NAMES = {
    "icc": "the ICC profile",
    "exif": "the EXIF data",
    "xmp": "the XMP data",
    "resolution": "the resolution",
    "aspect": "the pixels' shape",
    "gamma": "the gamma",
    "chromaticities": "the chromaticities",
    "cicp": "the colour space",
}


def write_image(picture: Picture, format: Format, file: BinaryIO) -> str | None:
    """Gives a sentence on what the format could not hold, if anything."""
    written = _write_what_fits(fit(picture, format), format, file)
    if not written.notes:
        return None
    others = {name: other for name, other in FORMATS.items() if other != format}
    better = next((name for name, other in others.items() if _holds(other, picture)), None)
    advice = f"; --format {better} keeps everything" if better else ""
    return f"{format.label} loses {', '.join(written.notes)}{advice}"


def _write_what_fits(picture: Picture, format: Format, file: BinaryIO) -> Picture:
    """EXIF or XMP that is malformed, or too long for JPEG, must not cost the picture.

    The writers that can fail this way do so before their first byte.
    """
    module, function = format.writer.split(".")
    try:
        getattr(import_module(f"{__package__}.{module}"), function)(picture, file)
        return picture
    except Exception as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise
        suspects = [name for name in ("exif", "xmp") if getattr(picture.metadata, name)]
        if not suspects:
            raise TdltError(f"{format.label} cannot hold this image ({error}); try --format png") from error
        name = "xmp" if "xmp" in suspects and "XMP" in str(error) else suspects[0]
    lighter = replace(picture.metadata, **{name: None})  # type: ignore[arg-type]
    return _write_what_fits(_losing(picture, _FIELD_NAMES[name], metadata=lighter), format, file)


def _holds(format: Format, picture: Picture) -> bool:
    return not fit(replace(picture, pixels=picture.pixels[:1, :1]), format).notes


def fit(picture: Picture, format: Format) -> Picture:
    """The nearest picture that the format holds. Its notes name each loss."""
    picture = replace(picture, notes=("a little detail, being lossy",) if format.lossy else ())
    if picture.signed and not format.signed:
        shifted = picture.pixels.view(np.uint16) ^ 0x8000
        picture = _losing(picture, "the sign (32768 is added to each sample)", pixels=shifted, maximum=65535)
    if "premultiplied" not in format.keeps and picture.metadata.premultiplied:
        picture = _losing(with_straight_alpha(picture), "the premultiplied samples (colour is divided by alpha)")
    if not (picture.cmyk and format.cmyk):
        picture = _fit_channels(_without_inks(picture) if picture.cmyk else picture, format.channels)
    return _fit_metadata(_fit_depth(picture, format), format)


def _losing(picture: Picture, loss: str, **changes: object) -> Picture:
    return replace(picture, notes=(*picture.notes, loss), **changes)  # type: ignore[arg-type]


def _without_profile(picture: Picture) -> Picture:
    """A profile is for grey, RGB or CMYK, and is wrong for either of the others."""
    if not picture.metadata.icc:
        return picture
    return _losing(picture, _FIELD_NAMES["icc"], metadata=replace(picture.metadata, icc=None))


def _without_inks(picture: Picture) -> Picture:
    from PIL import ImageCms

    from tdltcodec._imagefiles.through_pillow import to_pillow

    inks = to_pillow(replace(picture, pixels=rescale(picture.pixels, picture.maximum, 255), maximum=255))
    try:
        profile = io.BytesIO(picture.metadata.icc or b"")
        colours = ImageCms.profileToProfile(inks, profile, ImageCms.createProfile("sRGB"), outputMode="RGB")
    except ImageCms.PyCMSError:  # no profile, or an unusable one
        colours = inks.convert("RGB")
    loss = "the four inks (they become 8-bit RGB)"
    return _without_profile(_losing(picture, loss, pixels=np.asarray(colours), maximum=255, cmyk=False))


def _fit_channels(picture: Picture, allowed: tuple[int, ...]) -> Picture:
    if picture.alpha and 4 not in allowed:
        picture = _on_white(picture)
    if picture.channels in allowed:
        return picture
    if picture.channels < 3:
        pixels = np.atleast_3d(picture.pixels)[..., [0, 0, 0, 1][: picture.channels + 2]]
        return _without_profile(replace(picture, pixels=np.ascontiguousarray(pixels)))
    grey = np.empty(picture.pixels.shape[:2], picture.pixels.dtype)
    for rows in strips(*grey.shape):
        grey[rows] = (picture.pixels[rows] @ _LUMA + 2**15) >> 16
    return _without_profile(_losing(picture, "the colour", pixels=grey))


def _on_white(picture: Picture) -> Picture:
    """The colour under a transparent pixel can be anything, so alpha is not simply dropped."""
    white, source = picture.maximum, picture.pixels
    pixels = np.empty_like(source[..., :-1], order="C")
    for rows in strips(*pixels.shape[:2]):
        darkness = (white - source[rows, :, :-1]).astype(np.uint32) * source[rows, :, -1:]
        pixels[rows] = white - (darkness + white // 2) // white
    flat = pixels[..., 0] if picture.channels == 2 else pixels
    return _losing(picture, "the alpha channel (the picture is laid on white)", pixels=flat)


def _fit_depth(picture: Picture, format: Format) -> Picture:
    old, new = picture.maximum, format.nearest_maximum(picture.maximum, picture.channels)
    if new == old:
        return picture
    what = f"{old.bit_length()}-bit depth" if new < old else f"maximum of {old}"
    loss = f"the {what} (samples are scaled to a maximum of {new})"
    return _losing(picture, loss, pixels=rescale(picture.pixels, old, new), maximum=new)


def _fit_metadata(picture: Picture, format: Format) -> Picture:
    present = {name: value for name, value in vars(picture.metadata).items() if value is not None}
    lost = [name for name in _FIELD_NAMES if name in present and name not in format.keeps]
    if "srgb_intent" in present or "icc" in present:  # either one overrides these, and untagged means sRGB
        lost = [name for name in lost if name not in ("gamma", "chromaticities")]
    kept = Metadata(**{name: value for name, value in present.items() if name in format.keeps})
    return replace(picture, metadata=kept, notes=(*picture.notes, *(_FIELD_NAMES[name] for name in lost)))
