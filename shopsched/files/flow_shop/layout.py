"""Its tables, text formats and flags, gathered."""

from collections import Counter

from shopsched.files.columns.table import Table
from shopsched.files.flow_shop.table import from_table, to_rows
from shopsched.files.flow_shop.text import TEXT_FORMATS
from shopsched.files.layout import Claim, Evidence, Flags, Layout
from shopsched.instances.errors import InputError
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.schedule import Schedule


class FlowLayout(Layout[FlowShop]):
    kind = FlowShop
    from_table = staticmethod(from_table)
    to_rows = staticmethod(to_rows)
    text_formats = TEXT_FORMATS

    def claim(self, table: Table, flags: Flags) -> Claim:
        return Claim(Evidence.MATRIX)

    def schedule_in_order(self, shop: FlowShop, jobs: list[str]) -> Schedule:
        import numpy as np

        from shopsched.instances.flow_shop.scaled import ScaledShop

        index = {job.name: number for number, job in enumerate(shop.jobs)}
        if sorted(jobs) != sorted(index):
            odd = (Counter(jobs) - Counter(list(index))) or Counter(list(index)) - Counter(jobs)
            raise InputError(f"an order must name each job once; check job {next(iter(odd))}")
        scaled = ScaledShop(shop)
        return scaled.to_schedule(scaled.plan_of(np.array([index[name] for name in jobs])))
