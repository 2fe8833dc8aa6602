"""The commands `model`, `bench` and `reproduce`."""

import sys
from typing import Annotated

from typer import Argument, Exit, Option

from shopsched.cli import console, options
from shopsched.cli.options import Reader, reads_instances, text
from shopsched.cli.simulation import RiskName
from shopsched.problems import problem_of
from shopsched.studies.design import STUDIES

_TABLE_ENDINGS = (".md", ".tex")


def studies_help() -> str:
    return "\n".join(["\b", *(f"{name:16}{study.summary}" for name, study in STUDIES.items())])


@reads_instances
def model(
    read: Reader,
    instance: options.InstanceName,
    formulation: Annotated[
        str | None, text("Which one; `shopsched list` shows them.", "NAME")
    ] = None,
    out: Annotated[
        list[str] | None,
        text("Write .md, .tex, .lp, .mps, or .pbtxt for CP-SAT; repeatable.", "FILE"),
    ] = None,
    compare: Annotated[bool, Option("--compare", help="Tabulate all formulations.")] = False,
    time_limit: Annotated[float, Option(metavar="S", help="For each, with --compare.")] = 10,
    workers: options.Workers = None,
    risk: RiskName = None,
) -> None:
    """Show a formulation as numbered mathematics, write it for a solver, or compare them all."""
    from shopsched.files.output import check_output
    from shopsched.reports import tables, typeset
    from shopsched.solving import live
    from shopsched.studies.comparison import compare_formulations

    for path in out or ():
        check_output(path, _TABLE_ENDINGS if compare else typeset.ENDINGS, inputs=[instance])
    shop = read(instance)
    if risk is not None:
        shop = problem_of(shop).at_risk(shop, risk)
    if compare:
        table = compare_formulations(shop, time_limit=time_limit, workers=workers)
        print(table.text())
        for path in out or ():
            tables.write_tables([table], path)
        return
    built = live.build(shop, formulation, None, tight=True)
    for path in out or ():
        typeset.write_model(built, path)
        print(f"wrote {path}", file=sys.stderr)
    if not out:
        print(typeset.markdown(built), end="")


@reads_instances
def bench(
    read: Reader,
    instances: Annotated[
        list[str], Argument(metavar="INSTANCE...", help="Files or built-in names.")
    ],
    out: Annotated[str, text("The sweep's folder. Runs that it holds are not repeated.", "DIR")],
    method: Annotated[
        list[str] | None,
        Option(
            metavar="A,B",
            help="Names, name[key=value] or your own module:function; auto by default.",
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Seeds 0 to N - 1.")] = 1,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each run.")] = 10,
    iterations: options.Iterations = None,
    workers: Annotated[int, Option(metavar="N", help="Cores for each run.")] = 1,
    best_known: Annotated[str | None, text("A CSV with name and best_known.", "FILE")] = None,
    scheduler: Annotated[str | None, text("Run on this Dask cluster.", "ADDRESS")] = None,
    certify: Annotated[bool, Option("--certify", help="Keep a certificate of each run.")] = False,
) -> None:
    """Run instances x methods x seeds, and measure their gaps."""
    from shopsched.studies import sweep

    shops = list(map(read, instances))
    try:
        with console.progress_bar() as progress:
            found = sweep.bench(
                shops,
                ",".join(method or ["auto"]),
                out=out,
                seeds=seeds,
                time_limit=time_limit,
                iterations=iterations,
                workers=workers,
                best_known=best_known,
                scheduler=scheduler,
                progress=progress,
                certify=certify,
            )
    except KeyboardInterrupt:
        print("Stopped. The finished runs are saved; the same command goes on.", file=sys.stderr)
        raise Exit(130) from None
    print(found)
    print(f"wrote runs.csv, the summary and the plots in {out}", file=sys.stderr)


def reproduce(
    study: Annotated[str, Argument(metavar="STUDY", help="See below.")],
    full: Annotated[bool, Option("--full", help="The paper's whole design.")] = False,
    data: Annotated[str | None, text("The Kacem and Brandimarte files.", "DIR")] = None,
    time_limit: Annotated[float | None, text("Seconds for each timed run.", "S")] = None,
    out: Annotated[str | None, text("Also write the tables as .md or .tex.", "FILE")] = None,
    plot: Annotated[str | None, text("Draw the convergence as .png, .svg or .pdf.", "FILE")] = None,
) -> None:
    """Run a paper's experiment, beside its own figures. It takes about a minute."""
    from shopsched.files.output import check_output
    from shopsched.instances.errors import InputError
    from shopsched.reports.figures import PICTURES
    from shopsched.reports.race import Race
    from shopsched.reports.tables import write_tables
    from shopsched.studies import reproduce

    if out is not None:
        check_output(out, _TABLE_ENDINGS)
    if plot is not None:
        if study != "metaheuristics":
            raise InputError(f"--plot: only metaheuristics has a plot, not {study}")
        check_output(plot, PICTURES)
    tables = []
    for table in reproduce.reproduce(study, full=full, data=data, time_limit=time_limit):
        tables.append(table)
        print(table.text(), end="\n\n", flush=True)
        if plot is not None and isinstance(table, Race):
            table.write_plot(plot)
    if out is not None:
        write_tables(tables, out)
