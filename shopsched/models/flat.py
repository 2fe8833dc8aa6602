"""From a Pyomo model to a `Matrix` and back.

A model that a user has changed may hold any Python object, and so may not pickle. Its matrix does.
"""

import io
import math
import pickle
from collections.abc import Callable, Iterable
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

    def __init__(self) -> None:
        self.variables: list[Term] = []
        self._numbers: dict[int, int] = {}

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
            near = abs(value - round(value)) < 1e-5
            variable.set_value(round(value) if near else value, skip_validation=True)


def flatten(
    model: Model, columns: Columns, whole: Iterable[Term] = (), over: Callable[[], bool] = bool
) -> Matrix:
    """The variables in `whole` become integers. Raises TimeoutError once `over` is true."""
    _refuse_the_unknown(model)
    row_lower, row_upper, row_start, unusual = [], [], [0], []
    column, coefficient = list[int](), list[float]()
    for row, constraint in enumerate(model.component_data_objects(pyo.Constraint, active=True)):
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
            raise InputError(f"the constraint {constraint.name} has no value: {error}") from None
        row_lower.append(least)
        row_upper.append(most)
        column += map(columns.number, terms.linear_vars)
        coefficient += terms.linear_coefs
        row_start.append(len(column))
        if terms.nonlinear_expr is not None:
            unusual.append(Unusual(constraint.name, row, _pickled(terms.nonlinear_expr, columns)))
    for ordered in model.component_data_objects(pyo.SOSConstraint, active=True):
        members = tuple((columns.number(v), float(weight)) for v, weight in ordered.get_items())
        unusual.append(Unusual(ordered.name, level=ordered.level, members=members))

    goal = _objective(model)
    priced = [columns.number(variable) for variable in goal.linear_vars]
    held_whole = [columns.number(variable) for variable in whole if not variable.fixed]
    lower, upper, integer = np.array([*map(_domain, columns.variables)], float).reshape(-1, 3).T
    cost = np.zeros(len(lower))
    cost[priced], integer[held_whole] = goal.linear_coefs, 1
    return Matrix(
        float(goal.constant),
        cost,
        lower.copy(),
        upper.copy(),
        integer > 0,
        np.array(row_lower, float),
        np.array(row_upper, float),
        np.array(row_start, np.int32),
        np.array(column, np.int32),
        np.array(coefficient, float),
        tuple(unusual),
    )


def _objective(model: Model) -> Term:
    goals = list(model.component_data_objects(pyo.Objective, active=True))
    if len(goals) != 1:
        raise InputError(f"the model has {len(goals)} active objectives; it needs one")
    terms = generate_standard_repn(goals[0].expr, quadratic=False)
    if not goals[0].is_minimizing() or not terms.is_linear():
        raise InputError(f"the objective {goals[0].name} must be linear, and to be minimised")
    return terms


def _refuse_the_unknown(model: Model) -> None:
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

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, part: float) -> Term:
            return x[part] if isinstance(part, int) else part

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
            bodies[part.row] += Unpickler(io.BytesIO(part.content)).load()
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
