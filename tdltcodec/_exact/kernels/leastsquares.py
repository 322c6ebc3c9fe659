"""Linear prediction whose weights follow the picture, by weighted least squares in integers.

Each block of columns keeps the moments of its recent samples: a row of `taps` sums for each tap, then one for the
predicted value. Samples are divided by the doubt about them, which is the weighting, and then lie within 1024 of zero.
"""

import numpy as np

from tdltcodec._exact.kernels.arithmetic import clamp, relative
from tdltcodec._exact.kernels.batches import correlate, remember
from tdltcodec._exact.photo import BEST, WEIGHT_BITS, Channel, Effort, Fit
from tdltcodec._native.jit import Buffer, inlined, scratch
from tdltcodec._native.simd import Vector, convert, join, load, splat, store, total

_WEIGHT_LIMIT = 4 << WEIGHT_BITS
_SWEEPS = 3
_RIDGE = 256
_TILE_SHARE_BITS = 4
_MOST_TAPS = BEST.taps
_MOST_CELLS = (_MOST_TAPS + 1) * _MOST_TAPS
_MOST_VALUES = _MOST_TAPS + 16


@inlined
def _run(planes: Buffer, at: int, runs: Buffer, run: int) -> Vector:
    return load(planes, at + runs[2 * run], 4) - planes[at + runs[2 * run + 1]]


@inlined
def gather(planes: Buffer, at: int, runs: Buffer, first: int) -> Vector:
    """Sixteen neighbours of a sample from the `first` on, each less its reference."""
    run = first >> 2
    low = join(_run(planes, at, runs, run), _run(planes, at, runs, run + 1))
    return join(low, join(_run(planes, at, runs, run + 2), _run(planes, at, runs, run + 3)))


@inlined
def observe(channel: Channel, at: int, scale: int, batch: Buffer, sample: int, effort: Effort) -> None:
    """Puts a coded sample and its taps in the batch."""
    planes, values, bulk = channel.planes, scratch(_MOST_VALUES, np.int32), splat(0, np.int32, 16)
    for tap in range(0, effort.taps, 16):
        store(values, tap, gather(planes, at, channel.taps, tap))
        bulk += abs(load(values, tap, 16))
    store(values, effort.taps, splat(planes[at + channel.own] - planes[at + channel.taps[1]], np.int32, 16))
    doubt = scale + (3 * total(bulk) >> 4) + 6
    for tap in range(0, effort.taps + 1, 16):
        remember(batch, sample, tap, relative(load(values, tap, 16) << 3, doubt, 4))


@inlined
def accumulate(fit: Fit, block: int, batch: Buffer, effort: Effort) -> None:
    """Fades the block's moments, and the whole tile's, and adds the batch to both."""
    cells = (effort.taps + 1) * effort.taps
    for tap in range(0, effort.taps, 16):
        for row in range(effort.taps + 1):
            cell, sums = row * effort.taps + tap, correlate(batch, effort.block, row, tap)
            _fade_and_add(fit.block_moments, (block + 1) * cells + cell, sums, effort.block_memory)
            _fade_and_add(fit.tile_moments, cell, sums, effort.tile_memory)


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
def solve(fit: Fit, block: int, effort: Effort) -> None:
    """Gauss-Seidel sweeps on the moments around the block, from its weights and its left neighbour's."""
    blocks, taps, cells = fit.block_moments, effort.taps, (effort.taps + 1) * effort.taps
    moments, residual = scratch(_MOST_CELLS, np.int32), scratch(_MOST_TAPS, np.int64)
    for cell in range(0, cells, 16):
        at = (block + 1) * cells + cell
        near = load(blocks, at - cells, 16) + 2 * load(blocks, at, 16) + load(blocks, at + cells, 16)
        store(moments, cell, near + (load(fit.tile_moments, cell, 16) >> _TILE_SHARE_BITS))
    own, left = block * taps, max(block - 1, 0) * taps
    for tap in range(0, taps, 16):
        store(fit.weights, own + tap, (load(fit.weights, own + tap, 16) + load(fit.weights, left + tap, 16)) >> 1)
        store(residual, tap, convert(load(moments, taps * taps + tap, 16), np.int64) << WEIGHT_BITS)
    for tap in range(taps):
        moments[tap * taps + tap] += _RIDGE
    for tap in range(taps):
        _subtract_row(residual, moments, tap, fit.weights[own + tap], taps)
    for _ in range(_SWEEPS):
        for tap in range(taps):
            old = fit.weights[own + tap]
            new = clamp(old + residual[tap] // max(moments[tap * taps + tap], 1), -_WEIGHT_LIMIT, _WEIGHT_LIMIT)
            fit.weights[own + tap] = new
            _subtract_row(residual, moments, tap, new - old, taps)
