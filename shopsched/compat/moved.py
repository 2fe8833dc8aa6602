"""What releases kept elsewhere, or have since done without."""

import sys
from collections.abc import Sequence
from types import ModuleType

from shopsched.instances.base import Instance
from shopsched.models.formulation import Formulation
from shopsched.problems import PROBLEMS, problem_named
from shopsched.problems.sources import formats, read
from shopsched.simulation_api import arrivals, simulate

__all__ = [
    "PROBLEMS",
    "arrivals",
    "formats",
    "formulations_of",
    "instance_type",
    "module_of",
    "read",
    "simulate",
]


def instance_type(problem: str) -> type[Instance]:
    return problem_named(problem).files.kind


def formulations_of(problem: str) -> Sequence[Formulation]:
    return problem_named(problem).formulations


def module_of(problem: str, folder: str, name: str = "") -> ModuleType:
    """The module of a problem's generator."""
    if (folder, name) != ("instances", "generator"):
        raise LookupError(f"`shopsched.problems.problem_named({problem!r})` holds its parts")
    return sys.modules[problem_named(problem).generator.__module__]
