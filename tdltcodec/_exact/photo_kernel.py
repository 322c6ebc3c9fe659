"""Codes one channel of a tile of a photograph, in either direction.

Least squares predicts each sample, the errors nearby give a scale, and the network gives the odds of
the decisions that lead from the prediction to the sample. Planes hold eighths of a sample.
"""

from typing import Any, NamedTuple

import numpy as np

from tdltcodec._exact import decisions, leastsquares, network
from tdltcodec._exact.decisions import CODER_SIZE, clamp
from tdltcodec._exact.photo_layout import BINS, MARGIN, OUTPUTS_PER_CLASS, SIZES, SPECIAL_INPUTS
from tdltcodec._native import simd
from tdltcodec._native.jit import Buffer, bit_length, compiled, inlined, scratch
from tdltcodec._native.simd import Vector, join, load, splat, store, total

_FAST, _BEST = SIZES[2], SIZES[3]


class _Work(NamedTuple):
    coder: Buffer
    sums: Buffer
    spreads: Buffer
    recent: Buffer
    inputs: Buffer
    hidden: Buffer
    blame: Buffer
    scales: Buffer


@inlined
def _run(job: Any, at: int, run: int) -> Vector:
    """Four samples side by side, less their reference if they have one."""
    return load(job.planes, at + job.runs[2 * run], 4) - job.planes[at + job.runs[2 * run + 1]]


@inlined
def _gather(job: Any, at: int, first: int) -> Vector:
    run = first >> 2
    return join(join(_run(job, at, run), _run(job, at, run + 1)), join(_run(job, at, run + 2), _run(job, at, run + 3)))


@inlined
def _relative(values: Vector, scale: int, shift: int) -> Vector:
    """`values / scale`, at most 64 either way, with `24 - shift` bits of fraction."""
    limited = simd.minimum(simd.maximum(values, -64 * scale), 64 * scale)
    return (limited * ((1 << 24) // scale) + (1 << (shift - 1))) >> shift


@inlined
def _look_up(job: Any, work: _Work, at: int, block: int, size: Any) -> None:
    """What 16 samples' predictions and scales owe to other rows and planes."""
    sums = spreads = splat(0, np.int32, 16)
    for run in range(1, size.taps // 4):
        reference = load(job.planes, at + job.runs[2 * run + 1], 16)
        for column in range(4):
            values = load(job.planes, at + job.runs[2 * run] + column, 16) - reference
            sums += values * job.fit.weights[block * size.taps + 4 * run + column]
    for term in range(job.terms):
        spreads += abs(load(job.planes, at + job.nearness[2 * term], 16)) * job.nearness[2 * term + 1]
    store(work.sums, 0, sums)
    store(work.spreads, 0, spreads)


@inlined
def _describe(job: Any, work: _Work, at: int, scale: int, size: Any) -> None:
    for first in range(0, size.inputs - SPECIAL_INPUTS, 16):
        values = _relative(_gather(job, at, size.taps + first) << load(job.shifts, first, 16), scale, 19)
        amount = abs(values)
        amount = simd.minimum(simd.minimum(amount, (amount >> 1) + 32), (amount >> 4) + 116)
        sign = values >> 31
        store(work.inputs, first, (amount - 24 if first < size.magnitudes else (amount ^ sign) - sign) << 16)


@inlined
def _log2(value: int) -> int:
    """In 16ths, straight between the powers of two."""
    exponent = bit_length(value) - 1
    return 16 * exponent + ((value << 4) >> exponent) - 16


@inlined
def _describe_prediction(job: Any, work: _Work, at: int, prediction: int, scale: int, shift: int, size: Any) -> None:
    first, inverse = size.inputs - SPECIAL_INPUTS, (1 << 24) // scale
    above = job.planes[at + job.own - job.stride] + job.planes[at + job.guide - job.stride]
    left = job.planes[at + job.own - 1] + job.planes[at + job.guide - 1]
    work.inputs[first] = 64 << 16
    work.inputs[first + 1] = (2 * min(_log2(scale), 144) - 128) << 16
    work.inputs[first + 2] = (4 * (max(_log2(scale) - 16 * shift, 48) - 56)) << 16
    work.inputs[first + 3] = max(0, 128 - ((8 * job.maximum - prediction) * inverse >> 19)) << 16
    work.inputs[first + 4] = max(0, 128 - (prediction * inverse >> 19)) << 16
    work.inputs[first + 5] = clamp((8 * left - prediction) * inverse >> 19, -96, 96) << 16
    work.inputs[first + 6] = clamp((8 * above - prediction) * inverse >> 19, -96, 96) << 16
    work.inputs[first + 7] = ((2 * (prediction & 7) - 7) * inverse >> 19) << 16


@inlined
def _decide(job: Any, work: _Work, output: int, truth: bool, size: Any) -> int:
    if not size.units:
        state = job.network[output]
        bit = decisions.decide(work.coder, job.data, (state >> 12) | 1, truth)
        job.network[output] = state + (((bit << 28) - bit - state) >> job.tune[11])
        return bit
    chance = decisions.squash(network.logit(job.network, work, output, size))
    bit = decisions.decide(work.coder, job.data, chance, truth)
    network.learn_output(job.network, work, output, (bit << 16) - chance, job.tune[6], size)
    return bit


@inlined
def _code_sample(job: Any, work: _Work, sample: int, prediction: int, scale: int, shift: int, size: Any) -> int:
    """The side of the prediction, then the bin of the distance in unary, then its place in the bin."""
    floor = min(prediction >> 3, job.maximum - 1)
    output = OUTPUTS_PER_CLASS * (0 if scale < 6 else 1 if shift == 0 else 2)
    if not size.units:
        output = OUTPUTS_PER_CLASS * (
            8 * ((_log2(scale) >> 2) - 4 * max(shift - 2, 0)) + prediction - 8 * floor - (prediction >> 3 > floor)
        )
    up = _decide(job, work, output, sample > floor, size)
    truth, limit = (sample - floor - 1, job.maximum - floor - 1) if up else (floor - sample, floor)
    output += 1 + up * (BINS + 2)
    distance = passed = 0
    while distance + (1 << shift) <= limit:
        if not _decide(job, work, output + min(passed, BINS - 1), truth >= distance + (1 << shift), size):
            break
        distance += 1 << shift
        passed += 1
        shift += passed >= BINS - 2
    for place in range(shift):
        half = distance + (1 << (shift - 1 - place))
        if half <= limit:
            if place == 0:
                bit = _decide(job, work, output + BINS + min(passed, 1), truth >= half, size)
            else:
                bit = decisions.decide(work.coder, job.data, decisions.EVEN, truth >= half)
            distance = half if bit else distance
    return floor + 1 + distance if up else floor - distance


@inlined
def _code_stretch(job: Any, work: _Work, y: int, x: int, block: int, size: Any) -> None:
    """Up to 16 samples."""
    planes, weights, first = job.planes, job.fit.weights, y * job.stride + x
    _look_up(job, work, first, block, size)
    for index in range(min(16, job.width - x)):
        at, place = first + index, y * job.width + x + index
        own, errors = at + job.own, at + job.errors
        guide, reference, linear = (planes[at + job.guide], planes[at + job.runs[1]], np.int64(work.sums[index]))
        for column in range(4):
            linear += weights[block * size.taps + column] * (planes[own - 4 + column] - reference)
        prediction = clamp(8 * (guide + reference) + ((linear + 1024) >> 11), 0, 8 * job.maximum)
        scale = (
            (work.spreads[index] + job.tune[12] * abs(planes[errors - 1]) + job.tune[13] * abs(planes[errors - 2])) >> 7
        ) + job.tune[5]
        shift = bit_length(scale * job.tune[9] >> 8)
        if size.units:
            _describe(job, work, at, scale, size)
            _describe_prediction(job, work, at, prediction, scale, shift, size)
            network.activate(job.network, work, size)
        sample = _code_sample(job, work, np.int64(job.samples[place]), prediction, scale, shift, size)
        job.samples[place], planes[own], planes[errors] = sample, sample - guide, 8 * sample - prediction
        work.scales[x + index & 255] = scale
        if size.units:
            network.learn_hidden(job.network, work, job.tune[7], size)


@inlined
def _learn_block(job: Any, work: _Work, y: int, block: int, size: Any) -> None:
    count = min(size.block, job.width - block * size.block)
    taps = scratch(64, np.int32)
    for index in range(count):
        at = y * job.stride + block * size.block + index
        bulk = splat(0, np.int32, 16)
        for tap in range(0, size.taps, 16):
            values = _gather(job, at, tap)
            store(taps, tap, values)
            bulk += abs(values)
        store(taps, size.taps, splat(job.planes[at + job.own] - job.planes[at + job.runs[1]], np.int32, 16))
        weight = (
            work.scales[block * size.block + index & 255]
            + (abs(job.planes[at + job.errors]) * job.tune[8] >> 3)
            + job.tune[10]
            + (total(bulk) * job.tune[14] >> 8)
        )
        for tap in range(0, size.taps + 1, 16):
            leastsquares.remember(work.recent, index, tap, _relative(load(taps, tap, 16) << 3, weight, 20))
    leastsquares.accumulate(job.fit, block, work.recent, count, size, job.tune)


@inlined
def _code_channel(job: Any, size: Any) -> int:
    work = _Work(
        scratch(CODER_SIZE, np.int64),
        scratch(16, np.int32),
        scratch(16, np.int32),
        scratch(8192, np.int32),
        scratch(128, np.int32),
        scratch(64, np.int32),
        scratch(64, np.int32),
        scratch(256, np.int32),
    )
    decisions.start(work.coder, job.data, job.size, job.decoding)
    for y in range(job.height):
        row, learning = job.own + y * job.stride, y < 8 or y % size.period == 0
        store(job.planes, row - MARGIN, splat(job.planes[row - job.stride], np.int32, MARGIN))
        for block in range((job.width + size.block - 1) // size.block):
            if learning:
                leastsquares.solve(job.fit, block, size, job.tune)
            for x in range(block * size.block, min((block + 1) * size.block, job.width), 16):
                _code_stretch(job, work, y, x, block, size)
            if learning:
                _learn_block(job, work, y, block, size)
        store(job.planes, row + job.width, splat(job.planes[row + job.width - 1], np.int32, MARGIN))
        if decisions.has_overrun(work.coder):
            break
    return decisions.finish(work.coder, job.data)


@compiled
def code_fast(job: Any) -> int:
    return _code_channel(job, _FAST)


@compiled
def code_best(job: Any) -> int:
    return _code_channel(job, _BEST)
