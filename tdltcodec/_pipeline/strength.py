"""Choosing the restoration filter's strength, which spares the pictures that it would harm: noise, test charts."""

import numpy as np

from tdltcodec._pipeline.parameters import Parameters
from tdltcodec._pipeline.synthesis import Reading, Synthesis
from tdltcodec._rectangle import Rectangle
from tdltcodec._restore.layout import FULL_STRENGTH, STRENGTH_BITS
from tdltcodec._threads import parallel_map

_STRENGTHS = np.array([0, 16, 32, 48, FULL_STRENGTH, 80])
_HANDICAP = 1.002  # on the others' errors: full strength is the best guess for any later cut


def choose_strength(pixels: np.ndarray, parameters: Parameters, layers: memoryview, threads: int) -> int:
    """By the error in pixels, where rounding and clipping have had their say."""
    picture = Rectangle.of(pixels)
    synthesis = Synthesis(parameters, layers, Reading(picture, 1, parameters.scheme.filters, threads))

    def squared_errors(tile: Rectangle) -> list[float]:
        part = tile & picture
        window = synthesis.window(part)
        plain = synthesis.planes(window)
        corrections = plain.copy()
        synthesis.restore(corrections, tile, part, FULL_STRENGTH)
        corrections -= plain
        original = pixels[part.slices]
        drawn, errors = np.empty(original.shape, original.dtype), []
        for strength in _STRENGTHS.tolist():
            planes = plain + (corrections * strength >> STRENGTH_BITS)
            parameters.colour.to_pixels(planes, part.within(window), drawn, Rectangle.of(drawn))
            errors.append(float(np.square(np.subtract(drawn, original, dtype=float)).sum()))
        return errors

    totals = np.sum(parallel_map(squared_errors, parameters.tiles, threads), axis=0)
    return int(_STRENGTHS[np.argmin(totals * np.where(_STRENGTHS == FULL_STRENGTH, 1, _HANDICAP))])
