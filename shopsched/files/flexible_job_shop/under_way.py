"""An operation that is under way goes first on its machine, which is set up for it."""

from collections import Counter
from fractions import Fraction
from typing import Any

from shopsched.files.values.context import Shared
from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.hours import OpenHours
from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, exact, plain


def put_first(arguments: dict[str, Any], shared: Shared) -> None:
    """Turn the operations' `running` into fixed starts, in the arguments of a shop."""
    running = [
        (number, position, keys, keys.pop("running"))
        for number, job in enumerate(arguments["jobs"])
        for route in job.get("routes") or [job["operations"]]
        for position, keys in enumerate(route, 1)
        if isinstance(keys.get("times"), dict) and "running" in keys
    ]
    if not running:
        return
    with quietly():
        shop = FlexibleJobShop(**{key: arguments[key] for key in arguments.keys() - {"objective"}})
    held: Counter[tuple[str, str]] = Counter()
    for number, position, keys, machines in running:
        job = shop.jobs[number]
        if "fixed" in keys or job.routes or job.most_parts > 1 or job.predecessors(position):
            continue
        free = [m for m in machines if m in shop.unlimited or not held["machine", m]]
        if free and not job.after and (pin := _pin(shop, job, position, free[0], held)):
            keys["fixed"] = pin
            if shop.setups:
                arguments["initial"][free[0]] = job.family_of(
                    position, in_oven=free[0] in shop.ovens
                )
            shared.say("An operation under way goes first on its machine.")
        else:
            keys |= {"fixed": {"machine": machines[0]}} if len(machines) == 1 else {}
            shared.warn(
                f"Job {job.name} is under way on {machines[0]}, but cannot go first there, so the "
                "plan says when it goes on."
            )


def _pin(
    shop: FlexibleJobShop, job: FlexibleJob, position: int, machine: str, held: Counter
) -> dict[str, Any] | None:
    """Unless others that are under way hold what it needs."""
    operation = job.long_operations[position - 1]
    needs = Counter({("resource", name): amount for name, amount in operation.needs.items()})
    if any(held[key] + amount > shop.resources[key[1]] for key, amount in needs.items()):
        return None
    if job.order == "any" and held["job", job.name]:
        return None
    crew = operation.people_on(machine) or shop.crews.get(machine) or [""]
    starts = []
    for person in (name for name in crew if not name or not held["person", name]):
        work = exact(operation.time_on(machine, job.quantity, person or None))
        hours = shop.hours_of(machine, person or None)
        start = _first_open(hours, exact(max(shop.now, job.release)), work, operation.pauses)
        starts += [] if start is None else [(start, person)]
    if not starts:
        return None
    start, person = min(starts)
    held.update([("machine", machine), ("person", person), ("job", job.name)])
    held.update(needs)
    return {"machine": machine, "start": plain(start), "person": person or None}


def _first_open(hours: OpenHours, first: Exact, work: Exact, pauses: bool) -> Exact | None:
    if (end := hours.done_at(first, work or Fraction(1, 1000))) is None:
        return None
    start = next((last for since, last in hours.closed_within(first, end) if since <= first), first)
    return start if pauses or end - start <= work else None
