"""The relaxed shop, of which the argument `windows` speaks.

Every schedule of an instance gives one of its relaxed shop that costs no more, in whole ticks.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from math import inf
from operator import pos
from typing import Any, NamedTuple

from shopsched.instances.flexible_job_shop.hours import OpenHours
from shopsched.instances.limits import MAX_MAGNITUDE
from shopsched.instances.numbers import Exact
from shopsched.verifier.audit import Bound, Ticks

# The terms that are no sums over jobs. Each is a variable, as each start and each end is.
TERMS = ("makespan", "max_tardiness", "total_workload", "max_workload")


@dataclass(frozen=True, eq=False)
class Clock:
    """`worked` is the open time before a moment, and `reached` the first moment with so much."""

    worked: Callable[[Any], Any] = pos
    reached: Callable[[Any], Any] = pos
    hours: OpenHours | None = None


WALL = Clock()


def clock_of(hours: OpenHours, ticks: Ticks) -> Clock:
    @cache
    def worked(moment: Any) -> Bound:
        if not 0 < moment < inf:
            return moment
        units = moment if ticks.in_unit == 1 else Fraction(moment, ticks.in_unit)
        return ticks(hours.between(0, units))

    ever = inf if hours.share else worked(MAX_MAGNITUDE * ticks.in_unit)  # no date is later

    @cache
    def reached(work: Any) -> Bound:
        if not 0 < work < inf or work > ever:
            return work if work <= 0 else inf
        low, high = 0, 1
        while worked(high) < work:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if worked(middle) < work else (low, middle)
        return high

    return WALL if ever == inf and worked(far := 2**100) == far else Clock(worked, reached, hours)


class Option(NamedTuple):
    """A way to do an operation. From its start to its end, its clock advances by its time."""

    machine: str
    time: int
    holds: tuple[tuple[str, Any], ...] = ()  # pools and amounts
    clock: Clock = WALL
    earliest: int = 0  # start
    latest: Bound = inf
    work: int = 0  # what it adds to the workloads
    family: str | None = None  # where setups count


class Operation(NamedTuple):
    job: str
    label: str
    options: tuple[Option, ...]
    twins: Sequence[int] = ()  # itself and those that keep the same order in other pools


class Link(NamedTuple):
    """From the end of one operation to the start of another."""

    before: int
    after: int
    lag: int = 0
    max_lag: Bound = inf


class Pool(NamedTuple):
    """Of operations that together hold more than its capacity, one ends before another starts."""

    capacity: Any
    clock: Clock = WALL  # that of all its options, if they have one
    is_machine: bool = False  # so what it is held for is one machine's workload


class Ending(NamedTuple):
    """A job's last operation, and what its end costs. No rate is negative, and opens <= due."""

    operation: int
    rate: Any = 0  # for each tick since 0
    due: int | None = None
    tardiness: Any = 0  # for each tick past `due`
    fine: Any = 0  # once, past `due`
    opens: int = 0
    earliness: Any = 0  # for each tick before `opens`
    deadline: Bound = inf

    @property
    def costs(self) -> bool:
        return bool(self.rate or self.tardiness or self.fine or self.earliness)

    def cost(self, end: int) -> int:
        late = 0 if self.due is None else max(0, end - self.due)
        early = max(0, self.opens - end)
        return (
            self.rate * end
            + self.tardiness * late
            + self.fine * (late > 0)
            + self.earliness * early
        )


@dataclass
class Shop:
    """Once it is `finished`, all amounts are whole, and costs are in whole grains."""

    ticks: Ticks
    weights: Mapping[str, Any]  # of a tick of each of the `TERMS`
    operations: list[Operation] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    pools: dict[str, Pool] = field(default_factory=dict)
    endings: list[Ending] = field(default_factory=list)
    # The least time on a machine from an operation of one family to any later one of another
    setup: Callable[[str, str | None, str | None], int] | None = None
    never_idle: bool = False  # each operation starts as soon as its job and machine are ready
    grain: Fraction = Fraction(1)
    offset: Exact = 0  # the objective is at least the cost, less this

    def variable(self, term: str) -> int:
        """Operation o starts at variable 2o and ends at 2o + 1. The terms come after those."""
        return 2 * len(self.operations) + TERMS.index(term)

    def finished(self) -> "Shop":
        self._count_in_grains()
        uses: dict[str, set[tuple[Clock, Exact]]] = {name: set() for name in self.pools}
        for option in (option for each in self.operations for option in each.options):
            for name, amount in option.holds:
                uses[name].add((option.clock, amount))
        scale = {}
        for name, pool in self.pools.items():
            amounts = [pool.capacity, *(amount for _, amount in uses[name])]
            scale[name] = math.lcm(*(amount.denominator for amount in amounts))
            clocks = {clock for clock, _ in uses[name]}
            clock = clocks.pop() if len(clocks) == 1 else WALL
            self.pools[name] = Pool(int(pool.capacity * scale[name]), clock, pool.is_machine)

        def in_whole_amounts(option: Option) -> Option:
            holds = ((name, int(amount * scale[name])) for name, amount in option.holds if amount)
            return option._replace(holds=tuple(holds))

        for o, each in enumerate(self.operations):
            options = tuple(map(in_whole_amounts, each.options))
            self.operations[o] = each._replace(options=options, twins=each.twins or (o,))
        return self

    def _count_in_grains(self) -> None:
        """The grain is the greatest number that divides every rate."""
        keys = "rate", "tardiness", "fine", "earliness"
        rates = {*self.weights.values(), *(getattr(e, key) for e in self.endings for key in keys)}
        top, bottom = (
            math.gcd(*(r.numerator for r in rates)),
            math.lcm(*(r.denominator for r in rates)),
        )
        self.grain = Fraction(top or 1, bottom)
        grains = {rate: int(rate / self.grain) for rate in rates}
        self.weights = {term: grains[rate] for term, rate in self.weights.items() if rate}
        self.endings = [
            each._replace(**{key: grains[getattr(each, key)] for key in keys})
            for each in self.endings
        ]
