"""Calling kernels from machine code on disk, so that a warm run never imports Numba."""

import ctypes
import importlib
import os
import struct
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from tdltcodec._native import cache

_WORD = ctypes.POINTER(ctypes.c_int64)
_lock = threading.Lock()  # LLVM is not thread-safe, and a kernel should be compiled once


class Kernel:
    """`Kernel("_entropy.kernels.spiht:code_tile")` stands for that Numba function, and loads it on first use.

    It is called with integers, contiguous arrays and named tuples of those. `constants` follow the
    call's own arguments and are compiled in.
    """

    def __init__(self, name: str, *constants: int) -> None:
        self._name, self._constants = name, constants
        self._variants: dict[tuple[str, ...], Callable[..., int] | None] = {}

    def __call__(self, *args: Any) -> int:
        slots: list[int] = []
        kinds: list[str] = []
        _flatten(args, slots, kinds)
        key = tuple(kinds)
        if key not in self._variants:
            with _lock:
                if key not in self._variants:
                    self._variants[key] = self._load(args, key)
        machine_code = self._variants[key]
        if not machine_code:
            return _compiler().run_plain(self._function(), args, self._constants)
        result = ctypes.c_int64()
        if machine_code(result, ctypes.c_int64(), struct.pack(f"{len(slots)}q", *slots)):
            raise RuntimeError(f"{self._name} raised an exception; TDLT_PLAIN_NUMBA=1 shows which")
        return result.value

    def _function(self) -> Any:
        module, name = self._name.split(":")
        return getattr(importlib.import_module(f"tdltcodec.{module}"), name)

    def _load(self, args: tuple[Any, ...], kinds: tuple[str, ...]) -> Callable[..., int] | None:
        """None means plain Numba, which alone can report a stray index."""
        if os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0" or os.environ.get("TDLT_PLAIN_NUMBA"):
            return None
        try:
            entry = cache.entry_name(self._name, self._constants, kinds)
            code = cache.read(entry)
            if code is None:
                cache.announce_compiling()
                code = _compiler().object_code(self._function(), args, self._constants)
                cache.write(entry, code)
            return _link(code)
        except (ImportError, OSError, RuntimeError, AttributeError):  # Numba's or LLVM's insides have moved
            return None


def _compiler() -> Any:
    return importlib.import_module("tdltcodec._native.compiler")


def _flatten(values: tuple[Any, ...], slots: list[int], kinds: list[str]) -> None:
    """One 64-bit slot for each integer or array, which is how LLVM lays out the tuple of them."""
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise ValueError("a kernel needs contiguous arrays")
            slots.append(value.ctypes.data)
            kinds.append(value.dtype.char)
        elif isinstance(value, tuple):
            _flatten(value, slots, kinds)
        else:
            slots.append(value)
            kinds.append("")


def _imports(unit: Any) -> list[str]:
    """What ELF code calls outside itself, with the helpers that LLVM adds last, such as Windows' __chkstk.

    Only macOS has another format, and its system library has every helper.
    """
    tables = {part.name(): part.data() for part in unit.sections() if part.name() in (b".symtab", b".strtab")}
    symbols = struct.iter_unpack("=I2xH16x", tables.get(b".symtab", b""))  # where its name starts, and its section
    return [tables[b".strtab"][at:].partition(b"\0")[0].decode() for at, section in symbols if at and not section]


def _link(code: bytes) -> Callable[..., int]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    unit = llvm.ObjectFileRef.from_data(code)
    if missing := [name for name in _imports(unit) if not llvm.address_of_symbol(name)]:
        raise RuntimeError(f"this process has no {missing[0]}")  # LLVM would link a call to address 0
    engine.add_object_file(unit)
    engine.finalize_object()
    address = engine.get_function_address(cache.ENTRY_SYMBOL)
    if not address:
        raise RuntimeError("the kernel's entry point is missing")
    engine.detach()  # never freed: a thread may still be inside the code when Python exits
    return ctypes.CFUNCTYPE(ctypes.c_int32, _WORD, _WORD, ctypes.c_char_p)(address)
