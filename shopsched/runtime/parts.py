"""Compiling the parts of a kernel, which only jitted code calls.

numba optimises each function and makes its machine code, and does both again inside every caller,
so that a part costs once for each level above it. Here a part stays as LLVM's own code until a
kernel takes it in.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import llvmlite.binding as llvm
import numba
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_machinery import PassManager
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, WithLifting

F = TypeVar("F", bound=Callable[..., object])
# A part has no `with`, no closure, and no expression of whole arrays.
_NEEDLESS = WithLifting, InlineClosureLikes, NopythonRewrites


class _NoEngine:
    def set_env(self, name: str, environment: object) -> None:
        return


class _Unlinked(JITCodeLibrary):
    codegen = _NoEngine()

    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        """Just enough to make it small; the kernel's passes do the rest."""
        module.data_layout = self._codegen._data_layout
        builder, passes = self._codegen._pass_builder(), llvm.create_new_function_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        return

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _PartCompiler(Compiler):
    def define_pipelines(self) -> list[PassManager]:
        [manager] = super().define_pipelines()
        manager.passes = [each for each in manager.passes if each[0] not in _NEEDLESS]
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Callable[..., object]) -> CompileResult:
        self.state.library = _Unlinked(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


@contextmanager
def jit_enabled() -> Iterator[None]:
    """Kernels cannot run as Python, so NUMBA_DISABLE_JIT holds for the user's functions alone."""
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


def part(function: F, **options: object) -> F:
    """It is also compiled just once for the constants and 32-bit fields that it is called with."""
    with jit_enabled():
        dispatcher = numba.njit(
            function, pipeline_class=_PartCompiler, _nrt=False, no_cpython_wrapper=True, **options
        )
    template = dispatcher.get_call_template

    def general(kinds: Sequence[types.Type], named: object) -> object:
        plain = (getattr(k, "literal_type", k) for k in kinds)
        return template([types.int64 if kind == types.int32 else kind for kind in plain], named)

    dispatcher.get_call_template = general
    return dispatcher
