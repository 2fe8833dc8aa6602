"""What may go otherwise than planned, as the user states it: times, breakdowns and rework.

`machines` and `jobs` narrow a row, and the last row that matches an operation counts.
"""

import math
import numbers
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from shopsched.instances import fields
from shopsched.instances.base import Document, I
from shopsched.instances.errors import InputError, located, notice, unknown
from shopsched.instances.numbers import Number, parse_number, whole
from shopsched.instances.wording import counted, there_are

DISTRIBUTIONS = {  # and the keys that each takes
    "lognormal": ("cv",),
    "gamma": ("cv",),
    "uniform": ("cv",),
    "exponential": (),
    "triangular": ("low", "likely", "high"),
    "discrete": ("factors", "chances"),
}
_PARAMETERS = tuple(dict.fromkeys(key for keys in DISTRIBUTIONS.values() for key in keys))
_NARROWING = ("machines", "jobs")
_MOST_CV, _MOST_FACTOR, _MOST_CHANCE = 10, 10**6, 0.999


@dataclass(frozen=True, kw_only=True)
class Row:
    machines: tuple[str, ...] | None = None
    jobs: tuple[str, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Variation(Row):
    """The distribution of the factor by which a planned time is multiplied."""

    distribution: str
    cv: Number | None = None
    low: Number | None = None
    likely: Number | None = None
    high: Number | None = None
    factors: tuple[Number, ...] | None = None
    chances: tuple[Number, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Breakdown(Row):
    """The mean work between failures and the mean time of a repair. Both are exponential."""

    mean_up: Number
    mean_repair: Number


@dataclass(frozen=True, kw_only=True)
class Rework(Row):
    """With `chance`, an operation and the `back` operations before it are done again."""

    chance: Number
    back: int = 0


@dataclass(frozen=True)
class Uncertainty:
    times: tuple[Variation, ...] = ()
    breakdowns: tuple[Breakdown, ...] = ()
    rework: tuple[Rework, ...] = ()


def uncertainty_of(
    value: object, machines: Collection[str], jobs: Iterable[Any]
) -> Uncertainty | None:
    """Validate it against a shop's machines and jobs. With no rows it is None."""
    if value is None:
        return None
    known = {"machines": dict.fromkeys(machines), "jobs": dict.fromkeys(job.name for job in jobs)}

    def record(row: object, required: list[str], optional: Iterable[str] = ()) -> dict[str, Any]:
        found = fields.record_of(row, required, [*optional, *_NARROWING])
        for key in found.keys() & _NARROWING:
            found[key] = fields.known_names(found[key], known[key], key[:-1])
        return found

    with located("uncertainty"):
        lists = fields.record_of(value, [], list(fields.keys_of(Uncertainty)))
        found = Uncertainty(
            fields.rows_of(
                lists.get("times"),
                "times",
                lambda row: _variation(record(row, ["distribution"], _PARAMETERS)),
            ),
            fields.rows_of(
                lists.get("breakdowns"),
                "breakdowns",
                lambda row: _breakdown(record(row, ["mean_up", "mean_repair"])),
            ),
            fields.rows_of(
                lists.get("rework"),
                "rework",
                lambda row: _rework(record(row, ["chance"], ["back"])),
            ),
        )
    return None if found == Uncertainty() else found


def with_cv(instance: I, cv: object) -> I:
    """The instance with one lognormal row in place of its rows of times, unless `cv` is None."""
    if cv is None:
        return instance
    if "uncertainty" not in fields.keys_of(instance):
        raise InputError(f"a {instance.problem} takes no --cv; leave it out")
    with located("--cv"):
        value = parse_number(cv, "it", signed=True) if isinstance(cv, str) else cv
        row = _variation({"distribution": "lognormal", "cv": value})
    own = uncertainty_in(instance)
    if own.times not in ((), (row,)):
        notice("--cv takes the place of the instance's own rows of uncertain times.")
    return instance.replace(uncertainty=replace(own, times=(row,)))


def uncertainty_in(instance: object) -> Uncertainty:
    """Of any instance. It has no rows where nothing is uncertain."""
    return getattr(instance, "uncertainty", None) or Uncertainty()


def _variation(record: Document) -> Variation:
    name = record["distribution"]
    if not isinstance(name, str) or name not in DISTRIBUTIONS:
        raise unknown("distribution", name, DISTRIBUTIONS)
    keys, values = DISTRIBUTIONS[name], dict(record)
    for key in _PARAMETERS:
        if key in keys and key not in record:
            raise InputError(f"the distribution {name} needs {key}; add it")
        if key in record and key not in keys:
            raise InputError(f"the distribution {name} takes no {key}; take it out")
    if name == "discrete":
        for key, most in (("factors", _MOST_FACTOR), ("chances", 1)):
            listed = fields.items_of(record[key], key, 10_000)
            values[key] = tuple(_amount(each, f"one of the {key}", most) for each in listed)
        _check_chances(values["factors"], values["chances"])
    else:
        values |= {k: _amount(record[k], k, _MOST_CV if k == "cv" else _MOST_FACTOR) for k in keys}
    if name == "uniform" and values["cv"] > 3**-0.5:
        raise InputError(
            f"with a cv of {values['cv']} a uniform time could be negative; give 0.577 or less"
        )
    if name == "triangular" and not values["low"] <= values["likely"] <= values["high"]:
        raise InputError("low, likely and high are out of order; each is at most the next")
    return Variation(**values)


def _check_chances(factors: tuple[Number, ...], chances: tuple[Number, ...]) -> None:
    if len(factors) != len(chances):
        raise InputError(
            f"{there_are(len(factors), 'factor')} and {counted(len(chances), 'chance')}; "
            "give one for each"
        )
    if abs(math.fsum(chances) - 1) > 2e-6:  # thirds may be cut at six places
        raise InputError(f"the chances sum to {math.fsum(chances):.7g}; they must sum to 1")


def _breakdown(record: dict[str, Any]) -> Breakdown:
    up, repair = (_amount(record[key], key, 10**15) for key in ("mean_up", "mean_repair"))
    if not up or repair > _MOST_FACTOR * up:
        raise InputError(f"with a mean_up of {up} the machine never gets anything done; raise it")
    record.update(mean_up=up, mean_repair=repair)
    return Breakdown(**record)


def _rework(record: dict[str, Any]) -> Rework:
    chance = _amount(record["chance"], "the chance", math.inf)
    if chance > _MOST_CHANCE:
        raise InputError(
            f"with a chance of {chance} the work is done again without end; give a share below 1, "
            f"such as 0.05, and at most {_MOST_CHANCE}"
        )
    record.update(chance=chance, back=whole(record.get("back", 0), "back"))
    return Rework(**record)


def _amount(value: object, what: str, most: float) -> Number:
    """Unlike a time it may have any number of digits, as a third or a fitted mean has."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{what} is {value!r:.60}; it must be a number")
    found = float(Decimal(value) if isinstance(value, int) else value)
    if not math.isfinite(found) or not 0 <= found <= most:
        limit = "0 or more" if most == math.inf else f"from 0 to {most:,}"
        raise InputError(f"{what} is {value}; it must be {limit}")
    return int(found) if found.is_integer() else found
