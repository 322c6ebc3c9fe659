"""The probability models: three small integer networks for each effort, and the odds that streams start from."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdltcodec._entropy.layout import SPECTRUM, Layout
from tdltcodec._native.tables import aligned, read_tables

MODEL_FOLDER = Path(__file__).with_name("models")
NETWORK_NAMES = ("coefficients", "sets", "signs")
COEFFICIENTS, SETS, SIGNS = range(3)

# A network reads taps: four bytes of one map, at an offset from one of these anchors.
(OWN, PARENT, CHILD, SIBLING_A, SIBLING_B, CHANNEL_A, CHANNEL_B, UP, DOWN, LEFT, RIGHT) = range(11)
(IN_BLOCK, IN_BLOCK_A, IN_BLOCK_UP, IN_BLOCK_LEFT, BLOCK_CORNER) = range(11, 16)
ANCHORS = 16
NO_SIGN = 64  # the sign network reads signed sizes plus this; the others read absolute ones
MAX_TAPS = 112
MAX_WIDTH = 256

# Its first layer also adds one row from each of these groups; the last two are for signs alone.
BAND_ROWS, STAGE_ROWS, VERTICAL_ROWS, HORIZONTAL_ROWS, AGREEMENT_ROWS, ROW_COUNT = 0, 24, 56, 121, 186, 204
ROW_GROUPS = 6

# Weights have 6 fractional bits, inputs and activations 5. An output picks adaptive odds, four to a unit of logit.
WEIGHT_BITS, LOGIT_SHIFT, LOGIT_BINS = 6, 9, 64
ODDS_BITS = 24
REFINEMENT_ODDS, SHAPE_ODDS, WAKE_ODDS, ODDS_COUNT = 192, 224, 251, 252

# For training, the encoder can record each prediction: network, outputs asked, those that were 1, rows, taps.
RECORD = 3 + ROW_GROUPS + MAX_TAPS
DECODING, ENCODING, RECORDING = range(3)


class Network(NamedTuple):
    tap_count: int
    taps: np.ndarray  # anchor, offset
    depth: int
    widths: np.ndarray
    weights: np.ndarray  # layer, then 16 outputs at a time, then 4 inputs at a time
    biases: np.ndarray
    rows: np.ndarray


class Model(NamedTuple):
    coefficients: Network
    sets: Network
    signs: Network
    rich: int  # whether any tap needs the SPECTRUM map
    odds: np.ndarray


def load_model(effort: int, layout: Layout) -> Model:
    """With odds of its own, free to adapt."""
    model = _bind(effort, layout.stride, layout.map_pitch)
    return model._replace(odds=model.odds.copy())


@functools.lru_cache(32)
def _bind(effort: int, stride: int, map_pitch: int) -> Model:
    return bind_model(_tables(effort), stride, map_pitch)


@functools.cache
def _tables(effort: int) -> dict[str, np.ndarray]:
    return read_tables(MODEL_FOLDER / f"effort{effort}.bin")


def bind_model(tables: dict[str, np.ndarray], stride: int, map_pitch: int) -> Model:
    """Turns each tap (anchor, map, row, column) into an offset, and lays the weights out for `dot4`."""
    networks, rich = [], False
    for name in NETWORK_NAMES:
        anchor, map_index, row, column = tables[f"{name}.taps"].astype(np.int32).T
        rich |= bool((map_index == SPECTRUM).any())
        layers = [table for key, table in tables.items() if key.startswith(f"{name}.weights")]
        packed = [layer.reshape(len(layer) // 16, 16, -1, 4).swapaxes(1, 2).ravel() for layer in layers]
        networks.append(
            Network(
                len(anchor),
                np.stack([anchor, map_index * map_pitch + row * stride + column], axis=1),
                len(layers),
                np.array([len(layer) for layer in layers], np.int32),
                aligned(np.concatenate([np.zeros(0, np.int8), *packed])),
                aligned(tables[f"{name}.biases"]),
                aligned(tables[f"{name}.rows"].astype(np.int16) << WEIGHT_BITS),
            )
        )
    return Model(networks[0], networks[1], networks[2], rich, tables["odds"])
