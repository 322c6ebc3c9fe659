"""Rate control: finding the step at which a bit-plane ends just where the file should.

A stream may be cut anywhere, so the target is always met exactly. The step only decides how good a cut it is.
"""

import math
from collections.abc import Callable

from tdltcodec._pipeline.embedded import Attempt, Embedder
from tdltcodec._pipeline.parameters import storable_step

# By effort: how far the natural length may fall short of the wanted one, and how many tries that is worth.
# Running over costs twice as much as falling short, so later tries aim a little low.
_PATIENCE = {1: (0.15, 2), 2: (0.012, 3), 3: (0.004, 6)}
_AIM = 0.999
_SHORT = 10_000  # bytes. Such a stream is hard to forecast and quick to code, so even effort 1 tries again.
_DECIBELS_A_DOUBLING = 8.0  # of the length, just before a plane ends: only a first guess at a slope
_NEAR_ENOUGH = 0.006  # decibels, which is about a thousandth of the length
_SECANTS = 8


def fill(embedder: Embedder, length: int) -> bytes:
    """A stream of `length` bytes, or fewer if even the finest step gives no more."""
    tolerance, tries = _PATIENCE[max(embedder.parameters.header.effort, 1 + (length < _SHORT))]
    embedder.adapt(embedder.forecast.step_for_length(length))
    forecast = embedder.forecast
    step, best, best_miss = forecast.step_for_length(length), b"", math.inf
    embedder.fit_restoration(step)
    while True:
        data, natural_length = embedder.code(step, length)
        excess = math.log(natural_length / max(length, 1))
        miss, tries = max(2 * excess, -excess), tries - 1
        if len(data) >= length and miss < best_miss:
            best, best_miss = data[:length], miss
        if best_miss <= tolerance or (best_miss < math.inf and tries <= 0):
            return best
        if step == 1 and len(data) < length:
            return best or data
        corrected = forecast.step_for_length(forecast.length(step) * _AIM * length / natural_length)
        step = corrected if tries > 0 else storable_step(min(corrected, step * 0.9 ** (1 - tries)))


def reach(embedder: Embedder, wanted: float, squared_error: float, measure: Callable[[bytes], float]) -> bytes | None:
    """The shortest stream whose `measure`, in decibels, is at least `wanted`. None if there is none.

    `squared_error` is what that quality allows in all, on the coefficients' scale.
    """
    tolerance, tries = _PATIENCE[embedder.parameters.header.effort]
    embedder.adapt(embedder.forecast.step_for_error(squared_error))
    step = embedder.forecast.step_for_error(squared_error)
    embedder.fit_restoration(step)
    while True:
        attempt = embedder.code(step)
        quality, tries = measure(attempt.data[: attempt.natural_length]), tries - 1
        excess = min(quality - wanted, 6.0)
        if abs(excess) <= 10 * tolerance or tries <= 0:
            if excess >= 0:
                return _shortest(attempt, attempt.natural_length, quality, wanted, measure)
            if (quality := measure(attempt.data)) >= wanted:
                return _shortest(attempt, len(attempt.data), quality, wanted, measure)
            if step == 1:
                return None
        corrected = embedder.forecast.step_for_error(embedder.forecast.squared_error(step) * 10 ** (excess / 10))
        step = corrected if tries > 0 else storable_step(min(corrected, step * 0.9 ** (1 - tries)))


def _shortest(attempt: Attempt, enough: int, quality: float, wanted: float, measure: Callable[[bytes], float]) -> bytes:
    """Narrows the length to a thousandth: by secants through the last two tries, and by halving if those fail."""
    short, secants = -1, _SECANTS
    last, excess, slope = enough, quality - wanted, _DECIBELS_A_DOUBLING / math.log(2) / enough
    while enough - short > max(1, enough // 1000) and not 0 <= excess <= _NEAR_ENOUGH:
        guess = last - (excess - _NEAR_ENOUGH / 2) / slope if secants > 0 and 0 < slope < math.inf else -1
        length = round(guess) if short + 1 <= guess <= enough - 1 else (short + enough) // 2
        found = measure(attempt.data[:length]) - wanted
        last, excess, slope, secants = length, found, (found - excess) / (length - last), secants - 1
        short, enough = (short, length) if found >= 0 else (length, enough)
    return attempt.data[:enough]
