"""One trial: what a function returns for an instance, set against the proven optimum."""

import math
import numbers
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from shopsched import api
from shopsched.files.schedules import read_schedule
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, quietly
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.reports.result import Result
from shopsched.solving.answer import Answer, LowerBound
from shopsched.studies.validation.models import is_model, optimum_of

CLAIMS = ("optimum", "bound", "schedule")
_TOLERANCE = 1e-5  # a solver's optimum is this rough


class Finding(NamedTuple):
    optimal: Result
    fault: str = ""  # a sentence
    value: float | None = None
    schedule: Schedule | None = None
    traceback: str = ""

    @property
    def shop(self) -> Instance:
        return self.optimal.instance

    @property
    def optimum(self) -> float:
        return self.optimal.objective or 0

    @property
    def is_exact(self) -> bool:
        return self.value is not None and _same(self.value, self.optimum)


def judge(function: Callable[..., object], shop: Instance, claim: str) -> Finding | None:
    if (optimal := _optimal(shop)).status != "optimal":
        return None
    try:
        returned = function(shop)
        if getattr(returned, "interrupted", False) is True:
            raise KeyboardInterrupt
        if isinstance(returned, Iterator):
            returned = list(returned)  # a generator's own exceptions are the function's
    except (Exception, SystemExit) as error:
        frames = error.__traceback__.tb_next if error.__traceback__ else None
        fault = f"The function raised {traceback.format_exception_only(error)[0].strip():.300}"
        text = "".join(traceback.format_exception(type(error), error, frames))
        return Finding(optimal, fault, traceback=text)
    try:
        return _marked(Finding(optimal, "", *_understood(shop, returned, claim)), claim)
    except InputError as error:
        return Finding(optimal, f"What the function returned cannot be used: {error}.")


@lru_cache(maxsize=2000)
def _optimal(shop: Instance) -> Result:
    with quietly():
        result = api.solve(shop, "cpsat", time_limit=20, workers=1)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _marked(found: Finding, claim: str) -> Finding:
    """A schedule's own objective counts, and any number that comes with it must agree."""
    stated, shop = found.value, found.shop
    if found.schedule is not None:
        problem = problem_of(shop)
        measured = problem.with_known_yardstick(shop, found.optimal.details) or shop
        verdict = problem.check(measured, found.schedule)
        if verdict.violations:
            return found._replace(fault=f"The schedule is not valid: {verdict.violations[0]}.")
        found = found._replace(value=float(verdict.objective(measured)))
    assert found.value is not None
    value, optimum, fault = f"{found.value:.8g}", f"{found.optimum:.8g}", ""
    if stated is not None and not _same(stated, found.value):
        fault = f"The function says {stated:.8g}, but its schedule's objective is {value}."
    elif claim == "bound" and found.value > found.optimum and not found.is_exact:
        fault = f"The bound is {value}, but a schedule with {optimum} exists."
    elif claim == "optimum" and not found.is_exact:
        high = found.value > found.optimum
        hint = "misses the best schedule" if high else "leaves out a rule or a cost"
        fault = f"The function gives {value}, but the optimum is {optimum}, so it {hint}."
    return found._replace(fault=fault)


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)


def _understood(shop: Instance, returned: Any, claim: str) -> tuple[float | None, Schedule | None]:
    """The value and the schedule in what a function has returned. At least one is there."""
    if returned is None:
        raise InputError(f"it is None; end the function with `return` and the {claim}")
    if is_model(returned):
        returned = optimum_of(returned, shop)
        if claim == "bound" and isinstance(returned, Answer):
            returned = returned.objective
    if isinstance(returned, LowerBound):
        returned = returned.value
    elif isinstance(returned, Answer) and claim == "bound":
        returned = returned.bound
    if (value := _number(returned)) is not None:
        if claim == "schedule":
            raise InputError(f"it is the number {value:g}; return the schedule, or claim less")
        return value, None
    if isinstance(returned, tuple | list) and len(returned) == 2:  # a value and its schedule
        first, second = map(_number, returned)
        if (first is None) != (second is None):
            value, returned = (first, returned[1]) if second is None else (second, returned[0])
    if claim == "bound":
        if value is None:
            raise InputError(f"a bound is a number, not {returned!r:.60}")
        return value, None
    return value, _schedule(shop, returned)


def _number(thing: Any) -> float | None:
    if getattr(thing, "is_numeric_type", bool)():  # a part of a solved Pyomo model
        import pyomo.environ as pyo

        if (thing := pyo.value(thing, exception=False)) is None:
            raise InputError("it has no value yet; solve the model, or return the model itself")
    if getattr(thing, "ndim", None) == 0:
        thing = thing.item()
    if isinstance(thing, bool) or not isinstance(thing, numbers.Real | Decimal):
        return None
    if math.isnan(thing):
        raise InputError("it is NaN")
    return float(thing)


def _schedule(shop: Instance, returned: Any) -> Schedule:
    layout, names = problem_of(shop).files, [job.name for job in shop.jobs]
    if isinstance(returned, str):
        raise InputError(f"it is the text {returned!r:.60}; return a number or a schedule")
    if hasattr(returned, "to_dict") and hasattr(returned, "columns"):  # a data frame
        returned = returned.to_dict("records")
    if isinstance(returned, Iterable) and not isinstance(returned, Mapping):
        returned = items = list(returned)
        if items and all(isinstance(item, numbers.Integral) for item in items):
            first = 0 if 0 in items else 1
            if sorted(items) != list(range(first, first + len(names))):
                raise InputError(f"{[*map(int, items)]} does not hold each job's position once")
            returned = [names[item - first] for item in items]
        elif items and all(type(item) is type(shop.jobs[0]) for item in items):
            returned = [item.name for item in items]
        is_order = returned and all(isinstance(item, str) for item in returned)
        if is_order and layout.schedule_in_order(shop, returned) is None:
            raise InputError(
                f"an order of jobs does not settle a {shop.problem}'s schedule; return rows of "
                "job, operation, machine, start and end"
            )
    with quietly():
        return read_schedule(shop, layout, returned).schedule
