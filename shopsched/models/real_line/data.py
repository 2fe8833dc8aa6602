"""The sets and data of the real line's models, keyed by the user's names.

With setups or no waiting, what counts is which job comes *next*, so the models link neighbours.
Otherwise they order every pair of jobs, which proves more.
"""

from itertools import pairwise, permutations, product

import numpy as np

from shopsched.instances.real_line.scaled import LINE, PLACE, RealLine
from shopsched.instances.scaled import Array, Plan
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Term, Value

NOTATION = (
    Maths(r"j \in J,\ i = 1, \dots, m", "The jobs, and the machines in their order"),
    Maths(r"l = 1, \dots, F", "The lines"),
    Maths(r"p_{ji}", "The time of job j on machine i"),
    Maths(r"h_{ji},\ q_{ji}", "Its earliest start there, and its work after it"),
    Maths(r"d_j,\ w_j", "Its due date and its weight"),
    Maths(
        r"s_{abi},\ f_{ji}", "The setup from a to b, and the start of j if it is first on a line"
    ),
    Maths(
        r"D_{ji}",
        "When j leaves machine i: as it ends there, or with blocking as it starts on the next",
    ),
    Maths(
        r"\delta_{ab}",
        "With no waiting, the least time between the starts of a and of b, if b is next",
    ),
    Maths(r"\alpha,\ \beta,\ \gamma", "The weights of the objective's terms"),
    Maths(r"H", "A time by which an optimal schedule has ended"),
)
OBJECTIVE = Maths(
    r"\min\ \alpha C_{\max} + \beta \sum_j w_j (S_{jm} + p_{jm}) + \gamma \sum_j w_j T_j",
    "The makespan, the weighted completion and the weighted tardiness",
)
TARDINESS = Maths(r"T_j \ge 0", "How late job j ends")
LATE = Maths(r"T_j \ge S_{jm} + p_{jm} - d_j \quad \forall j", "A job is late past its due date")
NO_WAIT = Maths(
    r"S_{j,i+1} = S_{ji} + p_{ji} \quad \forall j,\ i < m",
    "A job goes straight to the next machine",
)
BEFORE = Maths(r"y_{ab} \in \{0, 1\},\ a \ne b", "Whether job a precedes job b on the same line")
ON_LINE = Maths(r"u_{jl} \in \{0, 1\},\ l \le j", "Whether job j is on line l")
ONE_LINE = Maths(r"\sum_l u_{jl} = 1 \quad \forall j", "A job stays on one line")
ORDERED = Maths(
    r"y_{ab} + y_{ba} \ge u_{al} + u_{bl} - 1 \quad \forall a < b,\ l",
    "Of two jobs on one line, one precedes the other",
)
NEXT = Maths(r"x_{ab} \in \{0, 1\},\ a \ne b", "Whether job b is the next after job a on a line")
FIRST = Maths(r"x_{0j} \in \{0, 1\}", "Whether job j is the first of a line")
LAST = Maths(r"x_{j0} \in \{0, 1\}", "Whether job j is the last of a line")
LINES = Maths(r"\sum_j x_{0j} \le F", "No more lines are begun than there are")
TOUR = Maths(
    r"F\, C_{\max} \ge \sum_j f_{ji} x_{0j} + \sum_{a \ne b} g_{abi} x_{ab}"
    r" + \sum_j (p_{ji} + q_{ji}) x_{j0} \quad \forall i",
    "The lines last as long as their tours, with g the least time between two starts",
)


class Data:
    def __init__(self, shop: RealLine, cutoff: int | None) -> None:
        self.jobs = jobs = [job.name for job in shop.instance.jobs]
        self.machines = machines = shop.instance.machines
        self.operations = list(product(jobs, machines))
        self.next_machine = dict(pairwise(machines))
        self.horizon, self.line_count = shop.horizon(cutoff), shop.lines
        self.no_wait, self.blocking = shop.no_wait, shop.blocking
        self.by_neighbours = shop.no_wait or shop.has_setups
        # With no waiting, the first machine settles all others.
        self.pacing = machines[:1] if shop.no_wait else machines
        self.pairs = list(permutations(jobs, 2))
        self.lines = {j: range(1, min(k, shop.lines) + 1) for k, j in enumerate(jobs, 1)}
        self.time, self.tail = self.by_operation(shop.time), self.by_operation(shop.tail)
        self.head = self.by_operation(shop.release[:, None] + shop.head)
        self.first_start = self.by_operation(shop.first_start)
        self.makespan_weight = shop.makespan_weight
        self.weight, self.due = self.by_job(shop.weight), self.by_job(shop.due)
        self.late_weight = {j: w for j, w in self.by_job(shop.late_weight).items() if w}
        self._shop, self._job = shop, {name: number for number, name in enumerate(jobs)}
        self._machine = {name: number for number, name in enumerate(machines)}

    def by_job(self, values: Array) -> dict[str, int]:
        return dict(zip(self.jobs, values.tolist(), strict=True))

    def by_operation(self, matrix: Array) -> dict[tuple[str, str], int]:
        return dict(zip(self.operations, matrix.ravel().tolist(), strict=True))

    def window(self, j: str, i: str) -> tuple[int, int]:
        return self.head[j, i], self.horizon - self.tail[j, i] - self.time[j, i]

    def gap(self, a: str, b: str, i: str) -> int:
        """The least time between the starts of neighbours."""
        shop, one, other = self._shop, self._job[a], self._job[b]
        if self.no_wait:
            return int(shop.delays[one, other])
        return self.time[a, i] + int(shop.setup[shop.kind[one], shop.kind[other], self._machine[i]])

    def clear(self, start: Term, a: str, b: str, i: str) -> Term:
        """When machine i can take b, after a."""
        if self.blocking and i in self.next_machine:
            return start[a, self.next_machine[i]] + self.gap(a, b, i) - self.time[a, i]
        return start[a, i] + self.gap(a, b, i)

    def end(self, start: Term, j: str) -> Term:
        return start[j, self.machines[-1]] + self.time[j, self.machines[-1]]

    def tour(self, model: Model, i: str) -> Term:
        return sum(self.gap(a, b, i) * model.next[a, b] for a, b in self.pairs) + sum(
            self.first_start[j, i] * model.first[j]
            + (self.time[j, i] + self.tail[j, i]) * model.last[j]
            for j in self.jobs
        )

    def objective(self, model: Model) -> Term:
        return (
            self.makespan_weight * model.makespan
            + sum(w * self.end(model.start, j) for j, w in self.weight.items() if w)
            + sum(w * model.tardiness[j] for j, w in self.late_weight.items())
        )


def assign(model: Model, shop: RealLine, plan: Plan) -> Assignment:
    data = model.data
    line, place, ends = map(data.by_job, (plan[:, LINE], plan[:, PLACE], shop.ends(plan)))
    for operation, start in data.by_operation(plan[:, :LINE]).items():
        yield model.start[operation], start
    yield model.makespan, max(ends.values())
    for j in data.late_weight:
        yield model.tardiness[j], max(0, ends[j] - data.due[j])
    if data.by_neighbours:
        lengths = np.bincount(plan[:, LINE])
        for a, b in data.pairs:
            yield model.next[a, b], line[a] == line[b] and place[a] + 1 == place[b]
        for j in data.jobs:
            yield model.first[j], place[j] == 0
            yield model.last[j], place[j] + 1 == lengths[line[j]]
            if hasattr(model, "place"):
                yield model.place[j], place[j]
    else:
        for a, b in data.pairs:
            yield model.before[a, b], line[a] == line[b] and place[a] < place[b]
        for (j, number), on_line in model.on_line.items():
            yield on_line, line[j] + 1 == number


def extract(model: Model, shop: RealLine, value: Value) -> Plan:
    data, plan = model.data, np.zeros((shop.job_count, shop.machine_count + 2), np.int64)
    starts = [value(model.start[operation]) for operation in data.operations]
    plan[:, :LINE] = np.reshape(starts, shop.time.shape)
    row = dict(zip(data.jobs, plan, strict=True))
    if data.by_neighbours:
        following = {a: b for a, b in data.pairs if value(model.next[a, b])}
        for line, j in enumerate(j for j in data.jobs if value(model.first[j])):
            row[j][LINE] = line
            while j in following:
                before, j = j, following.pop(j)
                row[j][LINE:] = line, row[before][PLACE] + 1
    else:
        for (j, line), on_line in model.on_line.items():
            row[j][LINE] += (line - 1) * value(on_line)
        middles = (2 * plan[:, :LINE] + shop.time).sum(axis=1, dtype=np.longdouble)
        plan[:, PLACE] = np.argsort(np.argsort(middles, kind="stable"))
    return plan
