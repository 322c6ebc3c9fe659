"""The table files, which are all that this decoder takes from the package."""

import json
import zlib
from functools import cache
from pathlib import Path

import numpy as np

PACKAGE = Path(__file__).resolve().parents[2] / "tdltcodec"


@cache
def read_tables(path):
    line, body = zlib.decompress((PACKAGE / path).read_bytes()).split(b"\n", 1)
    tables = {}
    for name, dtype, shape in json.loads(line):
        size = np.dtype(dtype).itemsize * int(np.prod(shape))
        tables[name], body = np.frombuffer(body[:size], dtype).reshape(shape).astype(np.int64), body[size:]
    return tables
