"""The table of methods. It names their functions without importing them, so that it loads at once.

A method is `function(shop, run, *, parameter=default, ...)`: it offers plans to the run until it is
done or the run is over. The annotations of its parameters validate what users give.
"""

import inspect
import pkgutil
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin, get_type_hints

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
            try:
                arguments[key] = msgspec.convert(
                    _prepared(value, types[key]), types[key], strict=False
                )
            except msgspec.ValidationError as error:
                raise InputError(f"the parameter {key}={value} of {self.name}: {error}") from None
        return arguments


def _prepared(value: Any, kind: Any) -> Any:
    """A value as its type's validator takes it: lists from commas, and words in any case."""
    if not isinstance(value, str):
        return value.tolist() if hasattr(value, "tolist") else value
    if get_origin(kind) is Literal:
        word = re.sub("[-/ ]", "_", value.lower())
        if word not in get_args(kind):
            raise unknown("choice", value, get_args(kind))
        return word
    return [part.strip() for part in value.split(",")] if "tuple" in str(kind) else value


_FLEXIBLE, _FLOW, _HYBRID = "flexible-job-shop", "flow-shop", "hybrid-flow-shop"

METHODS = (
    Method("auto", None, "hybrid:auto", "Search, bounds and exact models together", exact=True),
    Method("search", None, "hybrid:search", "Our best heuristic alone, with the instant bounds"),
    Method("milp", None, "engines:milp", "A Pyomo formulation on HiGHS", exact=True),
    Method("cpsat", None, "engines:cpsat", "The CP-SAT formulation", exact=True),
    Method("beam", _FLEXIBLE, "beam:beam", "Chen, Wang and Zhou's filtered beam search"),
    Method("spt", _FLEXIBLE, "zhang_gen:spt", "Zhang and Gen's assignment procedure"),
    Method("ga", _FLEXIBLE, "zhang_gen:ga", "Zhang and Gen's multistage genetic algorithm"),
    Method("dispatch", _FLEXIBLE, "dispatch:dispatch", "One pass with a priority rule"),
    Method("combined", _FLOW, "neh:combined", "Wei, Yang and Feng: the best of five NEH orders"),
    Method("rw1", _FLOW, "neh:rw1", "NEH from the order with coefficients m - i + 1"),
    Method("wys1", _FLOW, "neh:wys1", "NEH from the order with coefficients m - i + 2"),
    Method("wys2", _FLOW, "neh:wys2", "NEH from the order with coefficients m^2 - (i - 1)^2"),
    Method("wys3", _FLOW, "neh:wys3", "NEH from the order with coefficients (m - i + 1) i"),
    Method("wys4", _FLOW, "neh:wys4", "NEH from the order with coefficients m + i - 1"),
    Method("neh", _FLOW, "neh:neh", "Nawaz, Enscore and Ham's insertion"),
    Method("rajendran", _FLOW, "neh:rajendran", "Insertion into the later half only"),
    Method("johnson", _FLOW, "rules:johnson", "Johnson's rule, optimal on two machines"),
    Method("palmer", _FLOW, "rules:palmer", "Palmer's slope index"),
    Method("gupta", _FLOW, "rules:gupta", "Gupta's index"),
    Method("cds", _FLOW, "rules:cds", "Campbell, Dudek and Smith's m - 1 two-machine problems"),
    Method("ra", _FLOW, "rules:ra", "Dannenbring's rapid access"),
    Method("racs", _FLOW, "rules:racs", "Rapid access, then the best exchange of neighbours"),
    Method("raes", _FLOW, "rules:raes", "Rapid access, then exchanges for as long as they gain"),
    Method("key-job", _FLOW, "rules:key_job", "Chen's order around the longest job"),
    Method("wsh", _FLOW, "rules:wsh", "Shen's index, the centre of a job's work"),
    Method("widmer-hertz", _FLOW, "chains:widmer_hertz", "Cheapest insertion into a path of jobs"),
    Method("sl", _FLOW, "chains:sl", "Sarin and Lefoka: least idle time on the last machine"),
    Method("swh", _FLOW, "chains:swh", "Shen's repeat of sl from every first job"),
    Method("multifit", "batch", "multifit:multifit", "Jia, Li, Wen and Li's algorithm H"),
    Method("aco", "batch", "aco:aco", "Jia, Li, Wen and Li's ant colony"),
    Method("lagrangian", _HYBRID, "lagrangian:lagrangian", "Ding, Zhu and Liu's relaxation"),
    Method("ga", "fuzzy-job-shop", "ga:ga", "Li and Gu's genetic algorithm"),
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
