"""A job's record, as JSON has it, on another shop's clock."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from shopsched.instances.base import Document
from shopsched.instances.clock import Clock
from shopsched.instances.numbers import Number, exact, plain


def span_on(value: Number, own: Clock, other: Clock) -> Number:
    """A number with no unit is taken to be in the other's."""
    rate = Fraction(own.seconds, other.seconds) if own.unit and other.unit else 1
    return plain(exact(value) * rate)


def moment_on(value: Number, own: Clock, other: Clock) -> Number:
    if own.start and own != other:
        return other.moment(own.date(value), "a moment")
    return span_on(value, own, other)


def long_form(operation: Document) -> dict[str, Any]:
    is_long = any(isinstance(operation.get(key), Mapping) for key in ("times", "unit_times"))
    return dict(operation) if is_long else {"times": operation}


def with_operations(job: Document, change: Any) -> dict[str, Any]:
    """`change` is given each operation of each route, in the long form."""
    if "routes" in job:
        return {**job, "routes": [[change(long_form(o)) for o in way] for way in job["routes"]]}
    return {**job, "operations": [change(long_form(each)) for each in job["operations"]]}


def job_on(job: Document, own: Clock, other: Clock) -> dict[str, Any]:
    def spans(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: spans(each) for name, each in value.items()}
        return span_on(value, own, other)

    def moments(record: Document, *keys: str) -> dict[str, Any]:
        return {k: moment_on(v, own, other) if k in keys else v for k, v in record.items()}

    def operation(each: dict[str, Any]) -> dict[str, Any]:
        each |= {k: spans(each[k]) for k in ("times", "unit_times", "lag", "max_lag") if k in each}
        if "fixed" in each:
            each["fixed"] = moments(each["fixed"], "start")
        if "fixed_sublots" in each:
            each["fixed_sublots"] = [moments(row, "start") for row in each["fixed_sublots"]]
        return each

    return with_operations(moments(job, "release", "due", "deadline"), operation)
