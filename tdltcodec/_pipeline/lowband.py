"""Between the wavelet's bands, which span the picture, and each tile's weighted share of them."""

from collections.abc import Iterator

import numpy as np

from tdltcodec._entropy.layout import LEVELS
from tdltcodec._pipeline.parameters import Parameters
from tdltcodec._rectangle import Rectangle
from tdltcodec._transform import wavelet
from tdltcodec._transform.planes import ONE, ONE_BITS


def take_pyramid(low: np.ndarray, tile: Rectangle, parameters: Parameters) -> np.ndarray:
    pyramid = np.zeros(parameters.layout(tile).low_shape, np.int32)
    for band, in_picture, in_pyramid in _shares(low, pyramid, tile, parameters):
        in_pyramid[...] = _weighted(in_picture, band, parameters, inverse=False)
    return pyramid


def place_pyramid(low: np.ndarray, pyramid: np.ndarray, tile: Rectangle, parameters: Parameters) -> None:
    for band, in_picture, in_pyramid in _shares(low, pyramid, tile, parameters):
        in_picture[...] = _weighted(in_pyramid, band, parameters, inverse=True)


def _weighted(values: np.ndarray, band: tuple[int, int], parameters: Parameters, inverse: bool) -> np.ndarray:
    if parameters.colour.reversible:
        return values
    return (values * parameters.band_weights(band, inverse) + ONE // 2) >> ONE_BITS


def _shares(
    low: np.ndarray, pyramid: np.ndarray, tile: Rectangle, parameters: Parameters
) -> Iterator[tuple[tuple[int, int], np.ndarray, np.ndarray]]:
    """Each band's level and orientation, and matching views of the tile's part of it."""
    for depth, orientation, band in wavelet.bands(low, LEVELS - parameters.block_levels):
        level = depth + parameters.block_levels
        share = band[:, *tile.reduced(1 << level).slices]
        top, left = ((orientation >> 1) * (pyramid.shape[1] >> depth), (orientation & 1) * (pyramid.shape[2] >> depth))
        yield ((level, orientation), share, pyramid[:, top : top + share.shape[1], left : left + share.shape[2]])
