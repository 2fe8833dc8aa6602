"""What speaks for a flexible job shop in a table."""

from shopsched.files.columns.table import Table
from shopsched.files.doubts import Doubt, Way
from shopsched.files.layout import Claim, Evidence
from shopsched.files.values import dates

_REAL = ("deadline", "fixed_start", "after_jobs", "predecessors", "any_order", "needs", "max_lag")


def claim(table: Table) -> Claim:
    timed = table.having("time", "time_per_piece", "rate")
    if "operation" in table or ("machine" in table and (timed or "size" not in table)):
        return Claim(Evidence.ROUTES)
    moments = table.having("release", "due")
    if (
        any(map(_adds_to_the_shop, table.beside))
        or (moments and [table.said[c].meaning for c in table.having("machine_time")] == ["time"])
        or table.shared.hints.start
        or "start" in table.settings
        or table.having(*_REAL)
        or any(dates.is_date(cell) for column in moments for cell in table.cells(column))
        or any(table.said[column].pieces for column in table.having("machine_time"))
    ):
        return Claim(Evidence.ROUTES)
    moments += table.having("setup", "move", "wait", "queue", "lag")
    if moments := list(filter(table.cells, moments)):
        held, heading = table.roles[moments[0]] in ("release", "due"), table.headings[moments[0]]
        ways = [
            Way("problem", "flexible-job-shop", "to let jobs overtake" if held else "to keep it")
        ]
        ways.append(Way("problem", "flow-shop", "for one job order" if held else "to drop it"))
        if not held:
            ways.append(table.way(moments[0], "machine_time", "if it is a machine"))
        remark = "which two problems have" if held else "which a flow shop has not"
        cause = f"it has a time for each job and machine, and {heading!r}, {remark}"
        return Claim(Evidence.DATES, Doubt(cause, ways))
    return Claim()


def _adds_to_the_shop(table: Table) -> bool:
    """More than a flow shop can hold. A mere list of machines does not."""
    if table.kind == "machines":
        counts = {str(cell) for c in table.having("count", "capacity") for cell in table.cells(c)}
        return bool(
            counts - {"1"} or table.having("centre", "from", "closed_to", "efficiency", "load")
        )
    return bool(table.rows) and table.kind not in ("uncertainty", "products", "materials")
