"""Small valid files of the other kinds that the package parses itself."""

import io
import struct

import numpy as np

from tdltcodec._transform.designfile import design_text
from tdltcodec.design import Design, Stage, load
from tdltcodec.design._design import as_saved

_NOISE = np.random.default_rng(0).bytes(512)

NETPBM = [
    b"P1\n# a comment\n3 2\n1 0 1\n011\n",
    b"P2 3 2 1000\n0 10 999\n# another\n1000 5 6\n",
    b"P3\n2 1\n255\n1 2 3 4 5 6\n",
    b"P4\n11 2\n" + _NOISE[:4],
    b"P5\n3 2\n65535\n" + _NOISE[:12],
    b"P6\n2 2\n255\n" + _NOISE[:12] + b"P5 1 1 255\n\x07",
    b"P7\nWIDTH 2\nHEIGHT 2\nDEPTH 4\nMAXVAL 255\nTUPLTYPE CMYK\nENDHDR\n" + _NOISE[:16],
    b"P7\nWIDTH 1\nHEIGHT 3\nDEPTH 2\nMAXVAL 65535\nENDHDR\n" + _NOISE[:12],
]


def _bmp(header: bytes, tables: bytes, rows: bytes = _NOISE[:60]) -> bytes:
    start = 14 + len(header) + len(tables)
    return struct.pack("<2sI4xI", b"BM", start + len(rows), start) + header + tables + rows


def _bmp_header(bits: int, compression: int = 0, size: int = 40, height: int = 3) -> bytes:
    return struct.pack("<IiiHHI4xii8x", size, 5, height, 1, bits, compression, 2835, 2835)


def bmp_files() -> list[bytes]:
    masks = struct.pack("<4I", 0x3FF00000, 0xFFC00, 0x3FF, 0xC0000000)
    profile = (masks + b"DEBM").ljust(72, b"\0") + struct.pack("<II4x", 124, 8)
    return [
        *(_bmp(_bmp_header(bits), (2 * _NOISE)[: 4 << bits]) for bits in (1, 2, 4, 8)),
        *(_bmp(_bmp_header(bits, height=-3), b"") for bits in (16, 24, 32)),
        _bmp(struct.pack("<IHHHH", 12, 5, 3, 1, 4), _NOISE[:48]),
        _bmp(_bmp_header(8, compression=1), 2 * _NOISE, 3 * b"\5\1\0\0" + b"\0\1"),
        _bmp(_bmp_header(16, compression=3), struct.pack("<3I", 0xF00, 0xF0, 0xF)),
        _bmp(_bmp_header(32, compression=6), masks),
        _bmp(_bmp_header(32, compression=3, size=124) + profile, b"profile!"),
    ]


def npy_files() -> list[bytes]:
    files = []
    for dtype, shape, version in ("u1", (3, 4), 1), (">u2", (2, 3, 3), 2), ("<i2", (3, 2, 2), 3), ("?", (4, 4), 1):
        for order in "CF":
            file, array = io.BytesIO(), np.ndarray(shape, np.uint8, _NOISE).astype(dtype, order)
            np.lib.format.write_array(file, array, (version, 0))
            files.append(file.getvalue())
    return files


def design_files() -> list[bytes]:
    turned = [Stage("rotate", 0, 1, 0.4), Stage("scale", 1, 1, 1.5), Stage("rotate", 2, 0, -2.9)]
    matrix = Design(4, 1, [Stage("scale", 0, 0, 1.2)], block_transform=np.eye(4))
    designs = [load("4x8"), load("8x14-2"), load("16x32"), Design(8, 3, turned), matrix]
    texts = [design_text(as_saved(design)) for design in designs]
    return [text.encode() for text in texts] + [texts[0].encode("utf-16")]
