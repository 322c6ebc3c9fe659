"""What both pixel models share: a range coder that runs either way, and the logistic function."""

import numpy as np

from tdltcodec._native import rangecoder
from tdltcodec._native.jit import Buffer, inlined

LOGIT_LIMIT = 2047  # log-odds are in 128ths of a bit, so this is odds of 65,000 to 1
EVEN = 1 << 15
_DECODING = rangecoder.STATE_SIZE
CODER_SIZE = _DECODING + 1


def _logistic_table() -> np.ndarray:
    """65536 / (1 + 2^(-t/128)) for every t within the limit, in integers so that all machines agree."""
    upper, odds = [], 1 << 32
    for _ in range(LOGIT_LIMIT + 1):
        upper.append(min(65535, ((1 << 49) // ((1 << 32) + odds) + 1) >> 1))
        odds = odds * 4271771996 >> 32
    return np.array([65536 - chance for chance in upper[:0:-1]] + upper, np.uint16)


LOGISTIC = _logistic_table()


@inlined
def clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


@inlined
def squash(logit: int) -> int:
    return np.int64(LOGISTIC[np.uint64(clamp(logit, -LOGIT_LIMIT, LOGIT_LIMIT) + LOGIT_LIMIT)])


@inlined
def start(coder: Buffer, data: Buffer, size: int, decoding: int) -> None:
    coder[_DECODING] = decoding
    if decoding:
        rangecoder.start_decoder(coder, data, 0, size)
    else:
        rangecoder.start_encoder(coder, 0, size)


@inlined
def decide(coder: Buffer, data: Buffer, probability: int, truth: bool) -> int:
    """Writes `truth` and returns it, or ignores it and returns what was written."""
    if coder[_DECODING]:
        return rangecoder.decode_bit(coder, data, probability)
    rangecoder.encode_bit(coder, data, probability, np.int64(truth))
    return np.int64(truth)


@inlined
def has_overrun(coder: Buffer) -> bool:
    """The encoder is out of room, or the decoder further past the end than it ever looks ahead."""
    return coder[rangecoder.POSITION] > coder[rangecoder.END] + 8


@inlined
def finish(coder: Buffer, data: Buffer) -> int:
    """The length of the stream. More than the size given to `start` means failure."""
    if has_overrun(coder):
        return coder[rangecoder.POSITION]
    return 0 if coder[_DECODING] else rangecoder.finish_encoder(coder, data)
