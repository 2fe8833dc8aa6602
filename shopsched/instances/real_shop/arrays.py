"""What a real shop states, in integer arrays. Lists of lists are flat, with each one's first index.

A job has a copy of its operations for each route that it may take, and within that for each *part*
that it may be split into. An *option* is a machine and, where that needs one, a person.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.jobs import NO_FAMILY
from shopsched.instances.flexible_job_shop.routes import Routes, firsts
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact, scale_of
from shopsched.instances.real_shop.changeovers import changeovers, kinds_of
from shopsched.instances.real_shop.steps import Options, routes_of, steps_of
from shopsched.instances.real_shop.stretches import NEVER, Calendars
from shopsched.instances.scaled import Array, tick_array

NOT_FIXED = NOBODY = -1


class ShopArrays(ScaledShop):
    def __init__(self, instance: FlexibleJobShop) -> None:
        self.calendars, jobs = Calendars(instance), instance.jobs
        self.steps = [step for job in jobs for step in steps_of(job)]
        self.has_parts = "sublots" in instance.features
        self.splittable = np.array([isinstance(j.sublots, int) and j.most_parts > 1 for j in jobs])
        self.splits = bool(self.splittable.any())
        super().__init__(instance)

    def _lengths(self) -> list[int]:
        return [
            job.most_parts * sum(len(route.operations) for route in routes_of(job).values())
            for job in self.instance.jobs
        ]

    def _routes(self) -> Routes:
        instance, options = self.instance, Options(self.instance, self.calendars)
        listed = list(map(options.of, self.steps))
        machines, people, times = zip(*itertools.chain(*listed), strict=True)
        number = {name: m for m, name in enumerate(instance.machines)}
        machine = np.fromiter(map(number.__getitem__, machines), np.int64)
        self.machines: Sequence[str] = instance.machines
        self.people = [person.name for person in instance.people]
        self.option_person = np.full(len(machine), NOBODY)
        self.option_calendar = self.calendars.calendar[machine]
        if self.people:
            person = {name: p for p, name in enumerate(self.people)}
            self.option_person[:] = [person.get(name, NOBODY) for name in people]
            pairs = zip(machines, people, strict=True)
            self.option_calendar[:] = [options.calendar[pair] for pair in pairs]
        first = firsts(np.fromiter(map(len, listed), np.int64))
        whole = np.array([0, len(listed)])
        return Routes(instance.machines, whole, first, machine, np.array(times, np.float64))

    def _measure(self) -> None:
        del self.last_operation
        self._read_jobs()
        self._read_routes()
        self._read_parts()
        self._read_operations()
        self._read_sending()
        self._read_ovens()
        self._read_changeovers()
        self._read_resources()
        self._read_materials()

    def ticks(self, values: Sequence[Number | None], absent: int) -> Array:
        ticks = tick_array((value or 0 for value in values), self.scale)
        ticks[[value is None for value in values]] = absent
        return ticks

    def _read_jobs(self) -> None:
        jobs = self.instance.jobs
        number = {job.name: j for j, job in enumerate(jobs)}
        self.job_count, self.now = len(jobs), round(exact(self.instance.now) * self.scale)
        self.deadline = self.ticks([job.deadline for job in jobs], NEVER)
        self.any_order = np.array([job.order == "any" for job in jobs])
        self.first_awaited, self.awaited = _flat([[number[a] for a in job.after] for job in jobs])

    def _read_routes(self) -> None:
        """An operation is `sure` if its job has no other route."""
        routes = [routes_of(job) for job in self.instance.jobs]
        self.first_route, self.route_number = _flat(list(map(list, routes)))
        opens = [step.position == step.sublot == 1 for step in self.steps]
        self.route, self.first_of_route = np.cumsum(opens) - 1, np.flatnonzero([*opens, True])
        self.sure = (np.diff(self.first_route) == 1)[self.job]
        self.chooses_routes = not self.sure.all()

    def _read_parts(self) -> None:
        """An option takes `option_base`, and `option_each` for every piece that a plan gives it.
        An operation's `twin` is the same one in the first part."""
        jobs, opens = self.instance.jobs, [step.position == 1 for step in self.steps]
        self.part, self.first_of_part = np.cumsum(opens) - 1, np.flatnonzero([*opens, True])
        self.first_part = np.append(self.part[self.first_operation[:-1]], self.part[-1] + 1)
        within = np.arange(self.size) - self.first_of_part[self.part]
        self.twin = self.first_of_route[self.route] + within
        self.option_each = np.zeros_like(self.option_time)
        self.quantity = np.zeros(self.job_count, np.int64)  # of those that are `splittable`
        self.route_pieces = np.ones(self.size, np.int64)  # in even parts, if its route is run
        for o in np.flatnonzero(self.splittable[self.job]).tolist():
            step, j = self.steps[o], self.job[o]
            self.quantity[j] = jobs[j].quantity
            self.route_pieces[o] = step.job.even_sizes[step.sublot - 1]
            for option in range(*self.first_option[o : o + 2]):
                self.option_each[option] = exact(self._unit_time(option)) * self.scale
        self.even_pieces = self.route_pieces * (self.route == self.first_route[self.job])
        self.option_base = self.option_time - self.option_each
        whole = self.quantity[self.job[self.option_operation]].clip(1)
        self.option_most = self.option_base + self.option_each * whole
        self.longest = np.maximum.reduceat(self.option_most, self.first_option[:-1])

    def _unit_time(self, option: int) -> Number:
        each = self.steps[self.option_operation[option]].operation.unit_times
        return each.get(self.instance.machines[self.option_machine[option]], 0)

    def _read_operations(self) -> None:
        operations = [step.operation for step in self.steps]
        self.first_link, self.link_source = _flat(
            [
                [o + other - position for other in job.predecessors(position)]
                for o, (job, _, position, _) in enumerate(self.steps)
            ]
        )
        self.link_target = np.repeat(np.arange(self.size), np.diff(self.first_link))
        self.lag = self.ticks([each.lag for each in operations], 0)
        self.max_lag = self.ticks([each.max_lag for each in operations], NEVER)
        self.pauses = np.array([each.pauses for each in operations])
        self.blocks = np.array([each.blocks for each in operations])
        pins = (step.operation.fixed_for(step.sublot) for step in self.steps)
        self.fixed_start = self.ticks([pin.start if pin else None for pin in pins], NOT_FIXED)
        is_fixed = self.fixed_start != NOT_FIXED
        # No start is earlier. A fixed one that this passes cannot be kept.
        self.ready = np.maximum(
            self.release[self.job], np.where(is_fixed, self.fixed_start, self.now)
        )
        self.setup_from = np.where(is_fixed, 0, self.now)  # no setup for it begins earlier
        self.needs_setup = ~(is_fixed & (self.fixed_start < self.now))

    def _read_sending(self) -> None:
        """An operation that `sends` ahead lets its successors start after `option_first` of its
        work. When it ends, an option of a link's target has `last_work[link_offset + option]` left.
        """
        ahead = [step.operation.send_ahead or 0 for step in self.steps]
        self.sends = np.array(ahead) > 0
        self.option_first = self.option_time.copy()
        for option in np.flatnonzero(self.sends[self.option_operation]).tolist():
            o = self.option_operation[option]
            rest = exact(self.steps[o].job.quantity) - exact(ahead[o])
            self.option_first[option] -= round(rest * exact(self._unit_time(option)) * self.scale)
        self.link_offset, last = np.zeros_like(self.link_source), list[int]()
        self.least_last = np.zeros_like(self.link_source)  # for each link, over those options
        for link in np.flatnonzero(self.sends[self.link_source]).tolist():
            pieces, target = exact(ahead[self.link_source[link]]), self.link_target[link]
            options = range(*self.first_option[target : target + 2])
            own = [round(pieces * exact(self._unit_time(k)) * self.scale) for k in options]
            self.link_offset[link], self.least_last[link] = len(last) - options[0], min(own)
            last += own
        self.last_work = np.array(last, np.int64)

    def _read_ovens(self) -> None:
        """A machine's `oven` is its capacity, or 0. An operation takes its `room` of that."""
        instance = self.instance
        self.unlimited = np.isin(instance.machines, instance.unlimited)
        self.oven, self.room = np.zeros(self.machine_count, np.int64), np.zeros_like(self.job)
        if instance.ovens:
            capacities = [instance.ovens.get(machine, 0) for machine in instance.machines]
            sizes = [min(s.job.size_of(s.position), max(capacities)) for s in self.steps]
            largest = max(capacities) * self.size
            scale = _whole_scale([*capacities, *sizes], largest, "an oven's capacity needs")
            self.oven, self.room = tick_array(capacities, scale), tick_array(sizes, scale)
        self.in_oven = (self.oven[self.option_machine] > 0) & (self.option_time > 0)  # by option

    def _read_changeovers(self) -> None:
        instance = self.instance
        names = [step.job.family_of(step.position) for step in self.steps]
        unstated = [NO_FAMILY] if instance.ovens else []
        kinds = kinds_of(instance.setups, [*names, *instance.initial.values(), *unstated])
        self.families = list(kinds)
        self.family = np.array([kinds[name] for name in names])
        self.option_family = self.family[self.option_operation]  # which differs only in an oven
        for option in np.flatnonzero(self.in_oven).tolist():
            job, _, position, _ = self.steps[self.option_operation[option]]
            self.option_family[option] = kinds[job.family_of(position, in_oven=True)]
        # A machine that is set up for nothing has a family of its own, which no row names.
        given = (instance.initial.get(machine) for machine in instance.machines)
        self.initial = np.array([len(kinds) if name is None else kinds[name] for name in given])
        self.setups = changeovers(instance.setups, instance.machines, self.scale)
        if instance.unlimited:
            self.setups = self.setups.without(self.unlimited)
        places = kinds_of(instance.transport, instance.machines)
        self.place = np.array([places[machine] for machine in instance.machines])
        self.transport = changeovers(instance.transport, instance.machines[:1], self.scale)

    def _read_resources(self) -> None:
        """Amounts are whole, in the largest unit that makes them so."""
        needs = [step.operation.needs for step in self.steps]
        self.resources = list(dict.fromkeys(name for each in needs for name in each))
        number = {name: r for r, name in enumerate(self.resources)}
        self.first_need, self.need_resource = _flat([[number[r] for r in each] for each in needs])
        amounts = [amount for each in needs for amount in each.values()]
        sizes = [self.instance.resources[name] for name in self.resources]
        largest = max(sizes, default=0)
        scale = _whole_scale([*amounts, *sizes], largest, "a resource's capacity needs")
        amount, grain = tick_array(amounts, scale), np.zeros(len(sizes), np.int64)
        np.gcd.at(grain, self.need_resource, amount)
        self.need_amount = amount // grain[self.need_resource]
        self.capacity = tick_array(sizes, scale) // grain
        self.need_operation = np.repeat(np.arange(self.size), np.diff(self.first_need))

    def _read_materials(self) -> None:
        """`delivered` is what has come in all, by each moment. After a material's last delivery
        stands one without end, which lies past the reach of any plan."""
        uses = [step.operation.uses for step in self.steps]
        self.materials = list(dict.fromkeys(name for each in uses for name in each))
        number = {name: r for r, name in enumerate(self.materials)}
        self.first_use, self.use_material = _flat([[number[r] for r in each] for each in uses])
        self.use_operation = np.repeat(np.arange(self.size), np.diff(self.first_use))
        rows = [sorted(self.instance.materials[name]) for name in self.materials]
        amounts = [amount for each in uses for amount in each.values()]
        come = [amount for each in rows for _, amount in each]
        scale = _whole_scale([*amounts, *come], sum(amounts) + sum(come), "the materials need")
        self.use_amount = tick_array(amounts, scale)
        self.first_delivery = firsts(np.array([len(each) + 1 for each in rows], np.int64))
        self.delivery, self.delivered = np.full((2, self.first_delivery[-1]), NEVER)
        for first, own in zip(self.first_delivery, rows, strict=False):
            at = slice(first, first + len(own))
            self.delivery[at] = tick_array((moment for moment, _ in own), self.scale).clip(0)
            self.delivered[at] = tick_array((amount for _, amount in own), scale).cumsum()


def _whole_scale(amounts: Sequence[Number], largest: Number, subject: str) -> int:
    if largest * (scale := scale_of(amounts)) >= 10**15:
        raise InputError(f"{subject} more than 15 digits, decimals included")
    return scale


def _flat(lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    return np.cumsum([0, *map(len, lists)]), np.fromiter(itertools.chain(*lists), np.int64)
