"""A certificate for a run that has ended, and its file."""

import math
import threading
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from shopsched.files.documents import json_bytes
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import plain
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.runtime.run import Run
from shopsched.solving.answer import Answer, LowerBound, gap_between
from shopsched.verifier.audit import MAX_OPERATIONS

SOURCE = "the certificate"


def check_path(path: PathLike, inputs: Collection[str] = ()) -> None:
    """A certificate is JSON, under any name."""
    check_output(path, [Path(path).suffix.lower()], inputs)


def write(certificate: Document | None, path: PathLike) -> None:
    assert certificate is not None
    write_atomically(path, json_bytes(certificate))


def check_certifiable(
    instance: Instance, *, risk: object = None, replanning: object = None
) -> None:
    if risk is not None:
        raise InputError("a certificate is for planned times; leave out --risk or --certificate")
    if replanning is not None:
        raise InputError(
            "a new plan's bound is for the shop with the begun work fixed, which no file holds; "
            "leave out --certificate, or write `result.instance` and solve that"
        )
    if instance.operation_count > MAX_OPERATIONS:
        raise InputError(
            f"a certificate is for at most {MAX_OPERATIONS:,} operations, and {instance.name} has "
            f"{instance.operation_count:,}; leave out --certificate"
        )


def certified_answer(answer: Answer, run: Run, interrupt: threading.Event) -> Answer:
    """Evidence can prove more than the run has, and then the bound rises with it."""
    certificate, certified = _gathered(answer.instance, answer.schedule, run, interrupt)
    answer = replace(answer, certificate=certificate, interrupted=interrupt.is_set())
    if certified == math.inf:
        return answer
    value = None if run.value is None else run.value * run.shop.unit
    gap = None if value is None else gap_between(value, certified)
    answer = replace(answer, certified=plain(certified), certified_gap=gap)
    if certified <= run.bound * run.shop.unit:
        return answer
    status = "optimal" if certified == value else answer.status
    bounds = {**answer.bounds, SOURCE: plain(certified)}
    return replace(
        answer, bound=plain(certified), gap=gap, status=status, proved_by=SOURCE, bounds=bounds
    )


def certified_bound(
    instance: Instance, found: LowerBound, run: Run, interrupt: threading.Event
) -> LowerBound:
    """The certificate holds the best schedule that was met on the way."""
    plan = run.plan if run.plan is not None or run.infeasible else run.shop.greedy_plan()
    schedule = None if plan is None else run.shop.to_schedule(plan)
    if schedule and problem_of(instance).check(instance, schedule).violations:
        raise RuntimeError("a bug in shopsched: the checker refuses a certificate's schedule")
    certificate, certified = _gathered(instance, schedule, run, interrupt)
    if certified == math.inf:
        return replace(found, certificate=certificate)
    found = replace(found, certificate=certificate, certified=plain(certified))
    if certified <= run.bound * run.shop.unit:
        return found
    bounds = {**found.bounds, SOURCE: plain(certified)}
    return replace(found, value=plain(certified), proved_by=SOURCE, bounds=bounds)


def _gathered(
    instance: Instance, schedule: Schedule | None, run: Run, interrupt: threading.Event
) -> tuple[dict[str, Any], Any]:
    from shopsched.certificates.gathering import gather

    unit = run.shop.unit
    bound = math.inf if run.infeasible else run.bound * unit
    value = None if run.value is None else run.value * unit
    seconds = run.time_limit if run.time_limit < math.inf else 0
    return gather(instance, schedule, value, bound, run.notes, seconds, interrupt)
