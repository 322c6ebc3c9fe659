"""The trained networks, laid out for the kernel."""

import functools
from pathlib import Path

import numpy as np

from tdltcodec._native.tables import aligned, read_tables
from tdltcodec._restore.layout import LANES, Layer

MODEL_FOLDER = Path(__file__).with_name("models")
PARTS = ("weights", "biases", "shifts")


@functools.cache
def load_layers(effort: int) -> list[Layer]:
    tables = read_tables(MODEL_FOLDER / f"effort{max(effort, 2)}.bin")
    return [_layer(*(tables[f"{index}.{part}"] for part in PARTS)) for index in range(len(tables) // len(PARTS))]


def _layer(weights: np.ndarray, biases: np.ndarray, shifts: np.ndarray) -> Layer:
    """From weights shaped (outputs, 3, 3, inputs). Outputs of zero fill up the last vector."""
    spare = -len(weights) % LANES
    words = np.pad(weights.view(np.int32), [(0, spare), (0, 0), (0, 0), (0, 0)])
    by_lane = np.moveaxis(words.reshape(-1, LANES, *words.shape[1:]), 1, -1)
    biases, shifts = (np.pad(table, (0, spare)).astype(np.int32) for table in (biases, shifts))
    return Layer(aligned(by_lane), biases, shifts, words.shape[-1], len(words))
