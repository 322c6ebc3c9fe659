"""A binary range coder whose every prefix decodes to a prefix of the decisions.

The code is a fraction, most significant byte first. A decision splits the range in proportion to the
chance of a 1, which takes the lower part. The range stays between 2^31 and 2^48, topped up 16 bits at
a time. The coder's state is a small `scratch` buffer, which LLVM keeps in registers.
"""

from tdltcodec._native.jit import Buffer, inlined

PROBABILITY_BITS = 16  # a probability is the chance of a 1, from 1 to 65535
STATE_SIZE = 5
# VALUE is the encoder's low end, or the decoder's offset above it. SLACK is by how much the bytes past
# the end of a cut stream could raise that offset.
VALUE, RANGE, POSITION, END, SLACK = range(STATE_SIZE)
LEAST_RANGE = 1 << 31
_WINDOW = 48


@inlined
def start_encoder(coder: Buffer, start: int, end: int) -> None:
    """The stream goes to `data[start:end]`. What does not fit is counted but not written."""
    coder[VALUE], coder[RANGE], coder[POSITION], coder[END], coder[SLACK] = 0, 1 << _WINDOW, start, end, 0


@inlined
def write_word(coder: Buffer, data: Buffer) -> None:
    position, word = coder[POSITION], coder[VALUE] >> (_WINDOW - 16)
    if position + 2 <= coder[END]:
        data[position], data[position + 1] = (word >> 8) & 255, word & 255
        carry = word >> 16
        while carry:  # it never passes the first byte, since the code stays below one
            position -= 1
            carry = (data[position] + 1) >> 8
            data[position] = (data[position] + 1) & 255
    coder[VALUE] = (coder[VALUE] & ((1 << (_WINDOW - 16)) - 1)) << 16
    coder[POSITION] += 2


@inlined
def encode_bit(coder: Buffer, data: Buffer, probability: int, bit: int) -> None:
    split = (coder[RANGE] >> PROBABILITY_BITS) * probability
    coder[VALUE] += split & (bit - 1)
    coder[RANGE] = split if bit else coder[RANGE] - split
    if coder[RANGE] < LEAST_RANGE:
        write_word(coder, data)
        coder[RANGE] <<= 16


@inlined
def finish_encoder(coder: Buffer, data: Buffer) -> int:
    """Writes the fewest bytes that settle every decision whatever follows them. Returns their end."""
    count, unit = 0, 1 << _WINDOW
    while ((coder[VALUE] + unit - 1) & -unit) + unit > coder[VALUE] + coder[RANGE]:
        count, unit = count + 1, unit >> 8
    coder[VALUE] = (coder[VALUE] + unit - 1) & -unit
    end = coder[POSITION] + count
    write_word(coder, data)
    write_word(coder, data)
    return end


@inlined
def read_word(coder: Buffer, data: Buffer) -> None:
    position, left = coder[POSITION], coder[END] - coder[POSITION]
    if left >= 2:
        coder[VALUE] = (coder[VALUE] << 16) | (data[position] << 8) | data[position + 1]
    else:
        coder[VALUE] = (coder[VALUE] << 16) | (256 * data[position] if left == 1 else 0)
        coder[SLACK] = (min(coder[SLACK], 1 << 32) << 16) | (255 if left == 1 else 65535)
    coder[POSITION] += 2


@inlined
def start_decoder(coder: Buffer, data: Buffer, start: int, end: int) -> None:
    """Reads `data[start:end]` and nothing else."""
    start_encoder(coder, start, end)
    for _ in range(_WINDOW // 16):
        read_word(coder, data)


@inlined
def is_settled(coder: Buffer, probability: int) -> bool:
    """Whether the next decision is the same for any bytes that might follow the end."""
    split = (coder[RANGE] >> PROBABILITY_BITS) * probability
    return coder[SLACK] == 0 or coder[VALUE] >= split or coder[VALUE] + coder[SLACK] < split


@inlined
def decode_bit(coder: Buffer, data: Buffer, probability: int) -> int:
    split = (coder[RANGE] >> PROBABILITY_BITS) * probability
    bit = 1 if coder[VALUE] < split else 0
    coder[VALUE] -= split & (bit - 1)
    coder[RANGE] = split if bit else coder[RANGE] - split
    if coder[RANGE] < LEAST_RANGE:
        read_word(coder, data)
        coder[RANGE] <<= 16
    return bit
