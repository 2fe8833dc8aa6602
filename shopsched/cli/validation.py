"""The command `validate`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Argument, Exit, Option

from shopsched.cli import console, options
from shopsched.cli.options import text
from shopsched.problems import PROBLEMS


def validate(
    function: Annotated[
        str, Argument(metavar="FUNCTION", help="module:function or file.py:function.")
    ],
    problem: Annotated[str, text(f"One of {', '.join(PROBLEMS)}.", "NAME")],
    claim: Annotated[
        str, Option(metavar="WHAT", help="What it returns: optimum, bound or schedule.")
    ] = "optimum",
    seed: options.Seed = 0,
    trials: Annotated[int, Option(metavar="N", help="How many instances.")] = 150,
    objective: Annotated[str | None, text("The instances' objective.", "TERMS")] = None,
    adding: Annotated[str | None, text("Features to add, such as decimals.", "A,B")] = None,
    without: Annotated[str | None, text("Features to leave out, such as zeros.", "A,B")] = None,
    as_json: options.AsJson = False,
    out: Annotated[
        list[str] | None,
        text("Write the counterexample (.json) or its chart (.png, .svg, .pdf).", "FILE"),
    ] = None,
) -> None:
    """Try your own model, bound or heuristic against proven optima."""
    from shopsched.files.output import check_output
    from shopsched.studies.validation import outcome, validate

    for path in out or ():
        check_output(path, outcome.ENDINGS)
    with redirect_stdout(sys.stderr):  # the function may print
        found = validate.validate(
            function,
            problem,
            claim,
            seed,
            trials=trials,
            objective=objective,
            adding=adding or (),
            without=without or (),
        )
    if as_json:
        console.print_json(found.to_dict())
    else:
        print(found)
    for path in () if found.passed else out or ():
        found.write(path)
    raise Exit(0 if found.passed else 1)
