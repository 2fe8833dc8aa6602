"""Its tables, text formats and flags, gathered."""

import dataclasses
from collections.abc import Callable
from datetime import date

from shopsched.files import dates
from shopsched.files.doubts import Doubt, Way
from shopsched.files.flexible_job_shop import sheets
from shopsched.files.flexible_job_shop.table import DEADLINES_AS_DUE, from_table, needs_due_dates
from shopsched.files.flexible_job_shop.template import template_sheets
from shopsched.files.flexible_job_shop.text import TEXT_FORMATS
from shopsched.files.layout import Claim, Evidence, Flags, Layout
from shopsched.files.table import Table
from shopsched.files.workbook_writing import Form
from shopsched.instances.base import Objective
from shopsched.instances.errors import notice
from shopsched.instances.flexible_job_shop.hours import OpenHours
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact, plain
from shopsched.instances.schedule import Operation

_REAL = ("deadline", "fixed_start", "after_jobs", "predecessors", "any_order", "needs", "max_lag")


class FlexibleLayout(Layout[FlexibleJobShop]):
    kind = FlexibleJobShop
    from_table = staticmethod(from_table)
    to_rows = staticmethod(sheets.to_rows)
    text_formats = TEXT_FORMATS

    def claim(self, table: Table, flags: Flags) -> Claim:
        timed = table.having("time", "time_per_piece", "rate")
        if "operation" in table or ("machine" in table and (timed or "size" not in table)):
            return Claim(Evidence.ROUTES)
        moments = table.having("release", "due")
        if (
            any(map(_adds_to_the_shop, table.beside))
            or (
                moments
                and [table.said[c].meaning for c in table.having("machine_time")] == ["time"]
            )
            or table.shared.hints.start
            or "start" in table.settings
            or table.having(*_REAL)
            or any(dates.is_date(cell) for column in moments for cell in table.cells(column))
            or any(table.said[column].pieces for column in table.having("machine_time"))
        ):
            return Claim(Evidence.ROUTES)
        if moments := moments + table.having("setup", "move", "wait", "queue", "lag"):
            ways = [Way("problem", "flexible-job-shop", "to keep it")]
            ways.append(Way("problem", "flow-shop", "to drop it"))
            if table.roles[moments[0]] not in ("release", "due"):
                ways.append(table.way(moments[0], "machine_time", "if it is a machine"))
            cause = (
                f"it has a time for each job and machine, and {table.headings[moments[0]]!r}, "
                "which a flow shop has not"
            )
            return Claim(Evidence.DATES, Doubt(cause, ways))
        return Claim()

    def to_sheets(self, shop: FlexibleJobShop) -> dict[str, Form] | None:
        """A textbook's shop keeps the one sheet that release 0.1.0 reads."""
        usual = all(job.family is None and job.quantity == 1 for job in shop.jobs)
        rules = shop.resources, shop.initial, shop.calendars, shop.setups, shop.transport
        real = any((shop.unit, shop.features, shop.has_long_operations, *rules))
        return sheets.to_sheets(shop) if real or not usual else None

    def template(self, monday: date) -> dict[str, Form]:
        return template_sheets(monday)

    def aimed(self, shop: FlexibleJobShop, objective: Objective) -> FlexibleJobShop:
        jobs, undated = shop.jobs, all(job.due is None for job in shop.jobs)
        if shop.origin and undated and needs_due_dates(objective) and "deadline" in shop.features:
            notice(DEADLINES_AS_DUE)
            jobs = tuple(dataclasses.replace(job, due=job.deadline, deadline=None) for job in jobs)
        return shop.replace(jobs=jobs, objective=objective)

    def ends(self, shop: FlexibleJobShop) -> Callable[[Operation], Number | None]:
        jobs = {job.name: job for job in shop.jobs}

        def end(row: Operation) -> Number | None:
            steps = jobs[row.job].long_operations if row.job in jobs else ()
            if not 0 < row.operation <= len(steps) or row.machine not in steps[row.operation - 1]:
                return row.start  # the checker says what is wrong
            work = steps[row.operation - 1].time_on(
                row.machine, row.quantity or jobs[row.job].quantity
            )
            return plain(_done_at(shop.open_hours[row.machine], exact(row.start), exact(work)))

        return end

    def positions(self, shop: FlexibleJobShop) -> Callable[[str, str], int | None]:
        """A number within the job's count is a position, as in every plan that is written here."""
        jobs = {job.name: job.long_operations for job in shop.jobs}

        def position(job: str, label: str) -> int | None:
            steps = jobs.get(job, ())
            if label.isdecimal() and label[0] != "0" and int(label) <= len(steps):
                return None
            for number, step in enumerate(steps, 1):
                words = [step.name, *step.name.split(" ", 1)] if step.name else []
                if label.lstrip("0") in (word.lstrip("0") for word in words):
                    return number
            return None

        return position


def _adds_to_the_shop(table: Table) -> bool:
    """More than a flow shop can hold. A mere list of machines does not."""
    if table.kind == "machines":
        counts = {str(cell) for c in table.having("count", "capacity") for cell in table.cells(c)}
        return bool(counts - {"1"} or table.having("centre", "from", "closed_to"))
    return bool(table.rows) and table.kind not in ("uncertainty", "products")


def _done_at(hours: OpenHours, start: Exact, work: Exact) -> Exact:
    reach, end = work, start + work
    while hours.between(start, start + reach) < work:
        reach *= 2
    for first, last in hours.closed_within(start, start + reach):
        end += last - first if first < end else 0
    return end
