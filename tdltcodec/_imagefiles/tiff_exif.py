"""A TIFF file has no EXIF block: the same tags stand among those of the image. This moves them out and in."""

import struct
from io import BytesIO
from typing import Any, BinaryIO

_CAMERA, _GPS, _INTEROPERABILITY = 0x8769, 0x8825, 0xA005  # each points to a directory of its own
# Description, make, model, orientation, software, date, artist, copyright.
_DESCRIPTIVE = (0x010E, 0x010F, 0x0110, 0x0112, 0x0131, 0x0132, 0x013B, 0x8298)
_ORIENTATION = 0x0112
_WORTH_A_BLOCK = {0x010F, 0x0110, 0x013B, 0x8298, _CAMERA, _GPS}  # nearly every writer sets the others
_ENTRY_SIZE = 12


def extract_exif(file: BinaryIO, page: Any) -> bytes | None:
    if _WORTH_A_BLOCK.isdisjoint(page.tags.keys()) and page.tags.valueof(_ORIENTATION, 1) == 1:
        return None
    from PIL import Image

    source = Image.Exif()
    source.endian, source.bigtiff = page.parent.byteorder, page.parent.is_bigtiff
    if source.bigtiff and source.endian == ">":  # Pillow cannot parse these, so only plain tags travel
        source.update({tag: page.tags[tag].value for tag in _DESCRIPTIVE if tag in page.tags})
    else:
        source.load_from_fp(file, page.offset)
    return _descriptive_part(source).tobytes().removeprefix(b"Exif\0\0")


def append_exif(tiff: BytesIO, exif: bytes) -> None:
    """Adds the tags' values to a little-endian TIFF, then a first directory that lists old and new."""
    from PIL import Image

    source = Image.Exif()
    source.load(exif)
    tiff.seek(0)
    signature, first = struct.unpack("<4sI", tiff.read(8))
    if signature != b"II*\0":
        raise ValueError("EXIF cannot be added to a TIFF of over 4 GB")
    end = tiff.seek(0, 2)
    start = end + tiff.write(bytes(end % 2))  # directories start on a word
    tiff.write(_descriptive_part(source).tobytes(start)[14:])  # without the prefix and header
    entries = _entries(tiff, start) | _entries(tiff, first)
    end = tiff.seek(0, 2)
    merged = end + tiff.write(bytes(end % 2))
    tiff.write(struct.pack("<H", len(entries)) + b"".join(entries[tag] for tag in sorted(entries)) + bytes(4))
    tiff.seek(4)
    tiff.write(struct.pack("<I", merged))


def _entries(tiff: BytesIO, directory: int) -> dict[int, bytes]:
    tiff.seek(directory)
    entries = [tiff.read(_ENTRY_SIZE) for _ in range(int.from_bytes(tiff.read(2), "little"))]
    return {int.from_bytes(entry[:2], "little"): entry for entry in entries}


def _descriptive_part(source: Any) -> Any:
    exif = type(source)()
    exif.endian = "<"
    exif.update({tag: source[tag] for tag in _DESCRIPTIVE if tag in source})
    for pointer in (_CAMERA, _GPS):
        if pointer in source and (directory := dict(source.get_ifd(pointer))):
            if _INTEROPERABILITY in directory:
                directory[_INTEROPERABILITY] = source.get_ifd(_INTEROPERABILITY)
            exif[pointer] = directory
    return exif
