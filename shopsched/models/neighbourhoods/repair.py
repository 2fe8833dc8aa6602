"""From a schedule that breaks some constraints to one that keeps them.

Those constraints are made elastic: each may be missed, at a price far above the objective's. The
usual steps then descend, and free first the jobs that a missed constraint names.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.models import cpsat
from shopsched.models.neighbourhoods.decisions import NONE, Decisions, columns_in
from shopsched.models.neighbourhoods.descent import Descent, Incumbent

_LARGEST_SUM = 2**60


def tiers(decisions: Decisions, soft: Sequence[int]) -> list[Sequence[int]]:
    """The rows to make elastic: if that will do, none of those that define the user's variables."""
    rows, is_users = decisions.model.proto.constraints, decisions.family == ""
    plain = [number for number in soft if not is_users[list(columns_in(rows, number))].any()]
    return [plain] * (0 < len(plain) < len(soft)) + [soft] * bool(soft)


class Repair(Descent):
    def __init__(
        self,
        model: cpsat.Model,
        decisions: Decisions,
        soft: Sequence[int],
        over: Callable[[], bool],
    ) -> None:
        elastic = cpsat.Model()
        elastic.proto.copy_from(model.proto)
        self._count = len(model.proto.variables)
        domains = (list(variable.domain) for variable in model.proto.variables)
        self._reach = [max(-domain[0], domain[-1], 1) for domain in domains]
        self._misses: list[tuple[int, int]] = []  # a variable, and the row that it excuses
        self._jobs: dict[int, list[int]] = {}
        horizon = decisions.shop.magnitude
        rates = [rate for number in soft for rate in self._loosen(elastic, number, horizon)]
        self._price(elastic, rates)
        super().__init__(elastic, decisions, over)

    def _loosen(self, elastic: cpsat.Model, number: int, horizon: int) -> Iterator[float]:
        """Yields how many ticks a unit of each new variable counts as."""
        row = elastic.proto.constraints[number]
        if not row.has_linear():
            self._misses.append(((missed := elastic.new_bool_var("")).index, number))
            row.enforcement_literal.append(~missed.index)
            yield horizon
            return
        terms, domain = (
            list(zip(row.linear.vars, row.linear.coeffs, strict=True)),
            list(row.linear.domain),
        )
        most = sum(abs(coefficient) * self._reach[column] for column, coefficient in terms)
        timed = [abs(coefficient) for column, coefficient in terms if self._reach[column] > 1]
        rate = 1 / max(timed) if timed else horizon / 10 / max([1, *(abs(c) for _, c in terms)])
        for sign, limit in ((1, domain[0] if domain else 0), (-1, -domain[-1] if domain else 0)):
            if (slack := most + max(limit, 0)) < _LARGEST_SUM and (
                limit > -most or len(domain) > 2
            ):
                self._misses.append(((missed := elastic.new_int_var(0, slack, "")).index, number))
                self._reach.append(slack)
                row.linear.vars.append(missed.index)
                row.linear.coeffs.append(sign)
                yield rate

    def _price(self, elastic: cpsat.Model, rates: list[float]) -> None:
        """The objective stays, to break ties, if 64 bits have room for it."""
        goal, variables = elastic.proto.objective, elastic.proto.variables
        own = sum(map(abs, goal.coeffs)) or 1
        reaches = [variables[column].domain[1] for column, _ in self._misses]
        unit = max(100 * own, 1 / min(rates, default=1))
        if unit * np.dot(rates, np.array(reaches, float)) > _LARGEST_SUM:
            elastic.proto.clear_objective()
            goal, unit = elastic.proto.objective, 0
        goal.vars.extend(column for column, _ in self._misses)
        goal.coeffs.extend(max(1, round(unit * rate)) for rate in rates)

    def missed(self, best: Incumbent) -> list[int]:
        return [number for column, number in self._misses if best.solution[column]]

    def mended(self) -> Array | None:
        """The model's solution, once nothing is missed."""
        best = self.best
        return None if best is None or self.missed(best) else best.solution[: self._count]

    def blame(self, best: Incumbent) -> Array:
        blame = np.zeros(self.decisions.job_count)
        for number in self.missed(best):
            if number not in self._jobs:
                named = self.decisions.named_job
                columns = [
                    c for c in columns_in(self.model.proto.constraints, number) if c < len(named)
                ]
                self._jobs[number] = list(set(named[columns].tolist()) - {NONE})
            blame[self._jobs[number]] += 1 / max(1, len(self._jobs[number]))
        return blame
