"""The photograph model of effort 2: a sample is one of 32 bins around the prediction, and a place in that bin.

The scale and the prediction's fraction choose a cumulative histogram. One vector holds it, so finding the bin and
learning from it take no branch.
"""

import numpy as np

from tdltcodec._exact.kernels.arithmetic import log2
from tdltcodec._exact.kernels.coder import Coder, choose, narrow, peek
from tdltcodec._exact.kernels.scan import Guess, scan
from tdltcodec._exact.models import BINS, PART_BITS, Model
from tdltcodec._exact.photo import FAST, Channel
from tdltcodec._exact.records import Stream
from tdltcodec._native.jit import bit_length, compiled, inlined, int64, scratch
from tdltcodec._native.simd import load, mask_bits, store

_TOTAL = 1 << 16
_REACH = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 25, 36, 60, 1 << 16])
_EDGES = np.concatenate([-_REACH[::-1], [0], _REACH]).astype(np.int32)  # from the first level above the prediction
_LANES = np.arange(BINS, dtype=np.int32)
_MEMORY = 9  # a histogram moves one part in 2 to this power towards each sample
_BOUNDS = BINS + 1
_FINE_SCALES = 5  # bits of a scale at which the inner bins are still one level wide


@inlined
def _context(guess: Guess) -> int:
    """Quarter octaves of the scale. The fine ones are split by the fraction, and the highest repeat."""
    quarters = (log2(guess.scale) >> 2) - 4
    fine, coarse = 8 * quarters + (guess.prediction & 7), 112 + min(quarters, 28 + (quarters & 3))
    return min(fine, coarse)


@inlined
def _code_sample(coder: Coder, channel: Channel, model: Model, guess: Guess, truth: int) -> int:
    shift, centre = max(bit_length(guess.scale) - _FINE_SCALES, 0), (guess.prediction >> 3) + 1
    at, lanes = BINS * _context(guess), load(_LANES, 0, BINS)
    histogram, edges = load(model.table, at, BINS), (load(_EDGES, 0, BINS) << shift) + centre
    # Every bin keeps one part. Whatever lies beyond the range of samples goes to the first or last bin within it.
    starts = ((histogram >> PART_BITS) + lanes) & (edges > 0)
    starts += (_TOTAL - starts) & (edges > channel.maximum)
    found = bit_length(mask_bits(starts <= peek(coder, _TOTAL) if coder.decoding else edges <= truth)) - 1
    bounds = scratch(_BOUNDS, np.int32)
    store(bounds, 0, starts)
    bounds[BINS] = _TOTAL
    narrow(coder, _TOTAL, int64(bounds[found]), bounds[found + 1] - bounds[found])
    aim = (lanes > found) & ((_TOTAL - BINS) << PART_BITS)
    store(model.table, at, histogram + ((aim - histogram) >> (_MEMORY + model.slowness)))

    low = max(centre + (_EDGES[np.uint64(found)] << shift), 0)
    count = min(centre + (_EDGES[np.uint64(found + 1)] << shift), channel.maximum + 1) - low
    return low + choose(coder, count, truth - low) if count > 1 else low


@compiled
def code_channel(stream: Stream, channel: Channel, model: Model) -> int:
    return scan(stream, channel, FAST, _code_sample, model)
