"""Compiling the parts of a kernel, which only jitted code calls.

numba optimises each function and makes its machine code, and does both again inside every caller,
so that a part costs once for each level above it. Here a part stays as LLVM's own code until a
kernel takes it in. numba also spreads a named tuple over an argument for each field of each array,
at every call. Ours pass whole.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_machinery import PassManager
from numba.core.datamodel import DataModelManager, models, register_default
from numba.core.typed_passes import NopythonRewrites
from numba.core.types.containers import NamedTuple, NamedUniTuple
from numba.core.untyped_passes import InlineClosureLikes, WithLifting

F = TypeVar("F", bound=Callable[..., object])
# A part has no `with`, no closure, and no expression of whole arrays.
_NEEDLESS = WithLifting, InlineClosureLikes, NopythonRewrites


class _Whole(models.DataModel):
    def get_argument_type(self) -> ir.Type:
        return self.get_value_type()

    def as_argument(self, builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        return value

    from_argument = as_argument


def _pass_whole(kind: type[types.Type], usual: type[models.DataModel]) -> None:
    """The named tuples of a user's own jitted code keep the usual model."""
    whole = type(f"Whole{usual.__name__}", (_Whole, usual), {})

    @register_default(kind)
    def model(manager: DataModelManager, named: NamedTuple) -> models.DataModel:
        is_ours = named.instance_class.__module__.startswith("shopsched.")
        return (whole if is_ours else usual)(manager, named)


_pass_whole(NamedTuple, models.TupleModel)
_pass_whole(NamedUniTuple, models.UniTupleModel)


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


def part(function: F, **options: object) -> F:
    """It is also compiled just once for the constants and 32-bit fields that it is called with."""
    dispatcher = numba.njit(
        function, pipeline_class=_PartCompiler, _nrt=False, no_cpython_wrapper=True, **options
    )
    template = dispatcher.get_call_template

    def general(kinds: Sequence[types.Type], named: object) -> object:
        plain = (getattr(k, "literal_type", k) for k in kinds)
        return template([types.int64 if kind == types.int32 else kind for kind in plain], named)

    dispatcher.get_call_template = general
    return dispatcher
