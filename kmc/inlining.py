"""A pipeline for functions that exist only to be inlined. It saves a third of a compilation.

Numba optimises every function and makes its machine code, and then does both again in each caller.
Here they are left to the outermost caller. That takes Numba's private methods, so it is done only
in the versions where it has been tested; any other compiles in the usual way, to the same results.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED = {(0, 68)}


class _Unfinished(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # which callers link
        for function in self._shared_module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM emits no code for it


class _Pipeline(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Unfinished(target.codegen(), "inlined"), *rest)


PIPELINE = _Pipeline if numba.version_info.short in _TESTED else Compiler
