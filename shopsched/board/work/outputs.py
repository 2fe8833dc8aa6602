"""The tasks that change nothing: a step's view, its files, and two steps side by side."""

from pathlib import Path
from tempfile import TemporaryDirectory

from shopsched.board.steps import Record, Refusal, Step
from shopsched.board.work import words
from shopsched.board.work.shelf import Shelf
from shopsched.board.work.viewing import view_of
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import figure
from shopsched.instances.real_shop.pinning import pinned
from shopsched.problems import problem_of
from shopsched.problems.sources import write
from shopsched.promising.clocks import moment_on, span_on
from shopsched.reports.document import answer_fields
from shopsched.reports.result import Result
from shopsched.reports.summary import percent
from shopsched.views.words import length, moment


def view(shelf: Shelf, step: Step) -> bytes:
    rows = shelf.rows(step)
    return view_of(step, pinned(shelf.shop(step), rows, step.pins), rows, shelf.result(step))


def download(shelf: Shelf, step: Step, what: str, ending: str) -> bytes:
    rows, result = shelf.rows(step), shelf.result(step)
    shop = pinned(shelf.shop(step), rows, step.pins)
    with TemporaryDirectory() as folder:
        path = Path(folder, f"{what}.{ending}")
        try:
            if what == "shop":
                write(shop, path)
            elif result is None:
                raise Refusal(409, "There is no plan that keeps every rule yet. Press Plan first.")
            else:
                document = result | {"operations": [] if step.draft else rows.to_rows()}
                Result(**answer_fields(document, shop)).write(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), path.name)) from None
        return path.read_bytes()


def compare(shelf: Shelf, first: Step, second: Step) -> Record:
    """`change` is above 0 where an order ends later in the second."""
    clock, other = shelf.shop(first).clock, shelf.shop(second).clock
    if bool(clock.start) != bool(other.start):
        raise Refusal(422, "Only one of the two has dates, so they cannot be compared.")
    one, two = (words.orders_of(shelf.shop(each), shelf.rows(each)) for each in (first, second))
    if not one or not two:
        raise Refusal(422, "Both need a plan first.")
    two = {
        name: each._replace(
            end=moment_on(each.end, other, clock), late=span_on(each.late, other, clock)
        )
        for name, each in two.items()
    }

    def told(order: words.Order | None) -> str:
        if order is None:
            return "not in it"
        late = f", {length(clock, order.late)} late" if order.late else ""
        return moment(clock, order.end) + late

    orders = []
    for name in one | two:
        a, b = one.get(name), two.get(name)
        if a is None or b is None or (a.end, a.late) != (b.end, b.late):
            change = (b.end - a.end or b.late - a.late) if a and b else 0
            text = words.difference(clock, b.end - a.end, "later", "sooner") if a and b else ""
            orders.append({"texts": [name, told(a), told(b), text], "change": change})
    totals = [_totals(shelf, first, first, one), _totals(shelf, second, first, two)]
    return {
        "totals": [[label, totals[0][label], totals[1][label]] for label in totals[0]],
        "orders": sorted(orders, key=lambda order: -abs(order["change"])),
        "same": len(one | two) - len(orders),
    }


def _totals(shelf: Shelf, step: Step, first: Step, orders: dict[str, words.Order]) -> Record:
    shop, clock, totals = shelf.shop(step), shelf.shop(first).clock, words.Totals.of(orders)
    use, result = (
        problem_of(shop).view.machine_use(shop, shelf.rows(step)),
        shelf.result(step) or {},
    )
    busiest = max(use, key=use.__getitem__)
    return {
        "Orders late": f"{totals.late:,} of {len(orders):,}",
        "Lateness in all": length(clock, totals.lateness) if totals.late else "none",
        "All is done": moment(clock, totals.end),
        "Busiest": f"{busiest}, {use[busiest]:.0%}",
        "Score": f"{figure(result.get('objective'))} ({words.aim_of(shop)})",
        "Gap": percent(result.get("gap")),
        "Keeps every rule": "no" if step.draft else "yes",
    }


TASKS = {"view": view, "download": download, "compare": compare}
