"""One run: its deadline, its best plan and its best bound, shared by all who work on it."""

import threading
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, Protocol, cast

import numpy as np

from shopsched.instances.errors import notice
from shopsched.instances.scaled import INFEASIBLE, Plan, S
from shopsched.runtime import clock

Notes = dict[str, Any]  # what one part of a run leaves for another, or for its own next turn


class Improvement(NamedTuple):
    """A better plan or bound, and both values after it."""

    seconds: float
    value: int | None
    bound: int
    source: str


class Job(Protocol):
    """What a bound or an exact method sees of a run, in this process or another."""

    seed: int
    workers: int
    notes: Notes

    @property
    def plan(self) -> Plan | None: ...
    @property
    def value(self) -> int | None: ...
    @property
    def bound(self) -> int: ...
    @property
    def over(self) -> bool:
        """Whether to stop now."""

    @property
    def remaining(self) -> float:
        """The most seconds that are left."""

    def offer(self, plan: Plan, source: str) -> bool:
        """Report a feasible plan."""

    def prove(self, bound: int, source: str) -> None:
        """Report that no plan has a value below `bound`; with `INFEASIBLE`, that there is none."""

    def suggest(self, start: Plan) -> None:
        """Give the search something to start from."""

    def note(self, key: str, value: object) -> None: ...


class _Altered:
    """A job, but for some of its attributes."""

    def __init__(self, job: Job, until: Callable[[], bool], **attributes: object) -> None:
        vars(self).update(attributes)
        self._job, self._until = job, until

    @property
    def over(self) -> bool:
        return self._job.over or self._until()

    def __getattr__(self, name: str) -> object:
        return getattr(self._job, name)


def altered(job: Job, until: Callable[[], bool] = bool, **attributes: object) -> Job:
    return cast(Job, _Altered(job, until, **attributes))


def briefly(job: Job, seconds: float) -> Job:
    end = clock.now() + seconds
    return altered(job, lambda: clock.now() > end)


def proving_at_most(job: Job, most: int) -> Job:
    """The job, for a model whose word counts only up to some value."""

    def prove(bound: int, source: str) -> None:
        if most:
            job.prove(min(bound, most), source)

    return altered(job, prove=prove)


class Run(Generic[S]):
    """The shared state of a run. Every method is safe to call from any thread."""

    def __init__(
        self,
        shop: S,
        *,
        time_limit: float,
        seed: int = 0,
        workers: int = 1,
        iterations: int | None = None,
        started: float | None = None,
    ) -> None:
        self.shop = shop
        self.time_limit, self.iterations = time_limit, iterations
        self.seed, self.workers = seed, workers
        self.started = clock.now() if started is None else started
        self.plan: Plan | None = None
        self.value: int | None = None
        self.bound = 0
        self.found_by: str | None = None
        self.proved_by = "the floor of zero"
        self.bounds: dict[str, int] = {}
        self.history: list[Improvement] = []
        self.suggestions: list[Plan] = []
        self.notes: Notes = {}
        self.details: dict[str, Any] = {}  # for the result
        self.halts_when_closed = True
        self.provable = True  # not where the objective itself is an estimate
        self.iterations_done = 0
        self.stop = np.zeros(1, np.uint8)  # jitted loops poll it
        self._halted = threading.Event()
        self._discredited: set[str] = set()
        self._sealed = False
        self._lock = threading.RLock()

    @property
    def elapsed(self) -> float:
        return clock.now() - self.started

    @property
    def over(self) -> bool:
        return self._halted.is_set() or self.elapsed >= self.time_limit

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    @property
    def closed(self) -> bool:
        """Whether the plan is proven optimal, or it is proven that there is none."""
        return (self.value == self.bound and not self.shop.values_are_estimates) or self.infeasible

    @property
    def infeasible(self) -> bool:
        return self.bound >= INFEASIBLE

    def halt(self) -> None:
        self.stop[0] = 1
        self._halted.set()

    def sleep(self, seconds: float) -> None:
        """Wait for `seconds` of the run's time, or until it is over."""
        until = self.elapsed + seconds
        while not self.over and (left := until - self.elapsed) > 0:
            self._halted.wait(min(left, 0.05))

    def seal(self) -> None:
        """Take no more reports, not even from a worker that is late."""
        with self._lock:
            self._sealed = True

    def offer(self, plan: Plan, source: str) -> bool:
        value = self.shop.value(plan)
        with self._lock:
            if self._sealed or (self.value is not None and value >= self.value):
                return False
            self.plan, self.value, self.found_by = plan.copy(), value, source
            self._record(source)
            return True

    def break_tie(self, plan: Plan, measure: Callable[[Plan], int]) -> None:
        """Take a plan whose value equals the best, if it has less by another measure."""
        value = self.shop.value(plan)
        with self._lock:
            tied = value == self.value and not self._sealed
            if tied and self.plan is not None and measure(plan) < measure(self.plan):
                self.plan = plan.copy()

    def prove(self, bound: int, source: str) -> None:
        with self._lock:
            if self._sealed or source in self._discredited or not self.provable:
                return
            self.bounds[source] = max(int(bound), self.bounds.get(source, 0))
            if bound > self.bound:
                self.bound, self.proved_by = int(bound), source
                self._record(source)

    def suggest(self, start: Plan) -> None:
        self.suggestions.append(start)

    def note(self, key: str, value: object) -> None:
        self.notes[key] = value

    def _record(self, source: str) -> None:
        is_judged = self.infeasible or not self.shop.values_are_estimates
        while is_judged and self.value is not None and self.bound > self.value:
            self._discredit(self.proved_by)
        self.history.append(Improvement(self.elapsed, self.value, self.bound, source))
        if self.infeasible or (self.closed and self.halts_when_closed):
            self.halt()

    def _discredit(self, source: str) -> None:
        """A bound above a feasible plan is an error in its source, so nothing from it counts."""
        notice(f"Error in {source}: its bound lies above a feasible schedule, and is discarded.")
        self._discredited.add(source)
        del self.bounds[source]
        self.proved_by, self.bound = max(
            self.bounds.items(), key=lambda item: item[1], default=("the floor of zero", 0)
        )
        self.history = [past._replace(bound=min(past.bound, self.bound)) for past in self.history]


class Part(Run[S]):
    """A run on a variant of the shop, which is over when the whole is."""

    def __init__(
        self,
        whole: Run,
        shop: S,
        *,
        time_limit: float | None = None,
        seed: int | None = None,
        workers: int = 1,
    ) -> None:
        limit = whole.remaining if time_limit is None else time_limit
        super().__init__(
            shop, time_limit=limit, seed=whole.seed if seed is None else seed, workers=workers
        )
        self.whole = whole

    @property
    def over(self) -> bool:
        return super().over or self.whole.over
