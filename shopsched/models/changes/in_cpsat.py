"""Changes to a CP-SAT model."""

import hashlib
from collections.abc import Callable
from operator import mul

from shopsched.instances.scaled import Array, Scaled
from shopsched.models import cpsat
from shopsched.models.changes.changed import Goal, floor_of
from shopsched.models.changes.rows import rows_of, truths, within
from shopsched.models.changes.working import Working, parts_of
from shopsched.models.formulation import Formulation
from shopsched.models.parts import Term, Value


class BuiltForCpSat:
    def __init__(self, model: cpsat.Model) -> None:
        self.parts = parts_of(model) | {
            "variables": [*model.variables],
            "families": [*model.families],
        }
        self.domains, self.rows = _domains(model.proto), list(rows_of(model.proto))
        self.digest, self.objective = _digest(model.proto, len(self.rows)), _objective(model.proto)

    def changes(self, model: cpsat.Model, over: Callable[[], bool]) -> "ChangedForCpSat":
        return ChangedForCpSat(model, self)


def _domains(proto: Term) -> list[list[int]]:
    return [list(variable.domain) for variable in proto.variables]


def _digest(proto: Term, count: int) -> bytes:
    """Of the first constraints. Only a constraint's text shows all that is in it."""
    text = "".join(str(proto).split("\nconstraints {\n", count + 1)[1:count])
    last = str(proto.constraints[count - 1]) if 0 < count <= len(proto.constraints) else ""
    return hashlib.sha256((text + last).encode()).digest()


def _objective(proto: Term) -> tuple[dict[int, float], float, int]:
    """What is minimised, as terms and a constant, and the sense."""
    if proto.has_floating_point_objective():
        goal = proto.floating_point_objective
        factor = sense = -1 if goal.maximize else 1
    elif proto.has_objective():
        goal = proto.objective
        factor, sense = abs(goal.scaling_factor) or 1, -1 if goal.scaling_factor < 0 else 1
    else:
        return {}, 0, 1
    factor, terms = int(factor) if factor == int(factor) else factor, dict[int, float]()
    for column, cost in zip(goal.vars, goal.coeffs, strict=True):
        at, cost = (column, cost) if column >= 0 else (~column, -cost)
        terms[at] = terms.get(at, 0) + factor * cost
    return {column: cost for column, cost in terms.items() if cost}, factor * goal.offset, sense


def _lies_in(inner: list[int], outer: list[int]) -> bool:
    ranges = list(zip(outer[::2], outer[1::2], strict=True))
    ends = zip(inner[::2], inner[1::2], strict=True)
    return all(any(low <= a and b <= high for low, high in ranges) for a, b in ends)


class ChangedForCpSat:
    def __init__(self, model: cpsat.Model, built: BuiltForCpSat) -> None:
        self._model, self._built, proto = model, built, model.proto
        intact = _digest(proto, len(built.rows)) == built.digest
        own = built.rows if intact else []
        self._rows, self._domains = [*own, *rows_of(proto, len(own))], _domains(proto)
        pairs = zip(self._domains, built.domains, strict=False)
        moved = {k: _lies_in(now, then) for k, (now, then) in enumerate(pairs) if now != then}
        self._narrowed = [column for column, inside in moved.items() if inside]
        self.loosened = not intact or not all(moved.values())
        self._assumed = list(proto.assumptions)
        self._costs, self._offset, sense = objective = _objective(proto)
        costs, ranges = list(self._costs.values()), [self._domains[k] for k in self._costs]
        floor = self._offset + floor_of(costs, [r[0] for r in ranges], [r[-1] for r in ranges])
        self.goal = Goal(
            objective == built.objective, sense, floor, min(map(abs, costs), default=1)
        )

    def working(
        self, formulation: Formulation, twin: Formulation, shop: Scaled, over: Callable[[], bool]
    ) -> Working:
        """A copy, in which each narrowed domain and each assumption is a row."""
        model = cpsat.Model()
        model.__dict__.update(self._built.parts, parameters=self._model.parameters)
        (proto := model.proto).copy_from(self._model.proto)
        added = range(len(self._built.rows), len(self._rows))
        soft = {k: self._name(k) for k in added if not proto.constraints[k].has_interval()}
        for column in self._narrowed:
            domain = proto.variables[column].domain
            domain.clear()
            domain.extend(self._built.domains[column])
            soft[len(proto.constraints)] = f"the domain of {self._variable(column)}"
            row = proto.constraints.add().linear
            row.vars.append(column)
            row.coeffs.append(1)
            row.domain.extend(self._domains[column])
        for literal in self._assumed:
            soft[len(proto.constraints)] = f"the assumption {self._variable(literal)}"
            proto.constraints.add().bool_or.literals.append(literal)
        proto.assumptions.clear()
        working = Working(model, formulation, soft, lambda solution: solution)
        working.aim(self._costs, self._offset)
        return working

    def _variable(self, literal: int) -> str:
        name = self._model.proto.variables[column := max(literal, ~literal)].name
        return "not " * (literal < 0) + (name or f"variable {column}")

    def _name(self, number: int) -> str:
        """Its own, or else its place among those added, with what it says if that is short."""
        row, first = self._model.proto.constraints[number], len(self._built.rows)
        if row.name or number < first:
            own = (name for name, _, numbers in self._model.families if number in numbers)
            return row.name or next(own, f"constraint {number}")
        place = f"added constraint {number - first + 1}"
        if not row.has_linear() or len(row.linear.domain) != 2 or len(row.linear.vars) > 4:
            return place
        terms = zip(row.linear.coeffs, map(self._variable, row.linear.vars), strict=True)
        words = (f"{'+-'[c < 0]} {f'{abs(c)} ' * (abs(c) != 1)}{name}" for c, name in terms)
        least, most = row.linear.domain
        sides = [f">= {least}"] * (least > -(2**62)) + [f"<= {most}"] * (most < 2**62)
        limit = f"== {least}" if least == most else " and ".join(sides)
        condition = " and ".join(map(self._variable, row.enforcement_literal))
        text = f"{' '.join(words).removeprefix('+ ') or 0} {limit}"
        return f"{place}: {text}{f' if {condition}' * bool(condition)}"

    def broken(self, values: Array) -> str | None:
        x = values.tolist()
        for column, domain in enumerate(self._domains):
            if not (domain[0] <= x[column] <= domain[1] or within(x[column], domain)):
                return f"the domain of {self._variable(column)}"
        if not all(truths(self._assumed, x)):
            return "an assumption"
        return next((self._name(k) for k, row in enumerate(self._rows) if not row.holds(x)), None)

    def objective(self, values: Array) -> float:
        return (
            sum(map(mul, self._costs.values(), values[list(self._costs)].tolist())) + self._offset
        )

    def reader(self, values: Array) -> Value:
        return cpsat.reader(values.tolist())

    def load(self, values: Array) -> None:
        self._model.solution = values.tolist()
