"""The methods that every problem has. Its description lists its own."""

from typing import TYPE_CHECKING

from shopsched import solving
from shopsched.instances.errors import InputError, unknown
from shopsched.problems import problem_named, problem_of
from shopsched.problems.method import Method

if TYPE_CHECKING:
    from shopsched.instances.base import Instance


COMMON_METHODS: tuple[Method, ...] = (
    Method("auto", lambda: solving.hybrid.auto, "Search, bounds and exact models together", True),
    Method(
        "search", lambda: solving.hybrid.search, "Our best heuristic alone, with the instant bounds"
    ),
    Method("milp", lambda: solving.engines.milp, "A Pyomo formulation on HiGHS", True),
    Method("cpsat", lambda: solving.engines.cpsat, "The CP-SAT formulation", True),
)


def methods_of(problem: str) -> list[Method]:
    return [*COMMON_METHODS, *problem_named(problem).methods]


def find_method(problem: str, name: str) -> Method:
    methods = {method.name: method for method in methods_of(problem)}
    if name not in methods:
        raise unknown(f"{problem} method", name, methods)
    return methods[name]


def method_for(instance: "Instance", name: str) -> Method:
    """The method as it serves this instance, unless it cannot."""
    find_method(instance.problem, name)
    problem = problem_of(instance)
    for method in (*COMMON_METHODS, *problem.methods):
        if method.name == name:
            return method
    raise InputError(problem.refusal(instance, f"the method {name}"))
