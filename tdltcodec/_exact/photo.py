"""The photograph mode: lays out a tile's planes, and runs a kernel on each of its one or three channels in turn."""

from typing import NamedTuple

import numpy as np

from tdltcodec._exact import neighbours
from tdltcodec._exact.models import Model
from tdltcodec._exact.neighbours import MARGIN, PLANES
from tdltcodec._exact.records import Stream, Tile
from tdltcodec._native.kernel import Kernel
from tdltcodec._native.tables import aligned

WEIGHT_BITS = 14
_WEST_TAP = 3
_KERNELS = {2: Kernel("_exact.kernels.histograms:code_channel"), 3: Kernel("_exact.kernels.network:code_channel")}


class Effort(NamedTuple):
    """How hard least squares works."""

    taps: int
    block: int  # columns that share their weights
    period: int  # it learns from one row in this many
    block_memory: int  # a block's moments fade by one part in 2 to this power
    tile_memory: int


FAST = Effort(taps=32, block=64, period=6, block_memory=2, tile_memory=5)
BEST = Effort(taps=48, block=16, period=1, block_memory=3, tile_memory=8)


class Fit(NamedTuple):
    """The state of least squares."""

    tile_moments: np.ndarray
    block_moments: np.ndarray  # with an empty block at either end
    weights: np.ndarray


class Channel(NamedTuple):
    """A kernel's work. An offset leads from `y * stride + x` to that sample's place or neighbour in `planes`."""

    samples: np.ndarray
    width: int
    height: int
    maximum: int
    planes: np.ndarray
    stride: int
    own: int  # the offset of this channel's D
    errors: int
    base: int
    taps: np.ndarray  # the offsets of each run and its reference
    spread: np.ndarray  # the offset and weight of each term
    features: np.ndarray
    feature_shifts: np.ndarray
    fit: Fit


class PhotoCoder:
    """Codes a tile's channels, which must come in order: each is predicted with the help of those before it."""

    def __init__(self, tile: Tile) -> None:
        self._tile = tile
        _, height, width = tile.planes.shape
        # A vector that starts in the last row of the last plane may end in the spare row.
        self._planes = np.zeros((len(PLANES), height + 2 * MARGIN + 1, width + 2 * MARGIN), np.int32)
        self._named = dict(zip(PLANES, self._planes[:, :-1], strict=True))

    def code(self, channel: int, stream: Stream, model: Model) -> int:
        """The bytes written, or 0 when decoding. More than the stream's size means that it ran out."""
        planes, guide = self._named, self._tile.guide
        if guide is not None:
            inside = planes["G"][MARGIN:-MARGIN, MARGIN:-MARGIN]
            np.subtract(guide[channel], guide[0] if channel else 0, out=inside, dtype=np.int32)
            planes["G"][:, :MARGIN] = planes["G"][:, MARGIN, None]
            planes["G"][:, -MARGIN:] = planes["G"][:, -MARGIN - 1, None]
            _repeat_outer_rows(planes["G"])
        np.add(planes["G"], planes["F"], out=planes["base"])
        length = _KERNELS[self._tile.effort](stream, self._describe(channel), model)
        _repeat_outer_rows(planes[f"D{channel}"])
        if channel == 0:
            np.add(planes["D0"], planes["base"], out=planes["F"])
        return length

    def _describe(self, channel: int) -> Channel:
        tile, guided = self._tile, self._tile.guide is not None
        _, height, width = tile.planes.shape
        taps = (neighbours.GUIDED_TAPS if guided else neighbours.UNGUIDED_TAPS)[channel]
        spread, spread_weights = neighbours.SPREADS[channel]
        features = neighbours.FEATURES[channel] + 2 * " zero,0,0"  # to fill the last vector
        own, errors, base = self._offsets(neighbours.places(f"D{channel},0,0 E{channel},0,0 base,0,0")).tolist()
        return Channel(
            samples=tile.planes[channel],
            width=width,
            height=height,
            maximum=tile.maxima[channel],
            planes=self._planes,
            stride=self._planes.shape[2],
            own=own,
            errors=errors,
            base=base,
            taps=self._offsets(neighbours.runs(taps, guided)),
            spread=np.stack([self._offsets(neighbours.places(spread)), spread_weights], axis=1),
            features=self._offsets(neighbours.runs(features, guided)),
            feature_shifts=neighbours.shifts_to_eighths(features),
            fit=_first_fit(width, FAST if tile.effort == 2 else BEST),
        )

    def _offsets(self, places: np.ndarray) -> np.ndarray:
        _, rows, stride = self._planes.shape
        return places @ (rows * stride, stride, 1) + MARGIN * stride + MARGIN


def _repeat_outer_rows(plane: np.ndarray) -> None:
    plane[:MARGIN], plane[-MARGIN:] = plane[MARGIN], plane[-MARGIN - 1]


def _first_fit(width: int, effort: Effort) -> Fit:
    blocks, cells = -(-width // effort.block), (effort.taps + 1) * effort.taps
    fit = Fit(*(aligned(np.zeros(shape, np.int32)) for shape in (cells, (blocks + 2, cells), (blocks, effort.taps))))
    fit.weights[:, _WEST_TAP] = 1 << (WEIGHT_BITS - 1)
    return fit
