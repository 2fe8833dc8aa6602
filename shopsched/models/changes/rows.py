"""Whether values keep a CP-SAT model's constraints, worked out without CP-SAT."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, combinations, pairwise
from operator import mul
from typing import NamedTuple

from shopsched.instances.errors import InputError
from shopsched.models.parts import Term

Values = Sequence[int]
Test = Callable[[Values], bool]
Span = Callable[[Values], tuple[int, int] | None]  # an interval's start and end, if it is present


class Row(NamedTuple):
    enforced_by: list[int]
    test: Test

    def holds(self, x: Values) -> bool:
        return not all(truths(self.enforced_by, x)) or self.test(x)


def truths(literals: Sequence[int], x: Values) -> list[bool]:
    return [bool(x[each]) if each >= 0 else not x[~each] for each in literals]


def within(value: int, domain: Sequence[int]) -> bool:
    return any(domain[k] <= value <= domain[k + 1] for k in range(0, len(domain), 2))


def rows_of(proto: Term, first: int = 0) -> Iterator[Row]:
    rows = proto.constraints
    for number in range(first, len(rows)):
        row = rows[number]
        kind = next((kind for kind in _TESTS if getattr(row, f"has_{kind}")()), None)
        if kind is None and "{" in str(row):
            raise InputError(f"constraint {number} is of a kind that cannot be verified: {row}")
        test = _TESTS[kind](getattr(row, kind), rows) if kind else lambda _: True
        yield Row(list(row.enforcement_literal), test)


def _sum(part: Term) -> Callable[[Values], int]:
    columns, factors, offset = list(part.vars), list(part.coeffs), getattr(part, "offset", 0)
    return lambda x: sum(map(mul, factors, map(x.__getitem__, columns)), offset)


def _sums(parts: Term) -> Callable[[Values], list[int]]:
    each = list(map(_sum, parts))
    return lambda x: [value(x) for value in each]


def _span(row: Term) -> Span:
    literals, start, end = (
        list(row.enforcement_literal),
        _sum(row.interval.start),
        _sum(row.interval.end),
    )
    return lambda x: (start(x), end(x)) if all(truths(literals, x)) else None


def _linear(part: Term, _: Term) -> Test:
    total, domain = _sum(part), list(part.domain)
    return lambda x: within(total(x), domain)


def _counting(rule: Callable[[list[bool]], bool]) -> Callable[[Term, Term], Test]:
    def test(part: Term, _: Term) -> Test:
        literals = list(part.literals)
        return lambda x: rule(truths(literals, x))

    return test


def _equal_to(function: Callable[[list[int]], int | None]) -> Callable[[Term, Term], Test]:
    def test(part: Term, _: Term) -> Test:
        target, operands = _sum(part.target), _sums(part.exprs)
        return lambda x: target(x) == function(operands(x))

    return test


def _quotient(pair: list[int]) -> int | None:
    """Rounded toward zero."""
    a, b = pair
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) if b else None


def _remainder(pair: list[int]) -> int | None:
    return None if (quotient := _quotient(pair)) is None else pair[0] - pair[1] * quotient


def _interval(part: Term, _: Term) -> Test:
    start, size, end = _sum(part.start), _sum(part.size), _sum(part.end)
    return lambda x: 0 <= size(x) == end(x) - start(x)


def _no_overlap(part: Term, rows: Term) -> Test:
    spans = [_span(rows[number]) for number in part.intervals]
    return lambda x: all(
        a[1] <= b[0] for a, b in pairwise(sorted(filter(None, (span(x) for span in spans))))
    )


def _no_overlap_2d(part: Term, rows: Term) -> Test:
    sides = zip(part.x_intervals, part.y_intervals, strict=True)
    boxes = [(_span(rows[across]), _span(rows[up])) for across, up in sides]

    def test(x: Values) -> bool:
        present = [(a, b) for across, up in boxes if (a := across(x)) and (b := up(x))]
        return all(
            any(a[1] <= b[0] or b[1] <= a[0] for a, b in zip(one, other, strict=True))
            for one, other in combinations(present, 2)
        )

    return test


def _levels(changes: Iterator[tuple[int, int]]) -> list[int]:
    """From 0, after each moment's changes."""
    by_moment = Counter[int]()
    for moment, change in changes:
        by_moment[moment] += change
    return [0, *accumulate(by_moment[moment] for moment in sorted(by_moment))]


def _cumulative(part: Term, rows: Term) -> Test:
    spans = [_span(rows[number]) for number in part.intervals]
    demands, capacity = _sums(part.demands), _sum(part.capacity)

    def changes(x: Values) -> Iterator[tuple[int, int]]:
        for span, demand in zip(spans, demands(x), strict=True):
            if ends := span(x):
                yield from ((ends[0], demand), (ends[1], -demand))

    return lambda x: max(_levels(changes(x))) <= max(0, capacity(x))


def _reservoir(part: Term, _: Term) -> Test:
    moments, changes = _sums(part.time_exprs), _sums(part.level_changes)
    literals, least, most = list(part.active_literals), part.min_level, part.max_level

    def test(x: Values) -> bool:
        active = truths(literals, x) or [True] * len(moments(x))
        events = zip(moments(x), map(mul, changes(x), active), strict=True)
        return all(least <= level <= most for level in _levels(events))

    return test


def _all_different(part: Term, _: Term) -> Test:
    operands = _sums(part.exprs)
    return lambda x: len(set(operands(x))) == len(operands(x))


def _element(part: Term, _: Term) -> Test:
    index, target, choices = (
        _sum(part.linear_index),
        _sum(part.linear_target),
        list(map(_sum, part.exprs)),
    )
    return lambda x: 0 <= index(x) < len(choices) and choices[index(x)](x) == target(x)


def _table(part: Term, _: Term) -> Test:
    operands, flat, width, negated = (
        _sums(part.exprs),
        list(part.values),
        len(part.exprs),
        part.negated,
    )
    listed = {tuple(flat[k : k + width]) for k in range(0, len(flat), width or 1)}
    return lambda x: (tuple(operands(x)) in listed) != negated


def _automaton(part: Term, _: Term) -> Test:
    labels, first, final = _sums(part.exprs), part.starting_state, set(part.final_states)
    sources = zip(part.transition_tail, part.transition_label, strict=True)
    moves = dict(zip(sources, part.transition_head, strict=True))

    def test(x: Values) -> bool:
        state = first
        for label in labels(x):
            state = moves.get((state, label))
        return state in final

    return test


def _inverse(part: Term, _: Term) -> Test:
    forth, back = list(part.f_direct), list(part.f_inverse)
    return lambda x: all(0 <= x[v] < len(back) and x[back[x[v]]] == k for k, v in enumerate(forth))


def _touring(depot: int | None) -> Callable[[Term, Term], Test]:
    """One tour, or any number through a depot. A node with a loop is left out."""

    def test(part: Term, _: Term) -> Test:
        arcs, literals = list(zip(part.tails, part.heads, strict=True)), list(part.literals)
        nodes = sorted({node for arc in arcs for node in arc} - {depot})

        def holds(x: Values) -> bool:
            taken = [arc for arc, chosen in zip(arcs, truths(literals, x), strict=True) if chosen]
            if any(sorted(a[side] for a in taken if a[side] != depot) != nodes for side in (0, 1)):
                return False
            following = {a: b for a, b in taken if a not in (b, depot)}
            for node in [b for a, b in taken if a == depot] if depot == 0 else list(following)[:1]:
                while node in following:
                    node = following.pop(node)
            return not following

        return holds

    return test


_TESTS: dict[str, Callable[[Term, Term], Test]] = {
    "linear": _linear,
    "bool_or": _counting(any),
    "interval": _interval,
    "bool_and": _counting(all),
    "exactly_one": _counting(lambda truths: sum(truths) == 1),
    "at_most_one": _counting(lambda truths: sum(truths) <= 1),
    "bool_xor": _counting(lambda truths: sum(truths) % 2 == 1),
    "lin_max": _equal_to(max),
    "int_prod": _equal_to(math.prod),
    "int_div": _equal_to(_quotient),
    "int_mod": _equal_to(_remainder),
    "no_overlap": _no_overlap,
    "no_overlap_2d": _no_overlap_2d,
    "cumulative": _cumulative,
    "reservoir": _reservoir,
    "all_diff": _all_different,
    "element": _element,
    "table": _table,
    "automaton": _automaton,
    "inverse": _inverse,
    "circuit": _touring(None),
    "routes": _touring(0),
}
