"""The keys of an instance that each argument allows for. With any other, it proves nothing.

A key belongs here only once the argument is shown to hold with it: because it is *stated* in the
argument, because it only rules out schedules and is *left out*, or because it is a *label*.
"""

import dataclasses
from collections.abc import Iterator

from shopsched.instances.base import Instance


def _keys(**by_place: str) -> frozenset[str]:
    return frozenset(f"{place}.{key}" for place, keys in by_place.items() for key in keys.split())


_LABELS = _keys(shop="name objective jobs machines uncertainty", jobs="name")
_FLEXIBLE_STATED = _keys(
    objective="makespan total_workload max_workload weighted_tardiness weighted_completion "
    "tardy_jobs max_tardiness weighted_earliness",
    shop="start unit now resources calendars transport unlimited ovens people materials setups "
    "initial",
    setups="machines from to time",
    jobs="operations release due weight deadline after order quantity sublots routes size family",
    operations="times unit_times after lag max_lag needs fixed fixed_sublots size send_ahead uses "
    "family",
    calendars="machines shifts closed open",
    shifts="days from to",
    transport="from to time",
    people="name machines",
    fixed="machine start",
    fixed_sublots="machine start sublot",
)
_FLEXIBLE_LEFT_OUT = _keys(
    objective="total_setup",
    operations="name pauses blocks",
    people="shifts closed open",
    fixed="person",
    fixed_sublots="person",
)
_FLOW = _LABELS | _keys(
    objective="makespan",
    shop="setups no_wait blocking",
    jobs="times release due weight family",
    setups="machines from to time matrix",
)
_SUMS_AND_LINES = _keys(objective="weighted_completion weighted_tardiness", shop="lines")
_HYBRID = _keys(
    objective="weighted_completion makespan",
    shop="stages",
    stages="name machines max_wait",
    jobs="times weight",
)
_FUZZY = _keys(
    objective="expected_penalty dissatisfaction",
    shop="best worst gamma",
    jobs="operations window earliness_weight tardiness_weight",
    operations="machine time",
)
_BATCH = _LABELS | _keys(objective="makespan", machines="name capacity", jobs="time size")

ALLOWED = {
    ("flexible-job-shop", "windows"): _LABELS | _FLEXIBLE_STATED | _FLEXIBLE_LEFT_OUT,
    ("flow-shop", "sequences"): _FLOW,
    ("flow-shop", "job_orders"): _FLOW | _SUMS_AND_LINES,
    ("flow-shop", "windows"): _FLOW | _SUMS_AND_LINES,
    ("hybrid-flow-shop", "windows"): _LABELS | _HYBRID,
    ("fuzzy-job-shop", "windows"): _LABELS | _FUZZY,
    ("batch", "job_prices"): _BATCH,
    ("batch", "batchings"): _BATCH,
}


def keys_in(instance: Instance) -> set[str]:
    """Its terms, and every field in it that does not hold its default, whatever the field is."""
    return {*_stated(instance, "shop"), *(f"objective.{term}" for term in instance.objective)}


def _stated(value: object, place: str) -> Iterator[str]:
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            item, key = getattr(value, field.name), field.name.rstrip("_")
            if field.init and item != field.default:
                yield f"{place}.{key}"
                if key != "uncertainty":  # a certificate is for the planned times
                    yield from _stated(item, "operations" if key == "routes" else key)
    elif isinstance(value, tuple):
        for item in value:
            if not isinstance(item, int | float | str):
                yield from _stated(item, place)
