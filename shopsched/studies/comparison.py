"""A problem's formulations side by side on one instance."""

from shopsched import api
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, quietly
from shopsched.instances.numbers import plain
from shopsched.models.formulation import Formulation
from shopsched.models.outline import outline_of
from shopsched.problems import problem_of
from shopsched.problems.sources import Source, read
from shopsched.reports.summary import figure, percent
from shopsched.reports.tables import Table
from shopsched.runtime.run import Run
from shopsched.solving import live, live_engines
from shopsched.solving.answer import gap_between
from shopsched.solving.settings import Settings

_HEADINGS = (
    "formulation",
    "engine",
    "variables",
    "constraints",
    "LP bound",
    "best",
    "to optimality",
)


def compare_formulations(
    instance: Source, *, time_limit: float = 10, seed: int = 0, workers: int | None = None
) -> Table:
    """Each formulation's size, linear relaxation, and time to a proof from a cold start."""
    shop, settings = read(instance), Settings.of(time_limit, seed, workers)
    rows, refusals = [], []
    for formulation in problem_of(shop).formulations:
        try:
            rows.append(
                [formulation.name, formulation.engine, *_figures(shop, formulation, settings)]
            )
        except InputError as error:
            rows.append([formulation.name, formulation.engine, *[None] * 4, "refused"])
            refusals.append(f"Refused: {error}.")
    note = "The nearer the LP bound is to the optimum, the less is left to branch on."
    return Table(f"Formulations of {shop.name}", _HEADINGS, rows, " ".join([note, *refusals]))


def _figures(instance: Instance, formulation: Formulation, settings: Settings) -> list[object]:
    with quietly():
        model = live.build(instance, formulation.name, None, tight=True)
    outline, shop, relaxed = outline_of(model), model.origin.shop, None
    cutoff = shop.greedy_value()
    if formulation.engine == "milp":
        relaxed = live_engines.relaxation(model, Run(shop, time_limit=settings.time_limit))
    api.solve("brackets", formulation.engine)  # loads the engine, which is no part of the time
    # The engine works alone here: the instant bounds would end some runs early.
    run = Run(shop, time_limit=settings.time_limit, seed=settings.seed, workers=settings.workers)
    formulation.solve(shop, run, cutoff)
    gap = None if run.value is None else gap_between(run.value, run.bound)
    best = None if run.value is None else figure(plain(run.value * shop.unit))
    unproven = "too large to trust" if formulation.doubt(shop, cutoff) else "not in time"
    return [
        f"{outline.variable_count:,}",
        f"{outline.constraint_count:,}",
        None if relaxed is None else max(0.0, relaxed * live.unit_of(model)),
        "infeasible" if run.infeasible else best,
        f"{run.history[-1].seconds:.2f} s" if run.closed else f"{unproven}, gap {percent(gap)}",
    ]
