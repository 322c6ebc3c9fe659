"""The photograph model: lays out a tile's planes and runs the kernel on each channel in turn."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdltcodec._exact.photo_layout import FEATURES, MARGIN, NEARNESS, SIZES, SPECIAL_INPUTS, TAPS
from tdltcodec._native.kernel import Kernel

_KERNELS = {2: Kernel("_exact.photo_kernel:code_fast"), 3: Kernel("_exact.photo_kernel:code_best")}
NETWORKS_FILE = Path(__file__).with_name("networks.npz")
TUNE = {
    2: np.array([2, 6, 3, 256, 3, 2, 64, 64, 3, 24, 6, 7, 22, 10, 32, 8]),
    3: np.array([4, 8, 4, 256, 2, 1, 128, 256, 3, 24, 6, 0, 22, 10, 32, 8]),
}


class _Fit(NamedTuple):
    moments: np.ndarray
    weights: np.ndarray


class _Job(NamedTuple):
    data: np.ndarray
    size: int
    decoding: int
    samples: np.ndarray
    width: int
    height: int
    maximum: int
    planes: np.ndarray
    stride: int
    own: int
    errors: int
    guide: int
    runs: np.ndarray
    shifts: np.ndarray
    nearness: np.ndarray
    terms: int
    fit: _Fit
    network: np.ndarray
    tune: np.ndarray


@functools.cache
def _trained(effort: int) -> np.ndarray:
    with np.load(NETWORKS_FILE) as tables:
        return tables[f"effort{effort}"].astype(np.int32) << 16


class PhotoCoder:
    """Codes the channels of one tile, each with the help of the two before it."""

    def __init__(self, samples, maxima, guide, effort: int) -> None:
        self._samples, self._maxima, self._guide = samples, maxima, guide
        _, height, width = samples.shape
        self._height, self._width, self._effort = height, width, effort
        self._planes = np.zeros((11, height + 2 * MARGIN, width + 2 * MARGIN), np.int32)
        self._done = 0

    def code_next(self, data, decoding, network=None) -> int:
        samples, maximum, guide = (
            self._samples[self._done],
            self._maxima[self._done],
            None if self._guide is None else self._guide[self._done],
        )
        size, rank = SIZES[self._effort], min(self._done, 2)
        blocks = -(-self._width // size.block)
        if self._done > 2:
            self._plane("D0")[:] = self._plane("E0")[:] = 0
        if guide is not None:
            self._plane("G0")[:] = np.pad(guide, MARGIN, "edge")
            if self._done:
                self._plane("G0")[:] -= self._first_guide
            else:
                self._first_guide = self._plane("G0").copy()
        np.add(self._plane("G0"), self._plane("F0"), out=self._plane("C0"))
        job = _Job(
            data,
            len(data),
            decoding,
            samples,
            self._width,
            self._height,
            maximum,
            self._planes,
            self._planes.shape[2],
            self._origin("D0"),
            self._origin("E0"),
            self._origin("C0"),
            self._runs(guide is not None, rank),
            np.repeat([0 if r[0] == "E" else 3 for r in FEATURES[rank].split()], 4).astype(np.int32),
            np.array([(self._offset(k), v) for k, v in NEARNESS[rank].items()]),
            len(NEARNESS[rank]),
            _Fit(np.zeros((blocks + 3, size.taps + 1, size.taps), np.int32), np.zeros((blocks, size.taps), np.int32)),
            _trained(self._effort)[rank].copy() if network is None else network,
            TUNE[self._effort],
        )
        job.fit.weights[:, 3] = 1 << 13
        length = _KERNELS[self._effort](job)
        own = self._plane("D0")
        own[:MARGIN], own[-MARGIN:] = own[MARGIN], own[-MARGIN - 1]
        if not self._done:
            np.add(own, self._plane("C0"), out=self._plane("F0"))
        self._done += 1
        return length

    def _slot(self, name: str) -> int:
        first, count = {"D": (0, 3), "E": (3, 3), "G": (6, 1), "F": (7, 1), "C": (8, 1), "Z": (9, 1)}[name[0]]
        return first + (self._done - int(name[1])) % count

    def _plane(self, name: str) -> np.ndarray:
        return self._planes[self._slot(name)]

    def _origin(self, name: str) -> int:
        _, rows, stride = self._planes.shape
        return (self._slot(name) * rows + MARGIN) * stride + MARGIN

    def _runs(self, guided: bool, rank: int) -> np.ndarray:
        size = SIZES[self._effort]
        taps = TAPS[guided, rank].split()[: size.taps // 4]
        features = FEATURES[rank].split()[: (size.inputs - SPECIAL_INPUTS) // 4]
        zero = self._origin("Z0")
        table = []
        for run in taps + features:
            origin = self._origin(run[:2])
            reference = {"D": zero if guided else origin - self._planes.shape[2], "E": zero}.get(run[0], origin)
            table.append((self._offset(run), reference))
        return np.array(table, np.int64)

    def _offset(self, place):
        name, row, column = place.split(",")
        return self._origin(name) + int(row) * self._planes.shape[2] + int(column)
