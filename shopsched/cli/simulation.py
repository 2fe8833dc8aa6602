"""The commands `simulate` and `arrivals`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from shopsched.cli import console, options
from shopsched.cli.options import Reader, reads_instances, text
from shopsched.instances.errors import InputError

if TYPE_CHECKING:
    from shopsched.simulation.dispatch_rules import UsersRule

RULES_HELP = """\b
Rules: fifo (or fcfs), spt, lpt, mwr, priority, edd, mdd, odd, m_spt, m_eet, m_lwr, m_pt_tot,
round_robin, your own as module:function or file.py:function and, for arrivals, replan."""
RiskName = Annotated[
    str | None, text("Minimise this figure of an uncertain objective.", "mean|p90|cvar90")
]
_Rules = Annotated[list[str] | None, text("Rules, see below; repeatable.", "NAME,...")]
_Slice = Annotated[
    float | None, text("Of round_robin; a quarter of the mean time by default.", "T")
]


@reads_instances
def simulate(
    read: Reader,
    instance: options.InstanceName,
    plan: Annotated[
        str | None, Argument(metavar="[PLAN]", help="A schedule. With no rule either, it solves.")
    ] = None,
    rule: _Rules = None,
    runs: Annotated[int | None, text("10,000 by default, or fewer for a large shop.", "N")] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    slice: _Slice = None,
    time_limit: Annotated[float | None, text("Solve first by auto, for so long.", "S")] = None,
    as_json: options.AsJson = False,
    out: options.Outputs = None,
) -> None:
    """Run a plan or rules many times, and say how likely each promise is to hold."""
    from shopsched import simulation_api
    from shopsched.files.output import check_output
    from shopsched.reports.forecast import ENDINGS

    for path in out or ():
        check_output(path, ENDINGS, inputs=[instance, plan or instance])
    shop = read(instance)
    with _progress() as progress:
        found = simulation_api.simulate(
            shop,
            plan,
            rule=_rules(rule),
            runs=runs,
            seed=seed,
            workers=workers,
            slice=slice,
            time_limit=time_limit,
            progress=progress,
        )
    console.deliver(found, out, as_json)


@reads_instances
def arrivals(
    read: Reader,
    instance: Annotated[
        str | None,
        Argument(metavar="[INSTANCE]", help="Its jobs are copied. Without, ten machines."),
    ] = None,
    utilisation: Annotated[float, Option(metavar="U", help="Of the busiest machine.")] = 0.85,
    due_factor: Annotated[
        float | None, text("Due after F times the work; 4 by default.", "F")
    ] = None,
    tardy: Annotated[
        float | None, text("Find the factor for this share of late jobs.", "P")
    ] = None,
    rule: _Rules = None,
    jobs: Annotated[int | None, text("In a run: 50,000, or 2,000 for slow rules.", "N")] = None,
    runs: Annotated[int | None, text("20 by default, or 6 for slow rules.", "N")] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    slice: _Slice = None,
    as_json: options.AsJson = False,
    out: Annotated[
        list[str] | None,
        text("Write .json, .csv, .xlsx, .md, .tex, .png, .svg or .pdf; repeatable.", "FILE"),
    ] = None,
) -> None:
    """Compare rules in a shop whose orders keep coming."""
    from shopsched import simulation_api
    from shopsched.files.output import check_output
    from shopsched.reports.forecast import ARRIVALS_ENDINGS

    for path in out or ():
        check_output(path, ARRIVALS_ENDINGS, inputs=[instance] if instance else [])
    assert isinstance(read, partial)
    flags = {name: value for name, value in read.keywords.items() if value is not None}
    if "objective" in flags:
        raise InputError("arrivals measures flow time and tardiness, so it takes no --objective")
    if instance is None and (idle := sorted(flags.keys() - {"cv"})):
        raise InputError(f"--{idle[0].replace('_', '-')} is for reading an INSTANCE; give one")
    shop = None if instance is None else read(instance)
    with _progress() as progress:
        found = simulation_api.arrivals(
            shop,
            utilisation=utilisation,
            due_factor=due_factor,
            tardy=tardy,
            rule=_rules(rule) or simulation_api.USUAL_RULES,
            jobs=jobs,
            runs=runs,
            seed=seed,
            workers=workers,
            cv=None if shop else flags.get("cv"),
            slice=slice,
            progress=progress,
        )
    console.deliver(found, out, as_json)


def _rules(given: list[str] | None) -> "list[str | UsersRule]":
    names = [name for each in given or () for name in each.split(",")]
    return [_users_rule(name.strip()) if ":" in name else name for name in names]


def _users_rule(name: str) -> "UsersRule":
    from shopsched.studies.trial import users_function

    function = users_function(name, str(Path.cwd()))
    if not callable(function):
        raise InputError(f"the rule {name} is {function!r:.60}; it must be a function")
    rule = partial(function)
    rule.__name__ = name  # type: ignore[attr-defined]
    return rule  # type: ignore[return-value]


@contextmanager
def _progress() -> Iterator[Callable[[float, int], None]]:
    """It appears once a second has passed, and moves once a second."""
    from shopsched.runtime import clock

    with ExitStack() as stack:
        bar: Callable[[int, int], None] | None = None
        due = clock.now() + 1

        def show(done: float, count: int) -> None:
            nonlocal bar, due
            if clock.now() >= due:
                bar, due = bar or stack.enter_context(console.progress_bar()), clock.now() + 1
                bar(round(done, 2), count)  # type: ignore[arg-type]

        yield show
