"""What SPIHT knows of each coefficient to its value. Most are zero, so the rest travel as lists."""

from tdltcodec._entropy.kernels.trees import NOWHERE, level_at, unpack
from tdltcodec._entropy.layout import ENTRY, KNOWN, PLACE, POSITION, Layout, Quantiser
from tdltcodec._native.jit import Buffer, compiled, inlined

# Where in its interval a coefficient is rebuilt, in 256ths: the density falls fastest in the first.
_FIRST_INTERVAL, _LATER_INTERVAL = 102, 118


@inlined
def _rebuilt(layout: Layout, quantiser: Quantiser, position: int, known: int) -> int:
    width = abs(known) & -abs(known)
    least = (abs(known) - width) >> 1
    size = 256 * least + width * (_FIRST_INTERVAL if least == width else _LATER_INTERVAL)
    if not quantiser.step:
        channel, y, x = unpack(position)
        floor = quantiser.floors[8 * channel + level_at(layout, y, x)]
        return max((size >> floor) - _LATER_INTERVAL, 256 * least >> floor) << quantiser.fraction_bits >> 8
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
