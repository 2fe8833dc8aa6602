"""One partial schedule, built over and over again by the colonies and the search on lists."""

from typing import NamedTuple

from shopsched.heuristics.flexible_job_shop.objective import Goal, goal_of
from shopsched.heuristics.flexible_job_shop.partial import Partial, Routes, empty_partial, routes_of
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline

NO_VALUE = 1 << 62  # above that of any schedule


class Builder(NamedTuple):
    routes: Routes
    partial: Partial
    goal: Goal
    release: Array


def builder_of(shop: ScaledShop) -> Builder:
    return Builder(routes_of(shop), empty_partial(shop), goal_of(shop), shop.release)


@inline
def clear(builder: Builder) -> None:
    partial = builder.partial
    for job, release in enumerate(builder.release):
        partial.next[job], partial.ready[job] = builder.routes.first_operation[job], release
    for machine in range(len(partial.free)):
        partial.free[machine] = partial.load[machine] = 0
