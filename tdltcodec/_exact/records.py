"""A record is a length, a mode and that many bytes. The exact layer is made of them."""

from enum import IntEnum
from typing import NamedTuple

from tdltcodec._errors import FormatError


class Mode(IntEnum):
    RAW = 0
    GRAPHICS = 1
    PHOTO = 2
    PARTS = 3


class Record(NamedTuple):
    mode: Mode
    body: bytes | memoryview

    def pack(self) -> bytes:
        return number(len(self.body) << 2 | self.mode) + self.body


def number(value: int) -> bytes:
    """Seven bits a byte, the lowest first. A set top bit means that more follow."""
    return bytes([value]) if value < 128 else bytes([128 | value & 127]) + number(value >> 7)


def damaged() -> FormatError:
    return FormatError("the file is damaged in its exact layer; get a fresh copy")


class RecordReader:
    def __init__(self, data: bytes | memoryview) -> None:
        self._rest = memoryview(data)

    def number(self) -> int:
        value = 0
        for shift in range(0, 28, 7):
            byte = self.take(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise damaged()

    def take(self, count: int) -> memoryview:
        if count > len(self._rest):
            raise damaged()
        piece, self._rest = self._rest[:count], self._rest[count:]
        return piece

    def record(self) -> Record:
        head = self.number()
        return Record(Mode(head & 3), self.take(head >> 2))

    def finish(self) -> None:
        if len(self._rest):
            raise damaged()
