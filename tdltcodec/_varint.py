"""Unsigned integers of seven bits a byte, low bits first, and a cursor that never reads past the end."""

from tdltcodec._errors import FormatError, TruncatedError


def varint(value: int) -> bytes:
    out = bytearray()
    while value > 127:
        out.append(128 | value & 127)
        value >>= 7
    return bytes([*out, value])


def signed_varint(value: int) -> bytes:
    return varint(2 * value if value >= 0 else -2 * value - 1)


class Reader:
    def __init__(self, data: bytes | memoryview) -> None:
        self._data = memoryview(data)
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self.position

    def take(self, count: int) -> memoryview:
        if count > self.remaining:
            raise TruncatedError("the file is cut short inside its header, so no picture can be made of it")
        return self.take_up_to(count)

    def take_up_to(self, count: int) -> memoryview:
        piece = self._data[self.position : self.position + count]
        self.position += len(piece)
        return piece

    def byte(self) -> int:
        return self.take(1)[0]

    def varint(self) -> int:
        value = 0
        for shift in range(0, 49, 7):
            byte = self.byte()
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise FormatError("the file is damaged: a number in it is too long")

    def signed_varint(self) -> int:
        value = self.varint()
        return (value >> 1) ^ -(value & 1)
