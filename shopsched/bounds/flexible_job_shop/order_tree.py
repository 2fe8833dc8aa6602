"""The search over orders as a prover: it refutes one cutoff after another."""

import numpy as np

from shopsched.bounds.flexible_job_shop.disjunctions import (
    EXHAUSTED,
    FOUND,
    TOO_DEEP,
    Graph,
    Stack,
    explore,
)
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, ScaledShop, Terms
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job
from shopsched.runtime.simd import padded

SOURCE = "order tree"
_MOST_JOBS, _MOST_OPERATIONS, _LONGEST_QUEUE = 16, 400, 63
_DEEPEST = 400
_PAIRS_A_SLICE = 200_000


def suits(shop: ScaledShop) -> bool:
    """Whether the shop is small, has no machines to choose, and has only terms that the tree
    knows."""
    unknown = shop.coefficients._replace(
        makespan=0, total_workload=0, max_workload=0, weighted_tardiness=0, weighted_completion=0
    )
    return (
        len(shop.option_time) == shop.size <= _MOST_OPERATIONS
        and len(shop.weight) <= _MOST_JOBS
        and np.bincount(shop.option_machine).max() <= _LONGEST_QUEUE
        and not any(unknown)
        and _largest_cost(shop) < 2**62
    )


def _terms(shop: ScaledShop) -> list[tuple[int, Array]]:
    """Each term's weight, and what it adds to each job's end; that is hugely negative for the jobs
    that it leaves out."""
    alpha, jobs = shop.coefficients, np.arange(len(shop.weight))
    terms = [(alpha.makespan, 0 * jobs)]
    for job, (weight, due) in enumerate(zip(shop.weight.tolist(), shop.due.tolist(), strict=True)):
        terms.append((alpha.weighted_completion * weight, np.where(jobs == job, 0, -NO_DUE_DATE)))
        if due < shop.serial_horizon:
            offsets = np.where(jobs == job, -due, -NO_DUE_DATE)
            terms.append((alpha.weighted_tardiness * weight, offsets))
    return [term for term in terms if term[0]]


def _largest_cost(shop: ScaledShop) -> int:
    """Of any sum in the kernel. A head and a tail are each a path, so at most the horizon."""
    return 4 * (shop.serial_horizon + 1) * (1 + sum(weight for weight, _ in _terms(shop)))


class OrderTree:
    """Each pass is to take a few times as long as the last, so little is wasted."""

    def __init__(self, shop: ScaledShop) -> None:
        self._kind = np.int32 if _largest_cost(shop) < 2**31 else np.int64
        self._graph = _graph_of(shop, self._kind)
        loads = shop.workloads(np.arange(shop.size))
        self._constant = shop.weigh(Terms(0, int(loads.sum()), int(loads.max())))
        self._stack: Stack | None = None
        self._cutoff = self._nodes = self._nodes_before = 0
        self._stride = 0.0

    def prove(self, shop: ScaledShop, job: Job) -> None:
        count = 1 + _PAIRS_A_SLICE // (len(self._graph.pairs) + 50)
        while not job.over and job.value is not None and job.bound < job.value:
            if self._stack is None or self._cutoff < job.bound:
                self._stack = _root_of(shop, self._graph)
                self._aim(job.bound, job.value)
            self._cutoff = min(self._cutoff, job.value - 1)
            cutoff = min(self._cutoff - self._constant, 2**62)
            outcome, nodes = explore(self._graph, self._stack, cutoff, count)
            self._nodes += nodes
            if outcome == FOUND:
                starts = self._stack.head[self._stack.depth[0]]
                job.offer(np.array([np.arange(shop.size), starts]), SOURCE)
            elif outcome == EXHAUSTED:
                self._stack = None
                job.prove(self._cutoff + 1, SOURCE)
            elif outcome == TOO_DEEP:
                return

    def _aim(self, bound: int, value: int) -> None:
        if not self._stride:
            self._stride = (value - bound) / 30
        elif self._nodes < max(3000, 2.5 * self._nodes_before):
            self._stride *= 1.6
        elif self._nodes > 6 * self._nodes_before:
            self._stride *= 0.7
        self._nodes, self._nodes_before = 0, self._nodes
        near = bound + 1.6 * self._stride >= value
        self._cutoff = value - 1 if near else bound + int(self._stride)


def _graph_of(shop: ScaledShop, kind: type[np.integer]) -> Graph:
    machine, holds, operations = shop.option_machine, shop.option_time > 0, np.arange(shop.size)
    mates = np.argsort(machine, kind="stable")
    queue = np.searchsorted(machine[mates], machine)
    rivals = (machine == machine[:, None]) & (shop.job != shop.job[:, None])
    weights = [weight for weight, _ in _terms(shop)]
    return Graph(
        time=shop.option_time.astype(kind),
        job_before=np.where(np.diff(shop.job, prepend=-1), -1, operations - 1),
        job_after=np.where(np.diff(shop.job, append=-1), -1, operations + 1),
        queue=queue,
        seat=np.argsort(mates) - queue,
        mates=mates.astype(np.uint32),
        weight=np.array(
            weights + [0] * (padded(len(weights) + (not weights)) - len(weights)), kind
        ),
        pairs=np.argwhere(np.triu(rivals & holds & holds[:, None])).astype(np.uint32, order="C"),
        waiting=np.zeros(shop.size, np.uint32),
        listed=np.zeros(shop.size, bool),
        pressure=sum(weights) / len(shop.weight) + 1e-3,
    )


def _root_of(shop: ScaledShop, graph: Graph) -> Stack:
    depths, terms, kind = min(len(graph.pairs) + 1, _DEEPEST), len(graph.weight), graph.time.dtype
    stack = Stack(
        head=np.zeros((depths, shop.size), kind),
        tails=np.zeros((depths, shop.size, terms), kind),
        late=np.zeros((depths, terms), kind),
        before=np.zeros((depths, shop.size), np.int64),
        after=np.zeros((depths, shop.size), np.int64),
        open_pairs=np.full(depths, len(graph.pairs)),
        second=np.zeros((depths, 2), np.uint32),
        depth=np.zeros(1, np.int64),
    )
    stack.head[0], stack.tails[0] = shop.head, -2 * shop.serial_horizon
    for term, (_, offsets) in enumerate(_terms(shop)):
        tails = shop.option_time + shop.tail + offsets[shop.job]
        stack.tails[0, :, term] = np.maximum(tails, -2 * shop.serial_horizon)
        stack.late[0, term] = max(0, (shop.head + tails).max())
    return stack
