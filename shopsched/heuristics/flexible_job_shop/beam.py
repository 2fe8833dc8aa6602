"""`beam`: Chen, Wang and Zhou's filtered beam search."""

from typing import Literal

import numpy as np

from shopsched.heuristics.flexible_job_shop.objective import Goal, goal_of
from shopsched.heuristics.flexible_job_shop.partial import (
    Partial,
    Routes,
    append,
    best_branch,
    branches,
    complete,
    empty_partial,
    paper_rule,
    routes_of,
)
from shopsched.heuristics.parameters import Count
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run

Rule = Literal["m_spt", "m_eet", "m_lwr", "m_pt_tot"]


def beam(
    shop: ScaledShop,
    run: Run,
    *,
    b: Count = 5,
    f: Count = 7,
    local_rule: Rule = "m_eet",
    global_rule: Rule = "m_eet",
) -> None:
    routes, goal, rng = routes_of(shop), goal_of(shop), new_state(run.seed)
    rules = paper_rule(shop, local_rule), paper_rule(shop, global_rule)
    options, scratch = np.zeros((2, len(shop.option_time)), np.int64)

    def replay(decisions: list[int]) -> Partial:
        partial = empty_partial(shop)
        for option in decisions:
            append(routes, partial, option)
        return partial

    def children(decisions: list[int]) -> list[list[int]]:
        count = branches(routes, replay(decisions), options)
        return [[*decisions, option] for option in options[:count].tolist()]

    level: list[list[int]] = [[]]
    while len(level) < b and len(level[0]) < shop.size and not run.over:
        level = [child for node in level for child in children(node)]
    ranked, fallback = [], None
    for decisions in level:
        trial = replay(decisions)
        if (value := complete(routes, trial, goal, rules[1], scratch, rng, run.stop)) < 0:
            break
        ranked.append((value, decisions))
        fallback = trial.plan
    ranked.sort(key=lambda node: node[0])

    for _, decisions in ranked[:b]:
        partial = replay(decisions)
        work = partial.copy(), options, scratch
        if not _descend(routes, partial, goal, rules, f, work, rng, run.stop):
            break
        run.offer(partial.plan, "beam")
    if run.plan is None and fallback is not None:  # out of time, so an evaluation has to do
        run.offer(fallback, "beam")


@inline
def _copy(source: Partial, target: Partial) -> None:
    """All but the plan, which an evaluation does not read."""
    for job in range(len(source.next)):
        target.next[job], target.ready[job] = source.next[job], source.ready[job]
    for machine in range(len(source.free)):
        target.free[machine], target.load[machine] = source.free[machine], source.load[machine]


@kernel
def _descend(
    routes: Routes,
    partial: Partial,
    goal: Goal,
    rules: tuple[tuple[Array, int], tuple[Array, int]],
    filter_width: int,
    work: tuple[Partial, Array, Array],
    rng: Array,
    stop: Array,
) -> bool:
    """Take one beam node down to a whole schedule. Returns False if it was stopped."""
    trial, options, scratch = work
    while True:
        count = branches(routes, partial, options)
        if not count:
            return True
        chosen, least = 0, 1 << 62
        for kept in range(min(count, filter_width)):
            position = kept + best_branch(routes, partial, rules[0], options[kept:count], rng)
            options[kept], options[position] = options[position], options[kept]
            _copy(partial, trial)
            append(routes, trial, options[kept])
            value = complete(routes, trial, goal, rules[1], scratch, rng, stop)
            if stop[0]:
                return False
            if value < least:
                chosen, least = options[kept], value
        append(routes, partial, chosen)
