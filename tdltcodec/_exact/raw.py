"""The raw mode, for noise: each plane's samples side by side, in as many bits as its maximum needs."""

import numpy as np

from tdltcodec._exact.records import RecordReader, Tile, damaged


def raw_sizes(tile: Tile) -> list[int]:
    return [(tile.planes[0].size * maximum.bit_length() + 7) // 8 for maximum in tile.maxima]


def pack_raw(tile: Tile) -> bytes:
    packed = []
    for plane, maximum in zip(tile.planes, tile.maxima, strict=True):
        depth, samples = maximum.bit_length(), plane.astype(">u2" if maximum > 255 else "u1").ravel()
        if depth % 8:
            samples = np.packbits(np.unpackbits(samples.view(np.uint8)).reshape(plane.size, -1)[:, -depth:])
        packed.append(samples.tobytes())
    return b"".join(packed)


def unpack_raw(reader: RecordReader, tile: Tile) -> None:
    for plane, maximum, size in zip(tile.planes, tile.maxima, raw_sizes(tile), strict=True):
        depth, bits = maximum.bit_length(), np.zeros((plane.size, 16), np.uint8)
        packed = np.frombuffer(reader.take(size), np.uint8)
        bits[:, 16 - depth :] = np.unpackbits(packed, count=plane.size * depth).reshape(-1, depth)
        plane[:] = np.packbits(bits).view(">u2").reshape(plane.shape)
        if plane.max() > maximum:
            raise damaged()
