"""Making the embedded stream of an image, at one step or several."""

from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from tdltcodec._container.layers import weave
from tdltcodec._entropy.layout import TARGET_PLANE
from tdltcodec._entropy.tile import Coefficients, Limits, Stream, encode_tile
from tdltcodec._pipeline.analysis import analyse
from tdltcodec._pipeline.forecast import Forecast
from tdltcodec._pipeline.parameters import Parameters
from tdltcodec._pipeline.stopwatch import stage
from tdltcodec._pipeline.strength import choose_strength
from tdltcodec._threads import parallel_map
from tdltcodec._transform.partition import Aim

UNLIMITED = 1 << 48
_OVERRUN = 24  # in 256ths: how far each tile goes past the target plane, when no one knows where the cut will be


class Attempt(NamedTuple):
    data: bytes
    natural_length: int  # where the target plane ends: the best place to cut


class Embedder:
    """Holds an image's coefficients, so that rate control can code them again and again."""

    def __init__(self, pixels: np.ndarray, parameters: Parameters, threads: int) -> None:
        self._pixels, self.parameters, self._threads = pixels, parameters, threads
        self._analyse(None)

    def _analyse(self, aim: Aim | None) -> None:
        self.tiles: list[Coefficients] = []  # let go of the old ones first
        self.tiles = analyse(self._pixels, self.parameters, aim, self._threads)
        with stage("rate control"):
            self.forecast = Forecast(self.tiles, self.parameters.header.effort, self._threads)

    def adapt(self, step: int) -> None:
        """Chooses the block shapes for a step, if there is any choice. The longer a file, the likelier a cut."""
        if self.parameters.scheme.adaptive:
            bpp = 8 * self.forecast.length(step) / self.parameters.padded.area
            self._analyse(Aim(step, cut_weight=min(bpp * bpp / 2, 2)))

    def fit_restoration(self, step: int) -> None:
        """Only effort 3 has the time."""
        if not self.parameters.restoration or self.parameters.header.effort < 3:
            return
        parameters, (data, length) = self.at_step(step), self.code(step)
        layers = memoryview(data)[len(bytes(parameters)) : length]
        strength = choose_strength(self._pixels, parameters, layers)
        self.parameters = replace(self.parameters, restoration=strength)

    def at_step(self, step: int) -> Parameters:
        """With enough bit-planes for the largest coefficient. Step 0 shifts it up by a floor of at most 3."""
        largest = self.forecast.largest
        planes = (2 * largest // step + 3).bit_length() if step else (largest << 3).bit_length()
        return replace(self.parameters, step=step, planes=planes)

    def code(self, step: int, length: int = UNLIMITED) -> Attempt:
        """The stream runs on a little past its natural length, to `length` if that is near."""
        parameters = self.at_step(step)
        coding, opening = parameters.coding, bytes(parameters)
        alone = len(self.tiles) == 1 and length < UNLIMITED
        limits = Limits(2 * length + 64, length + 4, 256 if alone else _OVERRUN)

        def code_tile(index: int) -> Stream:
            unrevealed = parameters.plain_shapes(self.parameters.tiles[index])
            return encode_tile(self.tiles[index], coding, unrevealed, limits)

        with stage("entropy coding"):
            streams = parallel_map(code_tile, range(len(self.tiles)), self._threads)
            layers = [opening, *weave([_by_plane(stream) for stream in streams])]
        return Attempt(b"".join(layers), sum(map(len, layers[: len(layers) - TARGET_PLANE])))


def _by_plane(stream: Stream) -> list[bytes]:
    ends = [end or len(stream.data) for end in stream.plane_ends[:-1]] + [len(stream.data)]
    return [stream.data[start:end] for start, end in pairwise(accumulate(ends, max, initial=0))]
