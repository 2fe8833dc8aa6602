"""Change a live model: the axle may not begin until the cover is done."""

import pyomo.environ as pyo

import shopsched

model = shopsched.formulate("brackets", "disjunctive")
model.cover_first = pyo.Constraint(expr=model.start["Axle", 1] >= model.end["Cover", 2])
result = shopsched.solve_model(model)
print(f"Pyomo: makespan {result.objective}, {result.status}")

model = shopsched.formulate("brackets", "interval")
model.add(model.start["Axle", 1] >= model.end["Cover", 2])
result = shopsched.solve_model(model)
print(f"CP-SAT: makespan {result.objective}, {result.status}")
