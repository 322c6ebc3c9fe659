"""Our own files, as files: finding them, and reading a header without the rest."""

from pathlib import Path
from typing import IO

import tdltcodec
from tdltcodec._errors import TruncatedError

SUFFIX = ".tdl"


def is_tdl(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def read_header(file: IO[bytes]) -> tdltcodec.Info:
    """Metadata makes a header any length, so this reads twice as much each time until it has enough."""
    head = file.read(64)
    while True:
        try:
            return tdltcodec.probe(head)
        except TruncatedError:
            if not (more := file.read(len(head))):
                raise
            head += more
