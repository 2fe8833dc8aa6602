"""Its tables, text formats and flags, gathered."""

from collections import Counter

from shopsched.files.cells.grid import Rows
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.table import Table
from shopsched.files.flow_shop.table import SETTINGS, from_table, setup_sheets, to_rows
from shopsched.files.flow_shop.text import TEXT_FORMATS
from shopsched.files.layout import Claim, Evidence, Flags, Layout
from shopsched.files.tables.jobs import has_row_for_each_time
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.schedule import Schedule


class FlowLayout(Layout[FlowShop]):
    kind = FlowShop
    from_table = staticmethod(from_table)
    to_rows = staticmethod(to_rows)
    text_formats = TEXT_FORMATS
    has_lines = True

    def claim(self, table: Table, flags: Flags) -> Claim:
        return Claim(Evidence.FLAG if table.settings.keys() & SETTINGS else Evidence.MATRIX)

    def guess(self, draft: Draft, settings: Document) -> None:
        if not has_row_for_each_time(draft):
            draft.find_machine_columns()
        if any(table.rows for table in draft.of_kind("setups")):
            from shopsched.files.flexible_job_shop.guesses import guess_by_machines

            stages = [str(cell) for c in draft.having("stage") for cell in draft.cells(c)]
            guess_by_machines(draft, dict.fromkeys(stages))

    def side_sheets(self, shop: FlowShop) -> dict[str, Rows]:
        sheets = enumerate(setup_sheets(shop), 1)
        return {"Setups" + f" {number}" * (number > 1): rows for number, rows in sheets}

    def schedule_in_order(self, shop: FlowShop, jobs: list[str]) -> Schedule:
        import numpy as np

        from shopsched.instances.real_line.scaled import RealLine

        index = {job.name: number for number, job in enumerate(shop.jobs)}
        if sorted(jobs) != sorted(index):
            odd = (Counter(jobs) - Counter(list(index))) or Counter(list(index)) - Counter(jobs)
            raise InputError(f"an order must name each job once; check job {next(iter(odd))}")
        if shop.lines > 1:
            raise InputError(
                f"an order of jobs does not say which of the {shop.lines} lines each is on; give "
                "rows of job, operation, machine, start, end and line"
            )
        scaled = RealLine(shop)
        return scaled.to_schedule(scaled.plan_of([np.array([index[name] for name in jobs])]))
