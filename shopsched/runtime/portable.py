"""Steps that are written once, and run both in jitted code and as plain Python.

This module loads no numba, and leaves a function as it is but for a mark. When a kernel calls it,
`runtime.jit` reads the mark and compiles it like the step of the same name there.
"""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., object])


def _marking(name: str) -> Callable[[F], F]:
    def mark(function: F) -> F:
        vars(function)["compiled_as"] = name
        return function

    return mark


step, inline = _marking("step"), _marking("inline")


@_marking("signed")
def signed(number: Any) -> int:
    return number


@_marking("unsigned")
def unsigned(number: Any) -> int:
    return number
