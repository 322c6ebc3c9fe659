"""Coefficients to the magnitudes that SPIHT codes, and back. Most are zero, so both ways work on lists."""

from tdltcodec._entropy.job import Source
from tdltcodec._entropy.kernels.trees import NOWHERE, index, level_at, pack, shape_at, to_pyramid, unpack
from tdltcodec._entropy.layout import BITS_BELOW, ENTRY, KNOWN, LEVELS, PLACE, POSITION, Layout, Quantiser
from tdltcodec._native.jit import Buffer, bit_length, compiled, inlined, lowest_bit
from tdltcodec._native.simd import load, mask_bits

# Where in its interval a coefficient is rebuilt, in 256ths: the density falls fastest in the first.
_FIRST_INTERVAL, _LATER_INTERVAL = 102, 118


@compiled
def collect(layout: Layout, detail: Buffer, low: Buffer, shapes: Buffer, least: int, found: Buffer) -> int:
    """Lists the position and value of each coefficient of at least that size."""
    count, rows, columns = 0, layout.rows >> layout.block_levels, layout.columns >> layout.block_levels
    for channel in range(layout.channels):
        for y in range(rows):
            for x in range(columns):
                value = low[(channel * rows + y) * columns + x]
                if abs(value) >= least:
                    found[2 * count], found[2 * count + 1] = pack(channel, y, x), value
                    count += 1
        for y in range(layout.height if layout.block_levels else 0):
            at = (channel * layout.height + y) * layout.width
            for first in range(0, layout.width, 64):
                large = 0
                for x in range(first, min(first + 64, layout.width), 8):
                    large |= mask_bits(abs(load(detail, at + x, 8)) >= least) << (x - first)
                while large:
                    x = first + lowest_bit(large)
                    large &= large - 1
                    row, column = to_pyramid(layout, shape_at(layout, shapes, y, x), y, x)
                    found[2 * count], found[2 * count + 1] = pack(channel, row, column), detail[at + x]
                    count += 1
    return count


@compiled
def plant(layout: Layout, found: Buffer, count: int, source: Source) -> int:
    """Enters a list of signed magnitudes in the encoder's maps, and tells each one's ancestors."""
    for k in range(count):
        channel, y, x = unpack(found[2 * k])
        at, bits = index(layout, channel, y, x), bit_length(abs(found[2 * k + 1]))
        source.maps[at], source.values[at] = bits, found[2 * k + 1]
        source.channel_bits[channel] = max(source.channel_bits[channel], bits)
        while y >= layout.rows >> (LEVELS - 1) or x >= layout.columns >> (LEVELS - 1):
            y, x = y >> 1, x >> 1
            at = index(layout, channel, y, x) + BITS_BELOW * layout.map_pitch
            if source.maps[at] >= bits:
                break
            source.maps[at] = bits
    return 0


@inlined
def _rebuilt(layout: Layout, quantiser: Quantiser, position: int, known: int) -> int:
    width = abs(known) & -abs(known)
    least = (abs(known) - width) >> 1
    size = 256 * least + width * (_FIRST_INTERVAL if least == width else _LATER_INTERVAL)
    if not quantiser.step:
        channel, y, x = unpack(position)
        return size >> (8 + quantiser.floors[8 * channel + level_at(layout, y, x)])
    steps = 256 * (size - 512) + 512 * quantiser.deadzone if size >= 512 else size * quantiser.deadzone
    return ((steps >> 9) * quantiser.step + 128) >> 8


@compiled
def dequantise(layout: Layout, quantiser: Quantiser, found: Buffer, count: int, low: Buffer, detail: Buffer) -> int:
    """Fills the low band, and lists the place and value of the other coefficients. Returns how many those are."""
    listed, rows, columns = 0, layout.rows >> layout.block_levels, layout.columns >> layout.block_levels
    for entry in range(0, ENTRY * count, ENTRY):
        position, known = found[entry + POSITION], found[entry + KNOWN]
        value = _rebuilt(layout, quantiser, position, known) * (1 if known > 0 else -1)
        if found[entry + PLACE] == NOWHERE:
            channel, y, x = unpack(position)
            low[(channel * rows + y) * columns + x] = value
        else:
            detail[2 * listed], detail[2 * listed + 1] = found[entry + PLACE], value
            listed += 1
    return listed


@compiled
def scatter(detail: Buffer, count: int, top: int, left: int, planes: Buffer, height: int, width: int) -> int:
    """Writes the listed coefficients that fall in a window. The tile's corner is at (top, left) in it."""
    for k in range(count):
        channel, y, x = unpack(detail[2 * k])
        if 0 <= top + y < height and 0 <= left + x < width:
            planes[(channel * height + top + y) * width + left + x] = detail[2 * k + 1]
    return 0
