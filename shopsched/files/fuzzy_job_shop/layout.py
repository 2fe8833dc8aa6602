"""Its tables, text formats and flags, gathered."""

from collections.abc import Iterator, Sequence

from shopsched.files.columns.table import Table
from shopsched.files.fuzzy_job_shop.table import from_table, to_rows
from shopsched.files.layout import Claim, Evidence, Flags, Layout
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
from shopsched.instances.schedule import Operation, Schedule


class FuzzyLayout(Layout[FuzzyJobShop]):
    kind = FuzzyJobShop
    from_table = staticmethod(from_table)
    to_rows = staticmethod(to_rows)
    flags = ("best", "worst")
    numeric_settings = ("gamma",)
    moments = ("start_low", "start", "start_high", "end_low", "end", "end_high")

    def claim(self, table: Table, flags: Flags) -> Claim:
        own = ("window_start", "window_end", "time_low", "time_high")
        return Claim(Evidence.OWN_TIMES) if any(role in table for role in own) else Claim()

    def schedule_rows(self, schedule: Schedule) -> Iterator[Sequence[object]]:
        yield [*Operation._fields[:3], *self.moments]
        yield from ([*row[:3], *row.start, *row.end] for row in schedule)
