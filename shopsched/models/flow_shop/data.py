"""The sets and data of the flow shop's models, keyed by the user's names."""

from itertools import combinations, pairwise, product

import numpy as np

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Value

NOTATION = (
    Maths(r"j \in J,\ i = 1, \dots, m", "The jobs, and the machines in their order"),
    Maths(r"p_{ji}", "The time of job j on machine i"),
)
PAIRWISE_NOTATION = (
    *NOTATION,
    Maths(r"h_{ji},\ q_{ji}", "The work of job j before machine i, and after it"),
    Maths(r"H", "A time by which an optimal schedule has ended"),
)
OBJECTIVE = Maths(r"\min\ C_{\max}", "The makespan")
MAKESPAN = Maths(r"C_{\max} \ge 0", "The makespan")
START = Maths(r"h_{ji} \le S_{ji} \le H - q_{ji} - p_{ji}", "The start of job j on machine i")
BEFORE = Maths(r"y_{ab} \in \{0, 1\},\ a < b", "Whether job a precedes job b, on all machines")
ROUTE = Maths(
    r"S_{j,i+1} \ge S_{ji} + p_{ji} \quad \forall j,\ i < m", "A job visits the machines in order"
)
LAST_JOB = Maths(r"C_{\max} \ge S_{jm} + p_{jm} \quad \forall j", "No job ends after the makespan")


class Data:
    def __init__(self, shop: ScaledShop, cutoff: int | None) -> None:
        self.jobs = [job.name for job in shop.instance.jobs]
        self.machines = shop.instance.machines
        self.operations = list(product(self.jobs, self.machines))
        self.next_machine = dict(pairwise(self.machines))
        self.horizon = shop.magnitude if cutoff is None else cutoff
        self.time, self.head, self.tail = map(self.by_operation, (shop.time, shop.head, shop.tail))

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return list(combinations(self.jobs, 2))

    def by_operation(self, matrix: Array) -> dict[tuple[str, str], int]:
        return dict(zip(self.operations, matrix.ravel().tolist(), strict=True))

    def window(self, j: str, i: str) -> tuple[int, int]:
        return self.head[j, i], self.horizon - self.tail[j, i] - self.time[j, i]


def assign_pairwise(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    data = model.data
    rank = {data.jobs[job]: position for position, job in enumerate(shop.order_of(plan))}
    for operation, start in data.by_operation(plan).items():
        yield model.start[operation], start
    for (a, b), before in model.before.items():
        yield before, rank[a] < rank[b]
    yield model.makespan, shop.value(plan)


def extract_pairwise(model: Model, shop: ScaledShop, value: Value) -> Plan:
    starts = [value(model.start[operation]) for operation in model.data.operations]
    return np.reshape(starts, shop.time.shape)
