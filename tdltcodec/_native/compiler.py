"""Turns a kernel into self-contained object code, or runs it under plain Numba."""

import ctypes
import functools
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.core.registry import cpu_target

from tdltcodec._native.cache import ENTRY_SYMBOL
from tdltcodec._native.jit import compiled, int64

_C_LIBRARY = {"memcpy", "memmove", "memset"}


def _pointer_type(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return types.CPointer(numba.from_dtype(value.dtype))
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_pointer_type(item) for item in value], type(value))
    return types.int64


def object_code(kernel: Any, args: tuple[Any, ...], constants: tuple[int, ...]) -> bytes:
    """Code for `int32 entry(int64 *result, void **error, slots *)`, which gives 0 unless the kernel raised.

    It may need nothing from Numba, which the loader will not have.
    """
    entry: Any = compiled(lambda slots: int64(kernel(*(slots[0] + constants))))
    entry.compile((types.CPointer(_pointer_type(args)),))
    (function,) = entry.overloads.values()
    module = function.library._get_module_for_linking().clone()
    root = module.get_function(function.fndesc.llvm_func_name)
    root.name, root.linkage = ENTRY_SYMBOL, "external"
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY_SYMBOL:
            symbol.linkage = "internal"

    triple, cpu, features = cpu_target.target_context.codegen().magic_tuple()
    machine = llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=3, jit=True)
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    for symbol in (*module.functions, *module.global_variables):
        if symbol.is_declaration and not symbol.name.startswith("llvm.") and symbol.name not in _C_LIBRARY:
            raise RuntimeError(f"{kernel.__name__} needs {symbol.name}, which only Numba has")
    return bytes(machine.emit_object(module))


def _flat(value: Any) -> Any:
    """Arrays lose their read-only flag, as pointers do: Numba types even the stores that a decoder never reaches."""
    if isinstance(value, np.ndarray):
        if value.flags.writeable:
            return value.reshape(-1)
        memory = (ctypes.c_uint8 * value.nbytes).from_address(value.ctypes.data)
        return np.frombuffer(memoryview(memory), value.dtype)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_flat, value))
    return int(value)


@functools.cache
def _dispatcher(kernel: Any) -> Any:
    return numba.njit(nogil=True)(lambda args: kernel(*args))


def run_plain(kernel: Any, args: tuple[Any, ...], constants: tuple[int, ...]) -> int:
    return int(_dispatcher(kernel)(_flat(args + constants)))
