"""PBM, PGM, PPM and PAM, plain and raw. Done here because Pillow rescales samples and has no PAM."""

import math
import re
from typing import BinaryIO, NamedTuple

import numpy as np

from tdltcodec._imagefiles.picture import Picture, Request, unsupported_channels, unsupported_samples
from tdltcodec._imagefiles.samples import sample_type, strips

_COMMENT = rb"#[^\r\n]*+"
_NUMBER = rb"(?:\s|" + _COMMENT + rb")*+(\d{1,18}+)"
_LAST_SPACE = rb"(?:" + _COMMENT + rb")?\s"
_BITMAP_HEADER = re.compile(rb"P([14])" + _NUMBER * 2 + _LAST_SPACE)
_MAP_HEADER = re.compile(rb"P([2356])" + _NUMBER * 3 + _LAST_SPACE)
_PAM_HEADER = re.compile(rb"P7(\n.*?)\n[ \t]*ENDHDR[ \t\r]*\n", re.S)
_NEXT_IMAGE = re.compile(rb"\s*+(?=P[1-7]\s)")
_TUPLE_TYPES = {1: "GRAYSCALE", 2: "GRAYSCALE_ALPHA", 3: "RGB", 4: "RGB_ALPHA"}


class _Header(NamedTuple):
    kind: int  # the digit after the P
    width: int
    height: int
    channels: int
    maximum: int
    start: int  # of the samples
    cmyk: bool = False

    @property
    def raw_shape(self) -> tuple[int, ...]:
        if self.kind == 4:
            return self.height, (self.width + 7) // 8
        return self.height, self.width, self.channels

    @property
    def raw_type(self) -> np.dtype:
        return np.dtype(sample_type(self.maximum)).newbyteorder(">")

    @property
    def raw_end(self) -> int:
        return self.start + math.prod(self.raw_shape) * self.raw_type.itemsize


def read_netpbm(file: BinaryIO, request: Request) -> Picture:
    data = file.read()
    if data[1:2] in b"Ff":
        raise unsupported_samples("floating-point")
    headers = [_read_header(data, 0)]
    while headers[-1].kind > 3 and (gap := _NEXT_IMAGE.match(data, min(headers[-1].raw_end, len(data)))):
        headers.append(_read_header(data, gap.end()))
    header = headers[request.choose_frame(len(headers), "image")]
    request.check_size(header.width, header.height)
    if header.channels not in _TUPLE_TYPES:
        raise unsupported_channels(header.channels)
    samples = _raw_samples(data, header) if header.kind > 3 else _plain_samples(data, header)
    if samples.max() > header.maximum:
        raise ValueError(f"a sample is above its stated maximum of {header.maximum}")
    pixels = samples.astype(sample_type(header.maximum)).reshape(header.height, header.width, -1)
    return Picture(1 - pixels if header.kind in (1, 4) else pixels, header.maximum, header.cmyk)  # 1 is black


def _read_header(data: bytes, position: int) -> _Header:
    if match := _BITMAP_HEADER.match(data, position):
        kind, width, height = map(int, match.groups())
        header = _Header(kind, width, height, 1, 1, match.end())
    elif match := _MAP_HEADER.match(data, position):
        kind, width, height, maximum = map(int, match.groups())
        header = _Header(kind, width, height, 3 if kind in (3, 6) else 1, maximum, match.end())
    elif match := _PAM_HEADER.match(data, position):
        fields = dict(re.findall(rb"\n[ \t]*([A-Z]+)[ \t]+(\w+)", match[1]))
        width, height, depth, maximum = (int(fields[key]) for key in b"WIDTH HEIGHT DEPTH MAXVAL".split())
        cmyk = depth == 4 and fields.get(b"TUPLTYPE") == b"CMYK"
        header = _Header(7, width, height, depth, maximum, match.end(), cmyk)
    else:
        raise ValueError("its header is incomplete")
    if not 1 <= header.maximum <= 65535:
        raise ValueError(f"its maximum of {header.maximum} is not from 1 to 65535")
    return header


def _raw_samples(data: bytes, header: _Header) -> np.ndarray:
    if header.raw_end > len(data):
        raise ValueError("it is cut short")
    samples = np.ndarray(header.raw_shape, header.raw_type, data, header.start)
    return np.unpackbits(samples, axis=1, count=header.width) if header.kind == 4 else samples


def _plain_samples(data: bytes, header: _Header) -> np.ndarray:
    text = re.sub(_COMMENT, b"", data[header.start :])
    if re.search(rb"[^\d\s]|\d{19}" if header.kind > 1 else rb"[^01\s]", text):
        raise ValueError("it has something other than samples after its header")
    if header.kind == 1:  # digits need no space between them
        samples = np.frombuffer(re.sub(rb"\s", b"", text), np.uint8) - ord("0")
    else:
        samples = np.fromstring(text.strip(), np.int64, sep=" ")
    if len(samples) != (expected := header.height * header.width * header.channels):
        raise ValueError(f"it has {len(samples)} samples where its header promises {expected}")
    return samples


def write_pnm(picture: Picture, file: BinaryIO) -> None:
    """The simplest of the four formats that holds the picture."""
    if picture.channels in (2, 4):
        write_pam(picture, file)
    elif picture.channels == 1 and picture.maximum == 1:
        height, width = picture.pixels.shape
        file.write(f"P4\n{width} {height}\n".encode() + np.packbits(1 - picture.pixels, axis=1).tobytes())
    else:
        write_pgm_or_ppm(picture, file)


def write_pgm_or_ppm(picture: Picture, file: BinaryIO) -> None:
    height, width = picture.pixels.shape[:2]
    file.write(f"P{5 if picture.channels == 1 else 6}\n{width} {height}\n{picture.maximum}\n".encode())
    _write_samples(picture.pixels, file)


def write_pam(picture: Picture, file: BinaryIO) -> None:
    height, width = picture.pixels.shape[:2]
    tuple_type = "CMYK" if picture.cmyk else _TUPLE_TYPES[picture.channels]
    size = f"WIDTH {width}\nHEIGHT {height}\nDEPTH {picture.channels}"
    file.write(f"P7\n{size}\nMAXVAL {picture.maximum}\nTUPLTYPE {tuple_type}\nENDHDR\n".encode())
    _write_samples(picture.pixels, file)


def _write_samples(pixels: np.ndarray, file: BinaryIO) -> None:
    for rows in strips(*pixels.shape[:2]):
        file.write(pixels[rows].astype(pixels.dtype.newbyteorder(">"), copy=False).tobytes())
