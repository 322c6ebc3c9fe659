"""The block transforms of a partition, in place.

Whatever its shape, a block hands over one low-band value for each of its cells: its lowest coefficients
through a small inverse DCT. The low band is thus a picture at 1/8 scale that needs no partition to read.
"""

import numpy as np

from tdltcodec._native.jit import Buffer, compiled, inlined, int64, scratch
from tdltcodec._native.simd import load, mask_bits, splat, store
from tdltcodec._transform import planes
from tdltcodec._transform.kernels.bindct import forward4x2, forward8, inverse4x2, inverse8
from tdltcodec._transform.kernels.lanes import (
    STRIP,
    lift_out,
    load_rows,
    put_back,
    rounded,
    store_rows,
    transposed,
    wide,
)
from tdltcodec._transform.planes import CELL, ONE, ONE_BITS, TABLE_WIDTH, BlockTables, Plane

_side, _table_start = inlined(planes.side), inlined(planes.table_start)
_SQUARE = 1 + 4 * 1


@compiled
def _multiply_columns(samples: Buffer, at: int, stride: int, size: int, cosines: Buffer) -> None:
    """A matrix times eight columns. It stops at the last row that is not zero, as most are in a decoder."""
    rows = scratch(STRIP, np.int32)
    used = 0
    for k in range(size):
        row = load(samples, at + k * stride, 8)
        store(rows, 8 * k, row)
        used = k + 1 if mask_bits(row) else used
    for j in range(0, size if used else 0, 4):
        a = b = c = d = splat(0, np.int64, 8)
        for k in range(used):
            row, entry = wide(load(rows, 8 * k, 8)), (size + j) * TABLE_WIDTH + size + k
            a += row * cosines[entry]
            b += row * cosines[entry + TABLE_WIDTH]
            c += row * cosines[entry + 2 * TABLE_WIDTH]
            d += row * cosines[entry + 3 * TABLE_WIDTH]
        for k, sums in enumerate((a, b, c, d)):
            store(samples, at + (j + k) * stride, rounded(sums))


@inlined
def _transform_columns(samples: Buffer, at: int, stride: int, code: int, cosines: Buffer, inverse: int) -> None:
    if code > 1:
        _multiply_columns(samples, at, stride, 4 << code, cosines)
        return
    rows = load_rows(samples, at, stride)
    if code:
        store_rows(samples, at, stride, inverse8(rows) if inverse else forward8(rows))
    else:
        store_rows(samples, at, stride, inverse4x2(rows) if inverse else forward4x2(rows))


@inlined
def _transform_block(plane: Plane, at: int, shape: int, cosines: Buffer, inverse: int) -> None:
    samples, stride = plane.samples, plane.width
    if shape == _SQUARE:  # the same steps as below, without leaving the registers
        rows = load_rows(samples, at, stride)
        if inverse:
            store_rows(samples, at, stride, inverse8(transposed(inverse8(transposed(rows)))))
        else:
            store_rows(samples, at, stride, transposed(forward8(transposed(forward8(rows)))))
        return
    columns = scratch(STRIP, np.int32)
    height, width = _side(shape & 3), _side(shape >> 2)
    for turn in range(2):
        if turn == inverse:
            for x in range(0, width, 8):
                _transform_columns(samples, at + x, stride, shape & 3, cosines, inverse)
        else:
            for y in range(0, height, 8):
                lift_out(samples, at + y * stride, stride, width, columns)
                _transform_columns(columns, 0, 8, shape >> 2, cosines, inverse)
                put_back(samples, at + y * stride, stride, width, columns)


@inlined
def _weigh(plane: Plane, at: int, shape: int, weights: Buffer) -> None:
    first = _table_start(shape & 3) * TABLE_WIDTH + _table_start(shape >> 2)
    for x in range(0, _side(shape >> 2), 8):
        for y in range(_side(shape & 3)):
            row = wide(load(plane.samples, at + y * plane.width + x, 8))
            factors = wide(load(weights, first + y * TABLE_WIDTH + x, 8))
            store(plane.samples, at + y * plane.width + x, rounded(row * factors))


@inlined
def _move_corner(source: Plane, start: int, target: Plane, at: int, shape: int, corners: Buffer) -> None:
    """A separable transform of at most 4x4 values, rounded after each direction."""
    rows, columns = _side(shape & 3) >> 3, _side(shape >> 2) >> 3
    if rows * columns == 1:
        target.samples[at] = source.samples[start]
        return
    down, across = _table_start(shape & 3) * (TABLE_WIDTH + 1), _table_start(shape >> 2) * (TABLE_WIDTH + 1)
    line = scratch(4, np.int32)
    for y in range(rows):
        for x in range(columns):
            total = ONE // 2
            for k in range(rows):
                total += corners[down + y * TABLE_WIDTH + k] * source.samples[start + k * source.width + x]
            line[x] = total >> ONE_BITS
        for x in range(columns):
            total = ONE // 2
            for k in range(columns):
                total += corners[across + x * TABLE_WIDTH + k] * line[k]
            target.samples[at + y * target.width + x] = total >> ONE_BITS


@compiled
def transform_blocks(plane: Plane, low: Plane, shapes: Buffer, tables: BlockTables, inverse: int) -> int:
    """The forward weights are zero in each block's corner, whose values live on in `low`."""
    for y in range(0, plane.height, CELL):
        for x in range(0, plane.width, CELL):
            cell, at = (y >> 3) * low.width + (x >> 3), y * plane.width + x
            shape = int64(shapes[cell])
            if y & (_side(shape & 3) - 1) or x & (_side(shape >> 2) - 1):
                continue
            if inverse:
                _weigh(plane, at, shape, tables.weights)
                _move_corner(low, cell, plane, at, shape, tables.corners)
            _transform_block(plane, at, shape, tables.cosines, inverse)
            if not inverse:
                _move_corner(plane, at, low, cell, shape, tables.corners)
                _weigh(plane, at, shape, tables.weights)
    return 0
