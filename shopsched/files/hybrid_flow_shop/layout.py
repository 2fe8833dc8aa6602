"""Its tables, text formats and flags, gathered."""

from shopsched.files.columns.draft import Draft
from shopsched.files.columns.table import Table
from shopsched.files.hybrid_flow_shop.table import from_table, to_rows
from shopsched.files.hybrid_flow_shop.text import TEXT_FORMATS
from shopsched.files.layout import Claim, Evidence, Flags, Layout
from shopsched.files.tables.jobs import has_row_for_each_time
from shopsched.files.tables.uncertainty import with_uncertainty_of
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop, HybridJob, stages_of


class HybridLayout(Layout[HybridFlowShop]):
    kind = HybridFlowShop
    from_table = staticmethod(from_table)
    to_rows = staticmethod(to_rows)
    text_formats = TEXT_FORMATS
    flags = ("machines", "max_wait")

    def claim(self, table: Table, flags: Flags) -> Claim:
        if "machines" in flags or "max_wait" in flags or "max_wait" in table.settings:
            return Claim(Evidence.FLAG)
        return Claim(Evidence.JOB_COLUMN) if "weight" in table or "stage" in table else Claim()

    def guess(self, draft: Draft, settings: Document) -> None:
        if not has_row_for_each_time(draft):
            draft.find_machine_columns()

    def adopted(self, shop: Instance, flags: Flags) -> HybridFlowShop | None:
        if not isinstance(shop, FlowShop) or "machines" not in flags:
            return None
        if lost := [key for key in shop.features if key not in ("no_wait", *self.kind.terms)]:
            raise InputError(
                f"--machines makes it a hybrid flow shop, which cannot honour {', '.join(lost)}; "
                "leave the flag out"
            )
        stages = stages_of(shop.machines, 1, 0 if shop.no_wait else None)
        jobs = (HybridJob(job.name, job.times, job.weight) for job in shop.jobs)
        staged = HybridFlowShop(jobs, stages, name=shop.name, objective=shop.objective)
        return with_uncertainty_of(shop, staged)

    def amended(self, shop: HybridFlowShop, flags: Flags) -> HybridFlowShop:
        machines = flags.get("machines", [stage.machines for stage in shop.stages])
        waits = flags.get("max_wait", [stage.max_wait for stage in shop.stages])
        names = [stage.name for stage in shop.stages]
        return shop.replace(stages=stages_of(names, machines, waits))
