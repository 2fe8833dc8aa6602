"""Changes to a Pyomo model. Its own rows are flattened once, when it is built."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from shopsched.instances.scaled import Array, Scaled
from shopsched.models import flat
from shopsched.models.changes.changed import Goal, floor_of
from shopsched.models.formulation import Formulation
from shopsched.models.matrix import Matrix
from shopsched.models.parts import Index, Model, Term, Value

if TYPE_CHECKING:
    from shopsched.models.changes.working import Working

_TOLERANCE, _RELATIVE = 1e-6, 1e-10  # by which a row may be missed


class BuiltInPyomo:
    def __init__(self, model: Model) -> None:
        self.variables = list(model.component_data_objects(pyo.Var))
        self.constraints = _active(model, pyo.Constraint)
        self.named = _active(model, pyo.Expression)
        self.expressions = [part.expr for part in (*self.constraints, *self.named)]
        self.objective = model.objective.expr
        self.matrix = flat.flatten(model, flat.Columns(self.variables))
        self.labels: list[tuple[str, Index]] = [
            (family.local_name, index)
            for family in model.component_objects(pyo.Var)
            for index in family
        ]
        self.plain = set(vars(model)) - set(vars(pyo.ConcreteModel())) - set(model.component_map())

    def changes(self, model: Model, over: Callable[[], bool]) -> ChangedInPyomo:
        return ChangedInPyomo(model, self, over)


def _active(model: Model, kind: type) -> list[Term]:
    return list(model.component_data_objects(kind, active=True))


class ChangedInPyomo:
    """In `matrix` the formulation's rows come first, and each narrowed bound is a row too."""

    def __init__(self, model: Model, built: BuiltInPyomo, over: Callable[[], bool]) -> None:
        flat.refuse_the_unknown(model)
        self.model, self.built, self.columns = model, built, flat.Columns(built.variables)
        was, count = built.matrix, len(built.variables)
        parts = zip((*built.constraints, *built.named), built.expressions, strict=True)
        same = {id(part) for part, expression in parts if part.expr is expression}
        active = _active(model, pyo.Constraint)
        own = [each for each in active if id(each) in same]
        added = [each for each in active if id(each) not in same]
        intact = len(same) == len(built.expressions) and len(own) == len(built.constraints)
        rows = flat.Rows(self.columns, was if intact else None)
        rows.add(added if intact else own + added, over)
        rows.add_ordered_sets(model)

        goal = flat.objective_of(model)
        is_same = intact and goal.expr is built.objective and goal.is_minimizing()
        sense = 1 if goal.is_minimizing() else -1
        # Times are held whole, since rounding them afterward could break a user's constraint.
        timed = [k for k, (name, _) in enumerate(built.labels) if name in ("start", "end")]
        now = rows.matrix(goal, sense, timed)
        if is_same:  # in which a variable that has been fixed must not become a constant
            now = now._replace(cost=np.pad(was.cost, (0, len(now.cost) - count)), offset=was.offset)
        is_same = now.offset == was.offset and (now.cost[:count] == was.cost).all()
        is_own = bool(is_same and sense == 1 and not now.cost[count:].any())
        priced = np.flatnonzero(now.cost)
        floor = now.offset + floor_of(*(each[priced].tolist() for each in now[1:4]))
        self.goal = Goal(is_own, sense, floor, min(np.abs(now.cost[priced]).tolist(), default=1))

        lower, upper, whole = now.lower[:count], now.upper[:count], now.whole[:count]
        wider = (lower < was.lower) | (upper > was.upper) | (was.whole & ~whole & (lower < upper))
        self.loosened = not intact or bool(wider.any())
        narrowed = np.flatnonzero((lower > was.lower) | (upper < was.upper))
        self.first_added = len(own)
        self.names = [each.name for each in added]
        self.names += [f"the bounds of {built.variables[k].name}" for k in narrowed.tolist()]
        self.matrix = _with_bounds_as_rows(now, narrowed, was)
        self._own = own

    def working(
        self, formulation: Formulation, twin: Formulation, shop: Scaled, over: Callable[[], bool]
    ) -> Working | None:
        from shopsched.models.changes import translation

        return translation.working(self, formulation, twin, shop, over)

    def rounded(self, values: Array) -> Array:
        """An engine's values, with those that are meant as whole numbers made so."""
        near = self.matrix.whole | (np.abs(values - values.round()) < 1e-9)
        return np.where(near, values.round(), values)

    def broken(self, values: Array) -> str | None:
        matrix = self.matrix
        outside = (values < matrix.lower - _TOLERANCE) | (values > matrix.upper + _TOLERANCE)
        for column in np.flatnonzero(outside | (matrix.whole & (values != values.round()))):
            return f"the bounds of {self.columns.variables[column].name}"
        row = np.repeat(np.arange(count := len(matrix.row_lower)), np.diff(matrix.row_start))
        terms = matrix.coefficient * values[matrix.column]
        total, size = np.bincount(row, terms, count), np.bincount(row, np.abs(terms), count)
        if name := self._add_the_unusual(values, total):
            return name
        # The solvers that take such rows work to a relative tolerance.
        room = _TOLERANCE * (1 + bool(matrix.unusual) * np.abs(total)) + _RELATIVE * size
        missed = np.maximum(matrix.row_lower - total, total - matrix.row_upper)
        for number in np.flatnonzero(~(missed <= room)).tolist():
            at = number - self.first_added
            return self.names[at] if at >= 0 else str(self._own[number].name)
        return None

    def _add_the_unusual(self, values: Array, total: Array) -> str | None:
        """Returns the name of an ordered set that is broken."""
        for part in self.matrix.unusual:
            if part.row is not None:
                total[part.row] += pyo.value(flat.expression_in(part, values.tolist()))
                continue
            line = [column for column, _ in sorted(part.members, key=lambda member: member[1])]
            used = np.flatnonzero(np.abs(values[line]) > _TOLERANCE)
            if len(used) and used[-1] - used[0] >= part.level:
                return part.name
        return None

    def objective(self, values: Array) -> float:
        return math.fsum(self.matrix.cost * values) + self.matrix.offset

    def reader(self, values: Array) -> Value:
        return self.columns.reader(values)

    def load(self, values: Array) -> None:
        self.columns.load(values)


def _with_bounds_as_rows(matrix: Matrix, columns: Array, was: Matrix) -> Matrix:
    lower, upper, count = matrix.lower.copy(), matrix.upper.copy(), len(columns)
    lower[columns] = np.minimum(lower, np.resize(was.lower, len(lower)))[columns]
    upper[columns] = np.maximum(upper, np.resize(was.upper, len(upper)))[columns]
    ends = matrix.row_start[-1] + np.arange(1, count + 1)
    return matrix._replace(
        lower=lower,
        upper=upper,
        row_lower=np.append(matrix.row_lower, matrix.lower[columns]),
        row_upper=np.append(matrix.row_upper, matrix.upper[columns]),
        row_start=np.append(matrix.row_start, ends).astype(np.int32),
        column=np.append(matrix.column, columns).astype(np.int32),
        coefficient=np.append(matrix.coefficient, np.ones(count)),
    )
