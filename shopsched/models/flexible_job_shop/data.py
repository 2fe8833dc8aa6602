"""The sets and data of the flexible job shop's models, keyed by the user's names."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Model, Term

Key = tuple[str, int]  # a job's name, and the number of its operation

NOTATION = (
    Maths(r"o \in O,\ m \in M_o", "The operations, and the machines that can do operation o"),
    Maths(r"o^+,\ \ell_j", "The operation after o in its job, and the last one of job j"),
    Maths(r"p_{om}", "The time of operation o on machine m"),
    Maths(r"h_o,\ q_o", "The earliest start of o, and the least work after it"),
    Maths(r"d_j,\ w_j", "The due date and weight of job j"),
    Maths(r"H", "A time by which an optimal schedule has ended"),
    Maths(r"\alpha_1, \dots, \alpha_5", "The weights of the objective's terms"),
)
OBJECTIVE = Maths(
    r"\min\ \alpha_1 C_{\max} + \alpha_2 \sum_m W_m + \alpha_3 W_{\max}"
    r" + \alpha_4 \sum_j w_j T_j + \alpha_5 \sum_j w_j C_{\ell_j}",
    "Makespan, total and largest workload, tardiness and completion, weighted",
)
MAKESPAN = Maths(r"C_{\max} \ge 0", "The makespan")
MAX_WORKLOAD = Maths(r"W_{\max} \ge 0", "The largest workload of a machine")
TARDINESS = Maths(r"T_j \ge 0", "The tardiness of job j")
LAST_JOB = Maths(r"C_{\max} \ge C_{\ell_j} \quad \forall j", "No job ends after the makespan")
BUSIEST = Maths(r"W_{\max} \ge W_m \quad \forall m", "No workload exceeds the largest")
LATE = Maths(
    r"T_j \ge C_{\ell_j} - d_j \quad \forall j", "A job is tardy by the time past its due date"
)
MACHINE_LOAD = Maths(
    r"C_{\max} \ge \min_{o:\, m \in M_o} h_o + W_m + \min_{o:\, m \in M_o} q_o \quad \forall m",
    "A machine's work fits between the least head and tail; this only tightens the relaxation",
)


class Sets:
    """The machines, jobs and operations, and which machine can do which."""

    def __init__(self, shop: ScaledShop) -> None:
        self.machines = machines = shop.instance.machines
        self.operations = keys = shop.keys
        self.jobs = [job.name for job in shop.instance.jobs]
        self.options: list[tuple[Index, ...]] = [
            (*keys[operation], machines[machine])
            for operation, machine in zip(shop.option_operation, shop.option_machine, strict=True)
        ]
        self.eligible: dict[Key, list[str]] = {key: [] for key in keys}
        self.holders: dict[str, list[Key]] = {machine: [] for machine in machines}
        for (job, number, machine), time in zip(self.options, shop.option_time, strict=True):
            self.eligible[job, number].append(machine)
            if time:  # an operation that is planned to take no time holds no machine
                self.holders[machine].append((job, number))


class Data(Sets):
    def __init__(self, shop: ScaledShop, cutoff: int | None) -> None:
        super().__init__(shop)
        self.shop = shop
        machines, keys, jobs = self.machines, self.operations, self.jobs
        self.time = dict(zip(self.options, shop.option_time.tolist(), strict=True))
        self.horizon, latest = self._limits(cutoff)
        self.latest = dict(zip(keys, latest.tolist(), strict=True))  # end of each operation
        self.head = dict(zip(keys, shop.head.tolist(), strict=True))
        self.tail = dict(zip(keys, shop.tail.tolist(), strict=True))
        self.shortest = dict(zip(keys, shop.shortest.tolist(), strict=True))
        idle = shop.idle_times(shop.least_terms.makespan)
        self.idle = dict(zip(machines, idle.tolist(), strict=True))
        self.last = {keys[first - 1][0]: keys[first - 1] for first in shop.first_operation[1:]}
        self.inner = [key for key in keys if key != self.last[key[0]]]
        self.weight = dict(zip(jobs, shop.weight.tolist(), strict=True))
        self.due = {
            j: due for j, due in zip(jobs, shop.due.tolist(), strict=True) if due < NO_DUE_DATE
        }

    def _limits(self, cutoff: int | None) -> tuple[int, Array]:
        horizon = self.shop.horizon(cutoff)
        return horizon, horizon - self.shop.tail

    @cached_property
    def spans(self) -> dict[tuple[Index, ...], dict[int, int]]:
        """For each option, the end that follows from each start that it may have."""
        return {
            (j, k, m): {t: t + p for t in range(self.head[j, k], self.latest[j, k] - p + 1)}
            for (j, k, m), p in self.time.items()
        }

    def elapsed(self, start: str) -> str:
        """The symbol for the time from a start to its end."""
        return "p_{om}"

    def work(self, model: Model, o: Key) -> Term:
        """What an operation takes on the machine that it is given."""
        return sum(self.time[*o, m] * model.runs_on[*o, m] for m in self.eligible[o])

    def holds(self, model: Model, o: Key, m: str) -> Term:
        """Whether it holds a machine on which it takes time."""
        return model.runs_on[*o, m]

    def load(self, model: Model, o: Key, m: str) -> Term:
        """What it adds to that machine's workload."""
        return self.time[*o, m] * model.runs_on[*o, m]

    def may_meet(self, a: Key, b: Key) -> bool:
        """Whether nothing but their machine keeps two operations apart."""
        return a[0] != b[0]

    def placements(self, plan: Plan) -> Iterator[tuple[Key, str, int]]:
        """Each operation of a plan, with its machine and start."""
        for option, start in plan.T.tolist():
            job, number, machine = self.options[option]
            yield (job, number), machine, start

    def plan(self, placements: dict[Key, tuple[str, int]]) -> Plan:
        option = {key: number for number, key in enumerate(self.options)}
        rows = [(option[*key, placements[key][0]], placements[key][1]) for key in self.operations]
        return np.array(rows).T
