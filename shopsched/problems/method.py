"""A row of a table of methods. Its function's module loads only when `pick` reaches for it.

A method is `function(shop, run, *, parameter=default, ...)`: it offers plans to the run until it is
done or the run is over. The annotations of its parameters validate what users give.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, Literal, get_args, get_origin, get_type_hints

from shopsched.instances.errors import InputError, unknown
from shopsched.problems.description import S

if TYPE_CHECKING:
    from shopsched.runtime.run import Run


@dataclass(frozen=True)
class Method(Generic[S]):
    name: str
    pick: Callable[[], Callable[[S, Run[S]], None]]
    summary: str
    exact: bool = False  # whether it ends in a proof, given time

    @property
    def function(self) -> Callable[[S, Run[S]], None]:
        return self.pick()

    @property
    def defaults(self) -> dict[str, object]:
        parameters = inspect.signature(self.function).parameters.values()
        return {each.name: each.default for each in parameters if each.kind == each.KEYWORD_ONLY}

    def arguments(self, params: Mapping[str, object]) -> dict[str, object]:
        """Validate users' parameters, which may be text from the command line."""
        import msgspec

        types = get_type_hints(self.function, include_extras=True)
        arguments = {}
        for key, value in params.items():
            if key not in self.defaults:
                raise unknown(f"parameter of {self.name}:", key, self.defaults)
            try:
                arguments[key] = msgspec.convert(
                    _prepared(value, types[key]), types[key], strict=False
                )
            except msgspec.ValidationError as error:
                raise InputError(f"the parameter {key}={value} of {self.name}: {error}") from None
        return arguments


def _prepared(value: object, kind: object) -> object:
    """A value as its type's validator takes it: lists from commas, and words in any case."""
    if not isinstance(value, str):
        return value.tolist() if hasattr(value, "tolist") else value
    if get_origin(kind) is Literal:
        word = re.sub("[-/ ]", "_", value.lower())
        if word not in get_args(kind):
            raise unknown("choice", value, get_args(kind))
        return word
    return [part.strip() for part in value.split(",")] if "tuple" in str(kind) else value
