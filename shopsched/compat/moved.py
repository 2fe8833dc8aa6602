"""How release 0.1.0 reached a problem's parts. The package itself asks its description."""

import sys
from collections.abc import Sequence
from types import ModuleType

from shopsched.instances.base import Instance
from shopsched.models.formulation import Formulation
from shopsched.problems import PROBLEMS, problem_named
from shopsched.problems.sources import formats, read

__all__ = ["PROBLEMS", "formats", "formulations_of", "instance_type", "module_of", "read"]


def instance_type(problem: str) -> type[Instance]:
    return problem_named(problem).files.kind


def formulations_of(problem: str) -> Sequence[Formulation]:
    return problem_named(problem).formulations


def module_of(problem: str, folder: str, name: str = "") -> ModuleType:
    """The module of a problem's generator."""
    if (folder, name) != ("instances", "generator"):
        raise LookupError(f"`shopsched.problems.problem_named({problem!r})` holds its parts")
    return sys.modules[problem_named(problem).generator.__module__]
