"""The terms that the filter's Python side and its kernels share. The network sees 2x2 quads of pixels."""

from typing import NamedTuple

import numpy as np

COLOURS = 3
SAMPLES = 4 * COLOURS  # of a quad, by colour, then row, then column
FEATURES = SAMPLES + 4  # and along each axis, the size of the quad's block and its place there
LANES, RUN = 16, 8  # a layer works out this many channels of this many quads at once
TOP_LEVEL = 127  # of an activation
LEVEL_BITS = 4  # sums keep this many bits below an activation's unit
GAIN_BITS = 24
OUTPUT_BITS = 12  # the network answers in 4096ths of the coarseness
STRENGTH_BITS = 6
FULL_STRENGTH = 1 << STRENGTH_BITS


class Window(NamedTuple):
    """Planes whose corner is a superblock's."""

    planes: np.ndarray
    colours: int
    height: int
    width: int


class Grid(NamedTuple):
    """The quads of a window that the maps cover. A map is (rows + 2, pitch, channels), with zeros all round."""

    top: int
    left: int
    rows: int
    columns: int
    pitch: int


class Layer(NamedTuple):
    """A 3x3 convolution. It reads a map in 32-bit words, of four activations or two features."""

    weights: np.ndarray  # in words too: (outputs / LANES, 3, 3, words, LANES)
    biases: np.ndarray
    shifts: np.ndarray
    words: int
    outputs: int
