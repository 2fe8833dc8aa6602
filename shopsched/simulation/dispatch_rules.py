"""Dispatch rules by name, and those that users write."""

import math
import numbers
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from shopsched.instances.errors import InputError, unknown
from shopsched.instances.numbers import number
from shopsched.simulation.environment import Environment, Rule, environment_for
from shopsched.simulation.simulator import Simulator
from shopsched.timing.data import ShopData

RULES = {
    "fifo": Rule.FIFO,
    "fcfs": Rule.FIFO,
    "spt": Rule.SPT,
    "lpt": Rule.LPT,
    "mwr": Rule.MWR,
    "priority": Rule.PRIORITY,
    "edd": Rule.EDD,
    "mdd": Rule.MDD,
    "odd": Rule.ODD,
    "m_spt": Rule.SPT,
    "m_eet": Rule.EARLIEST_END,
    "m_lwr": Rule.LWR,
    "m_pt_tot": Rule.SHARE_OF_WORK,
    "round_robin": Rule.FIFO,
    "replan": Rule.REPLAN,
}
DATED = (Rule.EDD, Rule.MDD, Rule.ODD)


class Waiting(NamedTuple):
    """What a user's rule is told of an operation in a free machine's queue. Times are planned ones.

    `work` is the whole job's, and `work_left` includes this operation. `ready` is when it joined
    the queue, and `due` is infinite for a job without a due date.
    """

    now: float
    job: str
    operation: int
    machine: str
    time: float
    ready: float
    release: float
    due: float
    weight: float
    work: float
    work_left: float


UsersRule = Callable[[Waiting], float]  # the lowest goes first
Rules = str | UsersRule | Iterable[str | UsersRule]


class Policy(NamedTuple):
    name: str
    rule: Rule
    function: UsersRule | None = None
    slice: float = math.inf  # in the user's unit; NaN stands for a quarter of the mean time

    def environment(self, simulator: Simulator, slots: int = 0) -> Environment:
        env, time = (
            environment_for(simulator.data, self.rule, slots),
            simulator.data.options["time"],
        )
        mean = float(time.mean())
        if self.slice * simulator.unit < mean / 10_000:
            raise InputError(f"the slice {self.slice} is under 1/10,000 of the mean time; raise it")
        env.state["slice"] = (
            (mean / 4 or 1) if math.isnan(self.slice) else self.slice * simulator.unit
        )
        return env


def policies_of(rules: Rules | None, slice: object = None) -> list[Policy]:
    """From a name, names with commas, a function, or a list of those."""
    given = [] if rules is None else list(rules) if isinstance(rules, list | tuple) else [rules]
    policies: dict[str, Policy] = {}
    for each in given:
        if callable(each):
            name = stem = getattr(each, "__name__", "rule").strip("<>")
            while name in policies or name in RULES:
                name = f"{stem} {len(policies) + 1}"
            policies[name] = Policy(name, Rule.ASK, each)
            continue
        for word in each.split(",") if isinstance(each, str) else [each]:
            if (name := str(word).strip().lower().replace("-", "_")) not in RULES:
                raise unknown("rule", word, RULES)
            policies[name] = Policy(name, RULES[name])
    if "round_robin" in policies:
        length = math.nan if slice is None else number(slice, "the slice", clock=True)
        policies["round_robin"] = policies["round_robin"]._replace(slice=length)
    elif slice is not None:
        raise InputError("--slice is for the rule round_robin; add that, or leave it out")
    return list(policies.values())


class Asker:
    """Has a user's function rank what waits at the free machines."""

    def __init__(self, simulator: Simulator, policy: Policy) -> None:
        assert policy.function is not None
        self._simulator, self._function, self._name = simulator, policy.function, policy.name
        self._data: ShopData = simulator.data
        self._machines = simulator.shop.instance.machines

    def __call__(self, env: Environment) -> None:
        now, stations, keys = float(env.state["now"][0]), env.stations, env.entries["key"]
        free = ~stations["busy"] & (stations["count"] > 0)
        for first, count in zip(
            *(stations[c][free].tolist() for c in ("first", "count")), strict=True
        ):
            for at, entry in enumerate(env.entries[first : first + count].tolist(), first):
                _, ready, work_left, _, task, option = entry
                if ready <= now and work_left > -np.inf:  # a fixed start keeps its place
                    keys[at] = self._ask(self._waiting(env, now, ready, work_left, task, option))

    def _waiting(
        self, env: Environment, now: float, ready: float, work_left: float, task: int, option: int
    ) -> Waiting:
        simulator, options, unit = self._simulator, self._data.options, self._simulator.unit
        release, due, work, _, _, _, _, job, *_ = env.orders.item(env.tasks["order"].item(task))
        return Waiting(
            now / unit,
            *simulator.key(env.tasks["operation"].item(task)),
            self._machines[options["machine"].item(option)],
            options["time"].item(option) / unit,
            ready / unit,
            release / unit,
            due / unit,
            simulator.shop.instance.jobs[job].weight,
            work / unit,
            work_left / unit,
        )

    def _ask(self, waiting: Waiting) -> float:
        try:
            key = self._function(waiting)
        except Exception as error:  # the user's code can raise anything
            raise InputError(f"the rule {self._name} failed: {error!r}") from error
        if not isinstance(key, numbers.Real) or math.isnan(key):
            raise InputError(f"the rule {self._name} returned {key!r:.60}; it must return a number")
        return float(key)
