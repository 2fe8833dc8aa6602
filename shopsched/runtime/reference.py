"""A named tuple by reference, in jitted code.

numba hands a step every field of every array in a tuple, one by one. With a few large tuples that
costs more than the step itself, both to run and to compile. A reference is one pointer, and reads
like the tuple.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.types.containers import BaseNamedTuple
from numba.core.typing import Signature
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

T = TypeVar("T")


class _Reference(types.Type):
    def __init__(self, target: BaseNamedTuple) -> None:
        self.target = target
        super().__init__(name=f"reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[types.Type]]:
        return "reference", (self.target,)

    def field(self, name: str) -> types.Type:
        """A tuple within it is reached by reference too."""
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, BaseNamedTuple) else kind


@register_model(_Reference)
class _AsPointer(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, reference: _Reference) -> None:
        target = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, target.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> types.Type | None:
        return reference.field(name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)
def _read(
    context: BaseContext, builder: ir.IRBuilder, reference: _Reference, pointer: ir.Value, name: str
) -> ir.Value:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return address if isinstance(reference.field(name), _Reference) else builder.load(address)


def _refer(_: object, value: types.Type) -> tuple[Signature, Callable[..., ir.Value]]:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]
    ) -> ir.Value:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(value)(value), emit


if TYPE_CHECKING:

    def refer(value: T) -> T:
        """A reference, which holds until the kernel that made it returns. Kernels that allocate
        cannot use one, since it counts no references to its arrays."""
        return value

else:
    refer = intrinsic(_refer)
