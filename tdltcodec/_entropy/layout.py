"""Where a tile's coefficients lie, and what is known of them: the terms that Python and the kernels share.

Each channel is a six-level pyramid with its coarsest band at the top left, so the children of (y, x) are
the quad at (2y, 2x). What the decoder knows of each coefficient is kept in maps of one byte each, inside
blank margins, and the probability models read those maps directly.
"""

from typing import NamedTuple

import numpy as np

from tdltcodec._rectangle import round_up

LEVELS = 6
MAX_PLANES = 30
TARGET_PLANE = 1  # a lossy stream aims to end with this bit-plane; plane 0 is there to fill the budget

# The maps: each coefficient's signed size, the age of each node's opening, and for the richer models the
# sizes again, laid out block by block.
SIZE, OPEN, SPECTRUM = range(3)
FRESH, AGEING = (32, 24)  # OPEN, for a node whose descendants became significant in this plane; its growth a plane
# The encoder's maps: the grade of each magnitude and of the largest below it, and rough sizes for pruning.
GRADE, GRADE_BELOW, ROUGH_SIZE = range(3)
SMALL, NEGATIVE = 64, 128  # a small magnitude is its own grade; GRADE has a flag for the sign

# The columns of a list of coefficients. A position packs channel, row and column, as in `kernels.trees.pack`.
POSITION, PLACE, KNOWN, TRUTH, ENTRY = 0, 1, 2, 3, 4

_ROW_MARGIN, _COLUMN_MARGIN = 40, 64


class Layout(NamedTuple):
    channels: int
    colours: int  # the first channels, which predict one another: 3 or 0
    height: int  # of the tile, a multiple of 8
    width: int
    block_levels: int  # how many of the finest levels come from blocks: 3, or 0 for the plain wavelet
    rows: int  # of the pyramid
    columns: int
    stride: int
    channel_pitch: int
    map_pitch: int
    origin: int
    blank: int  # an index with nothing but margin around it

    @classmethod
    def of(cls, channels: int, shape: tuple[int, int], block_levels: int) -> "Layout":
        rows, columns = (round_up(length, 2 << LEVELS) for length in shape)
        stride = columns + _COLUMN_MARGIN
        pitch, origin = (rows + _ROW_MARGIN) * stride, _ROW_MARGIN * stride + _COLUMN_MARGIN
        sizes = rows, columns, stride, pitch, channels * pitch + origin, origin, origin // 2
        return cls(channels, 3 * (channels >= 3), *shape, block_levels, *sizes)

    @property
    def low_shape(self) -> tuple[int, int, int]:
        """Of the part of the pyramids that the wavelet fills."""
        return self.channels, self.rows >> self.block_levels, self.columns >> self.block_levels

    def new_list(self, columns: int) -> np.ndarray:
        """Room for every node that SPIHT can reach. Only the part that gets used takes memory."""
        return np.empty((self.channels * round_up(self.height, 64) * round_up(self.width, 64), columns), np.int32)


class Quantiser(NamedTuple):
    """A magnitude counts half steps. It reaches 2 at `deadzone` / 256 steps and 2 more with each step after.

    Step 0 means exact integers, each shifted up by its band's floor, the lowest plane that is coded there.
    """

    step: int
    deadzone: int
    floors: np.ndarray  # 8 for each channel, by level; 7 is the coarsest low band
    fraction_bits: int  # with step 0: a cut stream is rebuilt finer than whole numbers
