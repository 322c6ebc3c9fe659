"""Coefficients to the magnitudes that SPIHT codes. Most are zero, so the work is done on a list of the rest.

The rounding weighs bits against error: a small coefficient is worth its bits among large neighbours, and not
alone. Sizes and thresholds are in 256ths of a step.
"""

import numpy as np

from tdltcodec._entropy.job import Rounding, Source
from tdltcodec._entropy.kernels.trees import grade, index, level_at, pack, shape_at, to_pyramid, unpack
from tdltcodec._entropy.layout import GRADE_BELOW, LEVELS, NEGATIVE, ROUGH_SIZE, SMALL, Layout, Quantiser
from tdltcodec._native.dot import dot4
from tdltcodec._native.jit import Buffer, compiled, inlined, lowest_bit
from tdltcodec._native.simd import join, load, mask_bits, splat, total


@inlined
def _large(values: Buffer, at: int, count: int, least: int) -> int:
    """Which of the next 64 values, or `count` if that is a smaller multiple of 8, are that large."""
    large = 0
    if count >= 64:
        return mask_bits(abs(load(values, at, 64)) >= least)
    for x in range(0, count, 8):
        large |= mask_bits(abs(load(values, at + x, 8)) >= least) << x
    return large


@compiled
def collect(layout: Layout, detail: Buffer, low: Buffer, shapes: Buffer, least: int, found: Buffer) -> int:
    """Lists the position and value of each coefficient of at least that size."""
    count, rows, columns = 0, layout.rows >> layout.block_levels, layout.columns >> layout.block_levels
    for channel in range(layout.channels):
        for in_blocks in range(2 if layout.block_levels else 1):
            values, height, width = (detail, layout.height, layout.width) if in_blocks else (low, rows, columns)
            for y in range(height):
                at = (channel * height + y) * width
                for first in range(0, width, 64):
                    large = _large(values, at + first, width - first, least)
                    while large:
                        x = first + lowest_bit(large)
                        large &= large - 1
                        row, column = to_pyramid(layout, shape_at(layout, shapes, y, x), y, x) if in_blocks else (y, x)
                        found[2 * count], found[2 * count + 1] = pack(channel, row, column), values[at + x]
                        count += 1
    return count


@inlined
def _company(layout: Layout, maps: Buffer, channel: int, y: int, x: int, window: Buffer) -> int:
    """A weighted sum of the rough sizes around a coefficient and above and below it."""
    rough, stride = ROUGH_SIZE * layout.map_pitch, layout.stride
    at, parent = index(layout, channel, y, x) + rough, index(layout, channel, y >> 1, x >> 1) + rough
    inner = y < layout.rows >> 1 and x < layout.columns >> 1
    child = (index(layout, channel, 2 * y, 2 * x) if inner else layout.blank) + rough
    top = join(load(maps, at - 2 * stride - 3, 8), load(maps, at - stride - 3, 8))
    middle = join(load(maps, at - 3, 8), load(maps, at + stride - 3, 8))
    bottom = join(load(maps, at + 2 * stride - 3, 8), load(maps, parent - 3, 8))
    children = join(load(maps, child, 8), load(maps, child + stride, 8))
    sizes = join(join(top, middle), join(bottom, children))
    return total(dot4(splat(0, np.int32, 16), sizes, load(window, 0, 64)))


@inlined
def _plant(layout: Layout, source: Source, channel: int, y: int, x: int, magnitude: int, negative: bool) -> None:
    """Enters a magnitude in the encoder's maps, and tells its ancestors."""
    at, graded = index(layout, channel, y, x), grade(magnitude)
    source.maps[at] = graded + NEGATIVE * negative
    if magnitude >= SMALL:
        source.values[at] = magnitude
    while y >= layout.rows >> (LEVELS - 1) or x >= layout.columns >> (LEVELS - 1):
        y, x = y >> 1, x >> 1
        at = index(layout, channel, y, x) + GRADE_BELOW * layout.map_pitch
        if source.maps[at] >= graded:
            return
        source.maps[at] = graded
    source.channel_grades[channel] = max(source.channel_grades[channel], graded)


@compiled
def quantise(
    layout: Layout, quantiser: Quantiser, rounding: Rounding, found: Buffer, count: int, source: Source
) -> int:
    scale = (1 << 32) // max(quantiser.step, 1)
    for k in range(count if quantiser.step else 0):
        channel, y, x = unpack(found[2 * k])
        size = (abs(found[2 * k + 1]) * scale) >> 24
        rough = min(max(size - 120, 0) >> 2, 20 + (size >> 5), 48)
        source.maps[index(layout, channel, y, x) + ROUGH_SIZE * layout.map_pitch] = rough
    for k in range(count):
        (channel, y, x), value = unpack(found[2 * k]), found[2 * k + 1]
        if quantiser.step:
            size = (abs(value) * scale) >> 24
            threshold = rounding.thresholds[
                min(_company(layout, source.maps, channel, y, x, rounding.window) >> 5, 127)
            ]
            magnitude = (
                max(2, (size + 256 - quantiser.deadzone) >> 7) if size >= threshold else 5 * size >= 3 * threshold
            )
        else:
            magnitude = abs(value) << quantiser.floors[8 * channel + level_at(layout, y, x)]
        _plant(layout, source, channel, y, x, magnitude, value < 0)
    return 0
