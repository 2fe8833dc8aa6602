"""`dispatch`: one pass with a priority rule."""

from typing import Literal

import numpy as np

from shopsched.heuristics.flexible_job_shop.objective import goal_of
from shopsched.heuristics.flexible_job_shop.partial import (
    Partial,
    Routes,
    append,
    complete,
    empty_partial,
    paper_rule,
    routes_of,
    start_of,
)
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run

Rule = Literal[
    "fcfs", "spt", "lpt", "mwr", "priority", "edd", "mdd", "odd",
    "m_spt", "m_eet", "m_lwr", "m_pt_tot",
]  # fmt: skip


def dispatch(shop: ScaledShop, run: Run, *, rule: Rule = "mwr") -> None:
    routes, partial = routes_of(shop), empty_partial(shop)
    if rule.startswith("m_"):
        scratch, rng = np.zeros_like(shop.option_time), new_state(run.seed)
        ranking = paper_rule(shop, rule)
        done = complete(routes, partial, goal_of(shop), ranking, scratch, rng, run.stop) >= 0
    else:
        work_left = (shop.tail + shop.shortest)[shop.option_operation]
        keys = rule_keys(shop, rule, work_left)
        done = _without_delay(
            routes, partial, keys, rule == "fcfs", rule == "mdd", work_left, run.stop
        )
    if done:
        run.offer(partial.plan, f"dispatch ({rule})")


def rule_keys(shop: ScaledShop, rule: str, work_left: Array) -> Array:
    """Each option's priority, lowest first."""
    operation = shop.option_operation
    job = shop.job[operation]
    if rule in ("edd", "mdd", "odd") and (shop.due == NO_DUE_DATE).all():
        raise InputError(
            f"the rule {rule} needs due dates, and no job has one; use the method search"
        )
    # ODD spreads a job's allowance over its operations, in proportion to their work.
    work = np.maximum.reduceat(shop.tail + shop.shortest, shop.first_operation[:-1])[job]
    share = (work - shop.tail[operation]) / np.maximum(work, 1)
    keys = {
        "fcfs": np.zeros_like(job),
        "spt": shop.option_time,
        "lpt": -shop.option_time,
        "mwr": -work_left,
        "priority": -shop.weight[job],
        "edd": shop.due[job],
        "mdd": shop.due[job],
        "odd": shop.release[job] + share * (shop.due - shop.release)[job],
    }
    return keys[rule].astype(float)


@kernel
def _without_delay(
    routes: Routes,
    partial: Partial,
    keys: Array,
    by_arrival: bool,
    modified: bool,
    work_left: Array,
    stop: Array,
) -> bool:
    """Each job's next operation bids for the machine where it would end first. Among the bids that
    can start first, the rule chooses; ties go to the job that is listed first."""
    for _ in range(partial.plan.shape[1]):
        if stop[0]:
            return False
        chosen, least = 0, (1 << 62, np.inf)
        for job, operation in enumerate(partial.next):
            if operation == routes.first_operation[job + 1] or partial.ready[job] > least[0]:
                continue
            bid, first_end = 0, 1 << 62
            for option in range(routes.first_option[operation], routes.first_option[operation + 1]):
                end = start_of(routes, partial, option) + routes.time[option]
                if end < first_end:
                    bid, first_end = option, end
            start = first_end - routes.time[bid]
            key = float(partial.ready[job]) if by_arrival else keys[bid]
            if modified:
                key = max(key, start + work_left[bid])
            if (start, key) < least:
                chosen, least = bid, (start, key)
        append(routes, partial, chosen)
    return True
