"""One typed description of each problem. Shared code reaches a problem's parts only through it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from shopsched.instances.errors import unknown
from shopsched.problems.batch import Batch
from shopsched.problems.description import Problem
from shopsched.problems.flexible_job_shop import Flexible
from shopsched.problems.flow_shop import Flow
from shopsched.problems.fuzzy_job_shop import Fuzzy
from shopsched.problems.hybrid_flow_shop import Hybrid

if TYPE_CHECKING:
    from shopsched.instances.base import Instance

_ALL: tuple[Problem, ...] = (Flexible(), Flow(), Batch(), Hybrid(), Fuzzy())
PROBLEMS = {problem.name: problem for problem in _ALL}


def problem_named(name: str) -> Problem:
    if not isinstance(name, str) or name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    return PROBLEMS[name]


def problem_of(instance: Instance) -> Problem:
    return PROBLEMS[instance.problem].variant_for(instance)
