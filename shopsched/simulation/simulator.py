"""A shop that is ready to be run: its data, its sampler, and how a run is judged."""

import math
from collections.abc import Sequence as Rows
from functools import cached_property
from typing import Any, Self

import numpy as np

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.shop import DUE_TERMS
from shopsched.instances.numbers import scale_of
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.instances.schedule import Schedule
from shopsched.instances.uncertain_shop.laws import Law, grain_of, laws_of
from shopsched.simulation.draws import sampler_of
from shopsched.simulation.environment import Sample
from shopsched.timing.data import pack
from shopsched.timing.lanes import Sequence
from shopsched.timing.records import NONE
from shopsched.timing.shop import TimedShop

Figures = dict[str, Array]  # a value for each run
_WEEKS = 2000  # the least that calendars are laid out for
_MOST_VISITS = 10_000


class Simulator:
    """Any problem that can be run states itself as a real shop. Its description names the class."""

    search_iterations = 200_000  # of the problem's search, that take a second or two
    caveat: str | None = None  # that a user should know about rules
    plan: Plan  # of the latest `sequence`

    def __init__(self, shop: RealShop, stated: Instance | None = None, grain: int = 0) -> None:
        self.shop, self.instance = shop, stated or shop.instance
        self.laws, self.law = self._laws()
        longest = float(max(law.inflation for law in self.laws))
        self.grain = grain or grain_of(self.laws, min(10**6, 2**44 // (shop.serial_horizon + 1)))
        self.unit = shop.scale * self.grain  # grains in the user's unit of time
        horizon = max(8 * shop.serial_horizon * max(1, longest), _WEEKS * shop.calendars.week)
        self.extend_calendars(int(horizon))
        self.sampler = sampler_of(self.laws, shop.scale, self.grain)
        self.goes_back = any(law.back for law in self.laws)
        if self.goes_back:
            self._check_rework()

    @classmethod
    def of(cls, instance: Any, schedule: Schedule | None) -> Self:
        """For a valid schedule, or for rules alone."""
        return cls(TimedShop(instance))

    @classmethod
    def unenforced(cls, instance: Any) -> Instance:
        """The instance without the limits that a run only counts."""
        return instance

    def _laws(self) -> tuple[list[Law], Array]:
        return laws_of(self.shop)

    def extend_calendars(self, ticks: int) -> None:
        self.stretches = table = self.shop.calendars.until(ticks)
        self.data = pack(self.shop, table, grain=self.grain, number=np.float64)
        self.data.options["law"] = self.law
        self._reach = table.reach * self.grain

    def check_reach(self, moment: float) -> None:
        if moment > self._reach and self.shop.calendars.ends.any():
            raise InputError(
                "in some runs work is left when the last open period has ended; add later ones, or "
                "shifts"
            )
        if moment > self._reach:
            weeks = self._reach // (self.shop.calendars.week * self.grain)
            raise InputError(
                f"a run lasts longer than the {weeks:,} weeks for which the shifts can be laid "
                "out; give less work, or fewer calendars"
            )

    @property
    def is_certain(self) -> bool:
        return all(law.moments == (1, 0) and law[1:] == (None, None) for law in self.laws)

    def numbered(self, schedule: Schedule) -> Schedule:
        """With its sublots numbered as they are here."""
        return schedule

    def sequence(self, schedule: Schedule) -> Sequence:
        self.plan = self.shop.plan_as_given(schedule)
        return self.sequence_of(self.plan)

    def sequence_of(self, plan: Plan) -> Sequence:
        return Sequence(self.shop.in_order_of(plan[1]), plan[0].astype(np.int64))

    def by_option(self, values: Rows[Any]) -> Array:
        """From a number for each law."""
        return np.array(values, float)[self.law]

    @cached_property
    def visits(self) -> Array:
        """How often each operation comes out good, on average, if rework is at its worst."""
        shop, visits = self.shop, np.ones(self.shop.size)
        repeats = self.by_option([law.passes - 1 if law.back else 0 for law in self.laws])
        repeats, back = (
            np.maximum.reduceat(each, shop.first_option[:-1])
            for each in (repeats, self.by_option([law.back for law in self.laws]))
        )
        previous = self.data.operations["previous"].copy()
        in_turn = shop.any_order[shop.job] & (np.diff(shop.part, prepend=NONE) == 0)
        previous[in_turn] = np.flatnonzero(in_turn) - 1
        for operation in shop.topological[repeats[shop.topological] > 0][::-1]:
            earlier, failures = operation, min(visits[operation], 1e100) * repeats[operation]
            for _ in range(int(back[operation])):
                if (earlier := previous[earlier]) == NONE:
                    break
                visits[earlier] += failures
        return visits

    def refuse_floor(self, subject: str, mend: str) -> None:
        """What runs event by event does not know the keys of the shop floor."""
        if self.data.floor is not None:
            keys = [key for key in self.shop.instance.floor_keys if key != "open"]
            raise InputError(f"{subject} cannot honour {', '.join(keys)}; {mend}")

    def _check_rework(self) -> None:
        self.refuse_floor("rework that goes back", "let it repeat the same operation")
        if self.visits.max() > _MOST_VISITS:
            job, position = self.key(int(self.visits.argmax()))
            raise InputError(
                f"rework would send job {job} back to operation {position} over {_MOST_VISITS:,} "
                "times; lower its chance, or how far it goes back"
            )

    def key(self, operation: int) -> tuple[str, int]:
        """Its job's name, and its number there."""
        step = self.shop.steps[operation]
        return step.job.name, step.position

    def label(self, operation: int) -> dict[str, object]:
        """As in a row of a schedule."""
        job, sublot, position, _ = self.shop.steps[operation]
        return {"job": job.name, "operation": position} | (
            {"sublot": sublot} if job.most_parts > 1 else {}
        )

    def job_ends(self, sample: Sample) -> Array:
        if self.data.plain:
            return sample.ends[self.data.jobs["stop"] - 1]
        return np.maximum.reduceat(sample.ends, self.data.jobs["first"])

    def terms(self, sample: Sample, job_ends: Array) -> Figures:
        """In the scaled shop's units, but with grains for ticks."""
        jobs = self.data.jobs
        terms = {
            "makespan": job_ends.max(axis=0),
            "total_workload": sample.workloads.sum(axis=0),
            "max_workload": sample.workloads.max(axis=0),
            "weighted_completion": _weighted(jobs["weight"], job_ends),
        }
        if (dated := np.isfinite(jobs["due"])).any():
            weight, late = jobs["weight"][dated], job_ends[dated] - jobs["due"][dated, None]
            tardiness = np.maximum(late, 0)
            terms["weighted_tardiness"] = _weighted(weight, tardiness)
            terms["tardy_jobs"] = _weighted(weight, late > 0) * self.grain
            terms["max_tardiness"] = tardiness.max(axis=0)
            terms["weighted_earliness"] = _weighted(weight, tardiness - late)
        if {"setups", "total_setup"} & {*self.shop.instance.features}:
            terms["total_setup"] = sample.setups
        return terms

    def value(self, terms: Figures) -> Array:
        """The objective, of which `grain` make one of the scaled shop's units."""
        coefficients = self.shop.coefficients._asdict()
        return np.sum([float(coefficients[name]) * terms[name] for name in terms], axis=0)

    def figures(self, sample: Sample, job_ends: Array) -> Figures:
        """The objective, its terms and the limits that failed, in the user's units."""
        terms, unit = self.terms(sample, job_ends), self.shop.unit / self.grain
        figures = {"objective": self.value(terms) * unit.numerator / unit.denominator}
        for name in (name for name in self.instance.terms if name in terms):
            ticks = self.grain if name == "tardy_jobs" else self.unit
            weighted = name.startswith(("weighted", "tardy"))
            figures[name] = terms[name] / (ticks * (self._weight_scale if weighted else 1))
        return figures | self.misses(sample, job_ends)

    @cached_property
    def _weight_scale(self) -> int:
        return scale_of(job.weight for job in self.shop.instance.jobs)

    def misses(self, sample: Sample, job_ends: Array) -> Figures:
        data, features, misses = self.data, self.shop.instance.features, {}
        if "deadline" in features:
            misses["missed_deadlines"] = job_ends > data.jobs["deadline"][:, None]
        if "max_lag" in features:
            links = data.links[np.isfinite(data.links["max_lag"])]
            latest = sample.ends[links["source"]] + links["max_lag"][:, None]
            misses["missed_max_lags"] = sample.starts[links["target"]] > latest
        if (fixed := data.operations["fixed"]).any():
            starts = data.operations["fixed_start"][fixed, None]
            misses["missed_fixed_starts"] = sample.starts[fixed] > starts
        return {name: missed.sum(axis=0, dtype=float) for name, missed in misses.items()}

    @cached_property
    def windows(self) -> Array:
        """From when and until when each job is on time: its due date, or else its deadline."""
        jobs = self.data.jobs
        closes = np.where(np.isfinite(jobs["due"]), jobs["due"], jobs["deadline"])
        return np.column_stack([np.full(len(jobs), -math.inf), closes])

    def mattering(self, job_ends: Array) -> Array:
        """The jobs whose ends make the objective, in each run."""
        terms = self.shop.instance.objective
        found = np.full(job_ends.shape, "weighted_completion" in terms)
        if is_dated := any(term in terms for term in DUE_TERMS):
            found |= job_ends > self.data.jobs["due"][:, None]
        if "makespan" in terms or not is_dated:
            found |= job_ends == job_ends.max(axis=0)
        return found


def _weighted(weights: Array, values: Array) -> Array:
    """Not by BLAS, whose threads would take cores and change the last digits."""
    return np.einsum("j,jk->k", weights, values)
