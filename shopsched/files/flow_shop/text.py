"""The flow shop's benchmark layouts."""

from functools import partial

from shopsched.files.flexible_job_shop.text import machine_numbers, read_routes
from shopsched.files.text.tokens import Cursor, Lines, TextFormat
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.limits import MAX_MACHINES, MAX_OPERATIONS


def _read_matrix(cursor: Cursor, by_job: bool, extras: int = 0) -> Document:
    if not extras and _lacks_header(cursor):
        count, width = len(cursor.lines), cursor.left_on_line()
        cursor.wrapped = True  # any layout whose header fits is the better reading
    else:
        shape = cursor.header("machines", MAX_OPERATIONS, MAX_MACHINES, extras=(extras,))
        count, width = shape if by_job else shape[::-1]
    kind = "job" if by_job else "machine"
    rows = [cursor.row(width, f"a time of {kind} {row + 1}") for row in range(count)]
    return {"jobs": rows if by_job else list(zip(*rows, strict=True))}


def _lacks_header(cursor: Cursor) -> bool:
    first = cursor.lines[0][1]
    if len(cursor.lines) < 2 or any(len(words) != len(first) for _, words in cursor.lines):
        return False
    counts = [int(word) for word in first if word.isdecimal() and len(word) < 15]
    return not (len(first) == len(counts) == 2 and counts[0] * counts[1] == cursor.left() - 2)


def _read_routes(cursor: Cursor) -> Document:
    """The OR-Library and VRF layout: a job shop's, in which all jobs have one route."""
    shop = read_routes(cursor)
    first = [machine for times in shop["jobs"][0] for machine in times]
    for number, job in enumerate(shop["jobs"], 1):
        route = [machine for times in job for machine in times]
        if route != first or sorted(route) != sorted(shop["machines"]):
            raise InputError(
                f"job {number} does not visit each machine once, in the order of job 1, so it is "
                "no flow shop; use --problem flexible-job-shop"
            )
    times = [[time for times in job for time in times.values()] for job in shop["jobs"]]
    return {"jobs": times, "machines": first}


def _write_matrix(shop: FlowShop, by_job: bool, extras: int = 0) -> Lines:
    rows = [job.times for job in shop.jobs]
    header = [len(shop.jobs), len(shop.machines), *[0] * extras]
    return [header, *map(list, rows if by_job else zip(*rows, strict=True))]


def _write_routes(shop: FlowShop) -> Lines:
    numbers = machine_numbers(shop, 0).values()
    return [[len(shop.jobs), len(shop.machines)]] + [
        [n for pair in zip(numbers, job.times, strict=True) for n in pair] for job in shop.jobs
    ]


def _matrix(name: str, by_job: bool, extras: int = 0) -> TextFormat[FlowShop]:
    read = partial(_read_matrix, by_job=by_job, extras=extras)
    return TextFormat(name, read, partial(_write_matrix, by_job=by_job, extras=extras))


TEXT_FORMATS = (
    _matrix("taillard", by_job=False, extras=3),
    _matrix("jobs-by-machines", by_job=True),
    _matrix("machines-by-jobs", by_job=False),
    TextFormat("job-shop", _read_routes, _write_routes),
)
