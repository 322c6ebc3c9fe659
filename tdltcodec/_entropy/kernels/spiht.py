"""SPIHT: set partitioning in hierarchical trees, one traversal for encoder, decoder and every effort.

The maps stand in for SPIHT's lists of insignificant pixels and sets, so each pass runs in raster order.
The unit is the quad, the four children of a node. It is open once the node's descendants are significant.
Each bit-plane has three passes, from the coarsest level to the finest:

1. the coefficients still insignificant in quads that were open before;
2. the sets below every open quad, and the coefficients of the quads that this opens. A set's bits alone do
   nothing for the picture, so the two take turns by stripes, and a cut wastes few of them;
3. one more bit of each coefficient found in earlier planes.

One forecast serves a quad's four tests: outputs 1 to 15 form a binary tree over the earlier outcomes.
"""

import numpy as np

from tdltcodec._entropy import model as m
from tdltcodec._entropy.job import FOUND, FOUND_BEFORE, LAST_PLANE, PLANE_ENDS, SORTED, SPARE_BYTES, Job
from tdltcodec._entropy.kernels.context import forecast, note, record_outcome, stage_row
from tdltcodec._entropy.kernels.decisions import EVEN, FAST, SLOW, decide, decide_at, stop, stopped
from tdltcodec._entropy.kernels.shapes import reveal_shapes
from tdltcodec._entropy.kernels.trees import (
    NOWHERE,
    Band,
    band_of,
    grade,
    index,
    level_at,
    other_channel,
    pack,
    to_block,
    unpack,
)
from tdltcodec._entropy.layout import (
    AGEING,
    ENTRY,
    FRESH,
    GRADE_BELOW,
    KNOWN,
    LEVELS,
    NEGATIVE,
    OPEN,
    PLACE,
    POSITION,
    SMALL,
    TARGET_PLANE,
    TRUTH,
)
from tdltcodec._native import rangecoder
from tdltcodec._native.jit import Buffer, compiled, inlined, int64, lowest_bit, prefetch, scratch
from tdltcodec._native.simd import Vector, join, lane, load, mask_bits, minimum, store

_COUNT, _LIMIT, _STATE_SIZE = rangecoder.STATE_SIZE, rangecoder.STATE_SIZE + 1, rangecoder.STATE_SIZE + 2
_OLD_COEFFICIENTS, _FRESH_COEFFICIENTS, _SETS = range(3)
_STRIPE = 64  # pixel rows


@inlined
def _quad(maps: Buffer, at: int, stride: int) -> Vector:
    return join(load(maps, at, 2), load(maps, at + stride, 2))


@inlined
def _significant(job: Job, at: int, plane: int) -> int:
    """The encoder's answers for a quad, as bits."""
    return mask_bits((_quad(job.source.maps, at, job.layout.stride) & (NEGATIVE - 1)) >= grade(1 << plane))


@inlined
def _test(job: Job, coder: Buffer, bins: Vector, output: int, truth: int, mode: int) -> int:
    if mode == m.RECORDING:
        record_outcome(job, output, truth)
    return decide(coder, job.data, job.model.odds, lane(bins, output), SLOW, truth, mode)


@inlined
def _test_four(job: Job, coder: Buffer, bins: Vector, waiting: int, truth: int, some: bool, mode: int) -> int:
    """Which of the waiting four are significant, as bits. If `some` must be, the last may need no test."""
    output, found = 1, 0
    for k in range(4):
        bit = (waiting >> k) & 1
        if bit and not (some and found == 0 and waiting >> k == 1):
            bit = _test(job, coder, bins, output, (truth >> k) & 1, mode)
        output, found = 2 * output + bit, found | bit << k
    return found


@inlined
def _code_sign(job: Job, coder: Buffer, band: Band, y: int, x: int, stage: int, negative: int, mode: int) -> int:
    """Beside the maps, the model hears whether the other colours' signs have agreed with this one's nearby."""
    if not job.model.signs.depth:
        return decide_at(coder, job.data, EVEN, negative, mode)
    layout = job.layout
    at = index(layout, band.channel, band.top + y, band.left + x)
    tally = 8 * ((y << band.level >> 5) * (layout.columns >> 5) + (x << band.level >> 5)) + 2 * band.channel
    others, rows = scratch(2, np.int64), scratch(2, np.int64)
    for k in range(2):
        step = other_channel(layout, band.channel, k)
        others[k] = min(max(int64(job.maps[at + step]), -1), 1) if step else 0
        rows[k] = m.AGREEMENT_ROWS + 9 * k + ((others[k] * job.agreement[tally + k] + 72) >> 4)
    bins = forecast(job, m.SIGNS, band, y, x, (stage, rows[0], rows[1]), mode)
    negative = _test(job, coder, bins, 0, negative, mode)
    for k in range(2):
        if others[k]:
            job.agreement[tally + k] += (64 * others[k] * (1 - 2 * negative) - job.agreement[tally + k] + 2) >> 2
    return negative


@inlined
def _code_coefficients(job: Job, coder: Buffer, band: Band, y: int, x: int, plane: int, fresh: int, mode: int) -> None:
    layout = job.layout
    at = index(layout, band.channel, band.top + y, band.left + x)
    waiting = _inside(band, y, x) & ~mask_bits(_quad(job.maps, at, layout.stride))
    if not waiting:
        return
    if fresh and band.level == 3 and job.adaptive:
        reveal_shapes(job, coder, y << 3, x << 3, mode)
    stage = stage_row(job, band, plane, fresh)
    bins = forecast(job, m.COEFFICIENTS, band, y, x, (stage, 0, 0), mode)
    truth = _significant(job, at, plane) if mode != m.DECODING else 0
    found = _test_four(job, coder, bins, waiting, truth, fresh != 0 and band.level == 1, mode)
    while found:
        down, across = lowest_bit(found) >> 1, lowest_bit(found) & 1
        found &= found - 1
        node = at + down * layout.stride + across
        graded = int64(job.source.maps[node]) if mode != m.DECODING else 0
        negative = _code_sign(job, coder, band, y + down, x + across, stage, graded // NEGATIVE, mode)
        if not stopped(coder):
            magnitude = job.source.values[node] if graded & SMALL else graded % SMALL
            _enlist(job, coder, band, y + down, x + across, (3 - 6 * negative) << plane, magnitude, plane)


@inlined
def _enlist(job: Job, coder: Buffer, band: Band, y: int, x: int, known: int, magnitude: int, plane: int) -> None:
    """`known` is twice the middle of the coefficient's interval, so its lowest set bit is the interval's width."""
    position, place = pack(band.channel, band.top + y, band.left + x), NOWHERE
    if band.level <= job.layout.block_levels:
        row, column, _ = to_block(job.layout, job.shapes, band, y, x)
        place = pack(band.channel, row, column)
    entry = ENTRY * coder[_COUNT]
    job.found[entry + POSITION], job.found[entry + PLACE] = position, place
    job.found[entry + KNOWN], job.found[entry + TRUTH] = known, magnitude
    coder[_COUNT] += 1
    note(job, position, place, known, plane)


@inlined
def _code_sets(job: Job, coder: Buffer, band: Band, y: int, x: int, plane: int, fresh: int, mode: int) -> None:
    """First everything below the quad as one set (SPIHT's type B), then each node's descendants (type A)."""
    layout = job.layout
    at = index(layout, band.channel, band.top + y, band.left + x)
    flags = at + OPEN * layout.map_pitch
    opened = mask_bits(_quad(job.maps, flags, layout.stride))
    waiting = _inside(band, y, x) & ~opened
    if not waiting:
        return
    bins = forecast(job, m.SETS, band, y, x, (stage_row(job, band, plane, fresh), 0, 0), mode)
    truth = _significant(job, at + GRADE_BELOW * layout.map_pitch, plane) if mode != m.DECODING else 0
    if not opened:
        implied = fresh and band.level < LEVELS and not mask_bits(_quad(job.maps, at, layout.stride))
        if not (implied or _test(job, coder, bins, 0, 1 if truth else 0, mode)):
            return
    found = _test_four(job, coder, bins, waiting, truth, opened == 0, mode)
    for k in range(4):
        job.maps[flags + (k >> 1) * layout.stride + (k & 1)] += FRESH * ((found >> k) & 1)
    job.finest[band.channel] = min(job.finest[band.channel], band.level - (found != 0))


@inlined
def _inside(band: Band, y: int, x: int) -> int:
    """Which of a quad's nodes lie over the tile."""
    return (15 if y + 1 < band.height else 3) & (15 if x + 1 < band.width else 5)


@inlined
def _parents(job: Job, band: Band, y: int) -> int:
    """Where the OPEN flags of a row of quads begin."""
    return index(job.layout, band.channel, (band.top + y) >> 1, band.left >> 1) + OPEN * job.layout.map_pitch


@inlined
def _sweep(job: Job, coder: Buffer, band: Band, stripe: tuple[int, int], plane: int, task: int, mode: int) -> None:
    """Visits the open quads that the task concerns, among those that begin in a stripe of pixel rows."""
    quads, start, end = (band.width + 1) >> 1, -(-stripe[0] >> band.level + 1), -(-stripe[1] >> band.level)
    for y in range(2 * start, min(end, band.height), 2):
        if mode != m.DECODING and coder[rangecoder.POSITION] >= coder[_LIMIT]:
            stop(coder)
        if stopped(coder):
            return
        for first in range(0, quads, 64):
            ages = load(job.maps, _parents(job, band, y) + first, 64)
            prefetch(job.maps, _parents(job, band, y + 8) + first)
            old, due = mask_bits(ages > FRESH), mask_bits(ages)
            due = old if task == _OLD_COEFFICIENTS else due & ~old if task == _FRESH_COEFFICIENTS else due
            due &= (1 << (quads - first)) - 1 if quads - first < 64 else -1
            while due:
                k = lowest_bit(due)
                due &= due - 1
                if task == _SETS:
                    _code_sets(job, coder, band, y, 2 * (first + k), plane, 1 - ((old >> k) & 1), mode)
                else:
                    _code_coefficients(job, coder, band, y, 2 * (first + k), plane, 1 - ((old >> k) & 1), mode)


@inlined
def _sweep_level(
    job: Job, coder: Buffer, level: int, stripe: tuple[int, int], plane: int, task: int, mode: int
) -> None:
    for channel in range(job.layout.channels):
        for orientation in range(0 if level == LEVELS and task != _SETS else 1, 4):
            floor = job.floors[8 * channel + (1 if task == _SETS else level + (orientation == 0))]
            if job.finest[channel] <= level and plane >= floor:
                _sweep(job, coder, band_of(job.layout, channel, level, orientation), stripe, plane, task, mode)


@inlined
def _sort(job: Job, coder: Buffer, plane: int, mode: int) -> None:
    """Passes 1 and 2."""
    for turn in range(2 * LEVELS):
        first_pass, height = turn < LEVELS, job.layout.height
        for n in range(1 if first_pass else 2 * ((height + _STRIPE - 1) // _STRIPE)):
            task = _OLD_COEFFICIENTS if first_pass else _FRESH_COEFFICIENTS if n & 1 else _SETS
            level, top = LEVELS - turn % LEVELS + (task == _SETS), _STRIPE * (n >> 1)
            if level <= LEVELS:
                _sweep_level(job, coder, level, (top, height if first_pass else top + _STRIPE), plane, task, mode)


@inlined
def _refine(job: Job, coder: Buffer, plane: int, mode: int) -> None:
    """Pass 3."""
    contexts = m.REFINEMENT_ODDS + 8 * (3 if job.exact else min(plane, 3))
    for entry in range(0, ENTRY * job.report[FOUND_BEFORE], ENTRY):
        if job.exact:
            channel, y, x = unpack(job.found[entry + POSITION])
            if plane < job.floors[8 * channel + level_at(job.layout, y, x)]:
                continue
        known = job.found[entry + KNOWN]
        context = contexts + min((abs(known) >> (plane + 2)) - 1, 7)
        bit = decide(coder, job.data, job.model.odds, context, SLOW, (job.found[entry + TRUTH] >> plane) & 1, mode)
        if stopped(coder):
            return
        job.found[entry + KNOWN] = known + ((2 * bit - 1) * (1 if known > 0 else -1) << plane)


@inlined
def _begin_plane(job: Job, coder: Buffer, plane: int, mode: int) -> None:
    """Restates the maps against the new threshold. A channel's roots open when it first has something to say."""
    layout = job.layout
    for entry in range(0, ENTRY * coder[_COUNT], ENTRY):
        note(job, job.found[entry + POSITION], job.found[entry + PLACE], job.found[entry + KNOWN], plane)
    for channel in range(layout.channels):
        flags, finest = index(layout, channel, 0, 0) + OPEN * layout.map_pitch, job.finest[channel]
        if finest <= LEVELS:
            for y in range(layout.rows >> finest):
                for at in range(flags + y * layout.stride, flags + y * layout.stride + (layout.columns >> finest), 64):
                    ages = load(job.maps, at, 64)
                    store(job.maps, at, minimum(ages, 127 - AGEING) + ((ages > 0) & AGEING))
            continue
        wakes = 1 if mode != m.DECODING and job.source.channel_grades[channel] >= grade(1 << plane) else 0
        if decide(coder, job.data, job.model.odds, m.WAKE_ODDS, FAST, wakes, mode):
            job.finest[channel] = LEVELS
            for orientation in range(4):
                band = band_of(layout, channel, LEVELS, orientation)
                for y in range(0, band.height, 2):
                    for x in range((band.width + 1) >> 1):
                        job.maps[_parents(job, band, y) + x] = FRESH


@compiled
def code_tile(job: Job, mode: int) -> int:
    """Returns the length of the stream, when encoding. The rest is in the job's report."""
    coder, report = scratch(_STATE_SIZE, np.int64), job.report
    if mode == m.DECODING:
        rangecoder.start_decoder(coder, job.data, 0, job.length)
    else:
        rangecoder.start_encoder(coder, 0, job.length + SPARE_BYTES)
    coder[_COUNT], coder[_LIMIT] = 0, job.length
    for plane in range(job.planes - 1, job.last_plane - 1, -1):
        report[LAST_PLANE], report[FOUND_BEFORE] = plane, coder[_COUNT]
        _begin_plane(job, coder, plane, mode)
        _sort(job, coder, plane, mode)
        report[SORTED] = not stopped(coder)
        if not stopped(coder):
            _refine(job, coder, plane, mode)
        if stopped(coder):
            break
        report[PLANE_ENDS + plane] = end = coder[rangecoder.POSITION] + 3
        if plane == TARGET_PLANE and not job.exact:
            coder[_LIMIT] = min(coder[_LIMIT], job.source.enough, end + 8 + (end * job.source.overrun >> 8))
    report[FOUND] = coder[_COUNT]
    if mode == m.DECODING:
        return 0
    # The bytes written so far settle no decision beyond those made, so a stopped stream ends with them.
    written = coder[rangecoder.POSITION]
    whole = rangecoder.finish_encoder(coder, job.data)
    return min(written if stopped(coder) else whole, job.length)
