"""Shop scheduling. Every answer is a checked schedule, a proven bound and the gap between them.

The names below are the public interface. They load on first use, so the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shopsched.api import check, formulate, lower_bound, pareto, schedule_in, solve, solve_model
    from shopsched.instances.base import Instance
    from shopsched.instances.batch.shop import BatchJob, BatchMachine, BatchShop
    from shopsched.instances.catalogue import catalogue
    from shopsched.instances.errors import InputError
    from shopsched.instances.files.reading import read
    from shopsched.instances.files.writing import write
    from shopsched.instances.flexible_job_shop.shop import FlexibleJob, FlexibleJobShop
    from shopsched.instances.flow_shop.shop import FlowJob, FlowShop
    from shopsched.instances.fuzzy_job_shop.shop import FuzzyJob, FuzzyJobShop, FuzzyOperation
    from shopsched.instances.generators import generate
    from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop, HybridJob, Stage
    from shopsched.instances.schedule import Operation, Schedule, Triangle
    from shopsched.reports.front import ParetoFront
    from shopsched.reports.result import Result, read_result
    from shopsched.reports.tables import Table
    from shopsched.reports.typeset import write_model
    from shopsched.solving.answer import Check, LowerBound, Progress
    from shopsched.solving.pareto import ParetoPoint
    from shopsched.studies.comparison import compare_formulations
    from shopsched.studies.reproduce import reproduce
    from shopsched.studies.standings import Sweep
    from shopsched.studies.sweep import bench, read_sweep

__version__ = "0.1.0"

_HOMES = {
    "api": ("check", "formulate", "lower_bound", "pareto", "schedule_in", "solve", "solve_model"),
    "reports.tables": ("Table",),
    "reports.typeset": ("write_model",),
    "studies.comparison": ("compare_formulations",),
    "studies.reproduce": ("reproduce",),
    "studies.standings": ("Sweep",),
    "studies.sweep": ("bench", "read_sweep"),
    "instances.base": ("Instance",),
    "instances.batch.shop": ("BatchJob", "BatchMachine", "BatchShop"),
    "instances.catalogue": ("catalogue",),
    "instances.errors": ("InputError",),
    "instances.files.reading": ("read",),
    "instances.files.writing": ("write",),
    "instances.flexible_job_shop.shop": ("FlexibleJob", "FlexibleJobShop"),
    "instances.flow_shop.shop": ("FlowJob", "FlowShop"),
    "instances.fuzzy_job_shop.shop": ("FuzzyJob", "FuzzyJobShop", "FuzzyOperation"),
    "instances.generators": ("generate",),
    "instances.hybrid_flow_shop.shop": ("HybridFlowShop", "HybridJob", "Stage"),
    "instances.schedule": ("Operation", "Schedule", "Triangle"),
    "reports.front": ("ParetoFront",),
    "solving.pareto": ("ParetoPoint",),
    "reports.result": ("Result", "read_result"),
    "solving.answer": ("Check", "LowerBound", "Progress"),
}
__all__ = [
    "BatchJob",
    "BatchMachine",
    "BatchShop",
    "Check",
    "FlexibleJob",
    "FlexibleJobShop",
    "FlowJob",
    "FlowShop",
    "FuzzyJob",
    "FuzzyJobShop",
    "FuzzyOperation",
    "HybridFlowShop",
    "HybridJob",
    "InputError",
    "Instance",
    "LowerBound",
    "Operation",
    "ParetoFront",
    "ParetoPoint",
    "Progress",
    "Result",
    "Schedule",
    "Stage",
    "Sweep",
    "Table",
    "Triangle",
    "bench",
    "catalogue",
    "check",
    "compare_formulations",
    "formulate",
    "generate",
    "lower_bound",
    "pareto",
    "read",
    "read_result",
    "read_sweep",
    "reproduce",
    "schedule_in",
    "solve",
    "solve_model",
    "write",
    "write_model",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
