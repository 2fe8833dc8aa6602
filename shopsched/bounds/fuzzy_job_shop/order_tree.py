"""A fuzzy job shop, as the search over orders sees it: a copy for each corner."""

import numpy as np

from shopsched.bounds.fuzzy_job_shop.earliness import Ends, Jobs
from shopsched.bounds.fuzzy_job_shop.exact import explore
from shopsched.bounds.orders.disjunctions import Graph
from shopsched.bounds.orders.tree import LEFT_OUT, OrderTree, Sequencing
from shopsched.instances.fuzzy_job_shop.goal import Linear
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.runtime.run import Job
from shopsched.runtime.simd import LANES, aligned_zeros

_MOST_SEEN = 2**20  # rests
_PRESSING = 0.3  # of the score of a conflict in which each order costs a mean operation's overlap


def sequencing_of(shop: ScaledShop, goal: Linear) -> Sequencing:
    """No weight of the goal is negative."""
    return Sequencing(
        job=shop.job,
        machine=shop.machine,
        time=shop.time.T,
        head=shop.head.T,
        tail=shop.tail.T,
        weights=[[part * weight for weight in shop.tardiness.tolist()] for part in goal.weights],
        offsets=np.where(np.eye(len(shop.closes)), -shop.closes, LEFT_OUT),
        horizon=int(shop.horizon[2]),
        plan_of=lambda starts: shop.plan_of(np.argsort(starts, kind="stable").tolist()),
    )


class ExactTree(OrderTree):
    """With earliness too."""

    source = "exact order tree"
    first_stride = 1 / 20

    def __init__(self, shop: ScaledShop, goal: Linear) -> None:
        super().__init__(sequencing_of(shop, goal))
        self._shop, self._goal = shop, goal

    def restart(self) -> None:
        super().restart()
        self._jobs = _jobs_of(self._shop, self._goal, self._graph)
        self._ends = _root_of(self._jobs, len(self._stack.head))
        self._seen = np.zeros((_MOST_SEEN, 3), np.int64)

    def explore(self, cutoff: int) -> tuple[int, int]:
        state = self._graph, self._stack, self._jobs, self._ends, self._seen
        return explore(*state, cutoff, self._slice)

    def finding(self) -> tuple[Plan, int]:
        plan, late = super().finding()
        return plan, late + int(self._ends.early[self._stack.depth[0]])


class Trees:
    """Tardiness alone is settled far sooner, so the exact tree waits for that."""

    def __init__(self, shop: ScaledShop, goal: Linear) -> None:
        self._trees = OrderTree(sequencing_of(shop, goal)), ExactTree(shop, goal)
        self.have_ended = False

    def prove(self, shop: ScaledShop, job: Job) -> None:
        for tree in self._trees:
            tree.prove(shop, job)
        self.have_ended = not job.over


def _jobs_of(shop: ScaledShop, goal: Linear, graph: Graph) -> Jobs:
    rivals, kind = np.zeros(shop.size, np.int64), graph.time.dtype
    for one, other in (graph.pairs.T, graph.pairs.T[::-1]):
        np.bitwise_or.at(rivals, one, 1 << graph.seat[other])
    return Jobs(
        first=shop.first_operation,
        time=np.pad(shop.time, ((0, 1), (0, LANES - 3))).astype(kind),
        job_before=np.append(shop.job_before, shop.size).astype(np.uint32),
        machine=shop.held_machine.astype(np.uint32),
        rivals=rivals,
        opens=shop.opens,
        width=shop.closes - shop.opens,
        earliness=np.outer(shop.earliness, goal.weights[::-1]),
        spread_rate=goal.weights[2] * np.minimum(shop.earliness, shop.tardiness),
        horizon=int(shop.horizon[2]),
        allowed=np.full(graph.weight.shape, shop.horizon[2], kind),
        pressing=float(_PRESSING * (graph.pressure * shop.time.mean()) ** 2),
    )


def _root_of(jobs: Jobs, depths: int) -> Ends:
    size, machines = jobs.first[-1], int(jobs.machine.max()) + 1
    latest = aligned_zeros((depths, *jobs.time.shape), jobs.time.dtype)
    latest[0, :size, :3] = jobs.time[:, :3].sum(axis=0)
    return Ends(
        latest=latest,
        upcoming=np.tile(jobs.first[:-1], (depths, 1)),
        seats=np.zeros((depths, machines), np.int64),
        last=np.full((depths, machines), size, np.uint32),
        early=np.zeros(depths, np.int64),
    )
