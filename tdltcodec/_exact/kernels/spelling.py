"""A pixel of graphics that equals no candidate is spelled out, a channel at a time."""

from typing import NamedTuple

import numpy as np

from tdltcodec._exact.graphics import CHANNEL_MIXERS, CONTEXTS, OFFER_MIXERS, SEQUELS, Canvas
from tdltcodec._exact.kernels.arithmetic import clamp
from tdltcodec._exact.kernels.coder import Coder
from tdltcodec._exact.kernels.mixer import ODD, mark_of, mix
from tdltcodec._native.jit import bit_length, inlined, scratch
from tdltcodec._native.simd import Vector, join, lane, load, minimum, splat

_GUESS = 16  # stands for the bit's place in the decision that a channel was guessed right


class _Clues(NamedTuple):
    keys: Vector  # four contexts that know colours, then four that each go with a prediction
    predictions: Vector


@inlined
def _channel(pixel: int, channel: int) -> int:
    """Zero for channel -1."""
    return (pixel >> (16 * channel)) & 0xFFFF if channel >= 0 else 0


@inlined
def _find_clues(canvas: Canvas, at: int, pixel: int, channel: int, shape: int) -> _Clues:
    """`pixel` has the earlier channels. A neighbour predicts that this one rises from it as the last one did."""
    keys, predictions = scratch(CONTEXTS, np.int32), scratch(4, np.int32)
    above, before, mark = at - canvas.stride, _channel(pixel, channel - 1), mark_of(pixel)
    keys[0], keys[1], keys[2] = mark, mark + 3 * canvas.marks[at - 1], mark + 5 * canvas.marks[above]
    keys[3] = before if channel else shape

    west, north, corner = canvas.pixels[at - 1], canvas.pixels[above], canvas.pixels[above - 1]
    w, n, nw = _channel(west, channel), _channel(north, channel), _channel(corner, channel)
    rise_w, rise_n = before - _channel(west, channel - 1), before - _channel(north, channel - 1)
    bend = rise_w + rise_n - before + _channel(corner, channel - 1)
    busy = bit_length(abs(w - nw) + abs(n - nw) + abs(n - _channel(canvas.pixels[above + 1], channel)))
    from_w, from_n, plane = w + rise_w, n + rise_n, w + n - nw + bend
    predictions[0], keys[4] = clamp(plane, min(from_w, from_n), max(from_w, from_n)), busy
    predictions[1], keys[5] = from_w, bit_length(abs(rise_w if channel else n - nw))
    predictions[2], keys[6] = from_n, bit_length(abs(rise_n if channel else w - nw))
    predictions[3], keys[7] = plane, bit_length(abs(bend)) + 32 * (busy >> 1)
    return _Clues(load(keys, 0, CONTEXTS), load(predictions, 0, 4))


@inlined
def _ask(coder: Coder, canvas: Canvas, clues: _Clues, question: tuple[int, int, int], truth: bool) -> int:
    """A decision about a value. The predictions see only roughly how far from it they are."""
    channel, place, value = question
    offsets = clues.predictions - value
    far = abs(offsets)
    far = minimum(minimum(far, (far >> 1) + 2), minimum((far >> 3) + 7, (far >> 5) + 12))
    about = join(splat(value, np.int32, 4), minimum(far, 31) ^ (offsets >> 31))
    keys = clues.keys + (about << 15) + ((4 * place + channel + 1) << 8) * ODD
    weight_set = OFFER_MIXERS + CHANNEL_MIXERS * channel + (8 if place == _GUESS else min(place, 7))
    return mix(coder, canvas.mixer, keys, weight_set, truth)


@inlined
def spell(coder: Coder, canvas: Canvas, at: int, shape: int) -> int:
    """Each channel but the first has a guess. Failing that, its bits follow from the highest down."""
    pixel = 0
    for channel in range(canvas.channels):
        truth, top = _channel(canvas.pixels[at], channel), canvas.maxima[channel]
        clues = _find_clues(canvas, at, pixel, channel, shape)
        slot, check = (lane(clues.keys, 0) + channel) & (SEQUELS - 1), lane(clues.keys, 0) >> 16
        sequel = canvas.sequels[slot]
        guess = clamp(sequel & 0xFFFF if sequel >> 16 == check else lane(clues.predictions, 0), 0, top)
        value, depth = 0, bit_length(top)
        for place in range(depth if channel else depth - 1, -1, -1):  # one loop, so that `_ask` is compiled once
            guessing = place == depth
            asked = guess if guessing else value | 1 << place
            question = (channel, _GUESS if guessing else place, asked)
            if asked <= top and _ask(coder, canvas, clues, question, truth == asked if guessing else truth >= asked):
                value = asked
                if guessing:
                    break
        canvas.sequels[slot] = check << 16 | value
        pixel |= value << (16 * channel)
    return pixel
