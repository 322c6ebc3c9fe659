"""The embedded stream to pixels: SPIHT > wavelet on the low band > block transforms > post-filter > colour."""

from typing import NamedTuple

import numpy as np

from tdltcodec._container.layers import unweave
from tdltcodec._entropy.layout import LEVELS
from tdltcodec._entropy.tile import Decoded, decode_tile
from tdltcodec._pipeline.lowband import place_pyramid
from tdltcodec._pipeline.parameters import Parameters
from tdltcodec._pipeline.source import sample_type
from tdltcodec._pipeline.stopwatch import stage
from tdltcodec._rectangle import Rectangle
from tdltcodec._restore.network import Damaged, restore
from tdltcodec._threads import parallel_map
from tdltcodec._transform import wavelet
from tdltcodec._transform.configurations import Filters
from tdltcodec._transform.lapped import Lapped, cell_means
from tdltcodec._transform.planes import CELL, SUPERBLOCK

_WAVELET_REACH = 4 << LEVELS  # pixels: four lifting steps at each level


class Reading(NamedTuple):
    area: Rectangle
    filters: Filters | None  # the post-filters
    threads: int


class Synthesis:
    """Decodes the tiles that an area needs. Their coefficients stay as lists until a window is drawn."""

    def __init__(self, parameters: Parameters, layers: memoryview, reading: Reading) -> None:
        self._parameters, self._reading = parameters, reading
        low_shape = parameters.padded.reduced(1 << parameters.block_levels).shape
        self._low = np.zeros((parameters.header.channels, *low_shape), np.int32)
        self._shapes = parameters.plain_shapes(parameters.padded)
        self.tiles = self._decode_tiles(layers)
        with stage("inverse transform"):
            levels = LEVELS - parameters.block_levels
            parallel_map(lambda channel: wavelet.synthesise(channel, levels), self._low, reading.threads)

    def _decode_tiles(self, layers: memoryview) -> dict[Rectangle, Decoded]:
        parameters, coding = self._parameters, self._parameters.coding
        needed = self._reading.area.grown(SUPERBLOCK + _WAVELET_REACH, SUPERBLOCK)
        woven = unweave(layers, len(parameters.tiles), parameters.planes)
        streams = {tile: data for tile, data in zip(parameters.tiles, woven, strict=True) if (tile & needed).area}

        def decode(tile: Rectangle) -> Decoded:
            with stage("entropy decoding"):
                layout, unrevealed = parameters.layout(tile), parameters.plain_shapes(tile)
                low, decoded = decode_tile(streams[tile], layout, coding, unrevealed)
            with stage("inverse transform"):
                place_pyramid(self._low, low, tile, parameters)
                self._shapes[tile.reduced(CELL).slices] = decoded.shapes
            return decoded

        return dict(zip(streams, parallel_map(decode, streams, self._reading.threads), strict=True))

    def pixels(self) -> np.ndarray:
        area = self._reading.area
        pixels = self._blank(area)

        def draw(tile: Rectangle) -> None:
            part = tile & area
            window = self.window(part)
            planes = self.planes(window)
            if self._parameters.restoration:
                self.restore(planes, tile, part, self._parameters.restoration)
            with stage("inverse colour"):
                self._parameters.colour.to_pixels(planes, part.within(window), pixels, part.within(area))

        parallel_map(draw, self._parameters.tiles_over(area), self._reading.threads)
        return pixels

    def window(self, part: Rectangle) -> Rectangle:
        """The superblocks that it takes to draw a part of a tile."""
        return part.grown(SUPERBLOCK, SUPERBLOCK) & self._parameters.padded

    def restore(self, planes: np.ndarray, tile: Rectangle, part: Rectangle, strength: int) -> None:
        """Filters a part of a tile, in the planes of its window."""
        window = self.window(part)
        damaged = Damaged(planes, self._shapes[window.reduced(CELL).slices], self.tiles[tile].coarseness)
        with stage("restoration"):
            restore(damaged, part.within(window), strength, self._parameters.header.effort)

    def low_band_pixels(self) -> np.ndarray:
        """The picture at 1/8 scale, which needs no block transform at all."""
        assert self._reading.filters
        area = self._reading.area.reduced(CELL)
        pixels, whole = self._blank(area), area.within(area)
        planes = np.zeros((len(self._low), *whole.grown(0, CELL).shape), np.int32)
        around = area.grown(1) & Rectangle.of(self._low[0])
        means = cell_means(self._low[:, *around.slices], self._reading.filters)
        planes[:, *whole.slices] = means[:, *area.within(around).slices]
        self._parameters.colour.to_pixels(planes, whole, pixels, whole)
        return pixels

    def _blank(self, area: Rectangle) -> np.ndarray:
        header = self._parameters.header
        return np.empty((*area.shape, header.channels), sample_type(header.maximum))

    def planes(self, window: Rectangle) -> np.ndarray:
        """Right but for a rim where the window cuts the picture."""
        if not self._reading.filters:
            return self._low[:, *window.slices].copy()
        with stage("entropy decoding"):
            planes = np.zeros((len(self._low), *window.shape), np.int32)
            for tile in self._parameters.tiles_over(window):
                self.tiles[tile].scatter(planes, *tile.within(window)[:2])
        with stage("inverse transform"):
            cells, lapped = window.reduced(CELL).slices, Lapped(self._reading.filters)
            shapes = np.ascontiguousarray(self._shapes[cells])
            for channel, plane in enumerate(planes):
                weights = self._parameters.block_weights(channel, inverse=True)
                lapped.inverse(plane, np.ascontiguousarray(self._low[channel][cells]), shapes, weights)
        return planes
