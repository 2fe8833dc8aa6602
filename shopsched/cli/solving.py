"""The commands `solve`, `replan`, `check`, `bound` and `pareto`."""

import inspect
import sys
import textwrap
from collections.abc import Callable
from shutil import get_terminal_size
from typing import Annotated, Any

from typer import Argument, Exit, Option

from shopsched.cli import console, options
from shopsched.cli.options import Reader, reads_instances, text
from shopsched.cli.simulation import RiskName
from shopsched.cli.verification import CertificateFile, keeping_certificate
from shopsched.problems import PROBLEMS
from shopsched.solving.methods import COMMON_METHODS

_VIOLATIONS_SHOWN = 20


def methods_help() -> str:
    lines = ["\b", "Methods (`shopsched list` describes them):"]
    own = {name: problem.methods for name, problem in PROBLEMS.items()}
    for problem, methods in {"every problem": COMMON_METHODS, **own}.items():
        entry = f"{problem}: {', '.join(method.name for method in methods)}"
        lines += textwrap.wrap(entry, 90, initial_indent="  ", subsequent_indent="    ")
    return "\n".join(lines)


def _solve(
    read: Reader,
    instance: options.InstanceName,
    method: Annotated[str, Option(metavar="NAME", help="See below.")] = "auto",
    formulation: Annotated[str | None, text("Solve this model on its engine.", "NAME")] = None,
    param: options.Params = None,
    time_limit: Annotated[float | None, text("Wall time in seconds; 10 by default.", "S")] = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    warm_start: Annotated[str | None, text("A schedule to start from.", "SCHEDULE")] = None,
    as_json: options.AsJson = False,
    out: options.Outputs = None,
    convergence: Annotated[str | None, text("Plot the run as PNG, SVG or PDF.", "FILE")] = None,
    risk: RiskName = None,
    certificate: CertificateFile = None,
    **replanning: Any,
) -> None:
    from shopsched import api
    from shopsched.files.output import check_output
    from shopsched.reports.figures import PICTURES
    from shopsched.reports.result import ENDINGS
    from shopsched.reports.text_chart import text_chart
    from shopsched.runtime.lean import return_large_arrays

    return_large_arrays()
    for path in out or ():
        check_output(path, ENDINGS, inputs=[instance])
    if convergence is not None:
        check_output(convergence, PICTURES)
    keep = keeping_certificate(certificate, instance, warm_start, out)
    shop = read(instance)
    with console.live_progress() as progress:
        result = (api.replan if replanning else api.solve)(
            shop,
            method=method,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
            warm_start=warm_start,
            formulation=formulation,
            params=options.parse_params(param),
            risk=risk,
            progress=progress,
            certificate=certificate is not None,
            **replanning,
        )
    try:
        console.deliver(result, out, as_json)
    finally:
        keep(result)
    if convergence is not None:
        result.write_convergence(convergence)
    if (
        not as_json
        and sys.stdout.isatty()
        and (chart := text_chart(result, get_terminal_size()[0]))
    ):
        print(f"\n{chart}")
    raise Exit(1 if result.schedule is None else 0)


def _with_the_flags_of_solve(command: Callable[..., None]) -> Callable[..., None]:
    own, shared = (inspect.signature(each).parameters.values() for each in (command, _solve))
    flags = [each for each in shared if each.default is not each.empty]
    parameters = [*(each for each in own if each.kind != each.VAR_KEYWORD), *flags]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return command


@reads_instances
@_with_the_flags_of_solve
def solve(read: Reader, instance: options.InstanceName, **flags: Any) -> None:
    """Find a schedule, check it, and prove how far from optimal it can be."""
    _solve(read, instance, **flags)


@reads_instances
@_with_the_flags_of_solve
def replan(
    read: Reader,
    instance: options.InstanceName,
    plan: Annotated[str, Argument(metavar="PLAN", help="The plan that is under way.")],
    now: Annotated[str, text("A number, or a date such as 2027-01-31T14:30.", "MOMENT")],
    down: Annotated[
        list[str] | None, text("A machine or person is out; repeatable.", "MACHINE=FROM..TO")
    ] = None,
    **flags: Any,
) -> None:
    """Plan again from now on, keeping what has begun."""
    _solve(read, instance, plan=plan, now=now, down=down, **flags)


@reads_instances
def check(
    read: Reader,
    instance: options.InstanceName,
    schedule: Annotated[str, Argument(metavar="SCHEDULE", help="A JSON, CSV or xlsx file.")],
    time_limit: Annotated[
        float | None, text("Seconds for the proof; 3 by default, and 0 for instant bounds.", "S")
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a schedule, and say how far from optimal it can be."""
    from shopsched import api
    from shopsched.reports.summary import aligned, figure, percent

    found = api.check(read(instance), schedule, time_limit=time_limit, seed=seed, workers=workers)
    if as_json:
        console.print_json(vars(found))
    elif found.valid:
        proof = f"{figure(found.bound)}, proved by {found.proved_by}"
        rows = [("objective", figure(found.objective)), ("bound", proof)]
        print(aligned([("schedule", "valid"), *rows, ("gap", percent(found.gap))]))
        print(found.remark)
    else:
        print("The schedule is not valid:", *found.violations[:_VIOLATIONS_SHOWN], sep="\n  ")
        if (more := len(found.violations) - _VIOLATIONS_SHOWN) > 0:
            print(f"  and {more:,} more, which --json lists")
    raise Exit(0 if found.valid else 1)


@reads_instances
def bound(
    read: Reader,
    instance: options.InstanceName,
    time_limit: Annotated[float, Option(metavar="S", help="0 gives the instant bounds.")] = 5,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
    risk: RiskName = None,
    certificate: CertificateFile = None,
) -> None:
    """Prove a lower bound on the objective."""
    from shopsched import api
    from shopsched.reports.summary import aligned, certified_rows, figure

    keep = keeping_certificate(certificate, instance)
    found = api.lower_bound(
        read(instance),
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        risk=risk,
        certificate=certificate is not None,
    )
    if as_json:
        document = {"bound": found.value, "proved_by": found.proved_by, "bounds": found.bounds}
        reasons = {"status": "infeasible", "conflict": found.conflict} if found.conflict else {}
        certified = {} if found.certified is None else {"certified": found.certified}
        console.print_json(document | certified | reasons)
    elif found.conflict:
        rows = [("conflict", demand) for demand in found.conflict] + certified_rows(found)
        print(aligned([("status", f"infeasible, proved by {found.proved_by}"), *rows]))
    else:
        rows = [(f"  {name}", figure(value)) for name, value in found.bounds.items()]
        rows += certified_rows(found)
        print(aligned([("bound", f"{figure(found.value)}, proved by {found.proved_by}"), *rows]))
    keep(found)
    if found.conflict:
        raise Exit(1)


@reads_instances
def pareto(
    read: Reader,
    instance: options.InstanceName,
    time_limit: Annotated[float, Option(metavar="S", help="Wall time in seconds.")] = 10,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
    out: options.Outputs = None,
) -> None:
    """Trade makespan against total and largest workload."""
    from shopsched import api
    from shopsched.files.output import check_output
    from shopsched.reports.front import ENDINGS

    for path in out or ():
        check_output(path, ENDINGS, inputs=[instance])
    front = api.pareto(read(instance), time_limit=time_limit, seed=seed, workers=workers)
    console.deliver(front, out, as_json)
