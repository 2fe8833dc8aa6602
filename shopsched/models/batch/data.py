"""The sets and data of the batch models, keyed by the user's names."""

from functools import cached_property

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Value

NOTATION = (
    Maths(r"j \in J,\ i \in M", "The jobs and the machines"),
    Maths(r"p_j,\ s_j,\ S_i", "The time and size of job j, and the capacity of machine i"),
)
LEADER_NOTATION = (
    *NOTATION,
    Maths(r"k < j", "Job k comes before j, with the jobs in order of falling time"),
)
MAKESPAN = Maths(r"C_{\max} \ge 0", "The makespan")
OBJECTIVE = Maths(r"\min\ C_{\max}", "The makespan")
LEADS = Maths(
    r"z_{ki} \in \{0, 1\},\ s_k \le S_i", "Whether k is the longest job of a batch on machine i"
)
JOINS = Maths(r"x_{jk} \in \{0, 1\},\ k < j", "Whether job j joins the batch that k leads")
ONE_BATCH = Maths(
    r"\sum_i z_{ji} + \sum_{k < j} x_{jk} = 1 \quad \forall j", "A job leads a batch or joins one"
)
CAPACITY = Maths(
    r"\sum_{j > k} s_j x_{jk} \le \sum_i (S_i - s_k) z_{ki} \quad \forall k",
    "Those that join fit in the room that the leader leaves",
)
LED = Maths(
    r"x_{jk} \le \sum_{i:\, s_j + s_k \le S_i} z_{ki} \quad \forall k < j",
    "A job joins only a leader on a machine that holds both",
)
LOAD = Maths(
    r"C_{\max} \ge \sum_k p_k z_{ki} \quad \forall i",
    "A machine runs its batches one after another",
)


class Data:
    def __init__(self, shop: ScaledShop, cutoff: int | None) -> None:
        self.jobs = [job.name for job in shop.jobs]
        self.machines = [machine.name for machine in shop.machines]
        self.time = dict(zip(self.jobs, shop.time.tolist(), strict=True))
        self.size = dict(zip(self.jobs, shop.size.tolist(), strict=True))
        self.capacity = dict(zip(self.machines, shop.capacity.tolist(), strict=True))
        self.horizon = int(shop.time.sum()) if cutoff is None else cutoff

    def holding(self, *jobs: str) -> list[str]:
        """The machines on which these jobs fit in one batch."""
        size = sum(self.size[j] for j in jobs)
        return [i for i in self.machines if size <= self.capacity[i]]

    @cached_property
    def leaders(self) -> dict[str, list[str]]:
        """For each job, the earlier ones that it can join."""
        largest = max(self.capacity.values())
        return {
            j: [k for k in self.jobs[:position] if self.size[j] + self.size[k] <= largest]
            for position, j in enumerate(self.jobs)
        }

    @cached_property
    def followers(self) -> dict[str, list[str]]:
        followers: dict[str, list[str]] = {k: [] for k in self.jobs}
        for j, leaders in self.leaders.items():
            for k in leaders:
                followers[k].append(j)
        return followers


def assign_leaders(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    data = model.data
    for j, (machine, leader) in zip(data.jobs, plan.T.tolist(), strict=True):
        k = data.jobs[leader]
        yield model.leads[j, data.machines[machine]] if j == k else model.joins[j, k], 1
    yield model.makespan, shop.value(plan)


def extract_leaders(model: Model, shop: ScaledShop, value: Value) -> Plan:
    data = model.data
    job, machine = (
        {name: n for n, name in enumerate(names)} for names in (data.jobs, data.machines)
    )
    home = {k: machine[i] for (k, i), leads in model.leads.items() if value(leads)}
    leader = {j: k for (j, k), joins in model.joins.items() if value(joins)}
    leaders = [leader.get(j, j) for j in data.jobs]
    return shop.plan_of([home[k] for k in leaders], [job[k] for k in leaders])
