"""Random changes to a live model, and a judge of the answer that is not the package's."""

from collections.abc import Mapping

import pyomo.environ as pyo
from ortools.sat.python import cp_model


def add(model, relation, name=None):
    if hasattr(model, "proto"):
        row = model.add(relation)
        return row.with_name(name) if name else row
    name = name or f"added{len(model.component_map())}"
    model.add_component(name, pyo.Constraint(expr=relation))
    return model.component(name)


def aim(model, objective, maximise=False):
    if hasattr(model, "proto"):
        (model.maximize if maximise else model.minimize)(objective)
    else:
        model.objective.deactivate()
        model.mine = pyo.Objective(expr=objective, sense=pyo.maximize if maximise else pyo.minimize)


def value(model, term):
    return model.value(term) if hasattr(model, "proto") else pyo.value(term)


def integer(model, name, most):
    if hasattr(model, "proto"):
        return model.new_int_var(0, most, name)
    model.add_component(name, pyo.Var(within=pyo.Integers, bounds=(0, most)))
    return model.component(name)


def families(model):
    """The formulation's variables that have bounds, family by family."""
    if hasattr(model, "proto"):
        parts = (getattr(model, name) for name, _ in model.variables)
        listed = (list(part.values()) if isinstance(part, Mapping) else [part] for part in parts)
        found = [[v for v in each if isinstance(v, cp_model.IntVar)] for each in listed]
    else:
        listed = (family.values() for family in model.component_objects(pyo.Var))
        found = [[v for v in each if v.ub is not None] for each in listed]
    return [each for each in found if each]


def change_at_random(model, rng):
    """The rows cut off the solution that the model holds, or come near it."""
    pools, own = families(model), integer(model, "own", 3)

    def some(count):
        pool = rng.choices(pools, [min(len(each), 6) for each in pools])[0]
        used = [each for each in pool if value(model, each)] or pool
        return [rng.choice(rng.choice([pool, used])) for _ in range(count)]

    terms = [(some(rng.choice([2, 3, 5])), rng.random()) for _ in range(rng.randint(1, 2))]
    rows = []
    for variables, chance in terms:
        total = sum(rng.choice([-1, 1, 2]) * each for each in variables)
        rows.append((total, value(model, total) + rng.choice([-1, -1, 0]), chance < 0.3))
    goal = sum(rng.choice([-1, 1, 3]) * each for each in some(3) + some(2))
    for total, most, is_eased in rows:
        add(model, total - own <= round(most) if is_eased else total <= round(most))
    if rng.random() < 0.4:
        aim(model, rng.choice([1, 0.25]) * goal + 2 * own + 1, rng.random() < 0.3)


def holds(model):
    """Whether the solution that it holds keeps every row."""
    if not hasattr(model, "proto"):
        rows = model.component_data_objects(pyo.Constraint, active=True)
        return all(row.slack() >= -1e-6 for row in rows)
    copy, solver = cp_model.CpModel(), cp_model.CpSolver()
    copy.proto.copy_from(model.proto)
    copy.clear_hints()
    for index, given in enumerate(model.solution):
        copy.add(copy.get_int_var_from_proto_index(index) == given)
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    return solver.solve(copy) == cp_model.OPTIMAL
