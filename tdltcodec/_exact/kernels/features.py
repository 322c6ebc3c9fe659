"""The network's inputs: a sample's surroundings, in units of its scale."""

from tdltcodec._exact.kernels.arithmetic import clamp, divide, log2, relative
from tdltcodec._exact.kernels.leastsquares import gather
from tdltcodec._exact.kernels.scan import Guess
from tdltcodec._exact.models import INPUTS
from tdltcodec._exact.neighbours import NEIGHBOUR_INPUTS, SIZE_INPUTS
from tdltcodec._exact.photo import Channel
from tdltcodec._native.jit import Buffer, inlined
from tdltcodec._native.simd import load, minimum, store


@inlined
def describe(channel: Channel, guess: Guess, shift: int, inputs: Buffer) -> None:
    for first in range(0, INPUTS, 16):
        eighths = gather(channel.planes, guess.at, channel.features, first) << load(channel.feature_shifts, first, 16)
        values = relative(eighths, guess.scale, 5)
        size, sign = abs(values), values >> 31
        size = minimum(minimum(size, (size >> 1) + 32), (size >> 4) + 116)  # roughly a logarithm
        store(inputs, first, size - 24 if first < SIZE_INPUTS else (size ^ sign) - sign)
    _describe_guess(channel, guess, shift, inputs)


@inlined
def _describe_guess(channel: Channel, guess: Guess, shift: int, inputs: Buffer) -> None:
    """Its scale, and how it lies to the ends of the range, to the two nearest samples and to the nearest levels."""
    planes, (at, prediction, scale) = channel.planes, guess
    inverse, octaves = divide(1 << 24, scale), log2(scale)
    west = planes[at + channel.own - 1] + planes[at + channel.base - 1]
    north = planes[at + channel.own - channel.stride] + planes[at + channel.base - channel.stride]
    inputs[NEIGHBOUR_INPUTS] = 64
    inputs[NEIGHBOUR_INPUTS + 1] = 2 * min(octaves, 144) - 128
    inputs[NEIGHBOUR_INPUTS + 2] = 4 * (max(octaves - 16 * shift, 48) - 56)
    inputs[NEIGHBOUR_INPUTS + 3] = max(0, 128 - ((8 * channel.maximum - prediction) * inverse >> 19))
    inputs[NEIGHBOUR_INPUTS + 4] = max(0, 128 - (prediction * inverse >> 19))
    inputs[NEIGHBOUR_INPUTS + 5] = clamp((8 * west - prediction) * inverse >> 19, -96, 96)
    inputs[NEIGHBOUR_INPUTS + 6] = clamp((8 * north - prediction) * inverse >> 19, -96, 96)
    inputs[NEIGHBOUR_INPUTS + 7] = (2 * (prediction & 7) - 7) * inverse >> 19
