"""The due-date factors that make due dates loose, middling or tight, for each rule and load.

Only this study's abstract was at hand, so there are no printed figures to stand beside ours.
"""

from collections.abc import Iterator

from shopsched.instances.wording import counted
from shopsched.reports.forecast_tables import INTERVALS, share_text
from shopsched.reports.tables import Table
from shopsched.simulation_api import arrivals
from shopsched.studies.design import Design

_RULES = ("edd", "mdd", "odd")
_SHARES = {"loose": 0.1, "middling": 0.3, "tight": 0.5}  # of late jobs


def factors(design: Design) -> Iterator[Table]:
    loads, jobs, runs = (
        ((0.75, 0.85, 0.9, 0.95), 50_000, 20) if design.full else ((0.75, 0.85, 0.95), 10_000, 6)
    )
    for utilisation in loads:
        rows = []
        for tightness, share in _SHARES.items():
            found = arrivals(
                utilisation=utilisation, tardy=share, rule=_RULES, jobs=jobs, runs=runs
            )
            if found.interrupted:
                raise KeyboardInterrupt
            for name, each in found.rules.items():
                late = each.tardy_share and share_text(
                    each.tardy_share.mean, each.tardy_share.half_width
                )
                rows.append(
                    [tightness, name, each.due_factor, late, each.tardiness, each.flow_time]
                )
        yield Table(
            f"Due-date factors at a utilisation of {utilisation}",
            ("due dates", "rule", "factor", "late", "tardiness", "flow time"),
            rows,
            f"Ten machines, {counted(runs, 'run')} of {jobs:,} jobs. A job is due after the "
            f"factor times its work. {INTERVALS}",
        )
