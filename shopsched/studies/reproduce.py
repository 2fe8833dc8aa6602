"""`reproduce`: a paper's experiment, with its figures, ours for the same method, and `auto`'s."""

from collections.abc import Iterator
from pathlib import Path

from shopsched.files.output import PathLike
from shopsched.instances.errors import unknown
from shopsched.reports.tables import Table
from shopsched.studies.design import STUDIES, Design


def reproduce(
    study: str, *, full: bool = False, data: PathLike | None = None, time_limit: float | None = None
) -> Iterator[Table]:
    """A study's tables, each as it is ready.

    `full` runs the paper's whole design, `data` is a folder with the public instances that some
    studies need, and `time_limit` replaces the seconds that `auto` has for each instance.
    """
    if study not in STUDIES:
        raise unknown("study", study, STUDIES)
    return STUDIES[study].run(Design(full, None if data is None else Path(data), time_limit))
