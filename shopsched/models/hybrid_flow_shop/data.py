"""The sets and data of the hybrid flow shop's models, keyed by the user's names."""

from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.models.maths import Maths

NOTATION = (
    Maths(r"i \in I,\ j = 1, \dots, s", "The jobs, and the stages in their order"),
    Maths(r"p_{ij},\ \omega_i", "The time of job i at stage j, and its weight"),
    Maths(r"M_j,\ \alpha_j", "The machines of stage j, and the longest wait after it"),
    Maths(r"\beta", "The weight of the makespan, which is 0 by default"),
    Maths(r"L", "A time by which an optimal schedule has ended"),
)
MAKESPAN = Maths(r"C_{\max} \ge 0", "The makespan")
LAST_JOB = Maths(r"C_{\max} \ge C_{is} \quad \forall i", "No job ends after the makespan")
OBJECTIVE = Maths(
    r"\min\ \sum_i \omega_i C_{is} + \beta\, C_{\max}", "The weighted completion, or the makespan"
)


class Data:
    def __init__(self, shop: ScaledShop, cutoff: int | None) -> None:
        self.shop = shop
        self.jobs = [job.name for job in shop.instance.jobs]
        self.stages = [stage.name for stage in shop.instance.stages]
        self.operations = list(product(self.jobs, self.stages))
        self.next_stage = dict(pairwise(self.stages))
        self.machines = dict(zip(self.stages, shop.machines.tolist(), strict=True))
        self.weight = dict(zip(self.jobs, shop.weight.tolist(), strict=True))
        self.max_wait = {
            stage.name: wait
            for stage, wait in zip(shop.instance.stages[:-1], shop.max_wait.tolist(), strict=False)
            if stage.max_wait is not None
        }
        deadlines = shop.deadlines(cutoff)
        self.horizon = int(deadlines.max())
        self.time, self.earliest = self.by_operation(shop.time), self.by_operation(shop.head)
        self.latest = self.by_operation(shop.head + (deadlines - shop.work)[:, None])

    def by_operation(self, matrix: Array) -> dict[tuple[str, str], int]:
        return dict(zip(self.operations, matrix.ravel().tolist(), strict=True))

    def plan(self, starts: Iterable[int]) -> Plan:
        return np.reshape(list(starts), self.shop.time.shape)

    def makespan(self, plan: Plan) -> int:
        return int((plan + self.shop.time).max())
