"""Its tables, text formats and flags, gathered."""

from shopsched.files.flexible_job_shop.table import from_table, to_rows
from shopsched.files.flexible_job_shop.text import TEXT_FORMATS
from shopsched.files.layout import Claim, Evidence, Flags, Layout
from shopsched.files.table import Table
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop


class FlexibleLayout(Layout[FlexibleJobShop]):
    kind = FlexibleJobShop
    from_table = staticmethod(from_table)
    to_rows = staticmethod(to_rows)
    text_formats = TEXT_FORMATS

    def claim(self, table: Table, flags: Flags) -> Claim:
        if "operation" in table or ("machine" in table and "time" in table):
            return Claim(Evidence.ROUTES)
        if "release" in table or "due" in table:
            return Claim(
                Evidence.DATES,
                "it has a time for each job and machine, with releases or due dates, which a flow "
                "shop would drop; --problem flexible-job-shop keeps them, and --problem flow-shop "
                "drops them",
            )
        return Claim()
