"""The sets and data of a shop with people, ovens, materials, routes, overlap or blocking."""

from collections import defaultdict
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Model, Term
from shopsched.models.real_shop import data as real
from shopsched.models.real_shop.closures import Closure, closures_of
from shopsched.models.real_shop.windows import earliest_ends, model_windows

NOTATION = (
    *real.NOTATION[:2],
    Maths(
        r"q \in Q_o,\ p_q",
        "The options of o, each a machine and perhaps a person, and their times. Every route and "
        "every part of a lot has its own operations, whose numbers go on counting in the job",
    ),
    *real.NOTATION[3:],
    Maths(r"u_o", "Whether o is run: the binary of its part or route, or 1 if it has none"),
    Maths(r"\sigma_o,\ B_m", "The room that o takes in an oven, and the capacity of oven m"),
    Maths(r"f_q,\ f'_{aq}", "The work on the first pieces sent ahead, and on the last from a"),
    Maths(r"v_{ok},\ t_{ki},\ D_{ki}", "What o uses of k; delivery i, and all that came before it"),
)


class Option(NamedTuple):
    at: tuple[Index, ...]  # the operation, the machine and the person or ""
    number: int
    machine: str
    person: str
    time: int
    calendar: int


class FloorData(real.RealData):
    """`eligible`, `holders` and `time` are by machine, with the least time of any person there."""

    def __init__(self, shop: RealShop, cutoff: int | None) -> None:
        super().__init__(shop, cutoff)
        keys, people = self.operations, [*shop.people, ""]
        self.choices: dict[Key, list[Option]] = {o: [] for o in keys}
        columns = (shop.option_person, shop.option_time, shop.option_calendar)
        for number, (p, time, c) in enumerate(
            zip(*(each.tolist() for each in columns), strict=True)
        ):
            j, k, m = self.options[number]
            self.choices[j, k].append(Option((j, k, m, people[p]), number, m, people[p], time, c))
        self.on: dict[tuple[Index, ...], list[Option]] = defaultdict(list)  # that take time there
        self.duties: dict[tuple[Index, ...], list[Option]] = defaultdict(list)  # with that person
        for o, own in self.choices.items():
            for q in (q for q in own if q.time):
                self.on[*o, q.machine].append(q)
                if q.person:
                    self.duties[*o, q.person].append(q)
        self.time = {at: min(q.time for q in own) for at, own in self.on.items()}
        self.eligible = {o: list(dict.fromkeys(own)) for o, own in self.eligible.items()}
        self.holders = {m: list(dict.fromkeys(own)) for m, own in self.holders.items()}
        self.holding = {o: [m for m in self.eligible[o] if (*o, m) in self.on] for o in keys}
        self._read_needs()
        self.ovens = {m: size for m, size in self.by_machine(shop.oven).items() if size}
        self.single = [m for m, free in self.by_machine(shop.unlimited).items() if not free]
        self.blocks = [o for o in keys if shop.blocks[self.number[o]] and self.holding[o]]
        self._read_parts()

    def by_machine(self, values: Array) -> dict[str, int]:
        return dict(zip(self.machines, values.tolist(), strict=True))

    def _limits(self, cutoff: int | None) -> tuple[int, Array]:
        ends = model_windows(self.shop, cutoff)
        self._fits = earliest_ends(self.shop) <= ends
        ends = ends * self._fits
        return int(ends.max()), ends

    def _read_parts(self) -> None:
        """A part is named by its first operation. One that may be absent can take no time, and one
        that has no room in its window must be absent."""
        shop, keys = self.shop, self.operations
        self.part = {
            o: keys[first] for o, first in zip(keys, shop.first_of_part[shop.part], strict=True)
        }
        self.route = {
            o: (o[0], r) for o, r in zip(keys, shop.route_number[shop.route].tolist(), strict=True)
        }
        self.routes = {
            j: list(dict.fromkeys(self.route[o] for o in own)) for j, own in self.own.items()
        }
        self.impossible = [o for o, fits in zip(keys, self._fits, strict=True) if not fits]
        self.any_order = {}
        for n, o in enumerate(keys):
            if not self._fits[n] or self.is_optional(o) or not shop.sure[n]:
                self.shortest[o], self.head[o] = 0, self.head[o] * int(self._fits[n])
            if shop.any_order[shop.job[n]] and self.holding[o]:
                self.any_order.setdefault(self.part[o], []).append(o)

    def is_optional(self, o: Key) -> bool:
        return o[0] in self.quantity and self.shop.steps[self.number[o]].sublot > 1

    def present(self, model: Model, o: Key) -> list[Term]:
        """The binary that says whether it is run, unless it always is."""
        if self.is_optional(o):
            return [model.used[self.part[o]]]
        return [model.takes[self.route[o]]] if len(self.routes[o[0]]) > 1 else []

    def chosen(self, model: Model, options: list[Option]) -> Term:
        return sum(model.runs_with[q.at] for q in options)

    def work_with(self, model: Model, options: list[Option]) -> Term:
        """An operation's own time, if it has one of these."""
        x, shop = model.runs_with, self.shop
        return sum(
            int(shop.option_base[q.number]) * x[q.at]
            + (
                int(shop.option_each[q.number]) * model.pieces_with[q.at]
                if q.at[0] in self.quantity
                else 0
            )
            for q in options
        )

    def work(self, model: Model, o: Key) -> Term:
        """The open time from its start to its end."""
        return model.load_work[o] if o in self.joiners else self.work_with(model, self.choices[o])

    def holds(self, model: Model, o: Key, m: str) -> Term:
        return model.holds[*o, m]

    def takes_time(self, model: Model, o: Key) -> Term:
        return self.chosen(model, [q for q in self.choices[o] if q.time])

    def may_meet(self, a: Key, b: Key) -> bool:
        if a[0] != b[0]:
            return super().may_meet(a, b)
        overlaps = self.shop.sends[self.number[self.own[a[0]][0]] :][: len(self.own[a[0]])].any()
        return self.route[a] == self.route[b] and (bool(overlaps) or super().may_meet(a, b))

    @cached_property
    def loads(self) -> list[tuple[Key, Key, str]]:
        """Who can join whose load, in which oven. A load's leader is its first longest."""
        shop = self.shop

        def can_join(o: Key, leader: Key, m: str) -> bool:
            [own], [other] = self.on[*o, m], self.on[*leader, m]
            is_sized = o[0] in self.quantity or leader[0] in self.quantity
            return (
                (is_sized or (own.time, other.number) < (other.time, own.number))
                and shop.option_family[own.number] == shop.option_family[other.number]
                and self.room(o) + self.room(leader) <= self.ovens[m]
                and self.may_meet(o, leader)
            )

        pairs = ((*pair, m) for m in self.ovens for pair in permutations(self.holders[m], 2))
        return [each for each in pairs if can_join(*each)]

    @cached_property
    def joiners(self) -> dict[Key, None]:
        return dict.fromkeys(o for o, _, _ in self.loads)

    def room(self, o: Key) -> int:
        return int(self.shop.room[self.number[o]])

    @cached_property
    def hours(self) -> dict[int, list[Closure]]:
        """Each calendar's closures."""
        shop = self.shop
        used = np.union1d(shop.option_calendar, shop.stretches.calendar).tolist()
        return {c: closures_of(shop, c, self.horizon) for c in used}

    def _families(self, m: str) -> Array:
        return self.shop.option_family[[self.on[*o, m][0].number for o in self.holders[m]]]
