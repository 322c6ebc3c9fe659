"""Cut-outs in lossy files: a mask keeps clear and opaque areas exact, and hidden colour is free to change."""

import numpy as np

CLEAR, OPAQUE, BETWEEN = range(3)
_BLUR_LEVELS = 3


def mask_of(pixels: np.ndarray, maximum: int) -> np.ndarray | None:
    """Shaped (H, W, 1). None where it would be the same all over, and so say nothing."""
    alpha = pixels[..., -1:]
    mask = (alpha > 0).astype(np.uint8) + ((alpha > 0) & (alpha < maximum))
    return mask if mask.min() != mask.max() else None


def apply_mask(pixels: np.ndarray, mask: np.ndarray, maximum: int) -> None:
    alpha = pixels[..., -1:]
    np.clip(alpha, 1, max(maximum - 1, 1), out=alpha)
    alpha[mask == CLEAR], alpha[mask == OPAQUE] = 0, maximum


def cheapened(pixels: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """A copy with hidden colour smoothed away. If the mask says all, alpha is only a blur for very short cuts."""
    pixels, visible = pixels.copy(), mask[..., 0] != CLEAR
    if not visible.all():
        for channel in np.moveaxis(pixels[..., :-1], 2, 0):
            channel[...] = np.rint(_filled(channel * visible.astype(np.float32), visible.astype(np.float32)))
    if mask.max() < BETWEEN:
        pixels[..., -1] = np.rint(_blurred(pixels[..., -1].astype(np.float32), _BLUR_LEVELS))
    return pixels


def _halved(plane: np.ndarray) -> np.ndarray:
    even = np.pad(plane, [(0, length % 2) for length in plane.shape], mode="edge")
    return (even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]) / 4


def _doubled(plane: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Bilinear."""
    big = np.pad(plane.repeat(2, axis=0).repeat(2, axis=1), 1, mode="edge")
    big = big[:-2] + 2 * big[1:-1] + big[2:]
    return (big[:, :-2] + 2 * big[:, 1:-1] + big[:, 2:])[: shape[0], : shape[1]] / 16


def _blurred(plane: np.ndarray, levels: int) -> np.ndarray:
    return _doubled(_blurred(_halved(plane), levels - 1), plane.shape) if levels else plane


def _filled(weighted: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Push-pull: whatever has no weight takes its value from the same picture at half the size."""
    known = weighted / np.maximum(weight, 1e-20)
    if weight.all() or weight.size == 1:
        return known
    return np.where(weight > 0, known, _doubled(_filled(_halved(weighted), _halved(weight)), weight.shape))
