"""Fetching a collection into the user's cache. Nothing is kept unless its pixels are the expected ones."""

import http.client
import urllib.request
from pathlib import Path

from tdltcodec._bench.datasets import Collection, Member, pixel_digest
from tdltcodec._bench.meter import write_whole
from tdltcodec._bench.records import Runner
from tdltcodec._errors import TdltError
from tdltcodec._imagefiles import read_image

_MOST_BYTES = 2**22  # the largest member has under a megabyte
_TIMEOUT_SECONDS = 30


def download(collection: Collection, runner: Runner) -> None:
    """Fetches what is absent or damaged, so a second run picks up where the first stopped."""
    wanted = [member for member in collection.members if not _is(member, collection.folder / member.local)]
    runner.in_turn(f"downloading {collection.name}", lambda member: _fetch(collection, member), wanted)
    runner.note(f"the {len(collection.members)} {collection.name} images are in {collection.folder}")


def _fetch(collection: Collection, member: Member) -> None:
    address = collection.address + member.remote
    way_out = "try again later, or give a folder with --images"
    try:
        with urllib.request.urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
            data = response.read(_MOST_BYTES)
    except (OSError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise TdltError(f"{address}: cannot be fetched ({cause}); {way_out}") from error
    if not _is(member, data):
        raise TdltError(f"{address}: not the expected image, so it was not kept; {way_out}")
    write_whole(collection.folder / member.local, data)


def _is(member: Member, source: Path | bytes) -> bool:
    try:
        return pixel_digest(read_image(source, max_pixels=_MOST_BYTES).pixels) == member.digest
    except (OSError, TdltError):
        return False
