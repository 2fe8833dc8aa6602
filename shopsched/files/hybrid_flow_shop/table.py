"""The hybrid flow shop in a table: a row for each job, and a column for each stage."""

from collections.abc import Iterator, Sequence

from shopsched.files.columns.table import Table
from shopsched.files.doubts import Doubt, Way
from shopsched.files.tables.jobs import matrix
from shopsched.instances.base import Document
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop, stages_of


def from_table(table: Table, settings: Document) -> Document:
    stages, jobs = matrix(table, "weight")
    if "machines" not in settings:
        raise Doubt(
            "it reads as a hybrid flow shop, which needs each stage's number of machines",
            [
                Way("machines", ",".join("1" * len(stages))),
                Way("problem", "flow-shop", "for one machine each, and one job order"),
            ],
        )
    return {
        "jobs": jobs,
        "stages": stages_of(stages, settings["machines"], settings.get("max_wait")),
    }


def to_rows(shop: HybridFlowShop) -> Iterator[Sequence[object]]:
    yield ["# machines", *(stage.machines for stage in shop.stages)]
    yield ["# max_wait", *("none" if s.max_wait is None else s.max_wait for s in shop.stages)]
    yield ["job", "weight", *(stage.name for stage in shop.stages)]
    yield from ([job.name, job.weight, *job.times] for job in shop.jobs)
