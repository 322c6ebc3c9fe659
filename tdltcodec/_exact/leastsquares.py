"""Linear prediction whose weights follow the picture, by weighted least squares in integers.

Each block of columns keeps the moments of its recent samples: a row of `taps` sums for each tap, then
one for the predicted value. Samples come in divided by their local error, which is the weighting, and
lie within 1024 of zero, which keeps every sum within 32 bits.
"""

from typing import Any

import numpy as np

from tdltcodec._exact.decisions import clamp
from tdltcodec._native.dot import dot2
from tdltcodec._native.jit import Buffer, inlined, scratch
from tdltcodec._native.simd import Vector, convert, load, splat, store, view

WEIGHT_BITS = 14
_WEIGHT_LIMIT = 4 << WEIGHT_BITS
_RIDGE = 64
ROW = 64  # more than the most taps


@inlined
def remember(recent: Buffer, index: int, tap: int, values: Vector) -> None:
    """Samples are kept in pairs, one in each half of a word, for `dot2`."""
    at = (index >> 1) * ROW + tap
    store(recent, at, load(recent, at, 16) | (values << 16) if index & 1 else values & 0xFFFF)


@inlined
def accumulate(fit: Any, block: int, recent: Buffer, count: int, size: Any, tune) -> None:
    """Fades the block's moments and adds the `count` remembered samples. The tile's moments follow."""
    for row in range(size.taps + 1):
        for tap in range(0, size.taps, 16):
            cell = row * size.taps + tap
            at = (block + 2) * (size.taps + 1) * size.taps + cell
            sums = splat(0, np.int32, 16)
            for pair in range(0, (count + 1) // 2 * ROW, ROW):
                factor = view(splat(recent[pair + row], np.int32, 16), np.int16)
                sums = dot2(sums, factor, view(load(recent, pair + tap, 16), np.int16))
            _fade_and_add(fit.moments, at, sums, tune[0])
            _fade_and_add(fit.moments, cell, sums, tune[1])


@inlined
def _fade_and_add(moments: Buffer, at: int, sums: Vector, shift: int) -> None:
    old = load(moments, at, 16)
    store(moments, at, old - ((old + (1 << (shift - 1))) >> shift) + sums)


@inlined
def _subtract_row(residual: Buffer, moments: Buffer, row: int, factor: int, taps: int) -> None:
    wide = convert(splat(factor, np.int32, 16), np.int64)
    for tap in range(0, taps, 16):
        product = convert(load(moments, row * taps + tap, 16), np.int64) * wide
        store(residual, tap, load(residual, tap, 16) - product)


@inlined
def solve(fit: Any, block: int, size: Any, tune) -> None:
    """Gauss-Seidel sweeps on the moments around the block, from its weights and its left neighbour's."""
    taps, cells = size.taps, (size.taps + 1) * size.taps
    moments, residual = scratch(2352, np.int32), scratch(48, np.int64)
    for cell in range(0, cells, 16):
        at = (block + 2) * cells + cell
        sides = load(fit.moments, at - cells, 16) + load(fit.moments, at + cells, 16)
        store(moments, cell, sides + load(fit.moments, at, 16) + (load(fit.moments, cell, 16) >> tune[2]))
    own, left = block * taps, max(block - 1, 0) * taps
    for tap in range(0, taps, 16):
        store(fit.weights, own + tap, (load(fit.weights, own + tap, 16) + load(fit.weights, left + tap, 16)) >> 1)
        store(residual, tap, convert(load(moments, taps * taps + tap, 16), np.int64) << WEIGHT_BITS)
    for tap in range(taps):
        moments[tap * taps + tap] += tune[3]
    for tap in range(taps):
        _subtract_row(residual, moments, tap, fit.weights[own + tap], taps)
    for _ in range(tune[4]):
        for tap in range(taps):
            old = fit.weights[own + tap]
            new = clamp(
                old + (residual[tap] * tune[15] >> 3) // max(moments[tap * taps + tap], 1),
                -_WEIGHT_LIMIT,
                _WEIGHT_LIMIT,
            )
            fit.weights[own + tap] = new
            _subtract_row(residual, moments, tap, new - old, taps)
