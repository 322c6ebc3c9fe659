"""A Numba pipeline that leaves optimisation to the caller.

Numba optimises every function and makes machine code of it, then does both again inside each caller.
A kernel is a tree of many small helpers, so that would be most of the first run's wait, all of it wasted.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _RawLibrary(JITCodeLibrary):
    """Callers link a copy of the raw code. The original keeps only the variables that Numba writes to."""

    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._shared_module = self._get_module_for_linking()
        variables = (str(item) for item in self._final_module.global_variables if item.linkage == llvm.Linkage.common)
        self._final_module = llvm.parse_assembly("\n".join(variables))
        super()._finalize_final_module()


class _LinkOnly(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *args: Any) -> None:
        super().__init__(typing, target, _RawLibrary(target.codegen(), "kernel"), *args)


def quickest_pipeline() -> type[Compiler]:
    """Ours leans on Numba's insides, so it is tried first. Numba's own gives the same results, later."""
    try:
        numba.njit((), pipeline_class=_LinkOnly, no_cpython_wrapper=True)(lambda: 0)  # type: ignore[call-overload]
    except (AttributeError, TypeError, RuntimeError):
        return Compiler
    return _LinkOnly
