"""The added rows in terms of the formulation's variables, which a problem may know as keys."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from shopsched.instances.scaled import Array
from shopsched.models import cpsat
from shopsched.models.changes.rows import truths
from shopsched.models.changes.working import Working
from shopsched.models.neighbourhoods.subproblem import Affine
from shopsched.models.parts import Index, Term

Label = tuple[str, Index]  # a variable's name and index
_CHOSEN = ("runs_on",)  # binaries that a search of the shop decides for itself


class Demand(NamedTuple):
    """The sum of the terms is at most `most`."""

    terms: dict[Label, int]
    most: int


class Demands:
    def __init__(self, working: Working) -> None:
        self._proto, self._soft, model = working.model.proto, working.soft, working.model
        self._labels: dict[int, Label] = {}
        for name, _ in model.variables:
            family = getattr(model, name)
            for index, each in family.items() if isinstance(family, Mapping) else [(None, family)]:
                if cpsat.is_variable(each):
                    self._labels.setdefault(each.index, (name, index))
        goal = self._proto.objective
        costs = dict(zip(goal.vars, goal.coeffs, strict=True))
        self.objective = {self._labels[v]: cost for v, cost in costs.items() if v in self._labels}

        self.plain: list[Demand] = []  # which always hold
        self._others: list[Term] = []  # which hang on the user's own variables
        for row in (self._proto.constraints[number] for number in self._soft):
            found = None if len(row.enforcement_literal) else self._linear(row, None)
            self.plain += found or ()
            self._others += [row] * (found is None)

        # Demands that may be missed, and what a unit of that costs
        overruns = {v: each for row in self._others for v, each in self._overruns(row, costs)}
        self.overruns = list(overruns.values())
        self.knows_objective = len(self.objective) + len(overruns) == len(costs)

    def _overruns(
        self, row: Term, costs: dict[int, int]
    ) -> Iterator[tuple[int, tuple[Demand, float]]]:
        """Where a row says that a priced variable of the user's is at least some sum of ours."""
        sides = []  # each at most 0
        if row.has_linear() and len(row.linear.domain) == 2:
            (least, most), columns, factors = (
                row.linear.domain,
                [*row.linear.vars],
                [*row.linear.coeffs],
            )
            sides += [Affine(columns, factors, -most)] * (most < 2**62)
            sides += [Affine(columns, [-each for each in factors], least)] * (least > -(2**62))
        elif row.has_lin_max() and (target := Affine.of(row.lin_max.target)).coefficients == [1]:
            for columns, factors, offset in map(Affine.of, row.lin_max.exprs):
                sides.append(
                    Affine(columns + target.columns, [*factors, -1], offset - target.offset)
                )
        for columns, factors, offset in sides if not len(row.enforcement_literal) else ():
            pairs = list(zip(columns, factors, strict=True))
            terms = {self._labels[v]: factor for v, factor in pairs if v in self._labels}
            own = [(v, factor) for v, factor in pairs if v not in self._labels]
            if terms and len(own) == 1 and own[0][1] < 0 < costs.get(own[0][0], 0):
                yield own[0][0], (Demand(terms, -offset), costs[own[0][0]] / -own[0][1])

    @property
    def are_all_plain(self) -> bool:
        return not self._others

    def settled(self, solution: Array) -> Iterator[Demand]:
        """The others, with the user's binaries and the orders of intervals as in a solution."""
        values = solution.tolist()
        for row in self._others:
            if all(truths(list(row.enforcement_literal), values)):
                yield from (
                    self._apart(row, values)
                    if row.has_no_overlap()
                    else self._linear(row, values) or ()
                )

    def _linear(self, row: Term, values: list[int] | None) -> list[Demand] | None:
        for kind in ("bool_or", "bool_and"):
            if getattr(row, f"has_{kind}")() and len(literals := list(getattr(row, kind).literals)):
                total = Affine(
                    [max(x, ~x) for x in literals],
                    [1 if x >= 0 else -1 for x in literals],
                    sum(x < 0 for x in literals),
                )
                return self._between(
                    total, 1 if kind == "bool_or" else len(literals), len(literals), values
                )
        if not row.has_linear() or len(row.linear.domain) != 2:
            return None
        least, most = row.linear.domain
        return self._between(
            Affine(list(row.linear.vars), list(row.linear.coeffs), 0), least, most, values
        )

    def _between(
        self, total: Affine, least: int, most: int, values: list[int] | None
    ) -> list[Demand] | None:
        """Without the sides that cannot be reached."""
        terms, constant, lowest, highest = dict[Label, int](), total.offset, 0, 0
        for column, factor in zip(total.columns, total.coefficients, strict=True):
            domain, label = list(self._proto.variables[column].domain), self._labels.get(column)
            is_binary = domain[0] >= 0 and domain[-1] <= 1
            if values is not None and is_binary and not (label and label[0] in _CHOSEN):
                constant += factor * values[column]
            elif label is None:
                return None
            else:
                terms[label] = terms.get(label, 0) + factor
                lowest += min(factor * domain[0], factor * domain[-1])
                highest += max(factor * domain[0], factor * domain[-1])
        above = Demand({label: -factor for label, factor in terms.items()}, constant - least)
        below = Demand(terms, most - constant)
        return [below] * (highest > below.most) + [above] * (-lowest > above.most)

    def _apart(self, row: Term, values: list[int]) -> Iterator[Demand]:
        rows = (self._proto.constraints[number] for number in row.no_overlap.intervals)
        present = (
            each.interval for each in rows if all(truths(list(each.enforcement_literal), values))
        )
        spans = [(Affine.of(each.start), Affine.of(each.end)) for each in present]
        for (_, end), (start, _) in pairwise(sorted(spans, key=lambda span: span[0].at(values))):
            factors = end.coefficients + [-factor for factor in start.coefficients]
            overlap = Affine(end.columns + start.columns, factors, end.offset - start.offset)
            yield from self._between(overlap, -(2**62), 0, values) or ()
