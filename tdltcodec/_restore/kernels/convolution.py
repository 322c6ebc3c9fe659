"""One layer of the network. No sum can pass 31 bits, whatever the picture: the weights see to that."""

import numpy as np

from tdltcodec._native.dot import dot2, dot4
from tdltcodec._native.jit import Buffer, compiled, inlined, scratch
from tdltcodec._native.simd import Vector, convert, load, maximum, minimum, repeat, store, view
from tdltcodec._restore.layout import LANES, LEVEL_BITS, RUN, TOP_LEVEL, Grid, Layer

_RUN_SUMS = RUN * LANES


@inlined
def _add_word(sums: Vector, source: Buffer, at: int, weights: Vector, first: int) -> Vector:
    word = repeat(load(source, at, 1), LANES)
    if first:
        return dot2(sums, view(word, np.int16), view(weights, np.int16))
    return dot4(sums, view(word, np.uint8), view(weights, np.int8))


@inlined
def _sum_run(layer: Layer, channel: int, source: Buffer, corner: int, pitch: int, sums: Buffer, first: int) -> None:
    """Eight sums stay in registers, which hides the multiplier's latency and shares each load of weights."""
    words, tap = layer.words, 9 * layer.words * channel
    a = b = c = d = e = f = g = h = load(layer.biases, channel, LANES)
    for row in range(3):
        start = (corner + row * pitch) * words
        for at in range(start, start + 3 * words):
            weights = load(layer.weights, tap, LANES)
            tap += LANES
            a = _add_word(a, source, at, weights, first)
            b = _add_word(b, source, at + words, weights, first)
            c = _add_word(c, source, at + 2 * words, weights, first)
            d = _add_word(d, source, at + 3 * words, weights, first)
            e = _add_word(e, source, at + 4 * words, weights, first)
            f = _add_word(f, source, at + 5 * words, weights, first)
            g = _add_word(g, source, at + 6 * words, weights, first)
            h = _add_word(h, source, at + 7 * words, weights, first)
    run = a, b, c, d, e, f, g, h
    for k in range(RUN):
        store(sums, k * LANES, run[k])


@compiled
def convolve(layer: Layer, grid: Grid, source: Buffer, levels: Buffer, totals: Buffer, adds: int, first: int) -> int:
    """Writes the map of activations, `levels`. If it `adds`, they are those of the running `totals`."""
    sums = scratch(_RUN_SUMS, np.int32)
    for row in range(grid.rows):
        for column in range(0, grid.columns, RUN):
            corner = row * grid.pitch + column
            for channel in range(0, layer.outputs, LANES):
                _sum_run(layer, channel, source, corner, grid.pitch, sums, first)
                for k in range(min(RUN, grid.columns - column)):
                    at = (corner + grid.pitch + 1 + k) * layer.outputs + channel
                    value = load(sums, k * LANES, LANES) >> load(layer.shifts, channel, LANES)
                    if adds:
                        value = minimum(maximum(value + convert(load(totals, at, LANES), np.int32), -32768), 32767)
                        store(totals, at, convert(value, np.int16))
                    store(levels, at, convert(minimum(maximum(value >> LEVEL_BITS, 0), TOP_LEVEL), np.uint8))
    return 0
