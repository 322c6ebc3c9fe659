"""The user's cache folder, and the compiled kernels in it. A failure here only costs a compilation."""

import contextlib
import functools
import hashlib
import os
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

ENTRY_SYMBOL = "tdlt_kernel"
_PACKAGE = Path(__file__).parent.parent
_DIGEST_SIZE = 32


def user_cache_folder() -> Path:
    if chosen := os.environ.get("TDLT_CACHE"):
        return Path(chosen)
    usual = {"win32": os.environ.get("LOCALAPPDATA", "~"), "darwin": "~/Library/Caches"}
    root = os.environ.get("XDG_CACHE_HOME") or usual.get(sys.platform, "~/.cache")
    return Path(os.path.expanduser(root), "tdltcodec")


def entry_name(kernel: str, *variant: object) -> str:
    stage = kernel.partition(".")[0]
    identity = repr((kernel, variant, _toolchain(), _source_digest(stage), _source_digest("_native")))
    return f"{kernel.rpartition(':')[2]}-{hashlib.sha256(identity.encode()).hexdigest()[:32]}"


def read(entry: str) -> bytes | None:
    for folder in _private_folders():
        with contextlib.suppress(OSError):
            stored = (folder / entry).read_bytes()
            if stored[:_DIGEST_SIZE] == _digest(entry, stored[_DIGEST_SIZE:]):
                return stored[_DIGEST_SIZE:]
    return None


def write(entry: str, code: bytes) -> None:
    """Renames into place, so that several first runs at once each see a whole entry or none."""
    for folder in _private_folders():
        draft = folder / f"{entry}.{os.urandom(8).hex()}"
        try:
            with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.write(_digest(entry, code) + code)
            draft.replace(folder / entry)
            return
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()


@functools.cache
def announce_compiling() -> None:
    """Logs one line a process, which the command shows."""
    import logging

    logging.getLogger("tdltcodec").info("compiling for this machine, once; later runs start at once")


def _digest(entry: str, code: bytes) -> bytes:
    return hashlib.sha256(entry.encode() + code).digest()


def _private_folders() -> Iterator[Path]:
    """The cache, then a stand-in for an unwritable home. Entries get executed, so no one else may write there."""
    for candidate in (lambda: user_cache_folder() / "kernels", _temporary_folder):
        try:
            folder = candidate()
            folder.parent.mkdir(0o700, parents=True, exist_ok=True)
            folder.mkdir(0o700, exist_ok=True)
            status = folder.lstat()
        except OSError:
            continue
        if not hasattr(os, "getuid") or (status.st_uid in (0, os.getuid()) and not status.st_mode & 0o022):
            yield folder


def _temporary_folder() -> Path:
    import tempfile

    return Path(tempfile.gettempdir(), f"tdltcodec-{os.getuid() if hasattr(os, 'getuid') else 'kernels'}")


@functools.cache
def _source_digest(stage: str) -> str:
    """A kernel may call into its own folder and `_native`, so those are all the source it depends on."""
    digest = hashlib.sha256()
    for path in sorted((_PACKAGE / stage).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


@functools.cache
def _toolchain() -> tuple[object, ...]:
    import llvmlite
    import llvmlite.binding as llvm

    numba = find_spec("numba")
    numba_version = Path(numba.origin).with_name("_version.py").read_bytes() if numba and numba.origin else b""
    settings = [os.environ.get(f"NUMBA_{name}") for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT")]
    cpu = llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    return numba_version, llvmlite.__version__, settings, cpu
