"""A shop at risk, whose plans are valued by running them."""

import copy
from fractions import Fraction
from functools import cached_property

import numpy as np

from shopsched.bounds.uncertain_shop.relaxations import Relaxation, relaxations
from shopsched.instances.errors import notice
from shopsched.instances.numbers import Exact, plain
from shopsched.instances.scaled import Array, Plan
from shopsched.instances.uncertain_shop.risk import ShopAtRisk
from shopsched.instances.uncertain_shop.scaled import RiskShop, Scenarios
from shopsched.runtime.simd import padded
from shopsched.simulation.environment import Sample
from shopsched.simulation.estimates import Mean, mean_of, percentile_of, tail_mean_of
from shopsched.simulation.runners import PlanRunner, draw_plan, runner_of, width_for
from shopsched.simulation.simulator import Simulator
from shopsched.timing.lanes import Sequence
from shopsched.timing.planned import planned_for, planned_starts
from shopsched.timing.shop import TimedShop

# Each use has draws of its own. Those of `simulate` are the first.
CHOOSING, APPRAISING, MODELLING, SEARCHING = range(1, 5)
_CHOOSING_COST, _APPRAISING_COST = 0.02, 0.1  # seconds
_SCENARIO_PARTS = 10


class RunnableShop(RiskShop, TimedShop):
    def __init__(self, instance: ShopAtRisk) -> None:
        super().__init__(instance)
        planned = copy.copy(self)
        planned.unit = self.planned_unit
        self.simulator = Simulator(planned)
        self._by_grain = {self.simulator.grain: self.simulator}
        operation = 15e-9 * (
            8 if self.simulator.goes_back else 1 if self.simulator.data.plain else 2
        )
        repeats = max(law.passes * (2 if law.breakdown else 1) for law in self.laws)
        self._run_cost = operation * float(repeats * self.simulator.visits.sum())
        if not self.outcomes:
            self.checking_cost += self.draws(_APPRAISING_COST) * self._run_cost / self.size

    def __getstate__(self) -> dict[str, object]:
        """An engine's process has no use for them."""
        return {key: value for key, value in vars(self).items() if key != "relaxations"}

    @cached_property
    def relaxations(self) -> list[Relaxation]:
        return relaxations(self)

    def draws(self, seconds: float) -> int:
        """As many as take so long at a nominal speed."""
        return padded(int(np.clip(seconds / self._run_cost, 32, seconds * 500_000)))

    def value(self, plan: Plan) -> int:
        if self.outcomes is None:
            estimate = self.estimate(plan, 0, CHOOSING, self.draws(_CHOOSING_COST)).mean
            return min(2**61, round(estimate * self.divisor))
        return int(self.exactly(plan) * self.divisor)

    def appraisal(self, plan: Plan, seed: int) -> tuple[Exact, Exact, dict[str, object]]:
        """The risk, from draws that had no say in the plan; the planned objective; and details."""
        planned, unit = self.weigh(self.plan_terms(plan)), self.planned_unit
        details: dict[str, object] = {
            "risk": str(self.risk),
            "planned_objective": plain(planned * unit),
        }
        if self.outcomes:
            known = {"exact": True, "half_width": 0, "outcomes": len(self.outcomes.weights)}
            return self.exactly(plan) * unit, planned * unit, details | known
        count = self.draws(_APPRAISING_COST)
        found = self.estimate(plan, seed, APPRAISING, count)
        width = found.half_width and float(f"{found.half_width * unit:.3g}")
        if self.risk.kind != "mean" and count * (1 - self.risk.level) < 1:
            notice(
                f"{count:,} draws are too few to reach {self.risk}. The figure is likely to be "
                "low, and its interval assumes an exponential tail."
            )
        estimated = {"exact": False, "half_width": width, "draws": count}
        return round(found.mean * self.divisor) * self.unit, planned * unit, details | estimated

    def exactly(self, plan: Plan) -> Fraction:
        """In the planned shop's units, over all outcomes."""
        scenarios = self.outcomes
        assert scenarios is not None
        whole = self.risk.weigh(self.values_in(scenarios, plan), scenarios.weights)
        return Fraction(whole, scenarios.parts * self.risk.divisor(sum(scenarios.weights)))

    def estimate(self, plan: Plan, seed: int, purpose: int, count: int) -> Mean:
        """In the planned shop's units."""
        simulator, parts = self.simulator, list[Array]()
        width, sampler = min(count, width_for(simulator)), simulator.sampler.seeded(seed, purpose)
        runner = runner_of(simulator, simulator.sequence_of(plan), sampler, width)
        for first in range(0, count, width):
            sample = runner(first, min(width, count - first), lambda: True)
            assert sample is not None
            parts.append(_values(simulator, sample)[: count - first] / simulator.grain)
        values, level = np.concatenate(parts), float(self.risk.level)
        if self.risk.kind == "mean":
            return mean_of(values)
        return (percentile_of if self.risk.kind == "p" else tail_mean_of)(values, level)

    def values_in(self, scenarios: Scenarios, plan: Plan) -> list[int]:
        simulator, count = self._in_parts(scenarios.parts), len(scenarios.weights)
        runner = PlanRunner(
            simulator, simulator.sequence_of(plan), simulator.sampler, padded(count)
        )
        times = scenarios.times[plan[0]]
        runner.held[plan[0], :count] = times
        np.add.at(runner.sample.workloads[:, :count], self.option_machine[plan[0]], times)
        return _values(simulator, runner.run())[:count].astype(np.int64).tolist()

    def sampled(self, count: int) -> Scenarios:
        simulator, held = self.simulator, np.zeros((len(self.law), count))
        sampler, workloads = (
            simulator.sampler.seeded(0, MODELLING),
            np.zeros((self.machine_count, count)),
        )
        for offset in range(int(np.diff(self.first_option).max())):
            options = np.minimum(self.first_option[:-1] + offset, self.first_option[1:] - 1)
            draw_plan(simulator.data, sampler, options, 0, held.ravel(), workloads)
        times = np.rint(held * _SCENARIO_PARTS / simulator.grain).astype(np.int64)
        return Scenarios(times, [1] * count, _SCENARIO_PARTS)

    def at_planned_times(self, sequence: Sequence) -> Plan | None:
        """None if a hard limit fails."""
        starts = planned_starts(planned_for(self._in_parts(1).data, np.float64, 2000), sequence)
        return None if starts is None else np.array([sequence.option, starts], np.int64)

    def _in_parts(self, grain: int) -> Simulator:
        if grain not in self._by_grain:
            self._by_grain[grain] = Simulator(self.simulator.shop, grain=grain)
        return self._by_grain[grain]

    def compact(self, plan: Plan) -> Plan:
        earliest = self.at_planned_times(self.simulator.sequence_of(plan))
        return plan if earliest is None else earliest

    def greedy_plan(self) -> Plan | None:
        plan = super().greedy_plan()
        return None if plan is None else self.compact(plan)


def _values(simulator: Simulator, sample: Sample) -> Array:
    ends = simulator.job_ends(sample)
    simulator.check_reach(ends.max())
    return simulator.value(simulator.terms(sample, ends))
