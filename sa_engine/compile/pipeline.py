"""Compiles our inner functions of a kernel to LLVM's code only.

Numba would optimise each of the hundred and make machine code for it, and then do both again at every level that calls
it. That is half of the time to compile, and only the outermost function's machine code is ever run.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEVER_CALLED = 1  # an address for Numba's tables


class _WithoutEnvironments:
    """A function's environment holds Python objects, of which ours use none, and lies in its machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkedOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return _NEVER_CALLED


class _Inner(Compiler):
    def define_pipelines(self) -> Any:
        codegen = _WithoutEnvironments(self.state.targetctx.codegen())
        self.state.library = _LinkedOnly(codegen, self.state.func_id.func_qualname)
        return super().define_pipelines()


# This leans on Numba's private methods. pyproject.toml allows only the version that it was tested with, and any other
# that is installed in spite of that compiles in the usual way.
INNER = {"pipeline_class": _Inner} if numba.__version__.startswith("0.68.") else {}
