"""The list of problems. Each has a module of the same name in every folder."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from shopsched.instances.errors import unknown

PROBLEMS = {
    "flexible-job-shop": "FlexibleJobShop",
    "flow-shop": "FlowShop",
    "batch": "BatchShop",
    "hybrid-flow-shop": "HybridFlowShop",
    "fuzzy-job-shop": "FuzzyJobShop",
}


def module_of(problem: str, folder: str, name: str = "") -> ModuleType:
    """A problem's module, imported on first use so that a run loads only what it needs."""
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return import_module(f"shopsched.{folder}.{problem.replace('-', '_')}.{name}".rstrip("."))


def has_module(problem: str, folder: str, name: str) -> bool:
    return find_spec(f"{module_of(problem, folder).__name__}.{name}") is not None


def instance_type(problem: str) -> Any:
    return getattr(module_of(problem, "instances", "shop"), PROBLEMS[problem])


def verdict_of(shop: Any, schedule: Any) -> Any:
    """The `Verdict` of the problem's checker on a schedule."""
    return module_of(shop.problem, "instances", "checker").check(shop, schedule)
