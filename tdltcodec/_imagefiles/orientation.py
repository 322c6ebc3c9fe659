"""Turning a picture upright, and its metadata with it, so that no later program turns it again.

EXIF is patched in place. Writing it anew would move the maker's notes, which hold offsets into it.
"""

import re
import struct
from dataclasses import replace

from tdltcodec._container.metadata import Metadata
from tdltcodec._imagefiles.picture import Picture

_ORIENTATION, _EXIF_DIRECTORY = 0x0112, 0x8769
_PAIRS = ((0x0100, 0x0101), (0x011A, 0x011B), (0xA002, 0xA003))  # size, resolution, size again
_INTEGER_TYPES = {3: "H", 4: "I", 8: "h", 9: "i"}
_ENTRY_SIZE = 12  # tag, type, count, and the value or its offset
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>)\s*)([1-8])""")
# For each orientation: whether to transpose, then the steps down the rows and along them.
_TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


def upright(picture: Picture) -> Picture:
    turn = _TURNS.get(orientation(picture.metadata))
    if turn is None:
        return replace(picture, metadata=without_orientation(picture.metadata))
    transpose, down, along = turn
    pixels = picture.pixels.swapaxes(0, 1) if transpose else picture.pixels
    return replace(picture, pixels=pixels[::down, ::along].copy(), metadata=_turned(picture.metadata, transpose))


def orientation(metadata: Metadata) -> int:
    """EXIF's number from 1 (upright) to 8. XMP's copy counts only where EXIF has none."""
    stated = _Exif(metadata.exif).integer(_ORIENTATION)
    if stated is None and (match := _XMP_ORIENTATION.search(metadata.xmp or b"")):
        return int(match[2])
    return stated or 1


def without_orientation(metadata: Metadata) -> Metadata:
    exif = _Exif(metadata.exif)
    if exif.integer(_ORIENTATION) in _TURNS:
        exif.set_integer(_ORIENTATION, 1)
    xmp = _XMP_ORIENTATION.sub(rb"\g<1>1", metadata.xmp or b"")
    return replace(metadata, exif=bytes(exif.data), xmp=xmp)


def _turned(metadata: Metadata, transposed: bool) -> Metadata:
    exif = _Exif(metadata.exif)
    exif.unlink_thumbnail()  # it would still lie on its side
    if transposed:
        for pair in _PAIRS:
            exif.swap(*pair)
        resolution, aspect = metadata.resolution, metadata.aspect
        metadata = replace(metadata, resolution=resolution and resolution[::-1], aspect=aspect and aspect[::-1])
    return without_orientation(replace(metadata, exif=bytes(exif.data)))


class _Exif:
    """The entries of the first directory and of the camera's, as far as they lie inside the data."""

    def __init__(self, exif: bytes | None) -> None:
        self.data = bytearray(exif or b"")
        self._order = "<" if self.data[:2] == b"II" else ">"
        self._entries: dict[int, int] = {}
        self._link = len(self.data)
        if len(self.data) >= 8 and self.data[:2] in (b"II", b"MM"):
            self._link = self._read_directory(self._get("I", 4))
            if camera := self.integer(_EXIF_DIRECTORY):
                self._read_directory(camera)

    def _get(self, code: str, position: int) -> int:
        return struct.unpack_from(self._order + code, self.data, position)[0]

    def _read_directory(self, start: int) -> int:
        """Gives the position of its link to the next directory."""
        if not 8 <= start <= len(self.data) - 2:
            return len(self.data)
        end = start + 2 + _ENTRY_SIZE * self._get("H", start)
        for position in range(start + 2, min(end, len(self.data) - _ENTRY_SIZE + 1), _ENTRY_SIZE):
            self._entries.setdefault(self._get("H", position), position)
        return end

    def _integer_code(self, tag: int) -> str | None:
        return _INTEGER_TYPES.get(self._get("H", self._entries[tag] + 2)) if tag in self._entries else None

    def integer(self, tag: int) -> int | None:
        code = self._integer_code(tag)
        return self._get(code, self._entries[tag] + 8) if code else None

    def set_integer(self, tag: int, value: int) -> None:
        struct.pack_into(f"{self._order}{self._integer_code(tag)}", self.data, self._entries[tag] + 8, value)

    def swap(self, first: int, second: int) -> None:
        if first in self._entries and second in self._entries:
            a, b = (slice(self._entries[tag] + 2, self._entries[tag] + _ENTRY_SIZE) for tag in (first, second))
            self.data[a], self.data[b] = self.data[b], self.data[a]

    def unlink_thumbnail(self) -> None:
        if self._link + 4 <= len(self.data):
            self.data[self._link : self._link + 4] = bytes(4)
