"""A plan in a planner's words: its orders, its totals, and what a change did to them."""

from collections.abc import Iterator
from typing import NamedTuple

from shopsched.instances.base import Instance
from shopsched.instances.clock import Clock
from shopsched.instances.numbers import Number, figure
from shopsched.instances.schedule import Operation, Schedule
from shopsched.instances.wording import counted
from shopsched.views.scene import likely_span
from shopsched.views.words import length, moment, step_name

AIMS = {
    "weighted_tardiness": "lateness, counted by priority",
    "tardy_jobs": "late orders, counted by priority",
    "max_tardiness": "the worst lateness",
    "makespan": "the time until all is done",
    "weighted_completion": "the orders' ends, counted by priority",
    "weighted_earliness": "earliness, counted by priority",
    "total_setup": "the time for setups",
    "total_workload": "the work on all machines",
    "max_workload": "the work on the busiest machine",
}


class Order(NamedTuple):
    end: Number
    due: Number | None
    late: Number  # 0 if it is on time


def aim_of(shop: Instance) -> str:
    words = {AIMS.get(term, term.replace("_", " ")): w for term, w in shop.objective.items()}
    return " plus ".join(text if w == 1 else f"{figure(w)} × {text}" for text, w in words.items())


def named(row: Operation) -> str:
    return f"{row.job}, {step_name(row)}"


def orders_of(shop: Instance, rows: Schedule) -> dict[str, Order]:
    ends: dict[str, Number] = {}
    for row in rows:
        ends[row.job] = max(ends.get(row.job, 0), likely_span(row)[1])
    orders = {}
    for job in shop.jobs if ends else ():
        due = due if isinstance(due := getattr(job, "due", None), int | float) else None
        late = 0 if due is None else max(0, round(ends[job.name] - due, 9))
        orders[job.name] = Order(ends[job.name], due, late)
    return orders


class Totals(NamedTuple):
    late: int
    lateness: Number
    end: Number
    has_dates: bool

    @classmethod
    def of(cls, orders: dict[str, Order]) -> "Totals":
        lates = [order.late for order in orders.values() if order.late]
        end = max((order.end for order in orders.values()), default=0)
        dated = any(order.due is not None for order in orders.values())
        return cls(len(lates), round(sum(lates), 9), end, dated)


def headline(clock: Clock, orders: dict[str, Order]) -> tuple[str, str]:
    totals = Totals.of(orders)
    if not orders:
        return "No plan yet", "Press Plan to make one."
    if not totals.has_dates:
        return f"All is done at {moment(clock, totals.end)}", "No order has a due date."
    if not totals.late:
        return "Every order is on time", f"All is done at {moment(clock, totals.end)}."
    worst = max(orders, key=lambda name: orders[name].late)
    title = (
        f"{totals.late:,} of {counted(len(orders), 'order')} {'are' if totals.late > 1 else 'is'}"
    )
    by = f"{worst} by {length(clock, orders[worst].late)}"
    rest = f", and {length(clock, totals.lateness)} in all" if totals.late > 1 else ""
    return f"{title} late", f"{by}{rest}."


def difference(clock: Clock, change: Number, more: str, less: str) -> str:
    change = round(change, 9)
    return f"{length(clock, abs(change))} {more if change > 0 else less}" if change else "the same"


def cost(clock: Clock, before: dict[str, Order], after: dict[str, Order]) -> Iterator[str]:
    old, new = Totals.of(before), Totals.of(after)
    if (old.late, old.lateness) != (new.late, new.lateness):
        count = (
            f"still {new.late:,}" if old.late == new.late else f"from {old.late:,} to {new.late:,}"
        )
        change = difference(clock, new.lateness - old.lateness, "more", "less")
        yield f"Late orders: {count}. Lateness in all: {change}."
    elif new.has_dates:
        yield "Lateness is the same."
    if newly := [
        n for n, order in after.items() if order.late and n in before and not before[n].late
    ]:
        more = f" and {len(newly) - 4:,} more" if newly[4:] else ""
        yield f"Now late: {', '.join(newly[:4])}{more}."
    if old.end != new.end:
        yield f"All is done {difference(clock, new.end - old.end, 'later', 'sooner')}."
    elif not new.has_dates:
        yield "All is done at the same time as before."


def edit_in_words(edit: dict) -> str:
    def text(key: str) -> str:
        return str(edit[key]).replace("T", " ")

    match edit["kind"]:
        case "down":
            return f"{edit['name']} is out from {text('first')} to {text('last')}"
        case "shift":
            days = f" {edit['days']}" if edit["days"] else ""
            return (
                f"{edit['name'] or 'Everyone'} also works{days} {text('first')} to {text('last')}"
            )
        case "order" if "weight" in edit:
            return f"{edit['job']} has priority {edit['weight']}"
        case "order":
            due = "has no due date" if edit["due"] is None else f"is due {text('due')}"
            return f"{edit['job']} {due}"
        case "aim":
            return f"The aim is to lower {AIMS.get(edit['objective'], edit['objective'])}"
    return f"The order {edit['jobs'][0]['name']} is taken on"
