"""The papers' experiments. Each module holds the figures that its paper prints."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from shopsched.reports.tables import Table
    from shopsched.studies.papers import (
        batch,
        due_dates,
        flexible_job_shop,
        flow_shop,
        fuzzy_job_shop,
        hybrid_flow_shop,
        metaheuristics,
    )


class Study(NamedTuple):
    pick: Callable[[], Callable[["Design"], Iterator["Table"]]]
    summary: str

    def run(self, design: "Design") -> Iterator["Table"]:
        global due_dates
        global batch, flexible_job_shop, flow_shop, fuzzy_job_shop, hybrid_flow_shop, metaheuristics
        from shopsched.studies.papers import (
            batch,
            due_dates,
            flexible_job_shop,
            flow_shop,
            fuzzy_job_shop,
            hybrid_flow_shop,
            metaheuristics,
        )

        return self.pick()(design)


STUDIES = {
    "beam": Study(lambda: flexible_job_shop.beam, "Chen, Wang and Zhou's rules and two cases"),
    "zhang-gen": Study(lambda: flexible_job_shop.zhang_gen, "Zhang and Gen's tables 10 and 11"),
    "flow-shop": Study(lambda: flow_shop.combined, "Wei, Yang and Feng's counts and table 1"),
    "batch": Study(lambda: batch.aco, "Jia, Li, Wen and Li's tables 2 to 7"),
    "lagrangian": Study(lambda: hybrid_flow_shop.lagrangian, "Ding, Zhu and Liu's tables 1 to 3"),
    "fuzzy": Study(lambda: fuzzy_job_shop.ga, "Li and Gu's tables 4 and 5"),
    "due-dates": Study(lambda: due_dates.factors, "Due-date factors for edd, mdd and odd"),
    "metaheuristics": Study(
        lambda: metaheuristics.equal_time, "Methods at equal time, with a plot"
    ),
}


@dataclass(frozen=True)
class Design:
    full: bool
    data: Path | None
    time_limit: float | None

    def seconds(self, brief: float, full: float = 10) -> float:
        """What `auto` has for each instance."""
        return self.time_limit if self.time_limit is not None else full if self.full else brief
