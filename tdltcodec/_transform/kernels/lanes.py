"""Fixed-point arithmetic and transposition on rows of eight samples."""

import numpy as np

from tdltcodec._native.jit import Buffer, inlined
from tdltcodec._native.simd import Vector, convert, load, shuffler, store
from tdltcodec._transform.planes import ONE, ONE_BITS, SUPERBLOCK

STRIP = 8 * SUPERBLOCK  # room for eight lines across the largest block

_zip_low = shuffler([0, 8, 1, 9, 2, 10, 3, 11])
_zip_high = shuffler([4, 12, 5, 13, 6, 14, 7, 15])


@inlined
def wide(row: Vector) -> Vector:
    return convert(row, np.int64)


@inlined
def rounded(products: Vector) -> Vector:
    return convert((products + ONE // 2) >> ONE_BITS, np.int32)


@inlined
def times(row: Vector, factor: int) -> Vector:
    return rounded(wide(row) * np.int32(factor))


@inlined
def load_rows(buffer: Buffer, at: int, stride: int) -> tuple[Vector, ...]:
    return (
        load(buffer, at, 8),
        load(buffer, at + stride, 8),
        load(buffer, at + 2 * stride, 8),
        load(buffer, at + 3 * stride, 8),
        load(buffer, at + 4 * stride, 8),
        load(buffer, at + 5 * stride, 8),
        load(buffer, at + 6 * stride, 8),
        load(buffer, at + 7 * stride, 8),
    )


@inlined
def store_rows(buffer: Buffer, at: int, stride: int, rows: tuple[Vector, ...]) -> None:
    for k in range(8):
        store(buffer, at + k * stride, rows[k])


@inlined
def _riffle(rows: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """Rotates the six bits of each sample's (row, column) address by one."""
    a, b, c, d, e, f, g, h = rows
    upper = _zip_low(a, e), _zip_high(a, e), _zip_low(b, f), _zip_high(b, f)
    lower = _zip_low(c, g), _zip_high(c, g), _zip_low(d, h), _zip_high(d, h)
    return upper + lower


@inlined
def transposed(rows: tuple[Vector, ...]) -> tuple[Vector, ...]:
    return _riffle(_riffle(_riffle(rows)))


@inlined
def lift_out(samples: Buffer, at: int, stride: int, count: int, columns: Buffer) -> None:
    """Copies `count` columns of eight samples into the rows of `columns`."""
    for x in range(0, count, 8):
        store_rows(columns, 8 * x, 8, transposed(load_rows(samples, at + x, stride)))


@inlined
def put_back(samples: Buffer, at: int, stride: int, count: int, columns: Buffer) -> None:
    for x in range(0, count, 8):
        store_rows(samples, at + x, stride, transposed(load_rows(columns, 8 * x, 8)))
