"""The frozen files' manifest. As a script, prints the hash of each file's pixels as the package decodes them."""

import hashlib
import json
from pathlib import Path

import tdltcodec

FROZEN = Path(__file__).parents[1] / "frozen"
ENTRIES = [json.loads(line) for line in (FROZEN / "manifest.jsonl").read_text("utf-8").splitlines()]


def read(name):
    return (FROZEN / name).read_bytes()


def digest(pixels):
    return hashlib.sha256(pixels.astype(pixels.dtype.newbyteorder("<")).tobytes()).hexdigest()


if __name__ == "__main__":
    for entry in ENTRIES:
        print(digest(tdltcodec.decode(read(entry["name"]), partial=entry["partial"])))
