"""The search over orders as a prover."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopsched.bounds.deepening import Deepening
from shopsched.bounds.orders.disjunctions import Graph, Stack, explore
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job
from shopsched.runtime.simd import aligned_zeros, padded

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


class OrderTree(Deepening):
    source = "order tree"

    def __init__(self, sequencing: Sequencing) -> None:
        super().__init__()
        self._sequencing = sequencing

    def prove(self, shop: object, job: Job) -> None:
        if self._sequencing.largest < 2**62:
            super().prove(shop, job)

    @property
    def _slice(self) -> int:
        """In nodes."""
        return 1 + _PAIRS_A_SLICE // (len(self._graph.weight) * len(self._graph.pairs) + 50)

    def restart(self) -> None:
        self._graph = _graph_of(self._sequencing)
        self._stack = _root_of(self._sequencing, self._graph)

    def explore(self, cutoff: int) -> tuple[int, int]:
        return explore(self._graph, self._stack, cutoff - self._sequencing.constant, self._slice)

    def finding(self) -> tuple[Plan, int]:
        sequencing, stack, depth = self._sequencing, self._stack, self._stack.depth[0]
        starts = stack.head[depth, -len(sequencing.job) :].astype(np.int64)
        cost = sequencing.constant + int((stack.late[depth] * self._graph.weight).sum())
        return sequencing.plan_of(starts), cost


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
    weight = aligned_zeros((copies, padded(terms or 1)), kind)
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
        tails=aligned_zeros((depths, size, graph.weight.shape[1]), kind),
        late=aligned_zeros((depths, *graph.weight.shape), kind),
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
