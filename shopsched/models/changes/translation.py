"""A changed Pyomo model for CP-SAT.

At best the added rows go into the *twin*, the shop's own CP-SAT formulation, whose intervals beat
big-M by far. Otherwise every row is translated. Continuous variables are put on a grid.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from shopsched.instances.scaled import Array, Scaled
from shopsched.models import cpsat
from shopsched.models.changes.changed import denominator, in_whole_numbers
from shopsched.models.changes.in_pyomo import ChangedInPyomo
from shopsched.models.changes.timed import TIMED, Timed
from shopsched.models.changes.working import Working
from shopsched.models.formulation import TOLERANCE, Formulation
from shopsched.models.parts import Index, Term

_UNBOUNDED = 2**36  # steps of its grid, for a variable that has no bound
_FINEST_GRID = 10**6
_NO_LIMIT = 2**62
# What a schedule decides. Any other may be free in one formulation where the twin holds it.
_SAME = ("start", "end", "runs_on", "leads", "joins", "makespan")


def working(
    changed: ChangedInPyomo,
    formulation: Formulation,
    twin: Formulation,
    shop: Scaled,
    over: Callable[[], bool],
) -> Working | None:
    if changed.matrix.unusual or np.abs(changed.matrix.coefficient).max(initial=0) >= 1e15:
        return None
    if not changed.loosened and not twin.obstacle(shop, None):
        made = _Twin(changed, twin, formulation, shop, over).working()
        if made and not made.model.validate():
            return made
    made = _Whole(changed, formulation, over).working()
    return None if made.model.validate() else made


class _Translation:
    def __init__(
        self, changed: ChangedInPyomo, model: cpsat.Model, over: Callable[[], bool]
    ) -> None:
        self.changed, self.matrix, self.model, self.over = changed, changed.matrix, model, over
        self.own = len(changed.built.labels)
        self.added = range(changed.first_added, len(self.matrix.row_lower))
        self.terms: dict[int, Term] = {}  # for each column, times its grid
        self.is_exact = True
        first = self.matrix.row_start[changed.first_added]
        priced = np.flatnonzero(self.matrix.cost * (not changed.goal.is_own))
        self.touched = np.union1d(self.matrix.column[first:], priced).astype(int)
        self.grid = self._grids()

    def row(self, number: int) -> tuple[Array, Array]:
        part = slice(*self.matrix.row_start[number : number + 2])
        return self.matrix.column[part], self.matrix.coefficient[part]

    def _grids(self) -> Array:
        """A user's continuous variable gets the steps that the other terms of its rows can take."""
        matrix, grid = self.matrix, np.ones(len(self.matrix.cost), np.int64)
        is_loose = ~matrix.whole & (np.arange(len(grid)) >= self.own)

        def refine(column: int, numbers: Iterable[float]) -> None:
            for number in set(filter(math.isfinite, numbers)):
                finer = math.lcm(grid[column], denominator(number) or _FINEST_GRID)
                grid[column] = min(finer, _FINEST_GRID)

        for column in np.flatnonzero(is_loose).tolist():
            refine(column, (matrix.lower[column], matrix.upper[column]))
        for number in [*self.added] * 2 * bool(is_loose.any()):
            columns, factors = self.row(number)
            for at in np.flatnonzero(is_loose[columns] & (factors != 0)).tolist():
                steps = np.delete(factors / grid[columns], at)
                sides = matrix.row_lower[number], matrix.row_upper[number]
                refine(columns[at], (np.append(steps, sides) / factors[at]).tolist())
        return grid

    def new(self, column: int) -> Term:
        grid = self.grid[column]
        least = max(self.matrix.lower[column] * grid - TOLERANCE, -_UNBOUNDED)
        most = min(self.matrix.upper[column] * grid + TOLERANCE, _UNBOUNDED)
        self.terms[column] = self.model.new_int_var(math.ceil(least), math.floor(most), "")
        return self.terms[column]

    def total(self, columns: list[int], factors: list[int]) -> Term:
        return cpsat.cp_model.LinearExpr.weighted_sum([self.terms[c] for c in columns], factors)

    def add(self, number: int) -> int:
        if self.over():
            raise TimeoutError
        columns, factors = self.row(number)
        whole, scale, is_exact = in_whole_numbers((factors / self.grid[columns]).tolist())
        self.is_exact &= is_exact
        least = max((self.matrix.row_lower[number] - TOLERANCE) * scale, -_NO_LIMIT)
        most = min((self.matrix.row_upper[number] + TOLERANCE) * scale, _NO_LIMIT)
        total = self.total(columns.tolist(), whole)
        least, most = math.ceil(min(least, _NO_LIMIT)), math.floor(max(most, -_NO_LIMIT))
        return int(self.model.add_linear_constraint(total, least, most).index)

    def finish(self, formulation: Formulation, lift: Callable[[Array], Array]) -> Working:
        """With the added rows. It is faithful if it has lost no solution that could be best."""
        soft = dict(zip(map(self.add, self.added), self.changed.names, strict=True))
        reach = np.maximum(-self.matrix.lower, self.matrix.upper)[self.touched]
        is_whole = self.matrix.whole[self.touched].all() and (reach <= _UNBOUNDED).all()
        faithful = bool(self.is_exact and is_whole and not self.changed.loosened)
        return Working(self.model, formulation, soft, lift, faithful)

    def aim(self, working: Working) -> None:
        priced = np.flatnonzero(self.matrix.cost)
        whole, scale, is_exact = in_whole_numbers((self.matrix.cost / self.grid)[priced].tolist())
        self.model.minimize(self.total(priced.tolist(), whole))
        goal = self.model.proto.objective
        costs = {column: cost / scale for column, cost in zip(goal.vars, goal.coeffs, strict=True)}
        working.aim(costs, self.matrix.offset + goal.offset / scale)
        working.faithful &= is_exact


class _Whole(_Translation):
    """The model's variables keep their names, so that its own `assign` and `extract` serve."""

    def __init__(
        self, changed: ChangedInPyomo, formulation: Formulation, over: Callable[[], bool]
    ) -> None:
        super().__init__(changed, cpsat.Model(), over)
        self.formulation = formulation

    def working(self) -> Working:
        model, built, user = self.model, self.changed.built, self.changed.model
        model.__dict__.update(
            {name: getattr(user, name) for name in built.plain if name in vars(user)}
        )
        variables = list(map(self.new, range(len(self.grid))))
        families: dict[str, dict[Index, Term]] = defaultdict(dict)
        for (name, index), variable in zip(built.labels, variables, strict=False):
            families[name][index] = variable
        for family in user.component_objects(pyo.Var, descend_into=False):
            if (name := family.local_name) in families or not (len(family) or hasattr(model, name)):
                model.declare(name, family.doc, families[name].get(None, families[name]))
        for number in range(self.added.start):
            self.add(number)
        working = self.finish(self.formulation, lambda solution: solution / self.grid)
        self.aim(working)
        return working


class _Twin(_Translation):
    """Variables of one name and index mean the same in both formulations."""

    def __init__(
        self,
        changed: ChangedInPyomo,
        twin: Formulation,
        formulation: Formulation,
        shop: Scaled,
        over: Callable[[], bool],
    ) -> None:
        super().__init__(changed, twin.module.build(shop, None), over)
        self.twin, self.formulation, self.shop = twin, formulation, shop
        self.labels = changed.built.labels
        self.timed = Timed(self.model, self.labels)

    def counterpart(self, column: int) -> Term | None:
        name, index = self.labels[column]
        found = getattr(self.model, name, None)
        found = found.get(index) if isinstance(found, Mapping) else found
        return found if isinstance(found, cpsat.cp_model.LinearExpr) else None

    def _is_timed(self, column: int) -> bool:
        return column < self.own and self.labels[column][0] in TIMED

    def working(self) -> Working | None:
        """A variable that the twin lacks brings its rows, if those are few and need no other."""
        touched = [column for column in self.touched.tolist() if not self._is_timed(column)]
        lacking = [c for c in touched if c < self.own and self.counterpart(c) is None]
        own_terms = self.matrix.column[: self.matrix.row_start[self.added.start]]
        at = np.flatnonzero(np.isin(own_terms, lacking))
        defining = np.unique(np.searchsorted(self.matrix.row_start, at, "right") - 1).tolist()
        if 2 * len(defining) > self.added.start:
            return None
        for column in (*lacking, *(column for column in touched if column >= self.own)):
            self.new(column)
        needed = {*touched, *(column for row in defining for column in self.row(row)[0].tolist())}
        for column in needed - set(self.terms):
            if not self._is_timed(column):
                if (term := self.counterpart(column)) is None:
                    return None
                self.terms[column] = term
        for number in defining:
            self.add(number)
        working = self.finish(self.twin, self.lift)
        working.faithful &= all(self._covers(c) for c in touched if c < self.own)
        if not self.changed.goal.is_own:
            self.aim(working)
        else:
            goal = self.model.proto.objective
            working.aim(dict(zip(goal.vars, goal.coeffs, strict=True)), goal.offset)
        return working

    def _covers(self, column: int) -> bool:
        """Whether the twin allows a variable all that the model does."""
        if self.labels[column][0] not in _SAME and self.counterpart(column) is not None:
            return False
        least, most = cpsat.range_of(self.model, self.terms[column])
        return bool(least <= self.matrix.lower[column] and self.matrix.upper[column] <= most)

    def total(self, columns: list[int], factors: list[int]) -> Term:
        terms = list(zip(columns, factors, strict=True))
        plain = [(column, factor) for column, factor in terms if not self._is_timed(column)]
        timed = [
            (self.labels[column], factor) for column, factor in terms if self._is_timed(column)
        ]
        return super().total([c for c, _ in plain], [f for _, f in plain]) + self.timed.total(timed)

    @cached_property
    def _shared(self) -> list[tuple[int, Term]]:
        pairs = ((c, self.counterpart(c)) for c in range(self.own) if not self._is_timed(c))
        return [(column, term) for column, term in pairs if term is not None]

    def lift(self, solution: Array) -> Array:
        """The plan gives the model's own variables their least values, and the twin the rest. If
        the added rows have moved one that others hang on, the twin gives all that it has."""
        value, number = cpsat.reader(solution.tolist()), self.changed.columns.number
        plan = self.twin.module.extract(self.model, self.shop, value)
        pairs = self.formulation.module.assign(self.changed.model, self.shop, plan)
        planned = {number(variable): given for variable, given in pairs}
        shared = {column: value(term) for column, term in self._shared}
        added = {column: value(term) / self.grid[column] for column, term in self.terms.items()}
        for given in (shared | planned | added, planned | shared | added):
            values = np.zeros(len(self.grid)).clip(self.matrix.lower, self.matrix.upper)
            values[list(given)] = list(given.values())
            if not self.changed.broken(values):
                break
        return values
