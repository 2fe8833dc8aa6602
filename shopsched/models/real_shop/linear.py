"""What both Pyomo formulations of a real shop state alike."""

from collections.abc import Mapping
from typing import Generic

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop.linear import add_terms
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Model, Relation, Term
from shopsched.models.real_shop import setups, terms
from shopsched.models.real_shop.rules import add_rules
from shopsched.models.real_shop.sheet import D, Rule


class Sheet(Generic[D]):
    def __init__(self, name: str, data: D) -> None:
        self.model, self.data = pyo.ConcreteModel(name), data
        self.model.data = data

    def variable(self, name: str, maths: Maths, most: int) -> Term:
        self.model.add_component(name, pyo.Var(within=pyo.Integers, bounds=(0, most), doc=maths))
        return self.model.component(name)

    def variables(
        self,
        name: str,
        maths: Maths,
        bounds: Mapping[Index, tuple[int, int]],
        *,
        whole: bool = False,
    ) -> Term:
        within = pyo.Integers if whole else pyo.Reals
        return self._add(name, pyo.Var, bounds, within=within, bounds=dict(bounds), doc=maths)

    def expressions(self, name: str, maths: Maths, members: Mapping[Index, Term]) -> Term:
        return self._add(name, pyo.Expression, members, initialize=dict(members), doc=maths)

    def require(self, name: str, maths: Maths, relations: Mapping[Index, Relation]) -> None:
        self._add(name, pyo.Constraint, relations, rule=dict(relations), doc=maths)

    def imply(self, name: str, maths: Maths, rules: Mapping[Index, Rule]) -> None:
        """Each big-M is the least that the variables' bounds allow."""
        relations = {}
        for index, (slack, when, unless) in rules.items():
            off = sum(1 - each for each in when) + sum(unless)
            if (least := compute_bounds_on_expr(slack)[0]) < 0:
                relations[index] = slack - least * off >= 0
        self.require(name, maths, relations)

    def _add(
        self, name: str, kind: type, members: Mapping[Index, object], /, **given: Term
    ) -> Term:
        if not members:
            return {}
        self.model.add_component(name, kind(list(members), **given))
        return self.model.component(name)


def complete(sheet: Sheet, worked: Term) -> Model:
    """Add the rules, the setups and the objective to a model that has its machines' capacity."""
    model, data = sheet.model, sheet.data
    job_end = add_rules(sheet)
    total_setup = setups.add_neighbours(sheet, worked)
    if data.setups:
        _add_tours(sheet, worked)
    objective = add_terms(model, data, job_end) + terms.add_due_terms(sheet, job_end)
    setups.add_setup_loads(sheet)
    model.objective = pyo.Objective(
        expr=objective + data.shop.coefficients.total_setup * total_setup, doc=terms.OBJECTIVE
    )
    return model


def _add_tours(sheet: Sheet, worked: Term) -> None:
    data, model, z = sheet.data, sheet.model, sheet.model.follows
    between = {}
    earliest = {
        o: min(int(data.worked(m, data.head[o])) for m in data.eligible[o]) for o in data.operations
    }
    for index, a, b, m, time in setups.arcs(data):
        if a is None:
            continue
        busy = data.work_on(model, a, m) + time
        reach = max(0, data.latest[a] - data.shortest[a] + data.time[*a, m] + time - earliest[b])
        between[index] = worked[b] >= worked[a] + busy - reach * (1 - z[index])
    setups.add_line(sheet)
    sheet.require(
        "setup",
        Maths(
            r"V_b \ge V_a + p_{am} + s_{abm} - (H + s_{abm} + p_{am}) (1 - z_{abm})"
            r" \quad \forall a \ne 0, b, m",
            "The setup takes open time between neighbours. Without calendars V is S",
        ),
        between,
    )


def assign_rest(model: Model, plan: Plan) -> Assignment:
    """The variables that `complete` has added."""
    yield from setups.assign_neighbours(model, model.data, plan)
    yield from terms.assign_job_ends(model, model.data, plan)
