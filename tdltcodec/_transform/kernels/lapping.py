"""The pre-filter and its inverse, the post-filter, across the edges of a partition.

    a[k] --+-- mean ---------+-- a'[k]      a[k] and b[k] are the samples k + 1 places
    b[k] --+-- difference -V-+-- b'[k]      before and after the edge

Longer edges are filtered before shorter ones. So a block's coefficients do not depend on how its
neighbours are split, and the encoder can choose each block's shape by itself.
"""

import numpy as np

from tdltcodec._native.jit import Buffer, compiled, inlined, scratch
from tdltcodec._native.simd import load, store
from tdltcodec._transform.kernels.bindct import half_sum, undo_half_sum
from tdltcodec._transform.kernels.lanes import STRIP, lift_out, put_back, times
from tdltcodec._transform.planes import CELL, SUPERBLOCK, Lapping, Plane


@inlined
def _filter(samples: Buffer, edge: int, stride: int, lapping: Lapping, overlap: int, inverse: int) -> None:
    """Eight columns, across the edge above `samples[edge]`."""
    means, differences = scratch(STRIP, np.int32), scratch(STRIP, np.int32)
    for k in range(overlap):
        mean, difference = half_sum(load(samples, edge - (k + 1) * stride, 8), load(samples, edge + k * stride, 8))
        store(means, 8 * k, mean)
        store(differences, 8 * k, difference if inverse else times(difference, lapping.scales[2 * k]))
    for n in range(lapping.step_count):
        step = 3 * (lapping.step_count - 1 - n if inverse else n)
        target, source = 8 * lapping.steps[step], 8 * lapping.steps[step + 1]
        before, change = (load(differences, target, 8), times(load(differences, source, 8), lapping.steps[step + 2]))
        store(differences, target, before - change if inverse else before + change)
    for k in range(overlap):
        difference = load(differences, 8 * k, 8)
        a, b = undo_half_sum(
            load(means, 8 * k, 8), times(difference, lapping.scales[2 * k + 1]) if inverse else difference
        )
        store(samples, edge - (k + 1) * stride, a)
        store(samples, edge + k * stride, b)


@inlined
def _edges(size: int, length: int) -> range:
    """The edges that part blocks of `size` and no larger ones."""
    return range(size, length, min(2 * size, SUPERBLOCK))


@inlined
def _lap_across_rows(plane: Plane, shapes: Buffer, size: int, lapping: Lapping, inverse: int) -> None:
    for y in _edges(size, plane.height):
        for x in range(0, plane.width, CELL):
            if 4 << (shapes[(y >> 3) * (plane.width >> 3) + (x >> 3)] & 3) <= size:
                _filter(plane.samples, y * plane.width + x, plane.width, lapping, lapping.overlap, inverse)


@inlined
def _lap_across_columns(plane: Plane, shapes: Buffer, size: int, lapping: Lapping, inverse: int) -> None:
    columns = scratch(STRIP, np.int32)
    reach = (lapping.overlap + 3) & -4
    for y in range(0, plane.height, CELL):
        for x in _edges(size, plane.width):
            if 4 << (shapes[(y >> 3) * (plane.width >> 3) + (x >> 3)] >> 2) <= size:
                at = y * plane.width + x - reach
                lift_out(plane.samples, at, plane.width, 2 * reach, columns)
                _filter(columns, 8 * reach, 8, lapping, lapping.overlap, inverse)
                put_back(plane.samples, at, plane.width, 2 * reach, columns)


@compiled
def lap(plane: Plane, shapes: Buffer, outer: Lapping, inner: Lapping, inverse: int) -> int:
    """`inner` is for the edges inside a cell."""
    for n in range(4):
        size = 4 << n if inverse else SUPERBLOCK >> n
        lapping = inner if size < CELL else outer
        if lapping.overlap:
            if inverse:
                _lap_across_rows(plane, shapes, size, lapping, inverse)
            _lap_across_columns(plane, shapes, size, lapping, inverse)
            if not inverse:
                _lap_across_rows(plane, shapes, size, lapping, inverse)
    return 0
