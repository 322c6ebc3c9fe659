"""Choosing the restoration filter's strength, which spares the pictures that it would harm: noise, test charts."""

import numpy as np

from tdltcodec._pipeline.parameters import Parameters
from tdltcodec._pipeline.synthesis import Reading, Synthesis
from tdltcodec._rectangle import Rectangle
from tdltcodec._restore.layout import FULL_STRENGTH, STRENGTH_BITS

_STRENGTHS = (0, 16, 32, 48, FULL_STRENGTH)
_SAMPLE_SIDE = 768  # a large picture is judged by its middle, which spares time and memory


def choose_strength(pixels: np.ndarray, parameters: Parameters, layers: memoryview) -> int:
    """Full strength suits later cuts best, so it stays unless it does harm. Errors count after rounding to pixels."""
    y, x = (side // 2 for side in pixels.shape[:2])
    middle = Rectangle(y, x, y, x).grown(_SAMPLE_SIDE // 2) & Rectangle.of(pixels)
    synthesis = Synthesis(parameters, layers, Reading(middle, parameters.scheme.filters, threads=1))

    def squared_errors(tile: Rectangle) -> list[float]:
        part = tile & middle
        window = synthesis.window(part)
        plain = synthesis.planes(window)
        corrections = plain.copy()
        synthesis.restore(corrections, tile, part, FULL_STRENGTH)
        corrections -= plain
        original = pixels[part.slices]
        drawn, errors = np.empty(original.shape, original.dtype), []
        for strength in _STRENGTHS:
            planes = plain + (corrections * strength >> STRENGTH_BITS)
            parameters.colour.to_pixels(planes, part.within(window), drawn, Rectangle.of(drawn))
            errors.append(float(np.square(np.subtract(drawn, original, dtype=float)).sum()))
        return errors

    totals = np.sum([squared_errors(tile) for tile in parameters.tiles_over(middle)], axis=0)
    return FULL_STRENGTH if totals[-1] <= totals[0] else _STRENGTHS[np.argmin(totals)]
