"""A promise as a shop: planned ends are deadlines, and the new order's end is minimised."""

import dataclasses
from typing import Any

from shopsched.api import solve
from shopsched.files.schedules import read_schedule
from shopsched.instances.base import Objective
from shopsched.instances.errors import InputError, quietly
from shopsched.instances.flexible_job_shop.shop import FlexibleJob, FlexibleJobShop
from shopsched.instances.numbers import Number
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.problems.sources import Source, read
from shopsched.promising.answer import Promise
from shopsched.promising.fitting import Fitting
from shopsched.promising.orders import jobs_of
from shopsched.reports.result import Result
from shopsched.runtime import clock
from shopsched.solving.given import answer_for
from shopsched.solving.replan import OldPlan, down_periods, mention_forgotten, moment_of
from shopsched.solving.settings import Settings
from shopsched.timing.shop import TimedShop

_LARGE = 1000  # operations, from which reading and checking take a good part of the wait
_AT_LEAST = 0.5  # of the time limit is left for solving, however long reading has taken


def promise(
    instance: Source,
    plan: object,
    order: object,
    now: object = None,
    *,
    down: object = None,
    time_limit: float | None = None,
    objective: Objective = None,
    **options: Any,
) -> Promise:
    """When can a new order be done, if no planned job may end after both its due date and its end
    in `plan`? A job with no due date keeps to its end.

    `order` is "PRODUCT=QUANTITY", a table or JSON file of new jobs, or a list of jobs. What `plan`
    has started by `now` stays. `now` and `down` are those of `replan`, and the other arguments
    those of `solve`. The time limit is 2 s by default, and 1.3 s from 1,000 operations on.
    """
    started, shop = clock.now(), read(instance, objective=objective)
    if not isinstance(shop, FlexibleJobShop):
        raise InputError(
            f"promise is for a {FlexibleJobShop.problem}, and {shop.name} is a {shop.problem}"
        )
    if refused := [key for key in ("warm_start", "risk") if options.pop(key, None) is not None]:
        raise InputError(f"promise starts from the plan, at planned times; leave out {refused[0]}")
    old, details = read_schedule(shop, problem_of(shop).files, plan)
    new = jobs_of(shop, order)
    if now is None:
        moment = max(shop.now, moment_of(shop, details.get("now", 0), "the plan's now"))
    else:
        moment = max(0, moment_of(shop, now, "--now"))
    periods = down_periods(shop, down, moment)
    mention_forgotten(shop, details, periods, moment)
    fitting = Fitting(shop, old)
    left = fitting.shop_at(moment, periods)
    ends: dict[str, Number] = {}
    for row in old:
        ends[row.job] = max(ends.get(row.job, 0), row.end)
    jobs = [*(_held(job, ends.get(job.name)) for job in left.jobs), *(j | {"due": 0} for j in new)]
    with quietly():
        aimed = left.replace(jobs=jobs, objective="max_tardiness")
    if time_limit is not None or options.get("iterations") is None:
        usual = 2.0 if shop.operation_count < _LARGE else 1.3
        limit = Settings.of(usual if time_limit is None else time_limit).time_limit
        time_limit = max(_AT_LEAST * limit, limit - (clock.now() - started))
    found = solve(aimed, time_limit=time_limit, warm_start=OldPlan(fitting, None), **options)

    def as_result(schedule: Schedule) -> Result:
        with quietly():
            larger = TimedShop(left.replace(jobs=[*left.jobs, *new]))
        answer = answer_for(larger, larger.plan_as_given(schedule), "promise", found.found_by or "")
        state = {"now": moment, "down": [{"machine": m, "from": a, "to": b} for m, a, b in periods]}
        return Result(**vars(dataclasses.replace(answer, details={**answer.details, **state})))

    return Promise(
        tuple(job.name for job in aimed.jobs[len(left.jobs) :]),
        found.status,
        found.objective,
        None if found.status == "infeasible" else found.bound,
        found.schedule,
        tuple(found.details.get("conflict", ())),
        round(clock.now() - started, 4),
        shop.clock,
        as_result,
    )


def _held(job: FlexibleJob, end: Number | None) -> FlexibleJob:
    """With no due date, and a deadline where it is planned."""
    limits = [job.deadline, None if end is None else max(end, job.due or 0)]
    deadline = min((each for each in limits if each is not None), default=None)
    return dataclasses.replace(job, due=None, deadline=deadline)
