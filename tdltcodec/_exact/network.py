"""A network of one hidden layer that gives the odds of each decision, and learns as it codes.

Weights are int32 with 28 bits of fraction, of which the upper 16 bits predict and the rest gather small
steps. Inputs (6 bits of fraction) and hidden units (8) are stored shifted up by 16, so that `dot2`
multiplies just the upper halves.
"""

from typing import Any

import numpy as np

from tdltcodec._native.dot import dot2
from tdltcodec._native.jit import Buffer, inlined
from tdltcodec._native.simd import Vector, load, maximum, minimum, splat, store, total, view


@inlined
def _add_product(sums: Vector, left: Vector, right: Vector) -> Vector:
    return dot2(sums, view(left, np.int16), view(right, np.int16))


@inlined
def _add_input(sums: Vector, weights: Buffer, at: int, inputs: Buffer, index: int) -> Vector:
    return _add_product(sums, splat(inputs[index], np.int32, 16), load(weights, at + 16 * index, 16))


@inlined
def activate(weights: Buffer, work: Any, size: Any) -> None:
    """Fills `work.hidden` from `work.inputs`. Four sums keep the multiplier busy."""
    for unit in range(0, size.units, 16):
        at = unit * size.inputs
        first = second = third = fourth = zero = splat(0, np.int32, 16)
        for index in range(0, size.inputs, 4):
            first = _add_input(first, weights, at, work.inputs, index)
            second = _add_input(second, weights, at, work.inputs, index + 1)
            third = _add_input(third, weights, at, work.inputs, index + 2)
            fourth = _add_input(fourth, weights, at, work.inputs, index + 3)
        store(work.hidden, unit, minimum(maximum((first + second + third + fourth) >> 10, 0), 4095) << 16)
        store(work.blame, unit, zero)


@inlined
def logit(weights: Buffer, work: Any, output: int, size: Any) -> int:
    sums = splat(0, np.int32, 16)
    for unit in range(0, size.units, 16):
        at = (size.inputs + output) * size.units + unit
        sums = _add_product(sums, load(work.hidden, unit, 16), load(weights, at, 16))
    return total(sums) >> 12


@inlined
def learn_output(weights: Buffer, work: Any, output: int, error: int, pace: int, size: Any) -> None:
    """One step down the gradient of the code length. `error` is the decision less its chance, in 65536ths."""
    share = splat(((error + 8) >> 4) << 16, np.int32, 16)
    step = splat(((error * pace + 2048) >> 12) << 16, np.int32, 16)
    for unit in range(0, size.units, 16):
        at = (size.inputs + output) * size.units + unit
        row = load(weights, at, 16)
        store(work.blame, unit, _add_product(load(work.blame, unit, 16), share, row))
        store(weights, at, _add_product(row, step, load(work.hidden, unit, 16)))


@inlined
def learn_hidden(weights: Buffer, work: Any, pace: int, size: Any) -> None:
    """Passes the blame for a sample's decisions to the units that were active."""
    for unit in range(0, size.units, 16):
        step = ((load(work.blame, unit, 16) >> 10) * pace + 128) >> 8
        step = (minimum(maximum(step, -32767), 32767) << 16) & (load(work.hidden, unit, 16) > 0)
        for index in range(size.inputs):
            at = unit * size.inputs + 16 * index
            store(weights, at, _add_product(load(weights, at, 16), step, splat(work.inputs[index], np.int32, 16)))
