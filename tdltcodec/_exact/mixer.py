"""Context mixing: eight contexts each have a counter, and learned weights add up their log-odds.

The counters share one hashed table. From the top, each holds a check (11 bits), the chance of a 1 (16)
and how often it has been used (4).
"""

from typing import Any

import numpy as np

from tdltcodec._exact import decisions
from tdltcodec._native import simd
from tdltcodec._native.jit import Buffer, inlined, scratch
from tdltcodec._native.simd import Vector, join, load, store, total

CONTEXTS = 8
_GOLDEN = 0x9E3779B1 - (1 << 32)
_SALTS = np.arange(CONTEXTS, dtype=np.int32) << 28
_RATES = np.array([131072 // (4 * uses + 5) for uses in range(15)] + [1024], np.int32)  # in 32768ths
_WEIGHT_LIMIT = 1 << 19
_STRETCH = (np.searchsorted(decisions.LOGISTIC, np.arange(8, 65536, 16)) - decisions.LOGIT_LIMIT).astype(np.int16)


@inlined
def scramble(keys: Vector) -> Vector:
    """Makes every bit of each 32-bit lane depend on all the others."""
    keys = (keys ^ ((keys >> 16) & 0xFFFF)) * _GOLDEN
    return (keys ^ ((keys >> 16) & 0xFFFF)) * _GOLDEN


@inlined
def mix(job: Any, coder: Buffer, keys: Vector, chooser: int, truth: bool) -> int:
    """Codes one decision with the counters of `keys` and the weights numbered `chooser`."""
    slots, words, odds = scratch(8, np.int32), scratch(8, np.int32), scratch(8, np.int32)
    rates = scratch(8, np.int32)
    keys = scramble(keys + load(_SALTS, 0, 8))
    check = (keys >> 3) & 0x7FF
    store(slots, 0, (keys >> 14) & (job.table_size - 1))
    for index in range(CONTEXTS):
        words[index] = job.counters[slots[index]]
    known = (load(words, 0, 8) >> 20) == check
    state = (load(words, 0, 8) & 0xFFFFF & known) | ((known ^ -1) & (1 << 19))
    store(words, 0, state)
    for index in range(CONTEXTS):
        odds[index] = _STRETCH[np.uint32(words[index] >> 8)]
        rates[index] = _RATES[words[index] & 15]
    chance = state >> 4
    inputs = join(load(odds, 0, 8), (chance - 32768) >> 6)
    weights = load(job.weights, 16 * chooser, 16)
    mixed = decisions.squash(total((weights >> 4) * inputs) >> 12)
    bit = decisions.decide(coder, job.data, mixed, truth)

    weights += (inputs * ((bit << 16) - mixed) + (1 << 14)) >> 15
    store(job.weights, 16 * chooser, simd.minimum(simd.maximum(weights, -_WEIGHT_LIMIT), _WEIGHT_LIMIT))
    chance += ((65535 * bit - chance) * load(rates, 0, 8)) >> 15
    store(words, 0, check << 20 | chance << 4 | simd.minimum((state & 15) + 1, 15))
    for index in range(CONTEXTS):
        job.counters[slots[index]] = words[index]
    return bit
