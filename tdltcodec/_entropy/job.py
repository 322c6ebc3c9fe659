"""Everything that the SPIHT kernel works on for one tile."""

from typing import NamedTuple

import numpy as np

from tdltcodec._entropy.layout import MAX_PLANES, Layout
from tdltcodec._entropy.model import Model

# The kernel's report: coefficients found, those found before the last plane, that plane, whether its sorting
# was finished, predictions recorded, and from PLANE_ENDS on the stream's length at the end of each plane.
FOUND, FOUND_BEFORE, LAST_PLANE, SORTED, RECORDED, PLANE_ENDS = range(6)
REPORT_SIZE = PLANE_ENDS + MAX_PLANES
SPARE_BYTES = 64  # past the encoder's limit, so that a late carry still reaches the bytes before it


class Rounding(NamedTuple):
    window: np.ndarray  # the weights that sum a coefficient's company
    thresholds: np.ndarray  # by company, the least size that is worth coding


class Source(NamedTuple):
    """What the encoder alone knows."""

    maps: np.ndarray
    values: np.ndarray  # magnitudes, indexed like a map; set only where they are not SMALL
    channel_grades: np.ndarray
    shapes: np.ndarray
    enough: int  # once past the target plane, stop at this length
    overrun: int  # or at this many 256ths more than that plane ended at
    records: np.ndarray


class Job(NamedTuple):
    layout: Layout
    model: Model
    planes: int
    exact: int
    floors: np.ndarray
    adaptive: int  # whether the stream holds the partition
    shapes: np.ndarray
    revealed: np.ndarray
    maps: np.ndarray
    finest: np.ndarray  # for each channel, the finest level that has an open quad; above LEVELS while none has
    agreement: np.ndarray  # between the channels' signs, for each superblock
    found: np.ndarray  # the significant coefficients, in the order they were found
    data: np.ndarray
    length: int
    report: np.ndarray
    source: Source
