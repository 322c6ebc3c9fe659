"""The encoder's rounding. A small coefficient is worth its bits among large neighbours, and not alone."""

import numpy as np

from tdltcodec._entropy.kernels.trees import index, level_at, other_channel, unpack
from tdltcodec._entropy.layout import ROUGH_SIZE, Layout, Quantiser
from tdltcodec._native.dot import dot4
from tdltcodec._native.jit import Buffer, compiled, inlined
from tdltcodec._native.simd import join, load, splat, total


@inlined
def _company(layout: Layout, maps: Buffer, position: int, window: Buffer) -> int:
    """A weighted sum of the rough sizes around a coefficient, above and below it, and in the other colours."""
    channel, y, x = unpack(position)
    rough, stride = ROUGH_SIZE * layout.map_pitch, layout.stride
    at, parent = index(layout, channel, y, x) + rough, index(layout, channel, y >> 1, x >> 1) + rough
    inner = y < layout.rows >> 1 and x < layout.columns >> 1
    child = (index(layout, channel, 2 * y, 2 * x) if inner else layout.blank) + rough
    a, b = other_channel(layout, channel, 0), other_channel(layout, channel, 1)
    a, b = at + a if a else layout.blank + rough, at + b if b else layout.blank + rough
    upper = join(
        join(load(maps, at - 2 * stride - 3, 8), load(maps, at - stride - 3, 8)),
        join(load(maps, at - 3, 8), load(maps, at + stride - 3, 8)),
    )
    family = join(
        join(load(maps, parent - 1, 4), load(maps, a - 1, 4)), join(load(maps, b - 1, 4), load(maps, child, 4))
    )
    rest = join(load(maps, at + 2 * stride - 3, 8), load(maps, child + stride, 8))
    return total(dot4(splat(0, np.int32, 16), join(upper, join(family, rest)), load(window, 0, 64)))


@compiled
def round_magnitudes(
    layout: Layout, quantiser: Quantiser, found: Buffer, count: int, maps: Buffer, window: Buffer, thresholds: Buffer
) -> int:
    """Turns the listed values into signed magnitudes. Sizes and thresholds are in 256ths of a step."""
    if not quantiser.step:
        for k in range(count):
            channel, y, x = unpack(found[2 * k])
            found[2 * k + 1] <<= quantiser.floors[8 * channel + level_at(layout, y, x)]
        return 0
    scale = (1 << 32) // quantiser.step
    for k in range(count):
        channel, y, x = unpack(found[2 * k])
        size = (abs(found[2 * k + 1]) * scale) >> 24
        rough = min(max(size - 120, 0) >> 2, 20 + (size >> 5), 48)
        maps[index(layout, channel, y, x) + ROUGH_SIZE * layout.map_pitch] = rough
    for k in range(count):
        size = (abs(found[2 * k + 1]) * scale) >> 24
        threshold = thresholds[min(_company(layout, maps, found[2 * k], window) >> 5, 127)]
        magnitude = max(2, (size + 256 - quantiser.deadzone) >> 7) if size >= threshold else 5 * size >= 3 * threshold
        found[2 * k + 1] = magnitude if found[2 * k + 1] > 0 else -magnitude
    return 0
