"""Arguments and flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from shopsched.instances.errors import InputError
from shopsched.problems import PROBLEMS

if TYPE_CHECKING:
    from shopsched.instances.base import Instance


def text(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, show_default=False)


InstanceName = Annotated[
    str, Argument(metavar="INSTANCE", help="A file, a folder, a database's URL or a built-in name.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of all random choices.")]
Workers = Annotated[int | None, text("Cores to use; all by default.", "N")]
Iterations = Annotated[int | None, text("Stop a heuristic after N iterations a worker.", "N")]
Outputs = Annotated[
    list[str] | None,
    text("Write .json, .csv, .xlsx, .html, .png, .svg or .pdf; repeatable.", "FILE"),
]
Params = Annotated[list[str] | None, text("A parameter of the method; repeatable.", "KEY=VALUE")]

_READING_FLAGS = {
    "objective": text("Terms and weights: makespan=0.4,total_workload=0.6.", "TERM=W,..."),
    "problem": text(f"Override detection: {', '.join(PROBLEMS)}.", "NAME"),
    "format": text("Override detection; `shopsched list` shows the formats.", "NAME"),
    "pick": text("Choose within a file of several instances.", "NAME|N"),
    "encoding": text("The file's encoding, where it is not Unicode.", "NAME"),
    "decimal": text("A table's decimal mark, where 1,234 could be either.", "point|comma"),
    "column": text("What a table's heading means, or ignore; repeatable.", "HEADING=MEANING"),
    "mapping": text("A TOML file that says what the tables mean.", "FILE"),
    "dates": text("The order in a date, where 03/04/2027 could be either.", "dmy|mdy"),
    "start": text("When the plan starts: a date and time, or today.", "DATE"),
    "unit": text("The unit of times that state none.", "minute|hour|..."),
    "cv": text("Vary every time by a lognormal factor of this cv.", "X"),
    "capacities": text("The capacity of each batch machine.", "S,..."),
    "machines": text("The number of machines at each stage.", "N,..."),
    "max_wait": text("The longest wait after each stage, or none.", "T,..."),
    "best": text("The fuzzy penalty that satisfies fully.", "LOW,LIKELY,HIGH"),
    "worst": text("The fuzzy penalty that does not satisfy at all.", "LOW,LIKELY,HIGH"),
}
Reader = Callable[[str], "Instance"]


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `read`. Its first argument is a reader that obeys them."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        from shopsched.problems.sources import read

        flags = {name: arguments.pop(name) for name in _READING_FLAGS}
        command(functools.partial(read, **flags), **arguments)

    parameters = list(inspect.signature(command).parameters.values())[1:]
    for name, flag in _READING_FLAGS.items():
        kind = inspect.Parameter.KEYWORD_ONLY
        value: Any = list[str] if name == "column" else str
        annotation = Annotated[value | None, flag]
        parameters.append(inspect.Parameter(name, kind, default=None, annotation=annotation))
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def parse_params(pairs: list[str] | None) -> dict[str, str]:
    params = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--param {pair} has no value; write it as KEY=VALUE")
        params[key.strip()] = value.strip()
    return params
