"""The commands, gathered."""

from typing import Annotated

import typer

from shopsched import __version__
from shopsched.cli import (
    instances,
    planning,
    simulation,
    solving,
    studies,
    validation,
    verification,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"shopsched {__version__}")
        raise typer.Exit


@app.callback()
def shopsched(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Shop scheduling: a checked schedule, a proven bound and the gap.

    Exit status: 0 done; 1 the schedule is invalid or none was found; 2 bad input or usage.
    """


app.command(epilog=solving.methods_help())(solving.solve)
app.command()(solving.replan)
app.command()(planning.promise)
app.command()(planning.serve)
app.command()(solving.check)
app.command()(solving.bound)
app.command()(verification.verify)
app.command()(solving.pareto)
app.command(epilog=simulation.RULES_HELP)(simulation.simulate)
app.command(epilog=simulation.RULES_HELP)(simulation.arrivals)
app.command()(studies.model)
app.command()(instances.generate)
app.command()(instances.template)
app.command()(instances.show)
app.command()(instances.convert)
app.command("list")(instances.list_all)
app.command()(validation.validate)
app.command()(studies.bench)
app.command(epilog=studies.studies_help())(studies.reproduce)
