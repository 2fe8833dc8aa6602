"""The commands `generate`, `template`, `show`, `convert` and `list`."""

import sys
from functools import partial
from itertools import groupby
from typing import Annotated, Any, cast

from typer import Argument, Option

from shopsched.cli import console, options
from shopsched.cli.options import Reader, reads_instances, text
from shopsched.problems import PROBLEMS
from shopsched.studies.design import STUDIES


def generate(
    problem: Annotated[str, Argument(metavar="PROBLEM", help=", ".join(PROBLEMS))],
    jobs: Annotated[int | None, text("How many jobs.", "N")] = None,
    machines: Annotated[str | None, text("How many machines; for stages, also 1,2,1.", "N")] = None,
    stages: Annotated[int | None, text("How many stages (hybrid flow shop).", "N")] = None,
    max_wait: Annotated[str | None, text("Waiting limits: 5, or 1,0, or none.", "T,...")] = None,
    capacities: Annotated[str | None, text("One for each batch machine.", "S,...")] = None,
    operations: Annotated[int | None, text("Operations in a job (job shops).", "N")] = None,
    flexibility: Annotated[int | None, text("Most machines of an operation.", "N")] = None,
    max_time: Annotated[int | None, text("The longest processing time.", "T")] = None,
    max_release: Annotated[int | None, text("The latest release.", "T")] = None,
    max_weight: Annotated[int | None, text("The largest job weight.", "W")] = None,
    due_factor: Annotated[float | None, text("Due at release + F times work.", "F")] = None,
    works: Annotated[
        bool | None, Option("--works", help="A real shop: shifts, setups, operators, due dates.")
    ] = None,
    families: Annotated[int | None, text("Families with setups, in a works.", "N")] = None,
    operators: Annotated[int | None, text("Operators, in a works.", "N")] = None,
    seed: options.Seed = 0,
    out: Annotated[
        str | None, text("The file to write; standard output by default.", "FILE")
    ] = None,
) -> None:
    """Make a random instance."""
    flags = {key: value for key, value in locals().items() if key not in ("problem", "out")}
    from shopsched.files import documents, output, writing
    from shopsched.files.flags import parse_flags
    from shopsched.problems import generators, sources

    flags |= parse_flags(machines=machines, max_wait=max_wait, capacities=capacities)
    if machines is not None and len(flags["machines"]) == 1:
        [flags["machines"]] = flags["machines"]
    if out is not None:
        output.check_output(out, writing.ENDINGS)
    shop = generators.generate(problem, **flags)
    if out is None:
        console.print_json(documents.instance_document(shop))
    else:
        sources.write(shop, out)
        print(f"wrote {out}", file=sys.stderr)


def template(out: Annotated[str, text("The workbook to write.", "FILE")] = "shop.xlsx") -> None:
    """Write a small filled workbook to put your own shop in."""
    from shopsched.problems import sources

    sources.template(out)
    print(f"wrote {out}", file=sys.stderr)


@reads_instances
def show(
    read: Reader,
    instance: options.InstanceName,
    as_json: options.AsJson = False,
    out: Annotated[str | None, text("Write the guesses as a mapping, in TOML.", "FILE")] = None,
) -> None:
    """Say how a file is read: what each sheet and column is taken for. It solves nothing."""
    from shopsched.reports.reading import show

    reading = show(instance, out=out, **cast(partial, read).keywords)
    if out is not None:
        print(f"wrote {out}", file=sys.stderr)
    if as_json:
        console.print_json(reading.to_dict())
    else:
        print(reading.summary())


@reads_instances
def convert(
    read: Reader,
    instance: options.InstanceName,
    out: Annotated[str, text("Ends in .json, .csv, .xlsx, .fjs or .txt.", "FILE")],
    to: Annotated[str | None, text("The text format of a .txt file.", "FORMAT")] = None,
) -> None:
    """Write an instance in another format, unless that would drop data."""
    from shopsched.files import output, writing
    from shopsched.problems import sources

    output.check_output(out, writing.ENDINGS, inputs=[instance])
    sources.write(read(instance), out, format=to)
    print(f"wrote {out}", file=sys.stderr)


def list_all(as_json: options.AsJson = False) -> None:
    """List the problems with their objectives, methods, formulations and built-in instances."""
    from shopsched.problems.sources import formats
    from shopsched.reports.summary import aligned

    listing = {problem: _listing(problem) for problem in PROBLEMS}
    if as_json:
        console.print_json({"problems": listing, "formats": formats(), "studies": list(STUDIES)})
        return
    for problem, sections in listing.items():
        print(f"{problem}\n  objectives: {', '.join(sections.pop('objectives'))}")
        for title, entries in sections.items():
            print(f"  {title}:")
            rows = []
            for summary, group in groupby(entries, entries.get):
                first, *others = group
                rows.append((f"    {first} to {others[-1]}" if others else f"    {first}", summary))
            print(aligned(rows))
        print()
    print(f"formats: {', '.join(formats())}\nstudies: {', '.join(STUDIES)}")


def _listing(problem: str) -> dict[str, Any]:
    from shopsched.problems.catalogue import catalogue
    from shopsched.solving.methods import methods_of

    methods = {}
    for method in methods_of(problem):
        params = [
            key if value is None else f"{key}={value}" for key, value in method.defaults.items()
        ]
        methods[method.name] = method.summary + (f" [{', '.join(params)}]" if params else "")
    return {
        "objectives": PROBLEMS[problem].files.kind.terms,
        "methods": methods,
        "formulations": {
            row.name: f"{row.engine}: {row.summary}" for row in PROBLEMS[problem].formulations
        },
        "instances": {e.name: e.summary for e in catalogue().values() if e.problem == problem},
    }
