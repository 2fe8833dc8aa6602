"""Passes of beam search over one line's jobs, and what each learns for the next."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flow_shop import beam as two_sided
from shopsched.heuristics.real_line.beam import Beam, Guide, Lanes, Outcome, lanes_of
from shopsched.heuristics.real_line.line import NEVER, Line, line_of
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array

SHORTEST = 30  # jobs on a line
_BYTES = 2**27  # of one beam
_LEARNING = 0.1  # the least share of a pass in the prices


def suits(shop: RealLine) -> bool:
    """Whether a line is long enough for a beam to earn its time, and short enough for it to end."""
    length = shop.job_count // shop.lines
    cells = length * shop.machine_count
    return length >= SHORTEST and length * cells <= 4e9 and len(shop.setup) * cells <= 5e7


class Taste(NamedTuple):
    """What a guide minds. Instances differ, so it is found by trial."""

    slope: float = 0  # how much more the first machines count than the last
    focus: float = 3  # how much more the busiest do
    waste: float = 0.3

    def varied(self, rng: np.random.Generator) -> "Taste":
        slope, focus, waste = rng.normal(size=3)
        return Taste(self.slope + slope / 5, self.focus * 2**focus, self.waste * 3**waste)


class Passes:
    """For the makespan a job's price is the waste that it has tended to cause, so that awkward jobs
    are not all left over. And the last jobs are chosen first, by a pass on the mirrored line."""

    def __init__(self, shop: RealLine, jobs: Array) -> None:
        self._jobs, line = jobs, line_of(shop, jobs)
        self._forward = self._backward = line, lanes_of(line, len(jobs))
        self._price, self._count, self._last_jobs = np.zeros(len(jobs)), 0, 0
        self.learns = not shop.has_sums
        self.widest = _BYTES // Beam.bytes_a_node(len(jobs), shop.machine_count)
        if self.learns and not shop.release.any() and not shop.no_wait:
            setup = line.setup.transpose(1, 0, 2)[:, :, ::-1].copy()
            mirror = line._replace(time=line.time[:, ::-1].copy(), setup=setup)
            self._backward = mirror, lanes_of(mirror, len(jobs))
            self._last_jobs = min(len(jobs) // 3, 1 + shop.machine_count // 2)

    def begin(self, width: int, taste: Taste) -> None:
        self._width, self._taste = width, taste
        self._ending: Outcome | None = None
        if self._last_jobs:
            self._beam = self._pass(*self._backward, self._price, self._last_jobs)
        else:
            self._beam = self._pass(*self._forward, self._price, len(self._jobs))

    def _pass(self, line: Line, lanes: Lanes, price: Array, depth: int) -> Beam:
        taste, load = self._taste, lanes.time.sum(axis=1) + 1e-6
        share = (load / load.max()) ** taste.focus * np.exp(
            np.linspace(1, -1, len(load)) * taste.slope
        )
        share = (share / share.sum()).astype(np.float32)
        early = np.zeros_like(lanes.weight)
        early[: len(price)] = line.late_weight[: len(price)]
        guide = Guide(
            share, np.einsum("i,ij->j", share, lanes.time), early, np.float32(taste.waste)
        )
        return Beam(line, lanes, guide, price, self._width, depth)

    def advance(self, cells: int, stop: Array) -> None:
        self._beam.advance(1 + cells // (self._forward[1].time.size + 500), stop)
        if self._beam.ended and self._last_jobs and self._ending is None:
            self._ending, price = self._beam.best(), self._price.copy()
            price[self._ending.order] = -NEVER
            self._beam = self._pass(*self._forward, price, len(price) - self._last_jobs)

    @property
    def ended(self) -> bool:
        return self._beam.ended

    def queue(self) -> Array:
        order, wastes, _ = self._beam.best(self._ending)
        if self.learns:  # but not from the first jobs, which fill the line
            self._count += 1
            worth, jobs = self._forward[0].makespan_weight * (wastes - wastes[1:].mean()), order[1:]
            rate = max(_LEARNING, 1 / (self._count + 1))
            self._price[jobs] += rate * (worth[1:] - self._price[jobs])
        return self._jobs[order if self._ending is None else np.r_[order, self._ending.order[::-1]]]


class PlainPasses:
    """The plain flow shop's, from both ends, for one of several lines with no other key."""

    learns = False

    def __init__(self, shop: RealLine, jobs: Array) -> None:
        self._jobs, self._time = jobs, shop.time[jobs]
        self.widest = _BYTES // two_sided.Beam.bytes_a_node(self._time)

    def begin(self, width: int, taste: Taste) -> None:
        self._beam = two_sided.Beam(self._time, width, taste.waste**2 / 5)

    def advance(self, cells: int, stop: Array) -> None:
        self._beam.advance(cells // 2, 2 * int(self._time.sum()) + 2, stop)

    @property
    def ended(self) -> bool:
        return self._beam.ended

    def queue(self) -> Array:
        order = self._beam.order()
        return self._jobs if order is None else self._jobs[order]
