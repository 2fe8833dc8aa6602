"""A re-plan: its moment and breakdowns as users give them, and its part in a run."""

import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from shopsched.heuristics.replanning import Down, Replanning
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.fields import known_name
from shopsched.instances.numbers import Number, parse_number
from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import supervise

_RETURNING = 0.15  # of the time limit, and at most 3 s, for undoing changes that gain nothing


class OldPlan(NamedTuple):
    """What a re-plan gives `solve` as its warm start, along with the user's own."""

    replanning: Replanning
    warm_start: object


@contextmanager
def staying_close(
    run: Run, replanning: Replanning | None, interrupt: threading.Event
) -> Iterator[None]:
    """Start the work inside from an old plan, and then bring its result back toward that."""
    if replanning is None:
        yield
        return
    limit = run.time_limit
    run.time_limit -= min(_RETURNING * limit, 3)
    replanning.begin(run)
    yield
    if run.plan is not None:
        back = Run(run.shop, time_limit=limit, seed=run.seed, started=run.started)
        back.offer(run.plan, "")
        supervise(back, partial(replanning.finish, back), interrupt)
        back.seal()
        if back.plan is not None and not run.offer(back.plan, "search"):
            run.break_tie(back.plan, replanning.moved)
        run.details["moved"] = replanning.moved(run.plan)


def moment_of(shop: Instance, value: object, what: str, *, closing: bool = False) -> Number:
    """A number or a date, either of which may be text."""
    from shopsched.files.values.dates import given_date

    if isinstance(value, str):
        if shop.clock.start and re.fullmatch(r"\d\d?:\d\d", value.strip()):
            raise InputError(f"{what} is {value}, a time with no day; add the date")
        order = shop.origin.dates if shop.origin else None
        value = given_date(value, order, what) or parse_number(value.strip(), what, clock=True)
    return shop.clock.moment(value, what, closing=closing)


def down_periods(shop: Instance, down: object, now: Number) -> Down:
    """From MACHINE=FROM..TO, a list of those, or a mapping to a pair or to a list of pairs."""
    if isinstance(down, Mapping):
        entries: Iterable[object] = [
            (machine, *period)
            for machine, periods in down.items()
            for period in _periods(machine, periods)
        ]
    else:
        entries = down if isinstance(down, list | tuple) else () if down is None else [down]
    found = []
    for entry in entries:
        with located(f"--down {entry}"):
            machine, first, last = _parts(entry)
            first = now if first in (None, "") else moment_of(shop, first, "its start")
            if last in (None, ""):
                raise InputError("it has no end; give one, however far off")
            last = moment_of(shop, last, "its end", closing=True)
            if last < first:
                raise InputError("it ends before it starts; write it as MACHINE=FROM..TO")
            found.append((_machine_or_person(shop, machine), first, last))
    return found


def _machine_or_person(shop: Instance, value: object) -> str:
    names, people = shop.machine_names, shop.person_names
    name = known_name(value, (*names, *people), "machine or person" if people else "machine")
    if name in names and name in people:
        raise InputError(f"{name} is both a machine and a person; rename one")
    return name


def _periods(machine: object, periods: object) -> list[tuple[object, ...]]:
    if isinstance(periods, str):
        return [_parts(f"{machine}={periods}")[1:]]
    if not isinstance(periods, list | tuple):
        raise InputError(f"down has {periods!r:.60} for {machine}; give a pair of moments")
    several = all(isinstance(each, list | tuple) for each in periods)
    return [tuple(each) for each in periods] if several else [tuple(periods)]


def _parts(entry: object) -> tuple[object, ...]:
    if isinstance(entry, str) and (found := re.fullmatch(r"(.+)=([^=]*?)\.\.([^=]*)", entry)):
        return found.groups()
    if isinstance(entry, list | tuple) and len(entry) == 3:
        return tuple(entry)
    raise InputError("write it as MACHINE=FROM..TO")


def mention_forgotten(shop: Instance, details: Document, down: Down, now: Number) -> None:
    """A breakdown that the old plan was made around, and that is not yet over."""
    given = {machine for machine, _, _ in down}
    for row in details.get("down") or ():
        name = row.get("machine") if isinstance(row, Mapping) else None
        if name is not None and name not in given and row.get("to", 0) > now:
            notice(
                f"The plan had {name} down until {shop.clock.text(row['to'])}. If it still is, say "
                "so again with --down."
            )
