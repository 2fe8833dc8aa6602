"""Its tables, text formats and flags, gathered."""

from collections.abc import Iterator, Sequence

from shopsched.files.batch.table import from_table, to_rows
from shopsched.files.columns.table import Table
from shopsched.files.layout import Claim, Evidence, Flags, Layout
from shopsched.instances.batch.shop import BatchShop, machines_of
from shopsched.instances.schedule import Operation, Schedule


class BatchLayout(Layout[BatchShop]):
    kind = BatchShop
    from_table = staticmethod(from_table)
    to_rows = staticmethod(to_rows)
    flags = ("capacities",)
    steps = False

    def claim(self, table: Table, flags: Flags) -> Claim:
        sized = "size" in table and "time" in table and "machine" not in table
        return Claim(Evidence.OWN_COLUMN) if sized or "capacities" in flags else Claim()

    def amended(self, shop: BatchShop, flags: Flags) -> BatchShop:
        return shop.replace(machines=machines_of(flags["capacities"], shop.machine_names))

    def schedule_rows(self, schedule: Schedule) -> Iterator[Sequence[object]]:
        return (row[:6] for row in (Operation._fields, *schedule))
