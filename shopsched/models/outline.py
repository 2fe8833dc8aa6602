"""A built model's parts, each with the mathematics that stands beside its code."""

from dataclasses import dataclass
from typing import NamedTuple

from shopsched.models.maths import Maths
from shopsched.models.parts import Model


class Part(NamedTuple):
    name: str  # the model's attribute
    maths: Maths
    members: int


@dataclass(frozen=True)
class Outline:
    variables: list[Part]  # with the expressions that are defined from them
    objective: Maths
    constraints: list[Part]
    variable_count: int
    constraint_count: int


def outline_of(model: Model) -> Outline:
    if hasattr(model, "families"):
        return Outline(
            [
                Part(
                    name, maths, len(each) if isinstance(each := getattr(model, name), dict) else 1
                )
                for name, maths in model.variables
            ],
            model.goal,
            [Part(name, maths, len(rows)) for name, maths, rows in model.families],
            len(model.proto.variables),
            len(model.proto.constraints),
        )

    import pyomo.environ as pyo

    variables, expressions, constraints = (
        [Part(each.local_name, each.doc, len(each)) for each in model.component_objects(kind)]
        for kind in (pyo.Var, pyo.Expression, pyo.Constraint)
    )
    counts = [sum(part.members for part in parts) for parts in (variables, constraints)]
    return Outline(variables + expressions, model.objective.doc, constraints, counts[0], counts[1])
