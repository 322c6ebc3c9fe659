"""Codes a tile of graphics, in either direction: pictures in which colours and shapes come again.

A pixel is one word, with 16 bits for each channel, and its mark is a 32-bit hash of that. The coder
follows a match: an earlier place that looked like this one. While the match holds, a pixel costs one
quick decision. Otherwise it is compared with a few candidates, the colours that came after the same
surroundings before. Failing those, its channels are spelled out.
"""

from typing import Any, NamedTuple

import numpy as np

from tdltcodec._exact import decisions
from tdltcodec._exact.decisions import CODER_SIZE, clamp
from tdltcodec._exact.graphics import LEFT, RIGHT, TOP
from tdltcodec._exact.mixer import mix, scramble
from tdltcodec._native import simd
from tdltcodec._native.jit import Buffer, bit_length, compiled, inlined, lowest_bit, scratch
from tdltcodec._native.simd import Vector, join, lane, load, mask_bits, splat, total

# Which of the 16 neighbours make up each shape, the largest first. They are the four to the left, four
# from two rows up, starting one to the left, and eight from the row above, starting five to the left.
_MEMBERS = ("1111 1111 11111111", "0011 0110 00011110", "0001 0000 00001110", "0001 0000 00000100")
_SHAPES = len(_MEMBERS)
_ODD = 0x2F0B4C47
_FACTORS = np.array(
    [int(flag) * pow(_ODD, 1 + index, 1 << 32) for index, flag in enumerate("".join(_MEMBERS).replace(" ", ""))]
).astype(np.int32)
_PLACE_BITS = 21
_HIT = 16  # stands for the bit's place in the decision that a channel was guessed right


class _Work(NamedTuple):
    coder: Buffer
    shapes: Buffer
    candidates: Buffer
    keys: Buffer
    centres: Buffer


@inlined
def _mark(pixel: int) -> int:
    return lane(scramble(scramble(splat(pixel >> 32, np.int32, 1)) + pixel + 1), 0)


@inlined
def _follow(job: Any, work: _Work, at: int, distance: int, misses: int) -> int:
    """One decision from one counter: whether the pixel is the match's."""
    matched, above = job.pixels[at - distance], at - job.stride
    cell = (
        min(bit_length(lowest_bit(misses)), 7) << 4
        | (matched == job.pixels[at - 1])
        | (matched == job.pixels[above]) << 1
    )
    cell |= (matched == job.pixels[above + 1]) << 2 | (job.pixels[above + 3] == job.pixels[above + 3 - distance]) << 3
    chance, count = job.streaks[2 * cell], job.streaks[2 * cell + 1]
    same = decisions.decide(work.coder, job.data, (chance >> 14) | 1, job.pixels[at] == matched)
    job.streaks[2 * cell] = chance + (((same << 30) - same - chance) >> bit_length(count + 1))
    job.streaks[2 * cell + 1] = min(count + 1, 1023)
    return same


@inlined
def _find_candidates(job: Any, work: _Work, at: int, near: Vector, distance: int, lost: bool) -> int:
    """Returns the distance of the match, which a lost one takes from the largest shape seen before."""
    for shape in range(_SHAPES):
        key = total(near * load(_FACTORS, 16 * shape, 16))
        slot, check = (key >> 14) & (job.table_size - 1), (key >> 4) & 1023
        place = job.places[slot] - (check << _PLACE_BITS)
        known = 0 < place < at
        job.places[slot] = check << _PLACE_BITS | at
        work.shapes[shape], work.candidates[1 + shape] = (key, job.pixels[place] if known else job.pixels[at - 1])
        if known and lost:
            distance, lost = at - place, False
    work.candidates[0] = job.pixels[at - distance]
    work.candidates[5], work.candidates[6] = job.pixels[at - 1], job.pixels[at - job.stride]
    work.candidates[7] = job.pixels[at - job.stride + 1]
    return distance


@inlined
def _offer(job: Any, work: _Work, at: int, near: Vector, misses: int, refused: int) -> int:
    """The first candidate that the pixel equals, or -1. `refused` has a bit for each that it cannot be."""
    candidates, keys = load(work.candidates, 0, 8), work.keys
    while refused != 255:
        index = lowest_bit(~refused)
        colour = work.candidates[index]
        mark, votes = _mark(colour), mask_bits(candidates == colour)
        pattern, later = mask_bits(near == mark), np.int64(refused != 0)
        for shape in range(_SHAPES):
            keys[shape] = work.shapes[shape] + mark + later
        keys[4] = votes | refused << 8 | (misses & 7) << 16
        keys[5] = pattern | (votes & 1) << 16 | later << 17
        keys[6] = 3 * job.marks[at - 1] + mark + later
        keys[7] = (pattern & 0x0708) | (votes & 7) | (misses & 0xFFF) << 16 | later << 4
        if mix(job, work.coder, load(keys, 0, 8), 8 * later + (votes & 3) + 4 * (misses & 1), job.pixels[at] == colour):
            return index
        refused |= votes
    return -1


@inlined
def _channel(pixel: int, channel: int) -> int:
    """Zero for channel -1."""
    return (pixel >> (16 * channel)) & 0xFFFF if channel >= 0 else 0


@inlined
def _prepare_channel(job: Any, work: _Work, at: int, pixel: int, channel: int) -> int:
    """Sets four contexts that know colours and four that know a prediction. Returns the main prediction."""
    above, before, known = at - job.stride, _channel(pixel, channel - 1), _mark(pixel)
    west, north = job.pixels[at - 1], job.pixels[above]
    corner, east = job.pixels[above - 1], job.pixels[above + 1]
    w, n, nw = _channel(west, channel), _channel(north, channel), _channel(corner, channel)
    rise_w, rise_n = before - _channel(west, channel - 1), before - _channel(north, channel - 1)
    rise_nw = before - _channel(corner, channel - 1)
    busy = bit_length(abs(w - nw) + abs(n - nw) + abs(n - _channel(east, channel)))
    work.keys[0] = known
    work.keys[1] = known + 3 * job.marks[at - 1]
    work.keys[2] = known + 5 * job.marks[above]
    work.keys[3] = before + work.shapes[3] if channel == 0 else before
    plane = w + rise_w + n + rise_n - nw - rise_nw
    median = clamp(plane, min(w + rise_w, n + rise_n), max(w + rise_w, n + rise_n))
    work.centres[0], work.keys[4] = median, busy
    work.centres[1], work.keys[5] = w + rise_w, bit_length(abs(rise_w) if channel else abs(n - nw))
    work.centres[2], work.keys[6] = n + rise_n, bit_length(abs(rise_n) if channel else abs(w - nw))
    work.centres[3], work.keys[7] = plane, bit_length(abs(rise_w + rise_n - rise_nw)) + 32 * (busy >> 1)
    return median


@inlined
def _ask(job: Any, work: _Work, channel: int, place: int, value: int, truth: bool) -> int:
    """A decision about `value`. The predictions see only roughly how far from it they are."""
    offset = load(work.centres, 0, 4) - value
    far = abs(offset)
    far = simd.minimum(simd.minimum(far, (far >> 1) + 2), simd.minimum((far >> 3) + 7, (far >> 5) + 12))
    about = join(splat(value, np.int32, 4), simd.minimum(far, 31) ^ (offset >> 31))
    keys = load(work.keys, 0, 8) + (about << 15) + ((4 * place + channel + 1) << 8) * _ODD
    return mix(job, work.coder, keys, 16 + 9 * channel + (8 if place == _HIT else min(place, 7)), truth)


@inlined
def _spell(job: Any, work: _Work, at: int) -> int:
    """Each channel is a guess, or else its bits from the highest down."""
    pixel = 0
    for channel in range(job.channels):
        truth, top = _channel(job.pixels[at], channel), job.maxima[channel]
        guess = clamp(_prepare_channel(job, work, at, pixel, channel), 0, top)
        slot = (work.keys[0] + channel) & 4095 if channel else 0
        memory = job.sequels[slot]
        if channel and memory >> 16 == work.keys[0] >> 16:
            guess = min(memory & 0xFFFF, top)
        value = 0
        for place in range(bit_length(top) - (channel == 0), -1, -1):
            guessing = place == bit_length(top)
            asked = guess if guessing else value | 1 << place
            if asked <= top and _ask(
                job, work, channel, _HIT if guessing else place, asked, truth == asked if guessing else truth >= asked
            ):
                value = asked
                if guessing:
                    break
        job.sequels[slot] = work.keys[0] & -65536 | value
        pixel |= value << (16 * channel)
    return pixel


@inlined
def _code_row(job: Any, work: _Work, row: int, distance: int, misses: int) -> tuple[int, int]:
    """`misses` has a bit for each recent pixel, the last one lowest, that differed from its match."""
    pixels, marks = job.pixels, job.marks
    for at in range(row, row + job.width):
        above, source = at - job.stride, at - distance
        holding = (
            misses & 255 == 0 and mask_bits(load(pixels, above - 1, 4) != load(pixels, above - 1 - distance, 4)) == 0
        )
        if holding and _follow(job, work, at, distance, misses):
            pixels[at], marks[at], misses = pixels[source], marks[source], misses << 1
            continue
        near = join(join(load(marks, at - 4, 4), load(marks, above - job.stride - 1, 4)), load(marks, above - 5, 8))
        distance = _find_candidates(job, work, at, near, distance, not holding and misses & 1 == 1)
        refused = mask_bits(load(work.candidates, 0, 8) == pixels[source]) if holding else 0
        found = _offer(job, work, at, near, misses, refused)
        pixel = work.candidates[found] if found >= 0 else _spell(job, work, at)
        pixels[at], marks[at], misses = pixel, _mark(pixel), misses << 1 | (pixel != work.candidates[0])
    return distance, misses


@compiled
def code_tile(job: Any) -> int:
    work = _Work(
        scratch(CODER_SIZE, np.int64),
        scratch(_SHAPES, np.int32),
        scratch(8, np.int64),
        scratch(8, np.int32),
        scratch(4, np.int32),
    )
    decisions.start(work.coder, job.data, job.size, job.decoding)
    distance, misses = job.stride, 0
    for y in range(job.height):
        row = (y + TOP) * job.stride + LEFT
        for margin in range(row - LEFT, row):
            job.pixels[margin], job.marks[margin] = job.pixels[row - job.stride], job.marks[row - job.stride]
        distance, misses = _code_row(job, work, row, distance, misses)
        last = row + job.width - 1
        for margin in range(last + 1, last + 1 + RIGHT):
            job.pixels[margin], job.marks[margin] = job.pixels[last], job.marks[last]
        if decisions.has_overrun(work.coder):
            break
    return decisions.finish(work.coder, job.data)
