"""The colour transform: an orthonormal rotation fitted to the image, or the reversible YCoCg-R."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdltcodec._native.kernel import Kernel
from tdltcodec._rectangle import Rectangle
from tdltcodec._transform.planes import ONE, Plane

SAMPLE_BITS = 18  # lossy coding scales every depth to this, which leaves 13 bits for the transforms' gain
_TURN_UNIT = 128
# Brightness, red against blue, green against both.
_OPPONENT_AXES = np.array([[1, 1, 1], [1, 0, -1], [-1, 2, -1]]) / np.sqrt([[3], [2], [6]])

_from_pixels = Kernel("_transform.kernels.colour:from_pixels")
_to_pixels = Kernel("_transform.kernels.colour:to_pixels")


class Area(NamedTuple):
    """A rectangle of interleaved pixels. `start` and `stride` count samples."""

    start: int
    stride: int
    height: int
    width: int


class Mixing(NamedTuple):
    channels: int
    maximum: int
    fraction_bits: int
    reversible: int  # YCoCg-R in place of the matrix
    means: np.ndarray
    matrix: np.ndarray


@dataclass(frozen=True)
class Colour:
    maximum: int
    means: tuple[int, ...]
    turn: tuple[int, ...]  # away from the opponent axes: the quaternion (128, *turn)
    reversible: bool
    exact: bool  # whole numbers throughout. A cut stream does better without their rounding noise.

    @property
    def fraction_bits(self) -> int:
        return 0 if self.exact else SAMPLE_BITS - self.maximum.bit_length()

    def to_planes(self, pixels: np.ndarray, window: Rectangle) -> np.ndarray:
        """The window may run past the picture, into its padding."""
        planes = np.empty((len(self.means), *window.shape), np.int32)
        inside = window & Rectangle.of(pixels)
        _from_pixels(pixels, _area(pixels, inside), Plane(planes, *window.shape), self._mixing(_axes(self.turn)))
        return planes

    def to_pixels(self, planes: np.ndarray, part: Rectangle, pixels: np.ndarray, target: Rectangle) -> None:
        """Writes `part` of the planes to `target` in the pixels."""
        mixing = self._mixing(_axes(self.turn).T)
        _to_pixels(pixels, _area(pixels, target), Plane(planes, *planes.shape[1:]), part.top, part.left, mixing)

    def _mixing(self, matrix: np.ndarray) -> Mixing:
        means = np.array(self.means, np.int32)
        return Mixing(
            len(means), self.maximum, self.fraction_bits, self.reversible, means, matrix.astype(np.int32, order="C")
        )


def _area(pixels: np.ndarray, rectangle: Rectangle) -> Area:
    _, width, channels = pixels.shape
    return Area((rectangle.top * width + rectangle.left) * channels, width * channels, *rectangle.shape)


@functools.lru_cache(64)
def _axes(turn: tuple[int, ...]) -> np.ndarray:
    """Cayley's formula gives a rotation with rational entries, the same on every machine."""
    x, y, z = turn
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], np.int64)
    norm = _TURN_UNIT**2 + x * x + y * y + z * z
    rotation = norm * np.eye(3, dtype=np.int64) + 2 * (_TURN_UNIT * cross + cross @ cross)
    return (rotation @ np.rint(ONE * _OPPONENT_AXES).astype(np.int64) + norm // 2) // norm


def fit_colour(pixels: np.ndarray, maximum: int, reversible: bool, rotate: bool) -> Colour:
    """Fits on a sparse grid of the pixels."""
    height, width, channels = pixels.shape
    pitch = max(1, math.isqrt(height * width // 3000)) | 1
    grid = pixels[::pitch, ::pitch]
    means = tuple(round(float(grid[..., c].mean())) for c in range(channels))
    turn = (0, 0, 0)
    if rotate and not reversible and channels >= 3:
        corner = pixels[:-2:pitch, :-2:pitch, :3].astype(np.int32)
        below, right = pixels[2::pitch, :-2:pitch, :3], pixels[:-2:pitch, 2::pitch, :3]
        turn = _principal_turn(np.concatenate([below - corner, right - corner]).reshape(-1, 3))
    return Colour(maximum, means, turn, reversible, exact=reversible)


def _principal_turn(differences: np.ndarray) -> tuple[int, int, int]:
    """Towards the principal axes of the picture's detail, in order of variance."""
    detail = differences @ _OPPONENT_AXES.T
    detail /= np.sqrt(np.sqrt((detail * detail).sum(axis=1, keepdims=True)) + 1)  # bits follow logarithms
    axes = np.linalg.eigh(detail.T @ detail + np.diag([3e-3, 2e-3, 1e-3]))[1].T[::-1]
    signs = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) * np.sign(np.linalg.det(axes))
    rotation = max((axes * sign[:, None] for sign in signs), key=np.trace)
    skew = (rotation - rotation.T) * _TURN_UNIT / (1 + np.trace(rotation))
    x, y, z = (int(np.clip(round(value), -128, 127)) for value in (skew[2, 1], skew[0, 2], skew[1, 0]))
    return x, y, z
