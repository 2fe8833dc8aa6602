"""Where each operation of the integer form comes from, and the options that it has."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from shopsched.instances.flexible_job_shop.jobs import FlexibleJob, FlexibleOperation
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact
from shopsched.instances.real_shop.stretches import Calendars

Option = tuple[str, str | None, Number]  # a machine, a person and their time


class Step(NamedTuple):
    job: FlexibleJob  # with one route alone
    sublot: int
    position: int
    operation: FlexibleOperation

    @property
    def least_pieces(self) -> Number:
        """The fewest that its part can have, if it has any."""
        job = self.job
        if job.most_parts == 1:
            return job.quantity
        return job.sublots[self.sublot - 1] if isinstance(job.sublots, tuple) else 1

    @property
    def least_times(self) -> Mapping[str, Number]:
        each = self.operation
        if self.job.most_parts == 1:
            return each.totals
        return {machine: each.time_on(machine, self.least_pieces) for machine in each}


def routes_of(job: FlexibleJob) -> Mapping[int, FlexibleJob]:
    """Those that may be run, by number."""
    return {route: job.on_route(route) for route in job.open_routes} if job.routes else {1: job}


def steps_of(job: FlexibleJob) -> Iterator[Step]:
    for route in routes_of(job).values():
        for sublot in range(1, job.most_parts + 1):
            for position, each in enumerate(route.long_operations, 1):
                yield Step(route, sublot, position, each)


class Options:
    """A fixed operation has one machine. One has no oven that it is too large for, and if it may
    not pause, only the options that it can fit, unless it fits none."""

    def __init__(self, instance: FlexibleJobShop, calendars: Calendars) -> None:
        self._shop, self._longest = instance, calendars.longest.tolist()
        self._some_never_open = not all(self._longest)
        own = zip(instance.machines, calendars.calendar.tolist(), strict=True)
        self.calendar: dict[tuple[str, str | None], int] = {(m, None): c for m, c in own}
        self.calendar.update(calendars.joint.items())

    def of(self, step: Step) -> list[Option]:
        shop, each, times = self._shop, step.operation, step.least_times
        if pin := each.fixed_for(step.sublot):
            times = {pin.machine: times[pin.machine]}
        options: list[Option] = [(machine, None, time) for machine, time in times.items()]
        if shop.people:
            options = [staffed for option in options for staffed in self._staffed(step, option)]
        if pin and pin.person:
            options = [one for one in options if one[1] == pin.person]
        if shop.ovens and not shop.ovens.keys().isdisjoint(times):
            size = step.job.size_of(step.position)
            options = [one for one in options if not one[2] or size <= shop.ovens.get(one[0], size)]
        if self._some_never_open or not each.pauses:
            return [one for one in options if self._fits(one, each.pauses)] or options
        return options

    def _staffed(self, step: Step, option: Option) -> list[Option]:
        each, (machine, _, time) = step.operation, option
        if named := each.people_on(machine):
            pieces = step.least_pieces
            return [(machine, name, each.time_on(machine, pieces, name)) for name in named]
        return [(machine, name, time) for name in self._shop.crews.get(machine, ())] or [option]

    def _fits(self, option: Option, pauses: bool) -> bool:
        longest = self._longest[self.calendar[option[:2]]]
        if pauses:
            return longest > 0 or not option[2]
        return exact(option[2]) * self._shop.time_scale <= longest
