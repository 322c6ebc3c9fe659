"""Telling formats apart by content, and finding the images in a folder."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

SIGNATURE_SIZE = 64
DRAFT_PREFIX = ".tdlt-draft-"  # of an output that is being written, or that a killed run left
_MACOS_ATTRIBUTES = "._"
_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WebP": rb"RIFF....WEBP",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "Netpbm": rb"P[1-6Ff]\s*[#\d]|P7\n",
    "JPEG 2000": rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51",
    "AVIF": rb"....ftyp(?:avi[fs]|m(?:if|sf)1(?:....)+?avi[fs])",
    "HEIC": rb"....ftyp(?:hei[cxms]|hev[cxms]|mif1|msf1)",
    "NumPy": rb"\x93NUMPY",
    # Known only so that they are refused by name, and never passed over in a folder.
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "OpenEXR": rb"\x76\x2f\x31\x01",
    "Radiance HDR": rb"#\?(?:RADIANCE|RGBE)",
    "Photoshop": rb"8BPS\0",
    "QOI": rb"qoif",
}
_SUFFIXES = re.compile(r"\.(a?png|jpe?g|tiff?|webp|gif|bmp|p[bgpnaf]m|jp2|j2[kc]|avif|hei[cf]|npy)", re.I)


def identify(head: bytes) -> str | None:
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, head, re.S)), None)


def is_image(path: Path) -> bool:
    """An image's suffix is enough, so that a damaged or unreadable image is reported and not passed over."""
    if _SUFFIXES.fullmatch(path.suffix):
        return True
    try:
        with path.open("rb") as file:
            return identify(file.read(SIGNATURE_SIZE)) is not None
    except OSError:
        return False


def _raise(error: OSError) -> None:
    raise error


def walk(folder: Path, on_error: Callable[[OSError], None] = _raise) -> Iterator[Path]:
    """The files at any depth, in a fixed order. Links to folders are not followed: they may form a loop."""
    for parent, folders, names in os.walk(folder, onerror=on_error):
        folders.sort()
        for name in sorted(names):
            path = Path(parent, name)
            special = os.path.exists(path) and not os.path.isfile(path)  # reading a pipe would wait for ever
            if not special and not name.startswith((DRAFT_PREFIX, _MACOS_ATTRIBUTES)):
                yield path


def find_images(folder: Path) -> list[Path]:
    return [path for path in walk(folder) if is_image(path)]
