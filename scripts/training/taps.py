"""The taps that a network may use. Training starts with all of them and keeps the most useful."""

from collections.abc import Iterable

import numpy as np

from tdltcodec._entropy import model as m
from tdltcodec._entropy.layout import OPEN, SIZE, SPECTRUM

_SIBLINGS_AND_CHANNELS = (m.SIBLING_A, m.SIBLING_B, m.CHANNEL_A, m.CHANNEL_B)
_NEXT_BLOCKS = (m.UP, m.DOWN, m.LEFT, m.RIGHT)


def _taps(anchors: Iterable[int], map_index: int, first: int, last: int, *columns: int) -> list[tuple[int, ...]]:
    return [(a, map_index, row, column) for a in anchors for column in columns for row in range(first, last + 1)]


QUAD_TAPS = np.array(
    _taps([m.OWN], SIZE, -3, 4, -1)
    + _taps([m.OWN], SIZE, -1, 2, -5, 3)
    + _taps([m.OWN], OPEN, -2, 3, -1)
    + _taps([m.OWN], OPEN, 0, 1, -5, 3)
    + _taps([m.PARENT], SIZE, -1, 1, -1)
    + _taps([m.PARENT], OPEN, -2, 2, -2)
    + _taps(_SIBLINGS_AND_CHANNELS, SIZE, -1, 2, -1)
    + _taps(_SIBLINGS_AND_CHANNELS, OPEN, 0, 1, -1)
    + _taps(_NEXT_BLOCKS, SIZE, 0, 1, -1)
    + _taps(_NEXT_BLOCKS, OPEN, 0, 1, -1)
    + _taps([m.CHILD], SIZE, 0, 3, 0)
    + _taps([m.IN_BLOCK], SPECTRUM, -4, 4, -1)
    + _taps([m.IN_BLOCK], SPECTRUM, -3, 3, -5)
    + _taps([m.IN_BLOCK], SPECTRUM, -1, 2, 3)
    + _taps([m.IN_BLOCK_A], SPECTRUM, -2, 3, -1)
    + _taps([m.BLOCK_CORNER], SPECTRUM, 0, 3, 0),
    np.int8,
)
SIGN_TAPS = np.array(
    _taps([m.OWN], SIZE, -2, 2, -2, 2)
    + _taps([m.PARENT, *_SIBLINGS_AND_CHANNELS, *_NEXT_BLOCKS], SIZE, -1, 1, -1)
    + _taps([m.CHILD], SIZE, -1, 2, -1)
    + _taps([m.IN_BLOCK], SPECTRUM, -5, 4, -2)
    + _taps([m.IN_BLOCK], SPECTRUM, -2, 2, -6, 2)
    + _taps([m.IN_BLOCK_A], SPECTRUM, -2, 2, -2)
    + _taps([m.IN_BLOCK_UP, m.IN_BLOCK_LEFT], SPECTRUM, -3, 3, -2),
    np.int8,
)
CANDIDATES = (QUAD_TAPS, QUAD_TAPS, SIGN_TAPS)
