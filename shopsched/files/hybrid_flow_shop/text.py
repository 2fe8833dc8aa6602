"""Carlier and Néron's layout."""

from shopsched.files.text.tokens import Cursor, Lines, TextFormat
from shopsched.instances.base import Document
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
from shopsched.instances.limits import MAX_MACHINES, MAX_OPERATIONS


def _read(cursor: Cursor) -> Document:
    """Each stage's number of machines; then a row of times for each stage. It is for makespans."""
    jobs, stages = cursor.header("stages", MAX_OPERATIONS, MAX_MACHINES, extras=(0,))
    machines = [cursor.whole("a stage's machines", 1, MAX_MACHINES) for _ in range(stages)]
    cursor.end_row()
    rows = [cursor.row(jobs, f"a time of stage {stage + 1}") for stage in range(stages)]
    return {"jobs": list(zip(*rows, strict=True)), "stages": machines, "objective": "makespan"}


def _write(shop: HybridFlowShop) -> Lines:
    rows = zip(*(job.times for job in shop.jobs), strict=True)
    machines = [stage.machines for stage in shop.stages]
    return [[len(shop.jobs), len(machines)], machines, *map(list, rows)]


TEXT_FORMATS = (TextFormat("carlier-neron", _read, _write),)
