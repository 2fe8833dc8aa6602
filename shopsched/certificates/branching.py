"""Trees that close a case, grown with the verifier's own rules."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from math import inf, sqrt
from typing import Any

from shopsched.certificates.overloads import in_all_pools, in_one_pool
from shopsched.certificates.quest import Evidence
from shopsched.verifier.audit import OverLimit
from shopsched.verifier.case import Case, Closed
from shopsched.verifier.windows import choices_of

_MOST_NODES = 80_000  # about 6 MB
_MOST_BOXES = 400
_MOST_CLASHING = 6
_WIDE = 10**18  # stands in for a window with no end
Holders = dict[str, dict[int, int]]


class Open(Exception):
    """The case has a schedule of the relaxed shop, or at least no rule here closes it."""


class Grower:
    """Each way to grow returns the step that closes a settled case, or raises `Open`."""

    def __init__(self, prices: dict[str, int]) -> None:
        self._prices = prices  # of pools, which are worth a try
        self._blame = Counter[int]()  # how often an operation has closed a case, in any tree
        self._nodes = 0

    def leaf(self, case: Case) -> Evidence:
        if step := in_one_pool(case, case.holders()) or in_all_pools(case, self._prices):
            return step
        raise Open

    def boxes(self, case: Case, depth: int = 0) -> Evidence:
        """Halve the windows of the terms that limit the pools, until each part is overloaded."""
        self._nodes = self._nodes + 1 if depth else 0
        try:
            return self.leaf(case)
        except Open:
            shop, low, high = case.shop, case.low, case.high
            terms = {shop.variable(t): w for t, w in shop.weights.items() if t != "total_workload"}
            variable = max(terms, key=lambda v: terms[v] * (high[v] - low[v]))
            if not low[variable] < high[variable] < inf or self._nodes > _MOST_BOXES:
                raise
        step = {"rule": "split", "variable": variable, "at": (low[variable] + high[variable]) // 2}
        return self._branch(case, step, self.boxes, depth)

    def tree(self, case: Case, depth: int = 0) -> Evidence:
        self._nodes = self._nodes + 1 if depth else 0
        if self._nodes > _MOST_NODES:
            raise OverLimit("the tree is too large")
        holders = case.holders()
        if step := in_one_pool(case, holders):
            self._blame.update(step["operations"])
            return step
        undecided = sum(len(options) > 1 for options in case.options)
        if undecided > 3 and depth % 3 == 0 and (step := in_all_pools(case, {})):
            return step
        steps = () if case.shop.never_idle else self._steps(case, holders)
        _, step = min(steps, key=lambda pair: pair[0], default=(0, None))
        if not (step := step or _last_resort(case, holders)):
            raise Open
        return self._branch(case, step, self.tree, depth)

    def _branch(self, case: Case, step: Evidence, grow: Any, depth: int) -> Evidence:
        size = len(step.get("operations", ()))
        step["cases"] = [None] * (size * (size - 1))
        case.audit.go_on(cells=(depth + 12) * len(case.low), depth=depth + 12)
        found: list[Evidence | None] = []
        for choice in choices_of(case, step):
            try:
                choice(child := case.copy())
                child.settle()
            except Closed as closed:
                blamed = step.get("operations", [step.get("operation", -1)])
                self._blame.update([*blamed, (closed.args[0] or -2) // 2])
                found.append(None)
            else:
                found.append(grow(child, depth + 1))
        return step | {"cases": found}

    def _steps(self, case: Case, holders: Holders) -> Iterator[tuple[float, Evidence]]:
        """What is wrong if all start at their earliest, each with the room that it leaves."""
        low, blame = case.low, self._blame
        high = [min(each, _WIDE) for each in case.high]
        for o, options in enumerate(case.options):
            if len(options) > 1:
                room = (high[2 * o] - low[2 * o] + 1) * len(options) / 2
                yield room / (2 + 2 * blame[o]), {"rule": "option", "operation": o}
        for pool, amounts in holders.items():
            capacity, least, best = case.shop.pools[pool].capacity, inf, None
            for chosen in _clashes(case, amounts, capacity):
                if len(chosen) == 2:
                    a, b = chosen
                    rooms = high[2 * b] - low[2 * a + 1], high[2 * a] - low[2 * b + 1]
                    room = sqrt((abs(rooms[0]) + 1) * (abs(rooms[1]) + 1))
                else:
                    room = sum(high[2 * o] - low[2 * o] + 1 for o in chosen)
                if (score := room / sum(1 + blame[o] for o in chosen)) < least:
                    least, best = score, chosen
            if best:
                yield least, {"rule": "order", "pool": pool, "operations": sorted(best)}


def _clashes(case: Case, amounts: dict[int, int], capacity: int) -> Iterator[tuple[int, ...]]:
    low, running = case.low, list[int]()
    for o in sorted(amounts, key=lambda o: low[2 * o]):
        running = [q for q in running if low[2 * q + 1] > low[2 * o]]
        if capacity == 1:
            pairs = ((q, o) for q in running)
            yield from (p for p in pairs if p not in case.ordered and p[::-1] not in case.ordered)
        elif low[2 * o + 1] > low[2 * o] and sum(amounts[q] for q in [*running, o]) > capacity:
            chosen = [o]
            for q in sorted(running, key=lambda q: (-amounts[q], case.high[2 * q] - low[2 * q])):
                if sum(amounts[each] for each in chosen) <= capacity:
                    chosen.append(q)
            decided = any((a, b) in case.ordered for a in chosen for b in chosen)
            if 1 < len(chosen) <= _MOST_CLASHING and not decided:
                yield tuple(chosen)
        running.append(o)


def _last_resort(case: Case, holders: Holders) -> Evidence | None:
    """Nothing overlaps, but twins may differ in order, a setup be missing or a job end early."""
    low, high, early = case.low, case.high, []
    for each in case.shop.endings:
        end = 2 * each.operation + 1
        if each.earliness and low[end] < min(each.opens, high[end]):
            early.append(
                (each.earliness * (min(each.opens, high[end]) - low[end]), end, each.opens)
            )
    if early or case.shop.setup or len(case.shop.operations[0].twins) > 1:
        pairs = (
            (low[2 * a] + low[2 * b], pool, [a, b])
            for pool, amounts in holders.items()
            for a, b in combinations(amounts, 2)
            if amounts[a] + amounts[b] > case.shop.pools[pool].capacity
            and (a, b) not in case.ordered
            and (b, a) not in case.ordered
        )
        if first := min(pairs, default=None):
            return {"rule": "order", "pool": first[1], "operations": first[2]}
    if not early or case.limit == inf:
        return None
    _, end, opens = max(early)
    return {"rule": "split", "variable": end, "at": (low[end] + min(opens, high[end]) - 1) // 2}
