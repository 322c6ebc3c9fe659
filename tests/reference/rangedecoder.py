"""The range decoder, written from section 3 of docs/format.md and of docs/format-exact.md."""


class RangeDecoder:
    """`filler` stands for every byte past the end of the data."""

    def __init__(self, data, filler=0):
        self.data, self.filler, self.position = data, filler, 0
        self.range, self.value = 2**48, self._read(6)

    def _read(self, count):
        piece = bytes(self.data[self.position : self.position + count])
        self.position += count
        return int.from_bytes(piece.ljust(count, bytes([self.filler])), "big")

    def _refill(self):
        if self.range < 2**31:
            self.range, self.value = self.range << 16, (self.value << 16) + self._read(2)

    def decide(self, chance):
        split = (self.range >> 16) * chance
        bit = int(self.value < split)
        self.range, self.value = (split, self.value) if bit else (self.range - split, self.value - split)
        self._refill()
        return bit

    def peek(self, parts):
        return min(self.value // (self.range // parts), parts - 1)

    def narrow(self, parts, first, count):
        unit = self.range // parts
        self.range = unit * count
        self.value = min(self.value - unit * first, self.range - 1)
        self._refill()

    def choose(self, count):
        if count < 2:
            return 0
        number = self.peek(count)
        self.narrow(count, number, 1)
        return number
