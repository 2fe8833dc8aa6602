"""The *working model*: a changed model as CP-SAT has it, and its way to the engines' process."""

import io
import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from shopsched.instances.scaled import Array, Scaled
from shopsched.models import cpsat
from shopsched.models.changes.changed import in_whole_numbers
from shopsched.models.changes.clash import name_a_clash
from shopsched.models.formulation import SOLUTION, Formulation, Parameters
from shopsched.models.neighbourhoods.decisions import Decisions
from shopsched.models.neighbourhoods.search import Search
from shopsched.models.parts import Term
from shopsched.runtime.run import Job

TAKEN = "taken"  # the note of what has become of the job's last plan
_ENGINES_OWN = set(vars(cpsat.cp_model.CpModel()))


class Parcel(NamedTuple):
    """A working model as plain data."""

    text: str
    parts: bytes
    formulation: Formulation
    soft: list[int]

    def opened(self) -> cpsat.Model:
        model = cpsat.Model()
        model.proto.parse_text_format(self.text)
        variable = model.get_int_var_from_proto_index

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, term: int | list[list[int]]) -> Term:
                if isinstance(term, int):
                    return variable(term) if term >= 0 else None
                columns, factors, [offset] = term
                return (
                    cpsat.cp_model.LinearExpr.weighted_sum([*map(variable, columns)], factors)
                    + offset
                )

        model.__dict__.update(Unpickler(io.BytesIO(self.parts)).load())
        return model


@dataclass
class Working:
    model: cpsat.Model
    formulation: Formulation  # whose `assign` and `extract` fit it
    soft: Mapping[int, str]  # the rows that the user has added, and their names
    lift: Callable[[Array], Array]  # from a solution to the values of the user's model
    faithful: bool = True  # whether what is proven of it holds for the user's model

    def aim(self, costs: Mapping[int, float], offset: float) -> None:
        """Minimise a multiple of the objective that is whole, and has no constant."""
        proto = self.model.proto
        whole, self._scale, is_exact = in_whole_numbers(list(costs.values()))
        proto.clear_floating_point_objective()
        proto.clear_objective()
        proto.objective.vars.extend(list(costs))
        proto.objective.coeffs.extend(whole)
        reach = (max(map(abs, proto.variables[column].domain)) for column in costs)
        self._offset = offset - (0 if is_exact else sum(reach) / (2 * self._scale))

    def bound_from(self, bound: int) -> float:
        """On the objective, from one on that multiple."""
        if self._scale == 1 and self._offset == int(self._offset):
            return bound + int(self._offset)
        return bound / self._scale + self._offset

    def parcel(self) -> Parcel:
        class Pickler(pickle.Pickler):
            def persistent_id(self, part: Term) -> int | list[list[int]] | None:
                if cpsat.is_variable(part):
                    return int(part.index)
                if isinstance(part, cpsat.cp_model.LinearExpr):
                    columns, factors, offset = cpsat.terms_of(part)
                    return [columns, factors, [offset]]
                return -1 if type(part).__module__.startswith(("pyomo", "ortools")) else None

        parts = parts_of(self.model) | {"parameters": None}
        Pickler(file := io.BytesIO()).dump(parts)
        return Parcel(str(self.model.proto), file.getvalue(), self.formulation, list(self.soft))


def parts_of(model: cpsat.Model) -> dict[str, object]:
    return {name: part for name, part in vars(model).items() if name not in _ENGINES_OWN}


def search(shop: Scaled, job: Job, parcel: Parcel, parameters: Parameters) -> bool:
    """The neighbourhood search, which sends each better solution and bound."""
    model = parcel.opened()
    model.parameters = dict(parameters)
    under_way = Search(Decisions(model, shop, parcel.formulation.module), parcel.soft, proves=True)
    sent: dict[str, object] = {}

    def send() -> None:
        if (best := under_way.descent.best) and sent.get(SOLUTION) != best.value:
            sent[SOLUTION] = best.value
            job.note(SOLUTION, best.solution)
        if sent.get("bound") != (bound := under_way.bound):
            sent["bound"] = bound
            job.prove(bound, "cpsat")
        if sent.get(TAKEN) is not (taken := under_way.taken):
            sent[TAKEN] = taken
            job.note(TAKEN, taken)

    under_way.run(job, send)
    return True


def clash(text: str, job: Job, rows: list[int]) -> None:
    """Narrow the rows of a model that has no solution."""
    whole = cpsat.Model()
    whole.proto.parse_text_format(text)
    whole.clear_objective()
    whole.clear_hints()

    def cannot_hold(kept: list[int], question: Job) -> bool:
        model = cpsat.Model()
        model.proto.copy_from(whole.proto)
        for number in set(rows) - set(kept):
            model.proto.constraints[number].copy_from(type(model.proto.constraints[number])())
        solution, settled = cpsat.best_solution(model, lambda: question.over, job.seed, {})
        return settled and solution is None

    name_a_clash(rows, cannot_hold, job)
