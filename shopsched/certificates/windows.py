"""Evidence for the argument `windows`: the cheap kinds first, until one reaches the aim."""

import math
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any

from shopsched.certificates.branching import Grower, Open
from shopsched.certificates.quest import Evidence, Quest
from shopsched.verifier.audit import Bound, Ticks
from shopsched.verifier.case import Case, Closed
from shopsched.verifier.windows import RELAXATIONS

Closer = Callable[[Case], Evidence]
_SMALL, _MOST_BRANCHED = 70, 1000  # operations
_LONGEST_TREE = 15.0  # seconds. The verifier takes no longer


def seek(quest: Quest) -> None:
    seeker, grower = _Seeker(quest), Grower(_machine_prices(quest))
    shop, size = seeker.shop, len(seeker.shop.operations)
    if quest.aim == inf:
        for close in (grower.leaf, grower.tree)[: 1 + (size <= _MOST_BRANCHED)]:
            with quest.spending(0.7, _LONGEST_TREE):
                seeker.offer_if_closed(close, inf)
        return
    sums = any(each.costs for each in shop.endings)
    if not sums and not shop.weights:
        return
    waits = size > _MOST_BRANCHED and not sums  # for an overload, as each offer takes seconds
    if not waits:
        seeker.offer(None, seeker.ceiling)
    if len(shop.weights) + sums > 1:
        seeker.raise_terms(grower.leaf)
    highest = seeker.ceiling if size <= _MOST_BRANCHED else seeker.aim
    seeker.bisect(grower.leaf, highest, 0.1 if sums else 0.5 if size <= _MOST_BRANCHED else 0.9)
    if waits and quest.evidence is None:
        seeker.offer(None, seeker.ceiling)
    if size <= _SMALL and not quest.done:
        with quest.spending(0.6, _LONGEST_TREE):
            seeker.offer_if_closed(grower.tree, seeker.aim)
    if len(shop.weights) > 1 and not quest.done:
        seeker.bisect(grower.boxes, seeker.aim, 0.5 if sums else 0.8)
    if sums and quest.schedule and not quest.done:
        seeker.price_sums()
    elif shop.weights.keys() == {"makespan"} and not quest.done:
        seeker.price_slots()
    if size <= _MOST_BRANCHED and not quest.done:
        seeker.climb(grower.tree)


def _machine_prices(quest: Quest) -> dict[str, int]:
    """Those of the run's bound by machine load, if it has left any."""
    prices, names = quest.notes.get("prices", ()), quest.instance.machine_names
    if quest.instance.problem != "flexible-job-shop" or len(prices) != len(names):
        return {}
    return {f"machine {name}": int(price) for name, price in zip(names, prices, strict=True)}


class _Seeker:
    """Costs are in the relaxed shop's grains."""

    def __init__(self, quest: Quest) -> None:
        self.quest, instance = quest, quest.instance
        self.shop = RELAXATIONS[instance.problem](instance, Ticks(instance, quest.ticks))
        self.aim, self.ceiling = self._grains(quest.aim), self._grains(quest.ceiling)
        # A term's variable, a value that it exceeds, and the step that shows so
        self._floors: list[tuple[int, int, Evidence | None]] = []

    def _grains(self, value: Any) -> Any:
        return inf if value == inf else math.ceil((value + self.shop.offset) / self.shop.grain)

    @property
    def certified(self) -> int:
        return self._grains(self.quest.certified)

    def case(self, below: Bound) -> Case:
        case = Case(self.shop, below - 1, self.quest.audit())
        for variable, value, _ in self._floors:
            case.narrow(variable, value + 1, inf)
        return case.settle()

    def offer(self, step: Evidence | None, below: Bound) -> None:
        for variable, value, lower in reversed(self._floors):
            step = {"rule": "split", "variable": variable, "at": value, "cases": [lower, step]}
        stated = None if below == inf else below
        self.quest.offer({"argument": "windows", "below": stated, "tree": step})

    def _closed(self, close: Closer, make: Callable[[], Case]) -> list[Evidence | None]:
        """The step that closes the case, if there is one."""
        try:
            return [close(make())]
        except Closed:
            return [None]
        except Open:
            return []

    def offer_if_closed(self, close: Closer, below: Bound) -> None:
        if not self.quest.done:
            for step in self._closed(close, lambda: self.case(below)):
                self.offer(step, below)

    def _highest(
        self, close: Closer, make: Callable[[int], Case], low: int, high: int, share: float
    ) -> tuple[int, list[Evidence | None]]:
        """The highest value above `low` whose case closes, as far as bisection gets in the time."""
        best: list[Evidence | None] = []
        guess, drop = (self.aim if make == self.case else high), 1 + high // 400
        with self.quest.spending(share):
            while low < high:
                trial = (low + high + 1) // 2
                if not best and trial < guess <= high:  # most often the answer is near the aim
                    trial, guess, drop = guess, guess - drop, 4 * drop
                if found := self._closed(close, lambda trial=trial: make(trial)):  # type: ignore[misc]
                    low, best = trial, found
                else:
                    high = trial - 1
        return low, best

    def bisect(self, close: Closer, high: int, share: float) -> None:
        below, best = self._highest(close, self.case, self.certified, high, share)
        for step in best:
            self.offer(step, below)

    def raise_terms(self, close: Closer) -> None:
        """Each term is bounded by itself first, since those bounds add up."""
        for term in self.shop.weights:
            variable = self.shop.variable(term)

            def below(value: int, variable: int = variable) -> Case:
                case = self.case(self.ceiling)
                case.narrow(variable, 0, value - 1)
                return case.settle()

            with suppress(Closed):
                case = self.case(self.ceiling)
                window = case.low[variable], case.high[variable] + 1
                value, best = self._highest(close, below, *window, 0.15)
                self._floors += [(variable, value - 1, step) for step in best]
        self.offer(None, self.ceiling)

    def climb(self, close: Closer) -> None:
        """By strides that grow while the trees are quick."""
        low, high, best, quest = self.certified, self.aim, list[Any](), self.quest
        stride, below = max(1, (high - low) // 4), low
        while low < high and not quest.over:
            trial, found, before = min(low + stride, high), list[Any](), quest.remaining
            with quest.spending(0.75 if best else 0.25, _LONGEST_TREE):
                found = self._closed(close, lambda trial=trial: self.case(trial))  # type: ignore[misc]
                high = high if found else trial - 1
            if found:
                low, below, best = trial, trial, found
                stride *= 2 if before - quest.remaining < 0.03 * before else 1
            elif stride <= max(1, low // 500):
                break
            else:
                stride = max(1, stride // 4)
        for step in best:
            self.offer(step, below)

    def price_sums(self) -> None:
        from shopsched.certificates.time_prices import for_sums

        step = None
        with self.quest.spending(0.9):
            step = for_sums(self.case(inf), self.quest, self.aim, self.ceiling)
        if step:
            self.offer(step, self.ceiling)

    def price_slots(self) -> None:
        from shopsched.certificates.time_prices import SlotPricer, left_by_the_run

        if step := left_by_the_run(self.quest):
            self.offer(step, step["horizon"] + 1)
        with suppress(Closed):
            pricer = SlotPricer(self.case(self.aim), self.quest)

            def close(case: Case) -> Evidence:
                if step := pricer(case):
                    return step
                raise Open

            if pricer.suits and not step:
                flexible = any(len(each.options) > 1 for each in self.shop.operations)
                self.bisect(close, self.aim, 0.8 if flexible else 0.3)
