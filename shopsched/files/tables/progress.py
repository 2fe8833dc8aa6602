"""What needs no planning: finished and cancelled work, and what is bought."""

import re
from collections import Counter, defaultdict
from fractions import Fraction
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.table import Table, is_blank, truth_of
from shopsched.files.values.names import loose_key, some
from shopsched.files.values.statuses import CANCELLED, FINISHED, HELD, is_bought, state_of
from shopsched.instances.numbers import Exact, exact

BOUGHT = "bought"
_HUNDRED = Fraction(100)
_MARKS = ("status", "finished", "supply", "done", "left", "progress")


def leave_out_finished(main: Draft) -> None:
    """Whole jobs lose their rows. The finished rows of other jobs stay, marked, since they may
    hold the job's values and links."""
    orders, routings = main.of_kind("orders"), [main, *main.of_kind("routings")]
    if not any(table.having(*_MARKS) for table in (main, *main.beside)):
        return
    for table in main.of_kind("materials"):  # a delivery that has come is stock
        _keep(table, [row for row in table.rows if _state(table, row, None) != CANCELLED])
    tables = [table for table in (*orders, *routings) if "job" in table]
    jobs = {table: _jobs(table) for table in tables}
    pieces = {j: p for table in tables for j, p in _quantities(table, jobs[table]).items()}
    marked = {table: bool(table.having(*_MARKS)) for table in tables}
    states = {
        table: [
            _state(table, row, pieces.get(job)) if marked[table] else None
            for job, row in zip(jobs[table], table.rows, strict=True)
        ]
        for table in tables
    }
    live = {t: {j for j, s in zip(jobs[t], states[t], strict=True) if not s} for t in tables}
    gone = _gone(main, jobs, live)
    if not any(live[table] - gone for table in orders or routings if table in live):
        main.shared.warn("Every row is finished or cancelled, so all are planned as if none were.")
        for table in tables:
            table.roles = ["ignore" if role in _MARKS else role for role in table.roles]
            table.used = {c: known for c, known in table.used.items() if table.roles[c] != "ignore"}
        return
    main.shared.gone |= gone
    for table in tables:
        _leave_out(table, jobs[table], states[table], gone)


def _jobs(table: Table) -> list[str]:
    """Each row's. An empty cell repeats the one above."""
    column, jobs, keys = table.having("job")[0], [""], dict[Any, str]()
    for _, cells in table.rows:
        if (cell := cells[column]) not in keys:
            keys[cell] = loose_key(cell)
        jobs.append(jobs[-1] if cell == "" else keys[cell])
    return jobs[1:]


def _quantities(table: Table, jobs: list[str]) -> dict[str, Any]:
    """Where each job's stands."""
    if "quantity" not in table:
        return {}
    column = table.having("quantity")[0]
    cells = ((job, row) for job, row in zip(jobs, table.rows, strict=True))
    return {job: (table, row, column) for job, row in cells if not is_blank(row[1][column])}


def _state(table: Table, row: Row, quantity: tuple[Table, Row, int] | None) -> str | None:
    """Why a row needs no planning, if it does not."""
    cells = row[1]
    for column in table.having("status"):
        if (state := state_of(cells[table.use(column)])) in (FINISHED, CANCELLED):
            return state
    for column in table.having("finished"):
        if truth_of(cells[table.use(column)]):
            return CANCELLED if "cancel" in str(table.headings[column]).lower() else FINISHED
    for column in table.having("supply"):
        placed = any(cells[place] != "" for place in table.having("machine", "centre"))
        if is_bought(cells[table.use(column)]) and (table.kind == "orders" or not placed):
            return BOUGHT
    done, left = table.optional(row, "done"), table.optional(row, "left")
    if done and left is None and quantity:
        left = max(0, quantity[0].value(*quantity[1:]) - done)
    return FINISHED if left == 0 or (share_in(table, row, "progress") or 0) >= 1 else None


def share_in(table: Table, row: Row, role: str) -> Exact | None:
    """80%, 80 or 0.8. Bare numbers are per cent where one of their column is too large for a
    factor."""
    if (column := table.find(role)) is None or is_blank(row[1][column]):
        return None

    def share(cell: Any, what: str) -> Exact:
        number = exact(table.number(cell.rstrip("% ") if isinstance(cell, str) else cell, what))
        return (
            number / _HUNDRED if str(cell).endswith("%") or _in_per_cent(table, column) else number
        )

    return table.parsed(row, column, share)


def _in_per_cent(table: Table, column: int) -> bool:
    known = table.used[column]
    if _in_per_cent not in known:
        bare = (str(cell) for cell in set(table.cells(column)) if not str(cell).endswith("%"))
        most = max(
            (float(found[0]) for text in bare if (found := re.match(r"\d+", text))), default=0
        )
        known[_in_per_cent] = most > (1 if table.roles[column] == "progress" else 5)
    return known[_in_per_cent]


def _gone(main: Draft, jobs: dict[Draft, list[str]], live: dict[Draft, set[str]]) -> set[str]:
    """The jobs that have nothing left: by their orders, or by all of their steps."""
    gone: set[str] = set()
    for kind in "orders", "routings":
        tables = [table for table in jobs if table.kind == kind]
        gone |= {job for t in tables for job in jobs[t]} - {job for t in tables for job in live[t]}
    for table in (
        table for table in main.of_kind("orders") if "product" in table and table in jobs
    ):
        products = (loose_key(cells[table.having("product")[0]]) for _, cells in table.rows)
        gone |= {job for job, product in zip(jobs[table], products, strict=True) if product in gone}
    return gone


def _keep(table: Draft, rows: list[Row]) -> None:
    if len(rows) < len(table.rows):
        table.with_rows(rows)


def _leave_out(table: Draft, jobs: list[str], states: list[str | None], gone: set[str]) -> None:
    rows, column, name = list[Row](), table.having("job")[0], ""
    shared = table.said[column].meaning == "product" and table.of_kind("orders")
    for job, state, row in zip(jobs, states, table.rows, strict=True):
        name = row[1][column] or name
        if state == BOUGHT:
            table.shared.gone |= {loose_key(row[1][c]) for c in table.having("product")}
        if (job in gone and (state or not shared)) or (state and table.kind == "orders"):
            continue
        if table.kind == "orders":
            row[1][column] = name
        if state:
            table.finished[id(row[1])] = state
            for start in table.having("fixed_start", "fixed"):
                row[1][start] = ""
        rows.append(row)
    _keep(table, rows)
    where = f" of {table.grid.place}" if table.grid.place else ""
    if counts := Counter(filter(None, states)):
        parts = [f"{count:,} {state} row{'s' * (count > 1)}" for state, count in counts.items()]
        table.shared.unused.append(" and ".join(parts) + where)
    _mention_words(table, where)


def _mention_words(table: Table, where: str) -> None:
    for column in table.having("status"):
        words = defaultdict(list)
        for cell in dict.fromkeys(table.cells(column)):
            words[state_of(cell)].append(repr(cell))
        for state, fate in (None, "is not known"), (HELD, "gives no date"):
            if words[state]:
                table.shared.warn(
                    f"The status {some(words[state])} under {table.headings[column]!r}{where} "
                    f"{fate}, so those rows are planned."
                )
