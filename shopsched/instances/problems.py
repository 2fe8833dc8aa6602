"""How release 0.1.0 reached a problem's parts. The package itself uses `shopsched.problems`."""

import sys
from types import ModuleType

from shopsched.instances.base import Instance
from shopsched.problems import PROBLEMS, problem_named

__all__ = ["PROBLEMS", "instance_type", "module_of"]


def instance_type(problem: str) -> type[Instance]:
    return problem_named(problem).files.kind


def module_of(problem: str, folder: str, name: str = "") -> ModuleType:
    """The module of a problem's generator."""
    if (folder, name) != ("instances", "generator"):
        raise LookupError(f"`shopsched.problems.problem_named({problem!r})` holds its parts")
    return sys.modules[problem_named(problem).generator.__module__]
