"""People, ovens, unlimited machines and materials as the user states them, and what has no
meaning among them."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from immutabledict import immutabledict

from shopsched.instances import fields
from shopsched.instances.clock import Clock
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.flexible_job_shop.operations import FlexibleOperation
from shopsched.instances.flexible_job_shop.rules import Person, person_of
from shopsched.instances.numbers import Number, number
from shopsched.instances.wording import there_are

if TYPE_CHECKING:
    from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop

FLOOR_KEYS = ("open", "people", "unlimited", "ovens", "materials", "routes", "send_ahead", "blocks")
Deliveries = tuple[tuple[Number, Number], ...]  # when, and how much


def _is_empty(values: object) -> bool:
    return values is None or (isinstance(values, list | tuple) and not values)


def people_of(values: object, machines: Collection[str], clock: Clock) -> tuple[Person, ...]:
    if _is_empty(values):
        return ()
    build = partial(person_of, machines=machines, clock=clock)
    return fields.named_records(fields.items_of(values, "people"), "person", "machines", build, "P")


def unlimited_of(values: object, machines: Collection[str]) -> tuple[str, ...]:
    with located("unlimited"):
        return () if _is_empty(values) else fields.known_names(values, machines, "machine")


def ovens_of(value: object, machines: Collection[str]) -> Mapping[str, Number]:
    ovens = {}
    with located("ovens"):
        for key, capacity in fields.table_of({} if value is None else value, "it").items():
            name = fields.known_name(key, machines, "machine")
            ovens[name] = number(capacity, f"the capacity of {name}")
            if not ovens[name]:
                raise InputError(f"the capacity of {name} is 0; give more")
    return immutabledict(ovens)


def materials_of(value: object, clock: Clock) -> Mapping[str, Deliveries]:
    """A number alone is a stock."""

    def delivery(row: object) -> tuple[Number, Number]:
        if len(pair := fields.items_of(row, "a moment and an amount")) != 2:
            raise InputError(f"{there_are(len(pair), 'value')}; give [moment, amount]")
        return clock.moment(pair[0], "the moment"), number(pair[1], "the amount")

    with located("materials"):
        return immutabledict(
            {
                fields.name_of(name, "a material's name"): fields.rows_of(
                    [(0, rows)] if isinstance(rows, int | float) else rows, str(name), delivery
                )
                for name, rows in fields.table_of({} if value is None else value, "it").items()
            }
        )


def every_route(shop: "FlexibleJobShop") -> Iterator[tuple[str, FlexibleJob]]:
    """Each job on each of its routes, with its place in words."""
    for job in shop.jobs:
        for route, each in enumerate(job.alternatives, 1):
            yield f"job {job.name}" + (f", route {route}" if job.routes else ""), each


def check_floor(shop: "FlexibleJobShop") -> None:
    for machine in shop.unlimited:
        if machine in shop.ovens:
            raise InputError(f"{machine} is both an oven and unlimited; make it one of the two")
    for machine, crew in shop.crews.items():
        if kind := _shared_kind(shop, machine):
            raise InputError(
                f"person {crew[0]}: {machine} is {kind}, and a person there has no meaning; take "
                "it off their machines, or let its operations need a resource"
            )
    for place, job in every_route(shop) if shop.has_long_operations or shop.ovens else ():
        for position, each in enumerate(job.operations, 1):
            try:
                if shop.ovens:
                    _check_size(shop, job, position)
                if type(each) is FlexibleOperation and (
                    each.is_personal or each.all_fixed or each.blocks or each.send_ahead
                ):
                    _check_people(shop, each)
                    _check_blocking(shop, each)
                    _check_sending(shop, job, position)
            except InputError as error:
                raise InputError(f"{place}, operation {position}: {error}") from None


def _shared_kind(shop: "FlexibleJobShop", machine: str) -> str | None:
    if machine in shop.ovens:
        return "an oven"
    return "unlimited" if machine in shop.unlimited else None


def _check_size(shop: "FlexibleJobShop", job: FlexibleJob, position: int) -> None:
    each, size = job.long_operations[position - 1], job.size_of(position)
    for machines in (list(each), *([pin.machine] for pin in each.all_fixed)):
        if all(m in shop.ovens and each[m] and size > shop.ovens[m] for m in machines):
            oven = max(machines, key=shop.ovens.__getitem__)
            raise InputError(
                f"its size is {size}, and the oven {oven} holds {shop.ovens[oven]}; split the job, "
                "or give it another machine"
            )


def _check_people(shop: "FlexibleJobShop", operation: FlexibleOperation) -> None:
    personal = operation.times if operation.is_personal else ()
    named = [(m, name) for m in personal for name in operation.people_on(m) or ()]
    pinned = [(pin.machine, pin.person) for pin in operation.all_fixed if pin.person]
    for machine, name in (*named, *pinned):
        if name not in shop.crews.get(machine, ()):
            if name not in (names := [person.name for person in shop.people]):
                raise unknown("person", name, names)
            raise InputError(f"it names {name} on {machine}; add that to {name}'s machines")
    for machine, name in pinned:
        if name not in (operation.people_on(machine) or [name]):
            raise InputError(f"it is fixed to {name}, who has no time on {machine}; give one")


def _check_blocking(shop: "FlexibleJobShop", operation: FlexibleOperation) -> None:
    for machine in operation if operation.blocks else ():
        if kind := _shared_kind(shop, machine):
            raise InputError(f"{machine} is {kind}, so blocks has no meaning; take it out")


def _check_sending(shop: "FlexibleJobShop", job: FlexibleJob, position: int) -> None:
    if job.long_operations[position - 1].send_ahead is None:
        return
    if job.most_parts > 1:
        raise InputError("send_ahead has no meaning together with sublots; keep one of the two")
    for other, each in enumerate(job.long_operations, 1):
        if other != position and position not in job.predecessors(other):
            continue
        who = "it" if other == position else f"its successor, operation {other},"
        if oven := next((machine for machine in each if machine in shop.ovens), None):
            raise InputError(
                f"{who} can run in the oven {oven}, which takes a lot whole, so send_ahead has no "
                "meaning; take it out"
            )
        if each.max_lag is not None:
            raise InputError(
                f"{who} has a max_lag, and send_ahead has no meaning together with that; keep one "
                "of the two"
            )
        if not each.unit_times:
            raise InputError(f"send_ahead counts in pieces, so {who} needs unit_times; give some")
