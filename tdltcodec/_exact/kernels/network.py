"""The photograph model of effort 3: a network of one hidden layer gives the odds of each decision about a sample.

It learns as it codes. Weights have 28 bits of fraction, of which the upper 12 predict and the rest gather small
steps. Inputs have 6 and hidden units 8. The output layer learns from each decision, the hidden one in batches.
"""

from typing import NamedTuple

import numpy as np

from tdltcodec._exact.kernels.arithmetic import clamp_lanes, squash
from tdltcodec._exact.kernels.batches import ROW, add_products, correlate, pair_up, remember
from tdltcodec._exact.kernels.coder import Coder, choose, decide
from tdltcodec._exact.kernels.features import describe
from tdltcodec._exact.kernels.scan import Guess, scan
from tdltcodec._exact.models import CLASS_OUTPUTS, INPUTS, SIDE_OUTPUTS, STEPS, UNITS, Model
from tdltcodec._exact.photo import BEST, Channel
from tdltcodec._exact.records import Stream
from tdltcodec._native.jit import Buffer, bit_length, compiled, inlined, scratch
from tdltcodec._native.simd import load, splat, store, total

_BATCH = 16
_BATCH_SIZE = ROW * _BATCH // 2
_PAIRS = INPUTS // 2  # input i shares a word with input i + _PAIRS
_PACKED_SIZE = _PAIRS * UNITS


class _Network(NamedTuple):
    weights: Buffer  # a row of UNITS for each input, then for each output
    slowness: int
    packed: Buffer  # the upper halves of the inputs' rows, in pairs
    inputs: Buffer
    hidden: Buffer
    blame: Buffer  # the gradient at the hidden units, over the decisions of one sample
    batch: Buffer  # the inputs and the blame of recent samples
    batched: Buffer  # how many those are


@inlined
def _pack(network: _Network) -> None:
    for at in range(0, _PACKED_SIZE, 16):
        low, high = load(network.weights, at, 16), load(network.weights, _PACKED_SIZE + at, 16)
        store(network.packed, at, pair_up(low >> 16, high >> 16))


@inlined
def _activate(network: _Network) -> None:
    pairs, packed = scratch(_PAIRS, np.int32), network.packed
    for pair in range(0, _PAIRS, 16):
        store(pairs, pair, pair_up(load(network.inputs, pair, 16), load(network.inputs, _PAIRS + pair, 16)))
    for unit in range(0, UNITS, 16):
        first = second = third = fourth = zero = splat(0, np.int32, 16)  # four sums keep the multiplier busy
        for pair in range(0, _PAIRS, 4):
            at = pair * UNITS + unit
            first = add_products(first, pairs[pair], load(packed, at, 16))
            second = add_products(second, pairs[pair + 1], load(packed, at + UNITS, 16))
            third = add_products(third, pairs[pair + 2], load(packed, at + 2 * UNITS, 16))
            fourth = add_products(fourth, pairs[pair + 3], load(packed, at + 3 * UNITS, 16))
        store(network.hidden, unit, clamp_lanes((first + second + third + fourth) >> 10, 0, 4095))
        store(network.blame, unit, zero)


@inlined
def _decide(coder: Coder, network: _Network, output: int, truth: bool) -> int:
    """Codes one decision, and takes a step down the gradient of its length."""
    at, hidden = (INPUTS + output) * UNITS, load(network.hidden, 0, UNITS)
    weights = load(network.weights, at, UNITS)
    chance = squash(total((weights >> 16) * hidden) >> 12)
    bit = decide(coder, chance, truth)
    error = ((bit << 16) - chance + 8) >> 4
    store(network.blame, 0, load(network.blame, 0, UNITS) + (weights >> 16) * error)
    store(network.weights, at, weights + ((hidden * error) >> (network.slowness + 1)))
    return bit


@inlined
def _learn_hidden(network: _Network) -> None:
    """Passes the blame for a sample's decisions to the units that were active."""
    sample = network.batched[0]
    for column in range(0, INPUTS, 16):
        remember(network.batch, sample, column, load(network.inputs, column, 16))
    for unit in range(0, UNITS, 16):
        blame = clamp_lanes((load(network.blame, unit, 16) + 512) >> 10, -32767, 32767)
        remember(network.batch, sample, INPUTS + unit, blame & (load(network.hidden, unit, 16) > 0))
    network.batched[0] = (sample + 1) % _BATCH
    if sample == _BATCH - 1:
        for unit in range(0, UNITS, 16):
            for row in range(INPUTS):
                step = correlate(network.batch, _BATCH, row, INPUTS + unit) >> network.slowness
                store(network.weights, row * UNITS + unit, load(network.weights, row * UNITS + unit, 16) + step)
        _pack(network)


@inlined
def _code_distance(coder: Coder, network: _Network, output: int, shift: int, limit: int, truth: int) -> int:
    """Steps of `1 << shift` in unary, which double after a while; then the half of the step; then the rest."""
    distance = steps = 0
    while distance + (1 << shift) <= limit:
        if not _decide(coder, network, output + min(steps, STEPS - 1), truth >= distance + (1 << shift)):
            break
        distance += 1 << shift
        steps += 1
        shift += steps >= STEPS - 2
    half = (1 << shift) >> 1
    if half and distance + half <= limit:
        distance += half * _decide(coder, network, output + STEPS + min(steps, 1), truth >= distance + half)
    count = min(half, limit + 1 - distance)
    return distance + choose(coder, count, truth - distance) if count > 1 else distance


@inlined
def _code_sample(coder: Coder, channel: Channel, network: _Network, guess: Guess, truth: int) -> int:
    """The side of the prediction, then the distance from it."""
    shift, floor = bit_length(3 * guess.scale >> 5), min(guess.prediction >> 3, channel.maximum - 1)
    describe(channel, guess, shift, network.inputs)
    _activate(network)
    output = CLASS_OUTPUTS * (2 if shift else 1 if guess.scale >= 6 else 0)
    up = _decide(coder, network, output, truth > floor)
    limit, distance = (channel.maximum - floor - 1, truth - floor - 1) if up else (floor, floor - truth)
    distance = _code_distance(coder, network, output + 1 + up * SIDE_OUTPUTS, shift, limit, distance)
    _learn_hidden(network)
    return floor + 1 + distance if up else floor - distance


@compiled
def code_channel(stream: Stream, channel: Channel, model: Model) -> int:
    network = _Network(
        model.table,
        model.slowness,
        scratch(_PACKED_SIZE, np.int32),
        scratch(INPUTS, np.int32),
        scratch(UNITS, np.int32),
        scratch(UNITS, np.int32),
        scratch(_BATCH_SIZE, np.int32),
        scratch(1, np.int64),
    )
    network.batched[0] = 0
    _pack(network)
    return scan(stream, channel, BEST, _code_sample, network)
