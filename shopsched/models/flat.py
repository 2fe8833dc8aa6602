"""From a Pyomo model to a `Matrix` and back.

A model that a user has changed may hold any Python object, and so may not pickle. Its matrix does.
"""

import io
import math
import pickle
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, replace_expressions
from pyomo.repn import generate_standard_repn

from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Array
from shopsched.models.matrix import Matrix, Unusual
from shopsched.models.parts import Model, Term, Value

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix)


class Columns:
    """A model's variables, numbered as they are met."""

    def __init__(self, first: Iterable[Term] = ()) -> None:
        self.variables = list(first)
        self._numbers = {id(variable): number for number, variable in enumerate(self.variables)}

    def number(self, variable: Term) -> int:
        number = self._numbers.setdefault(id(variable), len(self.variables))
        if number == len(self.variables):
            self.variables.append(variable)
        return number

    def reader(self, solution: Array) -> Value:
        numbers, values = self._numbers, solution.tolist()
        return lambda v: round(values[numbers[id(v)]] if id(v) in numbers else v.value or v.lb or 0)

    def values(self) -> Array:
        return np.array([variable.value or 0 for variable in self.variables], float)

    def load(self, solution: Array) -> None:
        for variable, value in zip(self.variables, solution.tolist(), strict=True):
            if value != variable.value:
                variable.set_value(value if value % 1 else int(value), skip_validation=True)


class Rows:
    """Constraints, gathered after those of an earlier matrix on the same columns."""

    def __init__(self, columns: Columns, earlier: Matrix | None = None) -> None:
        self._columns, self._earlier = columns, earlier
        self._lower, self._upper, self._coefficient = list[float](), list[float](), list[float]()
        self._ends, self._column, self._unusual = list[int](), list[int](), list[Unusual]()

    def add(self, constraints: Iterable[Term], over: Callable[[], bool]) -> None:
        """Raises TimeoutError once `over` is true."""
        first = len(self._lower) + (len(self._earlier.row_lower) if self._earlier else 0)
        for row, constraint in enumerate(constraints, first):
            if over():
                raise TimeoutError
            try:
                lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
                terms = generate_standard_repn(body, quadratic=False)
                least = -math.inf if lower is None else lower - terms.constant
                most = math.inf if upper is None else upper - terms.constant
                if not (math.isfinite(sum(terms.linear_coefs)) and least < math.inf > -most):
                    raise ValueError("it holds a number that is not finite")
            except (TypeError, ValueError, ArithmeticError) as error:
                raise InputError(
                    f"the constraint {constraint.name} has no value: {error}"
                ) from None
            self._lower.append(least)
            self._upper.append(most)
            self._column += map(self._columns.number, terms.linear_vars)
            self._coefficient += terms.linear_coefs
            self._ends.append(len(self._column))
            if terms.nonlinear_expr is not None:
                content = _pickled(terms.nonlinear_expr, self._columns)
                self._unusual.append(Unusual(constraint.name, row, content))

    def add_ordered_sets(self, model: Model) -> None:
        for ordered in model.component_data_objects(pyo.SOSConstraint, active=True):
            members = tuple((self._columns.number(v), float(w)) for v, w in ordered.get_items())
            self._unusual.append(Unusual(ordered.name, level=ordered.level, members=members))

    def matrix(self, objective: Term, sense: int = 1, whole: Sequence[int] = ()) -> Matrix:
        """It minimises the objective times `sense`. The columns in `whole` become integers."""
        goal = generate_standard_repn(objective.expr, quadratic=False)
        if not goal.is_linear() or not math.isfinite(sum(goal.linear_coefs, goal.constant)):
            raise InputError(f"the objective {objective.name} must be linear, and finite")
        priced = [self._columns.number(variable) for variable in goal.linear_vars]
        domains = np.array([*map(_domain, self._columns.variables)], float)
        lower, upper, integer = domains.reshape(-1, 3).T
        cost = np.zeros(len(lower))
        cost[priced], integer[list(whole)] = goal.linear_coefs, 1
        before: Term = self._earlier[5:10] if self._earlier else ([], [], [0], [], [])
        least, most, starts, column, coefficient = before
        return Matrix(
            sense * float(goal.constant),
            sense * cost,
            lower.copy(),
            upper.copy(),
            integer > 0,
            np.append(least, self._lower),
            np.append(most, self._upper),
            np.append(starts, np.array(self._ends, int) + starts[-1]).astype(np.int32),
            np.append(column, self._column).astype(np.int32),
            np.append(coefficient, self._coefficient),
            tuple(self._unusual),
        )


def flatten(model: Model, columns: Columns, over: Callable[[], bool] = bool) -> Matrix:
    """Raises TimeoutError once `over` is true."""
    refuse_the_unknown(model)
    rows = Rows(columns)
    rows.add(model.component_data_objects(pyo.Constraint, active=True), over)
    rows.add_ordered_sets(model)
    if not (goal := objective_of(model)).is_minimizing():
        raise InputError(f"the objective {goal.name} must be linear, and to be minimised")
    return rows.matrix(goal)


def objective_of(model: Model) -> Term:
    goals = list(model.component_data_objects(pyo.Objective, active=True))
    if len(goals) != 1:
        raise InputError(f"the model has {len(goals)} active objectives; it needs one")
    return goals[0]


def refuse_the_unknown(model: Model) -> None:
    """No solver would see a disjunction or a logical constraint, so none may pass in silence."""
    for part in model.component_objects(active=True):
        unread = isinstance(part, ActiveComponent) and part.ctype not in _UNDERSTOOD
        if unread and any(each.active for each in part.values()):
            raise InputError(
                f"{part.name} is a {part.ctype.__name__}, which solvers do not read; turn it into "
                "constraints first, as pyo.TransformationFactory('gdp.bigm').apply_to(model) does"
            )


def _domain(variable: Term) -> tuple[float, float, bool]:
    if variable.fixed:
        return variable.value, variable.value, False
    if not (integer := variable.is_integer()) and not variable.is_continuous():
        raise InputError(f"the variable {variable.name} must be real, integer or binary")
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper, integer


def _pickled(expression: Term, columns: Columns) -> bytes:
    """With each variable as its column, an int, and each parameter as its value, a float."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: object) -> float | None:
            if isinstance(part, VarData):
                return columns.number(part)
            return float(pyo.value(part)) if isinstance(part, ParamData) else None

    Pickler(file := io.BytesIO()).dump(replace_expressions(expression, {}))
    return file.getvalue()


def expression_in(part: Unusual, x: Sequence[Term]) -> Term:
    """With a variable or a value for each column."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, item: float) -> Term:
            return x[item] if isinstance(item, int) else item

    return Unpickler(io.BytesIO(part.content)).load()


def rebuild(matrix: Matrix) -> Model:
    """A Pyomo model whose variable `x` has the matrix's columns."""
    model = pyo.ConcreteModel()
    lower, upper = matrix.lower.tolist(), matrix.upper.tolist()
    model.x = pyo.Var(
        range(len(lower)),
        domain=lambda _, i: pyo.Integers if matrix.whole[i] else pyo.Reals,
        bounds=lambda _, i: (lower[i], upper[i]),
    )
    x = list(model.x.values())

    def linear(columns: Array, coefficients: Array) -> Term:
        variables = [x[column] for column in columns.tolist()]
        return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=variables)

    # Some of Pyomo's interfaces refuse a row or an objective that has no variable.
    model.one = pyo.Var(bounds=(1, 1))
    bodies = [
        linear(matrix.column[a:b], matrix.coefficient[a:b]) if a < b else 0
        for a, b in pairwise(matrix.row_start.tolist())
    ]
    for number, part in enumerate(matrix.unusual):
        if part.row is None:
            weights = dict(part.members)
            ordered = pyo.SOSConstraint(
                var=model.x, index=list(weights), weights=weights, sos=part.level
            )
            model.add_component(f"ordered{number}", ordered)
        else:
            bodies[part.row] += expression_in(part, x)
    model.rows = pyo.ConstraintList()
    sides = zip(matrix.row_lower.tolist(), bodies, matrix.row_upper.tolist(), strict=True)
    for least, body, most in sides:
        if not isinstance(body, int):
            model.rows.add(body == most if least == most else (least, body, most))
        elif not least <= 0 <= most:
            model.rows.add(model.one <= 0)
    priced = np.flatnonzero(matrix.cost)
    model.objective = pyo.Objective(
        expr=linear(priced, matrix.cost[priced]) + (matrix.offset + 1) * model.one - 1
    )
    return model
