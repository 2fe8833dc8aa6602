"""The table of methods. It names their functions without importing them, so that it loads at once.

A method is `function(shop, run, *, parameter=default, ...)`: it offers plans to the run until it is
done or the run is over. The annotations of its parameters validate what users give.
"""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_type_hints

from shopsched.instances.errors import InputError, unknown
from shopsched.instances.problems import PROBLEMS


@dataclass(frozen=True)
class Method:
    name: str
    problem: str | None  # None for all of them
    target: str  # module:function, below the problem's heuristics or else below solving
    summary: str
    exact: bool = False  # whether it ends in a proof, given time

    @property
    def function(self) -> Callable[..., None]:
        package = f"heuristics.{self.problem.replace('-', '_')}" if self.problem else "solving"
        return pkgutil.resolve_name(f"shopsched.{package}.{self.target}")

    @property
    def defaults(self) -> dict[str, Any]:
        parameters = inspect.signature(self.function).parameters.values()
        return {each.name: each.default for each in parameters if each.kind == each.KEYWORD_ONLY}

    def arguments(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Validate users' parameters, which may be text from the command line."""
        import msgspec

        types = get_type_hints(self.function, include_extras=True)
        arguments = {}
        for key, value in params.items():
            if key not in self.defaults:
                raise unknown(f"parameter of {self.name}:", key, self.defaults)
            if isinstance(value, str) and "tuple" in str(types[key]):
                value = [part.strip() for part in value.split(",")]
            if hasattr(value, "tolist"):
                value = value.tolist()
            try:
                arguments[key] = msgspec.convert(value, types[key], strict=False)
            except msgspec.ValidationError as error:
                raise InputError(f"the parameter {key}={value} of {self.name}: {error}") from None
        return arguments


METHODS = (
    Method("auto", None, "hybrid:auto", "Search, bounds and exact models together", exact=True),
    Method("search", None, "hybrid:search", "Our best heuristic alone, with the instant bounds"),
    Method("milp", None, "engines:milp", "A Pyomo formulation on HiGHS", exact=True),
    Method("cpsat", None, "engines:cpsat", "The CP-SAT formulation", exact=True),
)


def methods_of(problem: str) -> list[Method]:
    if problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return [method for method in METHODS if method.problem in (None, problem)]


def find_method(problem: str, name: str) -> Method:
    methods = {method.name: method for method in methods_of(problem)}
    if name not in methods:
        raise unknown(f"{problem} method", name, methods)
    return methods[name]
