"""The way through one channel of a photograph, the same at both efforts.

Least squares predicts each sample and the errors nearby give a scale, both in eighths of a level. A model, the
histograms or the network, then codes the sample.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tdltcodec._exact.kernels import leastsquares
from tdltcodec._exact.kernels.arithmetic import clamp
from tdltcodec._exact.kernels.batches import ROW, remember
from tdltcodec._exact.kernels.coder import Coder, finish, has_overrun, start
from tdltcodec._exact.neighbours import MARGIN, SPREAD_TERMS
from tdltcodec._exact.photo import FAST, WEIGHT_BITS, Channel, Effort
from tdltcodec._exact.records import Stream
from tdltcodec._native.jit import Buffer, inlined, int64, scratch
from tdltcodec._native.rangecoder import STATE_SIZE
from tdltcodec._native.simd import load, splat, store

_FIRST_ROWS = 8  # least squares learns from all of them
_WIDEST_BLOCK = FAST.block
_BATCH_SIZE = ROW * _WIDEST_BLOCK // 2
_TO_EIGHTHS = WEIGHT_BITS - 3


class Guess(NamedTuple):
    at: int
    prediction: int
    scale: int


SampleCoder = Callable[[Coder, Channel, Any, Guess, int], int]  # takes its model, the guess and the true sample


class _Block(NamedTuple):
    """Neighbouring samples of a row that share their weights."""

    number: int
    at: int
    width: int
    sums: Buffer
    scales: Buffer


@inlined
def _look_around(channel: Channel, block: _Block, effort: Effort) -> None:
    """What the predictions and scales owe to other rows and planes, which can be had for many samples at once."""
    planes, taps, weights = channel.planes, channel.taps, channel.fit.weights
    for first in range(0, block.width, 16):
        at = block.at + first
        sums = spreads = splat(0, np.int32, 16)
        for run in range(1, effort.taps // 4):
            reference = load(planes, at + taps[2 * run + 1], 16)
            for column in range(4):
                values = load(planes, at + taps[2 * run] + column, 16) - reference
                sums += values * weights[block.number * effort.taps + 4 * run + column]
        for term in range(SPREAD_TERMS):
            spreads += abs(load(planes, at + channel.spread[2 * term], 16)) * channel.spread[2 * term + 1]
        store(block.sums, first, sums)
        store(block.scales, first, spreads)


@inlined
def _guess(channel: Channel, block: _Block, index: int, effort: Effort) -> Guess:
    """Adds what they owe to the samples just to the left."""
    planes, at = channel.planes, block.at + index
    reference, linear = planes[at + channel.taps[1]], block.sums[index] + (1 << (_TO_EIGHTHS - 1))
    for tap in range(4):
        linear += channel.fit.weights[block.number * effort.taps + tap] * (
            planes[at + channel.own - 4 + tap] - reference
        )
    prediction = 8 * (planes[at + channel.base] + reference) + (linear >> _TO_EIGHTHS)
    nearest = 44 * abs(planes[at + channel.errors - 1]) + 20 * abs(planes[at + channel.errors - 2])
    return Guess(at, clamp(prediction, 0, 8 * channel.maximum), ((block.scales[index] + nearest) >> 8) + 2)


@inlined
def _learn(channel: Channel, block: _Block, effort: Effort) -> None:
    batch = scratch(_BATCH_SIZE, np.int32)
    for index in range(block.width):
        leastsquares.observe(channel, block.at + index, block.scales[index], batch, index, effort)
    for index in range(block.width, effort.block):
        for tap in range(0, effort.taps + 1, 16):
            remember(batch, index, tap, splat(0, np.int32, 16))
    leastsquares.accumulate(channel.fit, block.number, batch, effort)


@inlined
def scan(stream: Stream, channel: Channel, effort: Effort, code_sample: SampleCoder, model: Any) -> int:
    coder, planes = start(stream, scratch(STATE_SIZE, np.int64)), channel.planes
    sums, scales = scratch(_WIDEST_BLOCK, np.int32), scratch(_WIDEST_BLOCK, np.int32)
    for y in range(channel.height):
        row, learning = channel.own + y * channel.stride, y < _FIRST_ROWS or y % effort.period == effort.period - 1
        store(planes, row - MARGIN, splat(planes[row - channel.stride], np.int32, MARGIN))
        for number in range((channel.width + effort.block - 1) // effort.block):
            x = number * effort.block
            block = _Block(number, y * channel.stride + x, min(effort.block, channel.width - x), sums, scales)
            if y < _FIRST_ROWS or y % effort.period == 0:
                leastsquares.solve(channel.fit, number, effort)
            _look_around(channel, block, effort)
            for index in range(block.width):
                guess, place = _guess(channel, block, index, effort), y * channel.width + x + index
                sample = code_sample(coder, channel, model, guess, int64(channel.samples[place]))
                channel.samples[place], scales[index] = sample, guess.scale
                planes[guess.at + channel.own] = sample - planes[guess.at + channel.base]
                planes[guess.at + channel.errors] = 8 * sample - guess.prediction
            if learning:
                _learn(channel, block, effort)
        store(planes, row + channel.width, splat(planes[row + channel.width - 1], np.int32, MARGIN))
        if has_overrun(coder):
            break
    return finish(coder)
