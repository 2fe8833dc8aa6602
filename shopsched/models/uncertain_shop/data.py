"""The sets and data of the two-stage models, keyed by the user's names.

Scenario 0 has the planned times, in ticks. It weighs nothing, and gives the schedule. The others
count time in parts of a tick.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import INFEASIBLE, Array, Plan
from shopsched.instances.uncertain_shop.scaled import RiskShop
from shopsched.models.flexible_job_shop.data import Key, Sets
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Value
from shopsched.models.uncertain_shop.formulation import SAMPLE

NOTATION = (
    Maths(r"o \in O,\ m \in M_o", "The operations, and the machines that can do operation o"),
    Maths(r"a \prec b,\ g_{ab}", "Operation b waits for a, and then for the lag"),
    Maths(r"F_j,\ d_j,\ w_j", "The final operations of job j, its due date and its weight"),
    Maths(r"\omega \in \Omega,\ \pi_\omega", "The scenarios, and the chance of each"),
    Maths(r"p_{om}^\omega", "The time of o on m in a scenario; scenario 0 is the planned one"),
    Maths(r"h_o^\omega,\ q_o^\omega", "The earliest start of o, and the least time after it"),
    Maths(r"H^\omega", "A time by which any plan has ended"),
    Maths(r"\alpha_1, \dots, \alpha_6,\ \beta", "The weights of the terms, and the risk's level"),
)
RUNS_ON = Maths(r"x_{om} \in \{0, 1\}", "First stage: whether operation o runs on machine m")
BEFORE = Maths(r"y_{ab} \in \{0, 1\}", "First stage: whether a precedes b, if they share a machine")
START = Maths(
    r"h_o^\omega \le S_o^\omega \le H^\omega - q_o^\omega", "Second stage: the start of operation o"
)
END = Maths(r"C_o^\omega = S_o^\omega + \sum_m p_{om}^\omega x_{om}", "The end of operation o")
WORKLOAD = Maths(r"W_m^\omega = \sum_o p_{om}^\omega x_{om}", "The workload of machine m")
JOB_END = Maths(r"E_j^\omega \ge 0", "The end of job j")
TARDINESS = Maths(r"T_j^\omega \ge 0", "The tardiness of job j")
MAXIMA = Maths(
    r"C_{\max}^\omega,\ W_{\max}^\omega,\ T_{\max}^\omega \ge 0",
    "The makespan, the largest workload and the largest tardiness",
)
COST = Maths(
    r"Z^\omega = \alpha_1 C_{\max}^\omega + \alpha_2 \sum_m W_m^\omega + \alpha_3 W_{\max}^\omega"
    r" + \alpha_4 \sum_j w_j T_j^\omega + \alpha_5 \sum_j w_j E_j^\omega"
    r" + \alpha_6 T_{\max}^\omega",
    "The objective in a scenario",
)
ONE_MACHINE = Maths(r"\sum_{m \in M_o} x_{om} = 1 \quad \forall o", "An operation has one machine")
JOB_ORDER = Maths(
    r"S_b^\omega \ge C_a^\omega + g_{ab} \quad \forall a \prec b,\ \omega",
    "An operation waits for its predecessors",
)
LAST_OPERATION = Maths(
    r"E_j^\omega \ge C_o^\omega \quad \forall o \in F_j,\ \omega", "A job ends with its operations"
)
DEADLINE = Maths(
    r"C_o^0 \le \bar d_j \quad \forall o \in F_j", "At planned times every deadline is met"
)
LATE = Maths(
    r"T_j^\omega \ge E_j^\omega - d_j \quad \forall j,\ \omega",
    "A job is tardy by the time past its due date",
)
LARGEST = Maths(
    r"C_{\max}^\omega \ge E_j^\omega,\ C_{\max}^\omega \ge W_m^\omega,\ W_{\max}^\omega \ge"
    r" W_m^\omega,\ T_{\max}^\omega \ge T_j^\omega \quad \forall j,\ m,\ \omega",
    "Each maximum is at least its members; the second only tightens the relaxation",
)
THRESHOLD = Maths(r"t \ge 0", "The percentile at the level")
EXCESS = Maths(r"u^\omega \ge 0", "By how much a scenario exceeds the percentile")
EXCEEDS = Maths(r"z^\omega \in \{0, 1\}", "Whether a scenario may exceed the percentile")
ABOVE = Maths(r"u^\omega \ge Z^\omega - t \quad \forall \omega", "The excess is at least that")
FEW_EXCEED = Maths(
    r"\sum_\omega \pi_\omega z^\omega \le 1 - \beta", "The chance constraint: few scenarios may"
)
OBJECTIVES = {
    "mean": Maths(r"\min\ \sum_\omega \pi_\omega Z^\omega", "The expected objective"),
    "p": Maths(r"\min\ t", "The percentile of the objective"),
    "cvar": Maths(
        r"\min\ t + \frac{1}{1 - \beta} \sum_\omega \pi_\omega u^\omega",
        "The conditional value at risk, after Rockafellar and Uryasev",
    ),
}


class Data(Sets):
    def __init__(self, shop: RiskShop) -> None:
        super().__init__(shop)
        self.shop, self.risk = shop, shop.risk
        is_exact = not shop.values_are_estimates
        self.given = shop.outcomes if shop.outcomes and is_exact else shop.sampled(SAMPLE)
        times, weights, parts = self.given
        self.weight = dict(enumerate(weights, 1))
        self.scenarios, self.timetables = list(self.weight), [0, *self.weight]
        self.parts = [1, *[parts] * len(weights)]
        self.total = sum(weights)
        # What one unit of the model's objective is worth, in those of a plan's value.
        self.rate = Fraction(shop.divisor, parts * self.risk.divisor(self.total))

        machines, keys, jobs = self.machines, self.operations, self.jobs
        times = np.column_stack([shop.option_time, times])
        self.time = dict(zip(self.options, times.tolist(), strict=True))  # by scenario

        has_heirs = set(shop.link_source.tolist())
        self.finals = [key for o, key in enumerate(keys) if o not in has_heirs]
        links = self._links(has_heirs)
        self.lag = {(*keys[a], *keys[b]): lag for a, b, lag in links}
        self.conflicts = [
            (*a, *b, m)
            for m in machines
            for a, b in combinations(self.holders[m], 2)
            if a[0] != b[0] or "after" in shop.instance.features
        ]
        self.pairs = list(dict.fromkeys(conflict[:4] for conflict in self.conflicts))
        self.job_weight = dict(zip(jobs, shop.weight.tolist(), strict=True))
        self.due = {j: d for j, d in zip(jobs, shop.due.tolist(), strict=True) if d < NO_DUE_DATE}
        self.deadline = {
            j: d for j, d in zip(jobs, shop.deadline.tolist(), strict=True) if d < NEVER
        }
        self._measure(times, links)

    def _links(self, has_heirs: set[int]) -> list[tuple[int, int, int]]:
        """Source, target and lag, in an order in which a source's own links come first."""
        shop, links = self.shop, []
        for b in shop.topological.tolist():
            sources = shop.link_source[shop.first_link[b] : shop.first_link[b + 1]].tolist()
            links += [(a, b, int(shop.lag[b])) for a in sources]
            job = shop.job[b]
            for other in () if sources else shop.awaited[slice(*shop.first_awaited[job : job + 2])]:
                own = range(*shop.first_operation[other : other + 2])
                links += [(a, b, 0) for a in own if a not in has_heirs]
        return links

    def _measure(self, times: Array, links: list[tuple[int, int, int]]) -> None:
        shop, parts = self.shop, np.array(self.parts)
        shortest = np.minimum.reduceat(times, shop.first_option[:-1])
        head, tail = shop.ready[:, None] * parts, np.zeros_like(shortest)
        for a, b, lag in links:
            head[b] = np.maximum(head[b], head[a] + shortest[a] + lag * parts)
        for a, b, lag in reversed(links):
            tail[a] = np.maximum(tail[a], tail[b] + shortest[b] + lag * parts)
        work = np.maximum.reduceat(times, shop.first_option[:-1]).sum(axis=0)
        self.horizon = (work + (shop.ready.max() + shop.lag.sum()) * parts).tolist()
        self.head = dict(zip(self.operations, head.tolist(), strict=True))
        self.tail = dict(zip(self.operations, tail.tolist(), strict=True))
        # No term of one job or machine exceeds this, and no scenario's objective the next.
        self.ceiling = max(self.horizon) + self.parts[-1] * max(0, -int(shop.due.min()))
        alpha = shop.coefficients
        by_jobs = (alpha.weighted_tardiness + alpha.weighted_completion) * int(shop.weight.sum())
        self.worst = self.ceiling * (sum(alpha[:3]) + alpha.max_tardiness + by_jobs)

    def window(self, w: int, o: Key) -> tuple[int, int]:
        return self.head[o][w], self.horizon[w] - self.tail[o][w]

    def members(self) -> Iterator[tuple[str, str, str]]:
        """Each maximum that counts, with the family and the name of something that it covers."""
        alpha = self.shop.coefficients
        if alpha.makespan:
            yield from (("makespan", "job_end", j) for j in self.jobs)
            yield from (("makespan", "workload", m) for m in self.machines)
        if alpha.max_workload:
            yield from (("max_workload", "workload", m) for m in self.machines)
        if alpha.max_tardiness:
            yield from (("max_tardiness", "tardiness", j) for j in self.due)

    @property
    def maxima(self) -> list[str]:
        return list(dict.fromkeys(term for term, _, _ in self.members()))

    def cost(self, model: Model, w: int) -> Model:
        alpha, weight = self.shop.coefficients, self.job_weight
        return (
            sum(getattr(alpha, term) * model.largest[w, term] for term in self.maxima)
            + alpha.total_workload * sum(model.workload[w, m] for m in self.machines)
            + alpha.weighted_tardiness * sum(weight[j] * model.tardiness[w, j] for j in self.due)
            + alpha.weighted_completion * sum(weight[j] * model.job_end[w, j] for j in self.jobs)
        )

    def worth(self, bound: int) -> int:
        """A bound on a sample proves nothing."""
        return 0 if self.shop.values_are_estimates and bound < INFEASIBLE else bound


def assign(model: Model, shop: RiskShop, plan: Plan) -> Assignment:
    """The first stage, from which an engine works out the second."""
    data, chosen = model.data, set(plan[0].tolist())
    starts = dict(zip(data.operations, plan[1].tolist(), strict=True))
    for number, option in enumerate(data.options):
        yield model.runs_on[option], number in chosen
    for pair in data.pairs:
        yield model.before[pair], starts[pair[:2]] < starts[pair[2:]]
    if data.risk.kind == "p":
        values = shop.values_in(data.given, plan)
        threshold = data.risk.threshold(values, data.given.weights)
        yield from ((model.exceeds[w], v > threshold) for w, v in enumerate(values, 1))


def extract(model: Model, shop: RiskShop, value: Value) -> Plan:
    data = model.data
    options = [k for k, option in enumerate(data.options) if value(model.runs_on[option])]
    return np.array([options, [value(model.start[0, *o]) for o in data.operations]])
