"""Running the filter: features > a layer > pairs of layers that add to it > a layer > corrections."""

from typing import NamedTuple

import numpy as np

from tdltcodec._native.kernel import Kernel
from tdltcodec._rectangle import Rectangle, round_up
from tdltcodec._restore.layout import COLOURS, FEATURES, GAIN_BITS, RUN, Grid, Layer, Window
from tdltcodec._restore.model import load_layers

REACH = 22  # pixels: a quad for the features, and one for each layer of the deeper network
_TOO_COARSE = 1 << 20  # a stream's first hundred bytes or so draw only a blur, which the filter cannot better

_describe = Kernel("_restore.kernels.quads:describe")
_correct = Kernel("_restore.kernels.quads:correct")
_convolve_features = Kernel("_restore.kernels.convolution:convolve", True)
_convolve_levels = Kernel("_restore.kernels.convolution:convolve", False)


class Damaged(NamedTuple):
    """A window of the decoded picture, whose corner is a superblock's."""

    planes: np.ndarray
    shapes: np.ndarray
    coarseness: int


def restore(damaged: Damaged, part: Rectangle, strength: int, effort: int) -> None:
    """Corrects `part` of the planes in place, and spoils them for `REACH` around it."""
    if damaged.coarseness >= _TOO_COARSE:
        return
    grid = _grid(part.grown(REACH) & Rectangle.of(damaged.planes[0]))
    answers = _answers(load_layers(effort), grid, _features(damaged, grid))
    _correct(_window(damaged.planes), grid, answers, damaged.coarseness * strength)


def features(damaged: Damaged) -> np.ndarray:
    """What the network sees of a whole window, shaped (H / 2, W / 2, FEATURES)."""
    grid = _grid(Rectangle.of(damaged.planes[0]))
    return _features(damaged, grid)[1:-1, 1 : 1 + grid.columns]


def _grid(area: Rectangle) -> Grid:
    quads = area.reduced(2)
    return Grid(quads.top, quads.left, *quads.shape, round_up(quads.shape[1], RUN) + 2)


def _window(planes: np.ndarray) -> Window:
    return Window(planes, COLOURS if len(planes) >= COLOURS else 1, *planes.shape[1:])


def _new_map(grid: Grid, channels: int, dtype: type) -> np.ndarray:
    return np.zeros((grid.rows + 2, grid.pitch, channels), dtype)


def _features(damaged: Damaged, grid: Grid) -> np.ndarray:
    window, described = _window(damaged.planes), _new_map(grid, FEATURES, np.int16)
    gain = (2 << GAIN_BITS) // max(damaged.coarseness, 1)
    _describe(
        window, grid, np.ascontiguousarray(damaged.shapes), gain, np.empty(window.width // 2, np.int64), described
    )
    return described


def _answers(layers: list[Layer], grid: Grid, described: np.ndarray) -> np.ndarray:
    first, *pairs, last = layers
    trunk = _new_map(grid, first.outputs, np.int16)
    outer, inner = (_new_map(grid, layer.outputs, np.uint8) for layer in (first, pairs[0]))
    _convolve_features(first, grid, described.view(np.int32), outer, trunk, True)
    for narrowing, widening in zip(pairs[::2], pairs[1::2], strict=True):
        _convolve_levels(narrowing, grid, outer.view(np.int32), inner, trunk, False)
        _convolve_levels(widening, grid, inner.view(np.int32), outer, trunk, True)
    answers = _new_map(grid, last.outputs, np.int16)
    _convolve_levels(last, grid, outer.view(np.int32), inner, answers, True)
    return answers
