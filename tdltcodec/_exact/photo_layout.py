"""The sizes of the two photograph models, and which neighbours each of them looks at."""

from typing import NamedTuple

MARGIN = 8
BINS = 7
OUTPUTS_PER_CLASS = 1 + 2 * (BINS + 2)
OUTPUTS = 3 * OUTPUTS_PER_CLASS
SPECIAL_INPUTS = 8


class Size(NamedTuple):
    taps: int
    block: int  # columns that share their least-squares weights
    period: int  # the model learns from one row in this many
    inputs: int
    magnitudes: int  # the first so many inputs lose their sign
    units: int


SIZES = {2: Size(32, 64, 4, 0, 0, 0), 3: Size(48, 16, 1, 88, 48, 32)}

# A run is four samples side by side: the plane, the row, and the column of the first. D is the samples
# less the guide, E the errors of prediction and G the guide; a digit goes back that many channels.
TAPS = {
    (True, 0): "D0,0,-4 D0,-1,-2 D0,-2,-2 G0,0,-2 G0,-1,-2 G0,1,-2 G0,-2,-2 G0,2,-2 D0,-3,-2 G0,-3,-2 D0,-1,2 G0,0,2",
    (True, 1): "D0,0,-4 D0,-1,-2 D0,-2,-2 F0,0,-2 F0,-1,-2 G0,0,-2 G0,-1,-2 G0,1,-2 F0,1,-2 F0,-2,-2 G0,-2,-2 D0,-1,2",
    (True, 2): "D0,0,-4 D0,-1,-2 F0,0,-2 F0,-1,-2 G0,0,-2 G0,-1,-2 D1,0,-2 D1,-1,-2 D0,-2,-2 D1,1,-2 G0,1,-2 D1,-2,-2",
    (
        False,
        0,
    ): "D0,0,-4 D0,-1,-3 D0,-1,1 D0,-2,-3 D0,-2,1 D0,-3,-3 D0,-3,1 D0,-4,-1 D0,-2,-7 D0,-1,-7 D0,-1,5 D0,-5,-1",
    (False, 1): "D0,0,-4 D0,-1,-2 D0,-2,-2 F0,0,-2 F0,-1,-2 F0,1,-2 F0,-2,-2 D0,-1,2 F0,-1,2 D0,-3,-2 F0,0,2 D0,-2,2",
    (False, 2): "D0,0,-4 D0,-1,-2 D0,-2,-2 F0,0,-2 F0,-1,-2 D1,0,-2 D1,-1,-2 D1,1,-2 D1,-2,-2 F0,1,-2 F0,-2,-2 D0,-1,2",
}
FEATURES = {
    0: "E0,0,-4 E0,-1,-1 E0,-2,-1 E0,-1,-5 G0,0,-1 G0,1,-1 G0,-1,-1 E0,-3,-1 E0,-1,3 E0,-2,-5 D0,-1,-1 D0,0,-4"
    " E0,0,-4 E0,-1,-1 E0,-2,-1 D0,0,-4 D0,-1,-1 G0,0,-1 G0,1,-1 G0,-1,-1",
    1: "E0,0,-4 E0,-1,-1 E0,-2,-1 E1,0,-1 E1,1,-1 E1,-1,-1 E0,-1,-5 G0,0,-1 E0,-3,-1 E0,-1,3 G0,1,-1 D0,-1,-1"
    " E0,0,-4 E0,-1,-1 E0,-2,-1 E1,0,-1 E1,1,-1 E1,-1,-1 D0,0,-4 D0,-1,-1",
    2: "E0,0,-4 E0,-1,-1 E0,-2,-1 E1,0,-1 E2,0,-1 E1,1,-1 E1,-1,-1 E0,-1,-5 E0,-3,-1 E0,-1,3 E2,1,-1 G0,0,-1"
    " E0,0,-4 E0,-1,-1 E0,-2,-1 E1,0,-1 E1,1,-1 E1,-1,-1 E2,0,-1 D0,-1,-1",
}
_OWN = {
    "E0,-1,0": 20,
    "E0,-1,1": 14,
    "E0,-1,-1": 12,
    "E0,-1,2": 7,
    "E0,-1,-2": 6,
    "E0,-1,3": 4,
    "E0,-1,-3": 4,
    "E0,-2,0": 9,
    "E0,-2,1": 6,
    "E0,-2,-1": 6,
    "E0,-2,2": 4,
    "E0,-2,-2": 4,
    "E0,-3,0": 4,
}
NEARNESS = {
    0: _OWN,
    1: {**_OWN, "E1,0,0": 6, "E1,1,0": 2, "E1,0,1": 2},
    2: {**_OWN, "E1,0,0": 8, "E1,1,0": 2, "E1,0,1": 2, "E2,0,0": 2},
}
