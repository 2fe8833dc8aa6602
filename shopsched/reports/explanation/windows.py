"""The argument `windows`: its first choice, and the first leaf that has figures to show."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import Any

from shopsched.reports.explanation.story import Note, Story, some, written
from shopsched.reports.sketch import DARK, LIGHT, MOST_LANES, Span
from shopsched.verifier.case import Case
from shopsched.verifier.overload import supplies
from shopsched.verifier.relaxed import TERMS

_BINS = 120  # of a pool's prices, in a picture


class Windows(Story):
    def tell(self, note: Note) -> Iterator[str]:
        self.shop, tree, notes, seen = note["shop"], note["tree"], self.audit.notes, self.audit.seen
        if note["limit"] == math.inf:
            yield "Suppose that there were a schedule."
        elif "closed" in notes:
            yield (
                f"Suppose that a schedule had {self.objective} below "
                f"{self.cost(note['limit'] + 1)}."
            )
        splits = [rule for rule in notes if rule in ("split", "option", "order")]
        if splits:
            leaves = 1 + sum(1 for _ in _forks(tree))
            yield (
                f"The evidence divides all schedules into {leaves:,} cases, first by "
                f"{self.choice(tree)}."
            )
        if "time_prices" in notes:
            yield from self.time_prices(notes["time_prices"])
        elif "overload" in notes:
            if splits:
                yield f"In {seen['overload']:,} of them there is too much work. Take the first."
            yield from self.overload(notes["overload"])
            if splits and seen["closed"] > seen["overload"]:
                yield (
                    "In the others the jobs' own chains, with the orders that follow, take too "
                    "long."
                )
        elif "floor" in notes:
            yield from self.floor(notes["floor"]["case"])
        elif splits:
            yield "In each, the orders that follow leave an operation no time, or cost too much."
            if (notes["closed"]["variable"] or 0) in range(1, 2 * len(self.shop.operations)):
                yield "Take the first."
                yield from self.closed(**notes["closed"])
        else:
            yield from self.closed(**notes["closed"])

    def cost(self, grains: Any) -> str:
        return written(grains * self.shop.grain - self.shop.offset)

    def label(self, operation: int) -> str:
        return self.shop.operations[operation].label

    def choice(self, step: Note) -> str:
        if step["rule"] == "option":
            return f"the machine of {self.label(step['operation'])}"
        if step["rule"] == "order":
            return f"the order of {some(map(self.label, step['operations']))} on {step['pool']}"
        variable, terms = step["variable"], 2 * len(self.shop.operations)
        if variable >= terms:
            term = TERMS[variable - terms].replace("_", " ")
            return f"whether the {term} is over {self.span(step['at'])}"
        event = "ends" if variable % 2 else "starts"
        return f"whether {self.label(variable // 2)} {event} after {self.moment(step['at'])}"

    def floor(self, case: Case) -> Iterator[str]:
        ends = [
            (each.cost(end := case.low[2 * each.operation + 1]), end, each)
            for each in self.shop.endings
        ]
        ends.sort(key=lambda row: row[:2], reverse=True)
        jobs = (
            f"{self.shop.operations[e.operation].job} before {self.moment(end)}"
            for _, end, e in ends[:3]
        )
        yield f"Even with the shop to itself, a job takes its time: it cannot end {some(jobs)}."
        for term in ("total_workload", "max_workload"):
            if term in self.shop.weights:
                least = self.span(case.low[self.shop.variable(term)])
                yield f"On the quickest machines, the {term.replace('_', ' ')} is still {least}."

    def closed(self, case: Case, variable: int | None) -> Iterator[str]:
        if variable is None or variable >= 2 * len(case.options):
            yield from self.floor(case)
            return
        o, low, high = variable // 2, case.low[variable], case.high[variable]
        if high < low < math.inf:
            yield (
                f"What comes before {self.label(o)} lets it {'end' if variable % 2 else 'start'} "
                "at "
                f"{self.moment(low)} at the earliest, but it would have to by {self.moment(high)}."
            )
        else:
            yield (
                f"Then {self.label(o)} fits on none of its machines in the time that is left for "
                "it."
            )

    def overload(self, note: Note) -> Iterator[str]:
        case, chosen, prices = note["case"], note["operations"], note["prices"]
        if not note["needed"] > note["given"]:
            yield from self.floor(case)
            return
        first, last = (
            min(case.low[2 * o] for o in chosen),
            max(case.high[2 * o + 1] for o in chosen),
        )
        which = (
            "all operations"
            if 4 < len(chosen) == len(case.options)
            else some(map(self.label, chosen))
        )
        if last < math.inf:
            yield (
                f"With what must come before and after, {which} would have to be done between "
                f"{self.moment(first)} and {self.moment(last)}."
            )
        if any(len(case.options[o]) < len(self.shop.operations[o].options) for o in chosen):
            yield "Some have other machines, but those are ruled out already."
        needed, given = self.span(note["needed"]), self.span(note["given"])
        if {*prices.values()} == {1} and not note["work_price"]:
            yield f"They need {needed} of {some(prices)}, and at most {given} can be given to them."
        else:
            rates = [f"{price} on {p}" for p, price in sorted(prices.items(), key=lambda p: -p[1])]
            rates += [f"{note['work_price']} for any work"] * bool(note["work_price"])
            needed, given = (
                written(Fraction(note[k], self.ticks.in_unit)) for k in ("needed", "given")
            )
            yield (
                f"Let a unit of time cost {some(rates)}. Each on its cheapest machine, the "
                f"operations then cost {needed}, but all the time that they can have is worth "
                f"{given}."
            )
        pools = [self.shop.pools[name] for name in prices]
        if (
            last < math.inf
            and len(pools) == 1
            and pools[0].capacity == 1
            and not note["work_price"]
        ):
            self._draw_queue(case, chosen, next(iter(prices)), first, last)
        elif prices:
            room = supplies(case, chosen)
            top = max(prices.values()) or 1
            lanes: dict[str, list[Span]] = {
                p: [(0, room[p], prices[p] / top)]
                for p in prices
                if room.get(p, math.inf) < math.inf
            }
            if lanes:
                self.draw(
                    "The time that each can give to these operations; darker is dearer.", lanes
                )

    def _draw_queue(self, case: Case, chosen: list[int], pool: str, first: int, last: int) -> None:
        clock, lanes = self.shop.pools[pool].clock, dict[str, list[Span]]()
        done, queue = clock.worked(first), list[Span]()
        for o in sorted(chosen, key=lambda o: case.low[2 * o]):
            since, done = done, done + min(option.time for option in case.options[o])
            work = (
                max(first, clock.reached(since + 1) - 1),
                min(clock.reached(done), 2 * last + 1),
                DARK,
            )
            lanes[self.label(o)] = [(case.low[2 * o], case.high[2 * o + 1], LIGHT), work]
            queue.append((*work[:2], DARK if len(queue) % 2 else 0.7))
        caption = f"End to end on {pool}, the work (dark) passes the line. Each window is light."
        self.draw(
            caption,
            lanes if len(lanes) <= MOST_LANES else {pool: [(first, last, LIGHT), *queue]},
            last,
        )

    def time_prices(self, note: Note) -> Iterator[str]:
        step, paid, rent = note["step"], note["paid"], note["rent"]
        rows = {pool: row for pool, row in step["prices"].items() if any(n * p for n, p in row)}
        worth = {
            p: self.shop.pools[p].capacity * sum(n * price for n, price in row)
            for p, row in rows.items()
        }
        dearest = sorted(worth, key=lambda pool: -worth[pool])
        yield (
            "Put a price on each moment of each machine, and let every job choose its times as if "
            "it were alone."
        )
        if dearest:
            yield f"The dearest is {dearest[0]}, with {worth[dearest[0]] / rent:.0%} of all rent."
        if paid == math.inf:
            yield "Then some job finds no times at all."
        elif weight := step["cost_weight"]:
            paying, owed = (
                f"{float(each * self.shop.grain / weight):,.7g}" for each in (paid, rent)
            )
            yield (
                f"In rent and in their own part of the objective, the jobs then pay at least "
                f"{paying}. "
                f"No schedule can rent more than there is, which is worth {owed}, so the "
                "difference "
                "is objective."
            )
            if note["rest"]:
                yield f"The other terms add at least {self.cost(note['rest'])}."
        elif paid > rent > 0:
            yield (
                f"To end in time the jobs would still pay {100 * (paid - rent) / rent:.2g}% more "
                "than all the machines' time is worth, so some moment would be used twice."
            )
        lanes = {
            pool: self._binned(pool, rows[pool], step)
            for pool in rows
            if pool in dearest[:MOST_LANES]
        }
        if top := max((shade for spans in lanes.values() for _, _, shade in spans), default=0):
            shaded = {
                p: [(a, b, math.sqrt(s / top)) for a, b, s in spans] for p, spans in lanes.items()
            }
            self.draw("The prices over time. The darker, the more a moment there is worth.", shaded)

    def _binned(self, name: str, row: list[list[int]], step: Note) -> list[Span]:
        capacity, clock, _ = self.shop.pools[name]
        sums = [0, *accumulate(price for count, price in row for _ in range(count))]
        edges = sorted({step["horizon"] * k // _BINS for k in range(_BINS + 1)})
        paid = [sums[min(clock.worked(edge) // step["step"], len(sums) - 1)] for edge in edges]
        bins = zip(edges, edges[1:], paid, paid[1:], strict=False)
        return [(a, b, capacity * (more - less) / (b - a)) for a, b, less, more in bins]


def _forks(step: Any) -> Iterator[None]:
    """One for each case beyond the first of each step. What the verifier has not read is
    skipped."""
    waiting = [step]
    while waiting:
        step = waiting.pop()
        if isinstance(step, dict) and isinstance(cases := step.get("cases"), list):
            yield from (None for _ in cases[1:])
            waiting += cases
