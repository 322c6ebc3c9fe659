"""What the models see: the maps of knowledge so far, and the anchors and rows that describe a node."""

from typing import NamedTuple

import numpy as np

from tdltcodec._entropy import model as m
from tdltcodec._entropy.job import RECORDED, Job
from tdltcodec._entropy.kernels.network import gather, predict
from tdltcodec._entropy.kernels.trees import NOWHERE, Band, index, other_channel, side, to_block, unpack
from tdltcodec._entropy.layout import SPECTRUM, TARGET_PLANE
from tdltcodec._native.jit import Buffer, bit_length, inlined, scratch
from tdltcodec._native.simd import Vector, lane, load, view

_ANCHORS, _ROW_GROUPS, _TAP_BYTES = m.ANCHORS, m.ROW_GROUPS, 4 * m.MAX_TAPS


class Visit(NamedTuple):
    """The traversal at a node, or at the quad that begins there."""

    band: Band
    y: int
    x: int
    plane: int
    fresh: int  # whether the quad was opened in this plane


@inlined
def note(job: Job, position: int, place: int, known: int, plane: int) -> None:
    """Enters a coefficient in the maps, on a logarithmic scale: 16 at the plane's threshold, 12 an octave."""
    layout, size = job.layout, abs(known) >> (plane + 1)
    octave = bit_length(size) - 1
    magnitude = min(4 + 12 * octave + ((12 * size) >> octave), 63)
    signed = magnitude if known > 0 else -magnitude
    job.maps[index(layout, *unpack(position))] = signed
    if job.model.rich and place != NOWHERE:
        job.maps[index(layout, *unpack(place)) + SPECTRUM * layout.map_pitch] = signed


@inlined
def _anchor_in_pyramid(job: Job, band: Band, y: int, x: int, anchors: Buffer) -> None:
    layout = job.layout
    row, column = band.top + y, band.left + x
    anchors[m.OWN] = at = index(layout, band.channel, row, column)
    anchors[m.PARENT] = index(layout, band.channel, row >> 1, column >> 1)
    has_children = band.level > 1 and band.orientation > 0
    anchors[m.CHILD] = index(layout, band.channel, 2 * row, 2 * column) if has_children else layout.blank
    for which in range(2):
        orientation = which + 1 + (0 < band.orientation <= which + 1)
        top, left = (orientation >> 1) * layout.rows, (orientation & 1) * layout.columns
        anchors[m.SIBLING_A + which] = index(layout, band.channel, (top >> band.level) + y, (left >> band.level) + x)
        step = other_channel(layout, band.channel, which)
        anchors[m.CHANNEL_A + which] = at + step if step else layout.blank


@inlined
def _anchor_in_block(job: Job, band: Band, y: int, x: int, anchors: Buffer, rows: Buffer) -> None:
    """UP to RIGHT are the same frequency in the next block, if that has the same shape; at least a quad away."""
    layout = job.layout
    down = across = 2
    rows[2], rows[3] = m.VERTICAL_ROWS, m.HORIZONTAL_ROWS
    if band.level <= layout.block_levels:
        row, column, shape = to_block(layout, job.shapes, band, y, x)
        height, width = side(shape & 3), side(shape >> 2)
        u, v = row & (height - 1), column & (width - 1)
        down, across = max(height >> band.level, 2), max(width >> band.level, 2)
        rows[2] += 1 + u + (height if shape & 3 else 0)
        rows[3] += 1 + v + (width if shape >> 2 else 0)
        if job.model.rich:
            at, step = index(layout, band.channel, row, column), other_channel(layout, band.channel, 0)
            anchors[m.IN_BLOCK], anchors[m.IN_BLOCK_A] = at, at + step if step else layout.blank
            anchors[m.IN_BLOCK_UP], anchors[m.IN_BLOCK_LEFT] = at - height * layout.stride, at - width
            anchors[m.BLOCK_CORNER] = at - u * layout.stride - v
    else:
        for k in range(m.IN_BLOCK, m.ANCHORS):
            anchors[k] = layout.blank
    at = anchors[m.OWN]
    anchors[m.UP], anchors[m.DOWN] = at - down * layout.stride, at + down * layout.stride
    anchors[m.LEFT], anchors[m.RIGHT] = at - across, at + across


@inlined
def _stage_row(job: Job, visit: Visit) -> int:
    """Rounding shapes the planes nearest the target, so they have rows of their own. An exact stream has none."""
    height, channel = 3 if job.exact else min(max(visit.plane - TARGET_PLANE, 0), 3), visit.band.channel
    return m.STAGE_ROWS + 8 * height + 4 * visit.fresh + (channel + 1 if channel < job.layout.colours else 0)


@inlined
def forecast(job: Job, kind: int, visit: Visit, sign_rows: tuple[int, int], mode: int) -> Vector:
    """The bins of a network's sixteen logits."""
    anchors, rows, inputs = scratch(_ANCHORS, np.int64), scratch(_ROW_GROUPS, np.int64), scratch(_TAP_BYTES, np.uint8)
    rows[0], rows[1] = m.BAND_ROWS + 4 * (visit.band.level - 1) + visit.band.orientation, _stage_row(job, visit)
    rows[4], rows[5] = sign_rows
    _anchor_in_pyramid(job, visit.band, visit.y, visit.x, anchors)
    _anchor_in_block(job, visit.band, visit.y, visit.x, anchors, rows)
    model = job.model
    network = model.signs if kind == m.SIGNS else model.sets if kind == m.SETS else model.coefficients
    gather(network, job.maps, anchors, kind == m.SIGNS, 2 * job.layout.stride, inputs)
    bins = predict(network, inputs, rows, 6 if kind == m.SIGNS else 4)
    if mode == m.RECORDING:
        records, at = job.source.records, job.report[RECORDED] * m.RECORD
        records[at], records[at + 1], records[at + 2] = kind, 0, 0
        for k in range(m.ROW_GROUPS):
            records[at + 3 + k] = rows[k]
        for k in range(network.tap_count):
            records[at + 3 + m.ROW_GROUPS + k] = lane(view(load(inputs, 4 * k, 4), np.int32), 0)
        job.report[RECORDED] += 1
    return bins + kind * m.LOGIT_BINS


@inlined
def record_outcome(job: Job, output: int, bit: int) -> None:
    at = (job.report[RECORDED] - 1) * m.RECORD
    job.source.records[at + 1] |= 1 << output
    job.source.records[at + 2] |= bit << output
