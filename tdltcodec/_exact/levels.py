"""Finds channels that use few of their possible values, which are then coded by rank among those."""

import numpy as np

_LEAST_GAIN = 0.15  # bits a sample; below it, uneven ranks harm prediction more than they save
_CHUNK = 1 << 18


def sparse_levels(plane: np.ndarray, sample: np.ndarray) -> np.ndarray | None:
    """The values that `plane` uses, if listing them is likely to pay. `sample` holds some of the plane."""
    if plane.size < 4 or (np.ptp(sample) and not _gain(np.bincount(sample.ravel()))):
        return None
    counts = np.zeros(1 << (8 * plane.itemsize), np.int64)
    height, width = plane.shape
    rows = max(_CHUNK // width, 1)
    for y in range(0, height, rows):
        for x in range(0, width, _CHUNK):
            counts += np.bincount(plane[y : y + rows, x : x + _CHUNK].ravel(), minlength=len(counts))
    levels = np.flatnonzero(counts)
    return levels if len(levels) == 1 or _gain(counts) > 2 * _list_bits(levels) else None


def _gain(counts: np.ndarray) -> float:
    """Roughly the bits that the gaps cost, or 0 if too few. No one value, such as a background, decides."""
    levels = np.flatnonzero(counts)
    weights = np.minimum(counts[levels], np.percentile(counts[levels], 90, method="lower"))
    gain = float((weights * np.log2(np.gradient(levels))).sum())
    return gain if gain > _LEAST_GAIN * weights.sum() else 0


def _list_bits(levels: np.ndarray) -> float:
    gaps, counts = np.unique(np.diff(levels), return_counts=True)
    return float(24 + 8 * len(gaps) - (counts * np.log2(counts / counts.sum())).sum())
