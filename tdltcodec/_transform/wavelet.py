"""The 9/7 wavelet: six levels on the picture for the baseline, or the last three on the blocks' low band."""

from collections.abc import Iterator

import numpy as np

from tdltcodec._native.kernel import Kernel
from tdltcodec._transform.planes import Plane

_forward_level = Kernel("_transform.kernels.wavelet:transform_level", False)
_inverse_level = Kernel("_transform.kernels.wavelet:transform_level", True)


def analyse(samples: np.ndarray, levels: int) -> None:
    for level in range(levels):
        _run(_forward_level, samples, level)


def synthesise(samples: np.ndarray, levels: int) -> None:
    for level in reversed(range(levels)):
        _run(_inverse_level, samples, level)


def bands(samples: np.ndarray, levels: int) -> Iterator[tuple[int, int, np.ndarray]]:
    """Level from 1, orientation (1 if high along rows, plus 2 if high down columns), and a view of each band."""
    for level in range(1, levels + 1):
        lows = _halved(samples.shape[-1], 1)
        even, odd = samples[..., ::2, :], samples[..., 1::2, :]
        yield level, 1, even[..., lows:]
        yield level, 2, odd[..., :lows]
        yield level, 3, odd[..., lows:]
        samples = even[..., :lows]
    yield levels, 0, samples


def _halved(length: int, times: int) -> int:
    return -(-length >> times)


def _run(kernel: Kernel, samples: np.ndarray, level: int) -> None:
    height, width = samples.shape
    band = Plane(samples, _halved(height, level), _halved(width, level))
    kernel(band, width << level, np.empty(width, np.int32))
