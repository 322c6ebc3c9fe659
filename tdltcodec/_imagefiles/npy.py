"""NumPy's .npy: one array, shaped (H, W) or (H, W, C)."""

from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from tdltcodec._errors import TdltError
from tdltcodec._imagefiles.picture import Picture, Request
from tdltcodec._imagefiles.samples import check_sample_type, from_array


def read_npy(file: BinaryIO, request: Request) -> Picture:
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    check_sample_type(dtype)
    if len(shape) < 2 or shape[2:] not in ((), (1,), (2,), (3,), (4,)):
        raise TdltError(f"the array is shaped {shape}; save an image as (H, W), or (H, W, C) with C up to 4")
    request.check_size(shape[1], shape[0])
    request.choose_frame(1, "image")
    file.seek(0)
    return from_array(npy.read_array(file, allow_pickle=False), 1 if dtype.kind == "b" else 8 * dtype.itemsize)


def write_npy(picture: Picture, file: BinaryIO) -> None:
    """np.save would ask a pipe for its position."""
    pixels = np.ascontiguousarray(picture.pixels)
    npy.write_array_header_1_0(file, npy.header_data_from_array_1_0(pixels))
    file.write(pixels.data.cast("B"))
