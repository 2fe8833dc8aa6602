"""`reproduce`: a paper's experiment, with its figures, ours for the same method, and `auto`'s."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from shopsched.instances.errors import unknown
from shopsched.instances.files.output import PathLike
from shopsched.reports.tables import Table
from shopsched.studies.papers import STUDIES, Design


def reproduce(
    study: str, *, full: bool = False, data: PathLike | None = None, time_limit: float | None = None
) -> Iterator[Table]:
    """A study's tables, each as it is ready.

    `full` runs the paper's whole design, `data` is a folder with the public instances that some
    studies need, and `time_limit` replaces the seconds that `auto` has for each instance.
    """
    if study not in STUDIES:
        raise unknown("study", study, STUDIES)
    module, function = STUDIES[study].target.split(":")
    design = Design(full, None if data is None else Path(data), time_limit)
    return getattr(import_module(f"shopsched.studies.papers.{module}"), function)(design)
