"""The sizes of the photograph mode's two models, and the learned tables that they start from."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdltcodec._native.tables import aligned, read_tables, write_tables

_FILE = Path(__file__).with_name("tables.bin")

# Effort 2: cumulative histograms of 65536 parts, less one for each bin, with more bits below for small steps.
HISTOGRAMS, BINS, PART_BITS = 144, 32, 14

# Effort 3: a row of weights for each input and each output. Each of three classes of scale has an output for the
# side, and on either side one for each unary step and two for the half of the last step.
INPUTS, UNITS, STEPS = 96, 32, 7
SIDE_OUTPUTS = STEPS + 2
CLASS_OUTPUTS = 1 + 2 * SIDE_OUTPUTS
NETWORK_ROWS = INPUTS + 3 * CLASS_OUTPUTS
_UNSTORED_BITS = 22  # of a weight


class Model(NamedTuple):
    """Histograms or weights, which a kernel changes as it codes."""

    table: np.ndarray
    slowness: int = 0  # each one more halves the steps of learning; only training sets it


def load_model(effort: int, channel: int) -> Model:
    histograms, networks = _tables()
    return Model(aligned(histograms if effort == 2 else networks[channel]))


def save_models(histograms: np.ndarray, networks: np.ndarray) -> None:
    counts = np.diff(histograms >> PART_BITS, prepend=0)
    rounded = (networks + (1 << (_UNSTORED_BITS - 1))) >> _UNSTORED_BITS
    write_tables(_FILE, {"counts": counts.astype("<u2"), "networks": rounded.astype("<i2")})


@functools.cache
def _tables() -> tuple[np.ndarray, np.ndarray]:
    tables = read_tables(_FILE)
    histograms = tables["counts"].reshape(HISTOGRAMS, BINS).cumsum(axis=1, dtype=np.int32) << PART_BITS
    return histograms, tables["networks"].reshape(3, NETWORK_ROWS, UNITS).astype(np.int32) << _UNSTORED_BITS
