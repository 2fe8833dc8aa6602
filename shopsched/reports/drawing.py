"""The chart of a schedule that the user has made."""

from typing import TYPE_CHECKING

from shopsched.files.schedules import read_schedule
from shopsched.instances.errors import InputError
from shopsched.problems import problem_of
from shopsched.problems.sources import Source, read
from shopsched.reports.plots import plot_gantt

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(instance: Source, schedule: object, ax: "Axes | None" = None) -> "Axes":
    """Check a schedule, and draw its Gantt chart. It is anything that `check` takes."""
    shop = read(instance)
    problem = problem_of(shop)
    rows = read_schedule(shop, problem.files, schedule).schedule
    if violations := problem.check(shop, rows).violations:
        raise InputError(f"the schedule is not valid: {violations[0]}; `check` lists all faults")
    return plot_gantt(problem.view.chart(shop, rows), shop.name, ax)
