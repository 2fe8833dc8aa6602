"""A certificate for a run's schedule and bound, by the arguments that allow for the shop's keys."""

import math
import pkgutil
import threading
from typing import Any

from shopsched.certificates.quest import Quest
from shopsched.instances.base import Instance
from shopsched.instances.errors import notice
from shopsched.instances.numbers import Exact, plain
from shopsched.instances.schedule import Schedule
from shopsched.runtime.run import Notes
from shopsched.verifier.certificate import FORMAT, KEYS, NO_SCHEDULE
from shopsched.verifier.keys import ALLOWED, keys_in

LEAST_SECONDS, MOST_SECONDS = 5.0, 120.0
_SEEKERS = {
    "sequences": "shopsched.certificates.sequences:seek",
    "job_orders": "shopsched.certificates.sequences:seek_orders",
    "windows": "shopsched.certificates.windows:seek",
    "job_prices": "shopsched.certificates.batches:seek_prices",
    "batchings": "shopsched.certificates.batches:seek_batchings",
}


def gather(
    instance: Instance,
    schedule: Schedule | None,
    objective: Exact | None,
    bound: Exact | float,
    notes: Notes,
    seconds: float,
    interrupt: threading.Event,
) -> tuple[dict[str, Any], Any]:
    """The certificate, and exactly what it certifies. An infinite bound says that there is no
    schedule. The search ends at `bound`, or after about `seconds`."""
    seconds = min(max(seconds, LEAST_SECONDS, instance.operation_count / 1000), MOST_SECONDS)
    quest = Quest(instance, schedule, bound, objective or 0, notes, seconds, interrupt)
    keys = keys_in(instance)
    unknown = {name: keys - own for (of, name), own in ALLOWED.items() if of == instance.problem}
    if all(unknown.values()):
        names = ", ".join(sorted(keys.intersection(*unknown.values())))
        notice(f"No argument of a certificate allows for {names}, so it certifies only 0.")
    for name, others in unknown.items():
        if not others and (quest.evidence is None or not quest.done):
            with quest.spending(1):
                pkgutil.resolve_name(_SEEKERS[name])(quest)
    if objective is not None and quest.certified > objective:
        raise RuntimeError("a bug in shopsched: a certified bound lies above a checked schedule")
    values = (
        FORMAT,
        instance.problem,
        instance.name,
        dict(instance.objective),
        NO_SCHEDULE if quest.certified == math.inf else plain(quest.certified),
        schedule.to_rows() if schedule else [],
        quest.evidence,
    )
    return dict(zip(KEYS, values, strict=True)), quest.certified
