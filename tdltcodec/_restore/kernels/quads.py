"""Planes to the network's first map, and its last map back to the planes."""

from tdltcodec._native.jit import Buffer, compiled, inlined
from tdltcodec._restore.layout import FEATURES, GAIN_BITS, LANES, OUTPUT_BITS, SAMPLES, STRENGTH_BITS, Grid, Window

_FEATURE_LIMIT = 2047
_CORRECTION_BITS = OUTPUT_BITS + STRENGTH_BITS


@inlined
def _describe_samples(window: Window, grid: Grid, row: int, colour: int, gain: int, sums: Buffer, out: Buffer) -> None:
    """Each sample less the mean of the 3x3 quads around it, in 72nds of the coarseness."""
    planes, width, y = window.planes, window.width, 2 * (grid.top + row)
    here = (colour * window.height + y) * width
    above, below = here - min(y, 2) * width, here + min(window.height - 2 - y, 2) * width
    for x in range(0, width, 2):
        total = 0
        for k in range(4):
            at = (k >> 1) * width + x + (k & 1)
            total += planes[above + at] + planes[here + at] + planes[below + at]
        sums[x >> 1] = total
    for column in range(grid.columns):
        x, start = grid.left + column, ((row + 1) * grid.pitch + column + 1) * FEATURES + 4 * colour
        total = sums[max(x - 1, 0)] + sums[x] + sums[min(x + 1, (width >> 1) - 1)]
        for k in range(4):
            detail = 36 * planes[here + (k >> 1) * width + 2 * x + (k & 1)] - total
            scaled = (detail * gain + (1 << GAIN_BITS - 1)) >> GAIN_BITS  # under 2^38 times at most 2^25
            out[start + k] = min(max(scaled, -_FEATURE_LIMIT), _FEATURE_LIMIT)


@compiled
def describe(window: Window, grid: Grid, shapes: Buffer, gain: int, sums: Buffer, features: Buffer) -> int:
    """`sums` is room for a row of the window's quads."""
    for row in range(grid.rows):
        for colour in range(window.colours):
            _describe_samples(window, grid, row, colour, gain, sums, features)
        for column in range(grid.columns):
            y, x = grid.top + row, grid.left + column
            shape = shapes[(y >> 2) * (window.width >> 3) + (x >> 2)]
            at = ((row + 1) * grid.pitch + column + 1) * FEATURES + SAMPLES
            for axis in range(2):
                code = shape >> 2 * axis & 3
                place = (x if axis else y) & (2 << code) - 1
                features[at + 2 * axis] = 16 * code - 24
                features[at + 2 * axis + 1] = (2 * place + 1 << 4 - code) - 32
    return 0


@compiled
def correct(window: Window, grid: Grid, answers: Buffer, scale: int) -> int:
    """`scale` is the coarseness times the strength."""
    for row in range(grid.rows):
        for line in range(2 * window.colours):
            y = (line >> 1) * window.height + 2 * (grid.top + row) + (line & 1)
            at, start = y * window.width + 2 * grid.left, ((row + 1) * grid.pitch + 1) * LANES + 2 * line
            for x in range(2 * grid.columns):
                answer = answers[start + (x >> 1) * LANES + (x & 1)]
                window.planes[at + x] += (answer * scale + (1 << _CORRECTION_BITS - 1)) >> _CORRECTION_BITS
    return 0
