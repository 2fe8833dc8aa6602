"""The search over orders as a prover: it refutes one cutoff after another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopsched.bounds.orders.disjunctions import EXHAUSTED, FOUND, TOO_DEEP, Graph, Stack, explore
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job
from shopsched.runtime.simd import padded

SOURCE = "order tree"
LEFT_OUT = -(2**61)
_MOST_JOBS, _MOST_OPERATIONS, _LONGEST_QUEUE = 16, 400, 63
_DEEPEST = 400
_PAIRS_A_SLICE = 200_000


@dataclass(frozen=True)
class Sequencing:
    """Chains of operations, numbered job by job, on given machines.

    The shop has *copies*, with their own times and the same orders. An operation holds its machine
    if it takes time in the last copy, and takes none in any copy otherwise. A *term* is a weight
    times the greatest of 0 and each job's end plus its offset. No plan's value is below the sum of
    the terms and the constant.
    """

    job: Array
    machine: Array
    time: Array  # [copy, operation]
    head: Array
    tail: Array
    weights: list[list[int]]  # [copy][term]
    offsets: Array  # [term, job], or `LEFT_OUT`
    horizon: int  # no path is longer
    plan_of: Callable[[Array], Plan]  # from the starts in the last copy
    constant: int = 0

    @property
    def largest(self) -> int:
        """Of any sum in the kernel. A head and a tail are each a path."""
        return 4 * (self.horizon + 1) * (1 + sum(map(sum, self.weights)))


def is_small(job: Array, machine: Array) -> bool:
    """Whether the tree can take a shop with these operations."""
    return bool(
        len(job) <= _MOST_OPERATIONS
        and job[-1] < _MOST_JOBS
        and np.bincount(machine).max() <= _LONGEST_QUEUE
    )


class OrderTree:
    """Each pass is to take a few times as long as the last, so little is wasted."""

    def __init__(self, sequencing: Sequencing) -> None:
        self._sequencing = sequencing
        self._stack: Stack | None = None
        self._cutoff = self._nodes = self._nodes_before = 0
        self._stride, self._found = 0.0, 2**62  # the least cost of the orders that it has found

    def prove(self, shop: object, job: Job) -> None:
        sequencing = self._sequencing
        while not job.over and job.value is not None and sequencing.largest < 2**62:
            upper = min(job.value, self._found)
            if job.bound >= upper:
                return
            if self._stack is None or self._cutoff < job.bound:
                self._graph = _graph_of(sequencing)
                self._stack = _root_of(sequencing, self._graph)
                self._aim(job.bound, upper)
            graph, stack, self._cutoff = self._graph, self._stack, min(self._cutoff, upper - 1)
            count = 1 + _PAIRS_A_SLICE // (len(graph.weight) * len(graph.pairs) + 50)
            outcome, nodes = explore(graph, stack, self._cutoff - sequencing.constant, count)
            self._nodes += nodes
            if outcome == FOUND:
                depth = stack.depth[0]
                self._found = sequencing.constant + int((stack.late[depth] * graph.weight).sum())
                starts = stack.head[depth, -len(sequencing.job) :].astype(np.int64)
                job.offer(sequencing.plan_of(starts), SOURCE)
            elif outcome == EXHAUSTED:
                self._stack = None
                job.prove(self._cutoff + 1, SOURCE)
            elif outcome == TOO_DEEP:
                return

    def _aim(self, bound: int, upper: int) -> None:
        if not self._stride:
            self._stride = (upper - bound) / 30
        elif self._nodes < max(3000, 2.5 * self._nodes_before):
            self._stride *= 1.6
        elif self._nodes > 6 * self._nodes_before:
            self._stride *= 0.7
        self._nodes, self._nodes_before = 0, self._nodes
        near = bound + 1.6 * self._stride >= upper
        self._cutoff = upper - 1 if near else bound + int(self._stride)


def _graph_of(sequencing: Sequencing) -> Graph:
    (copies, size), terms = sequencing.time.shape, len(sequencing.offsets)
    kind = np.int32 if sequencing.largest < 2**31 else np.int64
    rivals = (sequencing.machine == sequencing.machine[:, None]) & (
        sequencing.job != sequencing.job[:, None]
    )
    holds = sequencing.time[-1] > 0
    copy, operations = np.arange(copies)[:, None], np.arange(copies * size)
    job, machine = (
        (each + (each.max() + 1) * copy).ravel() for each in (sequencing.job, sequencing.machine)
    )
    mates = np.argsort(machine, kind="stable")
    queue = np.searchsorted(machine[mates], machine)
    weight = np.zeros((copies, padded(terms or 1)), kind)
    weight[:, :terms] = sequencing.weights
    return Graph(
        time=sequencing.time.ravel().astype(kind),
        job_before=np.where(np.diff(job, prepend=-1), -1, operations - 1),
        job_after=np.where(np.diff(job, append=-1), -1, operations + 1),
        queue=queue,
        seat=np.argsort(mates) - queue,
        mates=mates.astype(np.uint32),
        weight=weight,
        pairs=np.argwhere(np.triu(rivals & holds & holds[:, None])).astype(np.uint32, order="C"),
        waiting=np.zeros(len(operations), np.uint32),
        listed=np.zeros(len(operations), bool),
        pressure=float(weight.sum() / (sequencing.job[-1] + 1) + 1e-3),
    )


def _root_of(sequencing: Sequencing, graph: Graph) -> Stack:
    depths, kind, size = min(len(graph.pairs) + 1, _DEEPEST), graph.time.dtype, len(graph.time)
    stack = Stack(
        head=np.zeros((depths, size), kind),
        tails=np.zeros((depths, size, graph.weight.shape[1]), kind),
        late=np.zeros((depths, *graph.weight.shape), kind),
        before=np.zeros((depths, size), np.int64),
        after=np.zeros((depths, size), np.int64),
        open_pairs=np.full(depths, len(graph.pairs)),
        second=np.zeros((depths, 2), np.uint32),
        depth=np.zeros(1, np.int64),
    )
    stack.head[0], stack.tails[0] = sequencing.head.ravel(), -2 * sequencing.horizon
    for term, offsets in enumerate(sequencing.offsets):
        tails = sequencing.time + sequencing.tail + offsets[sequencing.job]
        stack.tails[0, :, term] = np.maximum(tails, -2 * sequencing.horizon).ravel()
        stack.late[0, :, term] = (sequencing.head + tails).max(axis=1, initial=0)
    return stack
