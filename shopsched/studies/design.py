"""The studies that `reproduce` runs, and how large it makes them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from shopsched.studies import papers

if TYPE_CHECKING:
    from shopsched.reports.tables import Table


@dataclass(frozen=True)
class Design:
    full: bool
    data: Path | None
    time_limit: float | None

    def seconds(self, brief: float, full: float = 10) -> float:
        """What `auto` has for each instance."""
        return self.time_limit if self.time_limit is not None else full if self.full else brief


class Study(NamedTuple):
    pick: Callable[[], Callable[[Design], Iterator["Table"]]]
    summary: str

    def run(self, design: Design) -> Iterator["Table"]:
        return self.pick()(design)


STUDIES = {
    "beam": Study(
        lambda: papers.flexible_job_shop.beam, "Chen, Wang and Zhou's rules and two cases"
    ),
    "zhang-gen": Study(
        lambda: papers.flexible_job_shop.zhang_gen, "Zhang and Gen's tables 10 and 11"
    ),
    "flow-shop": Study(
        lambda: papers.flow_shop.combined, "Wei, Yang and Feng's counts and table 1"
    ),
    "batch": Study(lambda: papers.batch.aco, "Jia, Li, Wen and Li's tables 2 to 7"),
    "lagrangian": Study(
        lambda: papers.hybrid_flow_shop.lagrangian, "Ding, Zhu and Liu's tables 1 to 3"
    ),
    "fuzzy": Study(lambda: papers.fuzzy_job_shop.ga, "Li and Gu's tables 4 and 5"),
    "due-dates": Study(lambda: papers.due_dates.factors, "Due-date factors for edd, mdd and odd"),
    "metaheuristics": Study(
        lambda: papers.metaheuristics.equal_time, "Methods at equal time, with a plot"
    ),
}
