"""The commands `serve` and `promise`."""

from typing import Annotated, Any

from typer import Argument, Exit, Option

from shopsched.cli import console, options
from shopsched.cli.options import Reader, reads_instances, text


@reads_instances
def serve(
    read: Any,
    instance: Annotated[
        str | None, Argument(metavar="[INSTANCE]", help="A shop to open.", show_default=False)
    ] = None,
    port: Annotated[
        int | None, text("8750 by default, or a free one if that is taken.", "N")
    ] = None,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    data: Annotated[
        str | None, text("Where all is kept; ~/.shopsched by default.", "FOLDER")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the planning board in the browser."""
    from shopsched.board import serving

    flags = {name: value for name, value in read.keywords.items() if value is not None}
    serving.serve(instance, port=port, host=host, data=data, browser=not no_browser, **flags)


@reads_instances
def promise(
    read: Reader,
    instance: options.InstanceName,
    plan: Annotated[str, Argument(metavar="PLAN", help="The plan that is under way.")],
    order: Annotated[
        str, Argument(metavar="ORDER", help="A table or JSON of new jobs, or PRODUCT=QUANTITY.")
    ],
    now: Annotated[str | None, text("What has begun by then stays.", "MOMENT")] = None,
    down: Annotated[
        list[str] | None, text("A machine or person is out; repeatable.", "MACHINE=FROM..TO")
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help="As for solve.")] = "auto",
    formulation: Annotated[str | None, text("Solve this model on its engine.", "NAME")] = None,
    param: options.Params = None,
    time_limit: Annotated[
        float | None, text("Seconds; by default 2, or 1.3 if large.", "S")
    ] = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
    out: options.Outputs = None,
) -> None:
    """Say when a new order can be done, with no planned job made late."""
    import shopsched
    from shopsched.files.output import check_output
    from shopsched.reports.result import ENDINGS

    for path in out or ():
        check_output(path, ENDINGS, inputs=[instance, order])
    found = shopsched.promise(
        read(instance),
        plan,
        order,
        now,
        down=down,
        method=method,
        formulation=formulation,
        params=options.parse_params(param),
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        workers=workers,
    )
    console.deliver(found, out if found.schedule else None, as_json)
    raise Exit(0 if found.schedule else 1)
