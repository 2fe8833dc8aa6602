"""The command `verify`."""

from collections.abc import Callable
from pathlib import Path
from shutil import get_terminal_size
from typing import Annotated, Any

from typer import Argument, Exit, Option

from shopsched.cli import console, options
from shopsched.cli.options import Reader, reads_instances, text
from shopsched.instances.errors import InputError, notice

CertificateFile = Annotated[
    str | None, text("Write the schedule and evidence for the bound, for `verify`.", "FILE")
]


def keeping_certificate(
    path: str | None, instance: str, warm_start: str | None = None, out: list[str] | None = None
) -> Callable[[Any], None]:
    """Refuse a bad path at once. Returns what writes an outcome's certificate there."""
    if path is None:
        return lambda outcome: None
    from shopsched.solving import certifying

    certifying.check_path(path, [instance, *filter(None, [warm_start])])
    if any(Path(path).resolve() == Path(each).resolve() for each in out or ()):
        raise InputError(f"{path}: --out names it too; give the certificate a file of its own")
    return lambda outcome: certifying.write(outcome.certificate, path)


@reads_instances
def verify(
    read: Reader,
    instance: options.InstanceName,
    certificate: Annotated[str, Argument(metavar="FILE", help="From --certificate.")],
    explain: Annotated[bool, Option("--explain", help="Tell the argument, and draw it.")] = False,
    out: Annotated[str | None, text("Draw the argument as .png, .svg or .pdf.", "FILE")] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Processor time in seconds.")] = 60,
    as_json: options.AsJson = False,
) -> None:
    """Check a certificate's schedule, and derive its bound again with no solver."""
    from shopsched import verification_api
    from shopsched.files.output import check_output
    from shopsched.reports.figures import PICTURES

    if out is not None:
        check_output(out, PICTURES, inputs=[instance, certificate])
    found = verification_api.verify(read(instance), certificate, time_limit=time_limit)
    told = explain and found.valid
    if as_json:
        console.print_json(found.to_dict() | ({"explanation": found.explain()} if told else {}))
    else:
        print(found.summary())
        if told:
            print(f"\n{found.explain(min(get_terminal_size()[0], 100))}")
    if out is not None and found.valid:
        if found.has_picture:
            found.write(out)
        else:
            notice(f"No picture helps with this argument, so {out} is not written.")
    raise Exit(0 if found.valid else 1)
