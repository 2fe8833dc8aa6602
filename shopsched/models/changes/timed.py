"""Sums of variables that are indexed by time or by position, in a model that has none of those."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.models import cpsat
from shopsched.models.maths import AUXILIARY
from shopsched.models.parts import Index, Term

# Each is indexed by an operation, perhaps a machine, and a time. It is 1 for these starts. A job's
# position serves as its start.
TIMED = {
    "placed_at": lambda t, work: (t, t),
    "starts_at": lambda t, work: (t, t),
    "started": lambda t, work: (0, t),
    "running": lambda t, work: (t - work, t - 1),
}
Label = tuple[str, Index]
Way = tuple[Index, ...]  # an operation, and its machine if that is a choice


class Timed:
    def __init__(self, model: cpsat.Model, labels: Sequence[Label]) -> None:
        self._model, self._labels = model, labels
        self._positions: dict[str, Term] = model.declare("_position", AUXILIARY, {})
        self._indicators: dict[tuple[Index, ...], Term] = model.declare("_indicator", AUXILIARY, {})

    @cached_property
    def _starts(self) -> dict[Index, dict[Way, list[int]]]:
        """Those that each operation may have, where the formulation lists them."""
        starts: dict[Index, dict[Way, list[int]]] = defaultdict(lambda: defaultdict(list))
        for name, index in self._labels:
            if name in ("starts_at", "placed_at"):
                starts[index[:-1][:2]][index[:-1]].append(index[-1])
        return starts

    def total(self, terms: Iterable[tuple[Label, int]]) -> Term:
        by_operation = defaultdict(list)
        for (name, index), factor in terms:
            by_operation[index[:-1][:2]].append((name, index, factor))
        return sum(self._of(*each) for each in by_operation.items())

    def _of(self, operation: Index, terms: list[tuple[str, Index, int]]) -> Term:
        """One operation's terms are a function of its start on each machine."""
        model, start = self._model, self._start(operation)
        least, most = cpsat.range_of(model, start)
        ways = self._starts.get(operation) or {operation: list(range(least, most + 1))}
        steps = {way: np.zeros(max(most, starts[-1]) + 2, np.int64) for way, starts in ways.items()}
        for name, index, factor in terms:
            first, last = TIMED[name](index[-1], model.data.time.get(index[:-1], 0))
            if (first := max(first, 0)) <= (last := min(last, len(steps[index[:-1]]) - 2)):
                steps[index[:-1]][[first, last + 1]] += factor, -factor
        tables = {way: (np.array(at), steps[way].cumsum()[at]) for way, at in ways.items()}

        slope = next(
            (int(f[1] - f[0]) // int(t[1] - t[0]) for t, f in tables.values() if len(t) > 1), 0
        )
        if all(np.ptp(f - slope * t) == 0 for t, f in tables.values()):
            rests = (int(f[0] - slope * t[0]) * self._takes(way) for way, (t, f) in tables.items())
            return slope * start + sum(rests)
        return sum(term for way, table in tables.items() for term in self._by_value(way, *table))

    def _start(self, operation: Index) -> Term:
        if len(operation) == 2:
            return self._model.start[operation]
        if (job := operation[0]) not in self._positions:
            model, pairs = self._model, self._model.before.items()
            self._positions[job] = position = model.new_int_var(1, len(model.data.jobs), "")
            ahead = (y if b == job else 1 - y for (a, b), y in pairs if job in (a, b))
            model.add(position == 1 + sum(ahead))
        return self._positions[job]

    def _takes(self, way: Way) -> Term:
        return self._model.runs_on[way] if len(way) > 2 else 1

    def _by_value(self, way: Way, starts: Array, values: Array) -> Iterator[Term]:
        for value in np.unique(values[values != 0]).tolist():
            yield value * self._indicator(way, starts[values == value])

    def _indicator(self, way: Way, starts: Array) -> Term:
        if (key := (*way, starts.tobytes())) not in self._indicators:
            model, domain = self._model, cpsat.cp_model.Domain.from_values(starts.tolist())
            self._indicators[key] = chosen = model.new_bool_var("")
            there = [self._takes(way)] if len(way) > 2 else []
            start = self._start(way[:2])
            model.add_linear_expression_in_domain(start, domain).only_enforce_if(chosen)
            model.add_linear_expression_in_domain(start, domain.complement()).only_enforce_if(
                [~chosen, *there]
            )
            model.add_bool_and(there).only_enforce_if(chosen)
        return self._indicators[key]
