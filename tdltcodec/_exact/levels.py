"""Channels that use few of their possible values. Those are listed, and each sample is coded by its rank."""

import numpy as np

from tdltcodec._exact.records import RecordReader, Tile, damaged
from tdltcodec._exact.survey import Survey
from tdltcodec._exact.tile import decode_tile, encode_tile
from tdltcodec._varint import varint

_LEAST_GAIN = 0.15  # bits a sample; below it, uneven ranks harm prediction more than they save
_CHUNK = 1 << 18  # samples counted at a time, since `bincount` widens them


def find_levels(pixels: np.ndarray, survey: Survey) -> list[np.ndarray | None]:
    return [_sparse_levels(pixels[..., channel], sample) for channel, sample in enumerate(survey.here)]


def encode_levels(levels: np.ndarray, maximum: int) -> bytes:
    """Their number, then the unused values before each, as a tile of one row."""
    gaps = (np.diff(levels, prepend=-1) - 1).astype(np.uint16).reshape(1, 1, -1)
    return varint(len(levels) - 1) + bytes(encode_tile(Tile(gaps, [maximum], guide=None, effort=2)))


def decode_levels(reader: RecordReader, maximum: int) -> np.ndarray:
    count = reader.number() + 1
    if count > maximum + 1:
        raise damaged()
    gaps = np.zeros((1, 1, count), np.uint16)
    decode_tile(reader.record(), Tile(gaps, [maximum], guide=None, effort=2))
    levels = np.cumsum(gaps.ravel().astype(np.int64) + 1) - 1
    if levels[-1] > maximum:
        raise damaged()
    return levels.astype(np.uint16)


def _sparse_levels(plane: np.ndarray, sample: np.ndarray) -> np.ndarray | None:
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
    """Roughly what the list costs: the entropy of its gaps, and a byte to learn each."""
    gaps, counts = np.unique(np.diff(levels), return_counts=True)
    return float(24 + 8 * len(gaps) - (counts * np.log2(counts / counts.sum())).sum())
