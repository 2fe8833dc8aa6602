"""The sets and data that a real shop adds to its models."""

from collections.abc import Iterator
from functools import cached_property
from itertools import compress

import numpy as np

from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan
from shopsched.models.flexible_job_shop.data import Data, Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Model, Term
from shopsched.models.real_shop.closures import Closure, closures_of
from shopsched.models.real_shop.windows import model_ends, tails_to_makespan

NOTATION = (
    Maths(r"o \in O,\ m \in M_o", "The operations, and the machines that can do operation o"),
    Maths(r"a \to b,\ \ell_j", "b waits for a in their job; the operation of job j that ends last"),
    Maths(r"p_{om}", "The time of operation o on machine m"),
    Maths(r"h_o,\ q_o", "The earliest start of o, and the least time that must follow its end"),
    Maths(r"d_j,\ \bar d_j,\ w_j", "The due date, deadline and weight of job j"),
    Maths(r"l_b,\ \bar l_b,\ t_{mn}", "The least and most lag before b; transport from m to n"),
    Maths(r"s_{abm},\ s_{0bm}", "The setup on m from a to b, and that before b if it is first"),
    Maths(r"r_{ok},\ R_k", "What o needs of resource k, and its capacity"),
    Maths(r"H", "A time by which an optimal schedule has ended"),
    Maths(r"\alpha_1, \dots, \alpha_9", "The weights of the objective's terms"),
)


class RealData(Data):
    shop: RealShop

    def __init__(self, shop: RealShop, cutoff: int | None) -> None:
        super().__init__(shop, cutoff)
        keys, jobs = self.operations, self.jobs
        self.number = {key: o for o, key in enumerate(keys)}
        self.tail = dict(zip(keys, tails_to_makespan(shop).tolist(), strict=True))
        self.machine_number = {name: m for m, name in enumerate(self.machines)}
        self.links = [
            (keys[a], keys[b]) for a, b in zip(shop.link_source, shop.link_target, strict=True)
        ]
        self.own: dict[str, list[Key]] = {j: [] for j in jobs}
        for key in keys:
            self.own[key[0]].append(key)
        sources, targets = ({link[side] for link in self.links} for side in (0, 1))
        self.first = [o for o in keys if o not in targets]  # of their jobs
        self.final = {j: [o for o in self.own[j] if o not in sources] for j in jobs}
        self.awaited = {job.name: job.after for job in shop.instance.jobs}
        self.part = {o: (o[0], step.sublot) for o, step in zip(keys, shop.steps, strict=True)}
        self.any_order: dict[Key, list[Key]] = {}  # of each such part, those that may take time
        for key in compress(keys, shop.any_order[shop.job] & (shop.longest > 0)):
            self.any_order.setdefault(self.part[key], []).append(key)
        self.quantity = _given(jobs, shop.quantity, 0)  # of the lots whose parts are to be sized
        self.deadline = _given(jobs, shop.deadline, NEVER)
        self.lag = dict(zip(keys, shop.lag.tolist(), strict=True))
        self.max_lag = _given(keys, shop.max_lag, NEVER)
        self.fixed = _given(keys, shop.fixed_start, NOT_FIXED)
        self.unbroken = _given(keys, shop.pauses, True)
        self.holding = {o: [m for m in self.eligible[o] if self.time[*o, m]] for o in keys}
        self.capacity = dict(zip(shop.resources, shop.capacity.tolist(), strict=True))
        self._read_needs()

    def _read_needs(self) -> None:
        shop, keys = self.shop, self.operations
        self.needs: dict[str, dict[Key, int]] = {name: {} for name in shop.resources}
        for o, r, amount in zip(
            shop.need_operation, shop.need_resource, shop.need_amount.tolist(), strict=True
        ):
            if self.holding[keys[o]]:
                self.needs[shop.resources[r]][keys[o]] = amount

    def _limits(self, cutoff: int | None) -> tuple[int, Array]:
        ends = model_ends(self.shop, cutoff)
        return max(int(ends.max()), self.shop.least_terms.makespan), ends

    def contains(self, plan: Plan) -> bool:
        """Whether a plan lies within the windows, which one with needless waits may not."""
        return bool((self.shop.ends(plan) <= list(self.latest.values())).all())

    def is_optional(self, o: Key) -> bool:
        """Whether its part may stay empty."""
        return o[0] in self.quantity and self.part[o][1] > 1

    def work(self, model: Model, o: Key) -> Term:
        return model.work_of[o] if o[0] in self.quantity else super().work(model, o)

    def work_on(self, model: Model, o: Key, m: str) -> Term:
        """The same, where its machine is known."""
        return model.work_of[o] if o[0] in self.quantity else self.time[*o, m]

    def holds(self, model: Model, o: Key, m: str) -> Term:
        return model.holds_of[*o, m] if self.is_optional(o) else model.runs_on[*o, m]

    def takes_time(self, model: Model, o: Key) -> Term:
        return sum(self.holds(model, o, m) for m in self.holding[o])

    def load(self, model: Model, o: Key, m: str) -> Term:
        return model.load_of[*o, m] if o[0] in self.quantity else super().load(model, o, m)

    def placements(self, plan: Plan) -> Iterator[tuple[Key, str, int]]:
        return super().placements(plan[:2])

    @cached_property
    def calendar(self) -> dict[str, str]:
        """Each machine's, which takes the name of the first machine that has it."""
        names: dict[int, str] = {}
        numbers = self.shop.stretches.calendar.tolist()
        return {m: names.setdefault(c, m) for m, c in zip(self.machines, numbers, strict=True)}

    @cached_property
    def closures(self) -> dict[str, list[Closure]]:
        number = self.shop.stretches.calendar
        return {
            name: closures_of(self.shop, number[self.machine_number[name]], self.horizon)
            for name in dict.fromkeys(self.calendar.values())
        }

    def worked(self, machine: str, moments: Array | int) -> Array:
        """The open time before each moment."""
        table = self.shop.stretches
        own = table.of(self.machine_number[machine])
        at = own.start + np.searchsorted(table.closes[own], moments, "right")
        return table.before[at] + np.maximum(moments - table.opens[at], 0)

    def transport(self, source: str, target: str) -> int:
        places = self.shop.place[[self.machine_number[source], self.machine_number[target]]]
        return int(self.shop.transport.time(0, *places))

    @cached_property
    def _ancestors(self) -> list[int]:
        """For each operation, a bit for each that it waits for."""
        shop, masks = self.shop, [0] * self.shop.size
        of_job = [0] * shop.job_count
        for o in shop.topological.tolist():
            j = shop.job[o]
            for a in shop.link_source[shop.first_link[o] : shop.first_link[o + 1]].tolist():
                masks[o] |= masks[a] | 1 << a
            for other in shop.awaited[shop.first_awaited[j] : shop.first_awaited[j + 1]]:
                masks[o] |= of_job[other]
            of_job[j] |= masks[o] | 1 << o
        return masks

    def precedes(self, a: Key, b: Key) -> bool:
        return bool(self._ancestors[self.number[b]] >> self.number[a] & 1)

    def may_meet(self, a: Key, b: Key) -> bool:
        return not (self.precedes(a, b) or self.precedes(b, a))

    @cached_property
    def setups(self) -> dict[str, dict[tuple[Key | None, Key], int]]:
        """For each machine that has any, the setup between each two that can be neighbours. None
        comes before the first."""
        return {m: dict(self._neighbours(m)) for m in self.machines if self._has_setups(m)}

    def _has_setups(self, m: str) -> bool:
        """Also those that no window has room for, since they forbid an order."""
        layer, table = self.shop.setups
        listed = table[layer[self.machine_number[m]]].any()
        return bool(listed and self.holders[m] and self._setup_times(m).any())

    def _setup_times(self, m: str) -> Array:
        """From the machine's first state and each of its operations, to each of those."""
        shop, machine = self.shop, self.machine_number[m]
        own = [self.number[o] for o in self.holders[m]]
        sources = np.r_[shop.initial[machine], families := self._families(m)][:, None]
        return shop.setups.time(machine, sources, families) * shop.needs_setup[own]

    def _families(self, m: str) -> Array:
        return self.shop.family[[self.number[o] for o in self.holders[m]]]

    def _neighbours(self, m: str) -> Iterator[tuple[tuple[Key | None, Key], int]]:
        holders = self.holders[m]
        for a, row in zip([None, *holders], self._setup_times(m).tolist(), strict=True):
            for b, time in zip(holders, row, strict=True):
                if a is None or (a != b and self._has_room(a, b, m, time)):
                    yield (a, b), time

    def _has_room(self, a: Key, b: Key, m: str, setup: int) -> bool:
        busy = self.time[*a, m] + setup + self.time[*b, m]
        return self.head[a] + busy <= self.latest[b] and not self.precedes(b, a)

    def setup_from(self, o: Key, m: str) -> int:
        """The worked time before which no setup for an operation begins."""
        return int(self.worked(m, self.shop.setup_from[self.number[o]]))

    @cached_property
    def spans(self) -> dict[tuple[Index, ...], dict[int, int]]:
        table, spans = self.shop.stretches, {}
        for (j, k, m), time in self.time.items():
            starts = np.arange(self.head[j, k], self.latest[j, k] - time + 1)
            machine = np.full(len(starts), self.machine_number[m])
            ends = table.end_of(machine, starts, np.full(len(starts), time))
            fits = ends <= self.latest[j, k]
            if time:
                fits &= self.worked(m, starts + 1) > self.worked(m, starts)
            spans[j, k, m] = dict(zip(starts[fits].tolist(), ends[fits].tolist(), strict=True))
        return spans

    def elapsed(self, start: str) -> str:
        return f"e_{{om{start}}}"


def _given(keys: list, values: Array, absent: object) -> dict:
    return {key: value for key, value in zip(keys, values.tolist(), strict=True) if value != absent}
