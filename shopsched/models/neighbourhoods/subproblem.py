"""A model with most of a solution held: the choices, and the order on each resource."""

import bisect
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.models import cpsat
from shopsched.models.neighbourhoods.decisions import NONE, Decisions, Layout
from shopsched.models.parts import Term

_NO_LIMIT = 2**63 - 1


class Room(Enum):
    """How far tasks may move in time. Less makes for quicker steps."""

    ANY = "all move freely"
    NEAR = "all stay near where they are"
    GAPS = "the kept ones stay, and the free ones go between them"


class Affine(NamedTuple):
    columns: list[int]
    coefficients: list[int]
    offset: int

    @classmethod
    def of(cls, proto: Term) -> "Affine":
        return cls(list(proto.vars), list(proto.coeffs), proto.offset)

    def at(self, values: list[int]) -> int:
        total = self.offset
        for column, coefficient in zip(self.columns, self.coefficients, strict=True):
            total += coefficient * values[column]
        return total


class Use(NamedTuple):
    """An interval on a resource."""

    task: int
    present: list[int]  # literals
    start: Affine
    end: Affine
    demand: Affine


class Resource(NamedTuple):
    capacity: Affine
    uses: list[Use]


def resources_of(decisions: Decisions) -> list[Resource]:
    """Those of the formulation's own that always hold."""
    rows, one, found = decisions.model.proto.constraints, Affine([], [], 1), []

    def use(number: int, demand: Affine) -> Use:
        row = rows[number]
        start, end = Affine.of(row.interval.start), Affine.of(row.interval.end)
        task = int(decisions.owners[start.columns[0], 0]) if start.columns else NONE
        return Use(task, list(row.enforcement_literal), start, end, demand)

    own = (number for *_, numbers in decisions.model.families for number in numbers)
    for row in (rows[number] for number in own if number < len(rows)):
        if row.has_no_overlap() and not len(row.enforcement_literal):
            found.append(Resource(one, [use(each, one) for each in row.no_overlap.intervals]))
        elif row.has_cumulative() and not len(row.enforcement_literal):
            demands = map(Affine.of, row.cumulative.demands)
            uses = list(map(use, row.cumulative.intervals, demands))
            found.append(Resource(Affine.of(row.cumulative.capacity), uses))
    return found


def chains(resource: Resource, values: list[int], kept: list[bool]) -> Iterator[tuple[Use, Use]]:
    """Pairs of which the first hands its share of the resource on to the second."""
    running = [
        (use.start.at(values), use.end.at(values), number)
        for number, use in enumerate(resource.uses)
        if kept[use.task] and all(values[x] if x >= 0 else not values[~x] for x in use.present)
    ]
    shares = [(-_NO_LIMIT, NONE, resource.capacity.at(values))]  # since when, from whom, how much
    for start, end, number in sorted(running):
        use = resource.uses[number]
        needed = demand = use.demand.at(values) if end > start else 0
        while needed > 0 and (at := bisect.bisect(shares, (start, _NO_LIMIT)) - 1) >= 0:
            since, giver, amount = shares.pop(at)
            if giver != NONE:
                yield resource.uses[giver], use
            if amount > needed:
                shares.insert(at, (since, giver, amount - needed))
            needed -= amount
        if demand:
            bisect.insort(shares, (end, number, demand))


def _row(columns: list[int], coefficients: list[int], least: int, most: int) -> str:
    """As text, which is the quickest way into a model."""
    return f"constraints{{linear{{vars:{columns} coeffs:{coefficients} domain:[{least},{most}]}}}}"


class Subproblem:
    """One thread's copy of a model, which it narrows and widens again."""

    def __init__(self, whole: cpsat.Model, decisions: Decisions, resources: list[Resource]) -> None:
        self.model, self._rows = cpsat.Model(), cpsat.Model().proto
        self.model.proto.copy_from(whole.proto)
        self._rows.constraints.extend(whole.proto.constraints)
        self._decisions, self._resources = decisions, resources
        self._domains = [variable.domain for variable in self.model.proto.variables]
        listed = [list(domain) for domain in self._domains]
        self._least, self._most = np.array([(d[0], d[-1]) for d in listed]).reshape(-1, 2).T
        self._is_range = np.array([len(domain) == 2 for domain in listed])
        self._lower, self._upper = self._least.copy(), self._most.copy()
        count = len(decisions.owners)
        self._is_binary = ((self._least >= 0) & (self._most <= 1))[:count]
        self._pairs = np.flatnonzero(decisions.family == "before")
        self._arcs = np.flatnonzero(decisions.family == "follows")

    def pin(self, values: Mapping[int, int]) -> bool:
        """Hold just these variables, unless one of them would lie outside its range."""
        lower, upper = self._least.copy(), self._most.copy()
        lower[list(values)] = upper[list(values)] = list(values.values())
        if fits := bool((self._least <= lower).all() and (upper <= self._most).all()):
            self._restrict(lower, upper, [])
        return fits

    def around(self, solution: Array, layout: Layout, free: Array, room: Room) -> None:
        """Kept tasks keep their choices and their orders, and their times may shift."""
        decisions, count = self._decisions, len(self._decisions.owners)
        owners, lower, upper = decisions.owners, self._least.copy(), self._most.copy()
        is_owned = (owners[:, 0] != NONE) & (decisions.is_read | decisions.is_order)
        is_kept = is_owned & ~np.append(free, False)[owners].any(axis=1)
        held = is_kept & self._is_binary
        if decisions.by_operation:  # an order across machines is no choice, and follows the times
            first, second = layout.machine[owners[self._pairs]].T
            held[self._pairs] &= first == second
        held[self._arcs] &= ~self._may_follow(layout, free)
        if room is Room.GAPS:
            held |= is_kept & decisions.is_read
        if room is Room.NEAR and free.any():
            begin, end = layout.start[free].min(), layout.end[free].max()
            reach = int(min(end - begin, 0.1 * layout.end.max())) + 1
            times = np.flatnonzero(is_owned & ~self._is_binary & decisions.is_read)
            lower[times] = np.maximum(lower[times], solution[times] - reach)
            upper[times] = np.minimum(upper[times], solution[times] + reach)
            held |= is_kept & decisions.is_read & (layout.end <= begin)[owners[:, 0]]
        lower[:count][held] = upper[:count][held] = solution[:count][held]
        orders = [] if room is Room.GAPS else list(self._orders(solution.tolist(), free))
        self._restrict(lower, upper, orders)

    def aim(self, goal: Affine, most: int | None = None) -> None:
        self.model.proto.clear_objective()
        objective = self.model.proto.objective
        objective.vars.extend(goal.columns)
        objective.coeffs.extend(goal.coefficients)
        objective.domain.extend([] if most is None else [-_NO_LIMIT, most])

    def limit(self, goal: Affine, most: int) -> None:
        self.model.proto.merge_text_format(_row(goal.columns, goal.coefficients, -_NO_LIMIT, most))

    def _may_follow(self, layout: Layout, free: Array) -> Array:
        """For each arc, whether its tasks are neighbours once the free ones have gone."""
        kept = np.flatnonzero(~free & (layout.end > layout.start))
        line = kept[np.lexsort((layout.start[kept], layout.machine[kept]))]
        following = np.full(len(free) + 1, NONE)
        following[line[:-1]] = line[1:]
        first, second = self._decisions.owners[self._arcs].T
        return (second == NONE) | (following[first] == second)

    def _orders(self, values: list[int], free: Array) -> Iterator[str]:
        kept = [*(~free).tolist(), False]
        for resource in self._resources:
            for first, then in chains(resource, values, kept):
                start, end = then.start, first.end
                factors = start.coefficients + [-each for each in end.coefficients]
                yield _row(
                    start.columns + end.columns, factors, end.offset - start.offset, _NO_LIMIT
                )

    def _restrict(self, lower: Array, upper: Array, rows: list[str]) -> None:
        changed = np.flatnonzero(((lower != self._lower) | (upper != self._upper)) & self._is_range)
        for column, least, most in zip(
            *(a.tolist() for a in (changed, lower[changed], upper[changed])), strict=True
        ):
            domain = self._domains[column]
            domain[0], domain[1] = least, most
        self._lower, self._upper = lower, upper
        for column in np.flatnonzero(~self._is_range & (lower == upper)).tolist():
            rows.append(_row([column], [1], lower[column], upper[column]))
        proto = self.model.proto
        proto.clear_solution_hint()
        proto.constraints.clear()
        proto.merge_from(self._rows)
        proto.merge_text_format("".join(rows))
