"""The job shop's benchmark layouts."""

from shopsched.files.text import Cursor, Lines, TextFormat
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError, located
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.limits import MAX_MACHINES, MAX_OPERATIONS
from shopsched.instances.numbers import Number

# Each job's operations, with machines as the file numbers them
Chains = list[list[dict[int, Number]]]


def _read_fjs(cursor: Cursor) -> Document:
    """Each job: its number of operations; for each, a number of machines and their pairs."""
    jobs, machines = cursor.header("machines", MAX_OPERATIONS, MAX_MACHINES, extras=(0, 1))
    chains: Chains = []
    for job in range(1, jobs + 1):
        with located(f"job {job}"):
            chains.append([])
            for _ in range(cursor.whole("its number of operations", 1, MAX_OPERATIONS)):
                count = cursor.whole("an operation's number of machines", 1, machines)
                chains[-1].append(dict(_pair(cursor, machines) for _ in range(count)))
                if len(chains[-1][-1]) < count:
                    raise InputError(f"{cursor.place}: an operation lists a machine twice")
        cursor.end_row()
    return _arguments(chains, machines)


def read_routes(cursor: Cursor) -> Document:
    """Each job: pairs of machine and time. With a line for each job, their lengths may differ."""
    jobs, machines = cursor.header("machines", MAX_OPERATIONS, MAX_MACHINES, extras=(0,))
    by_line = len(cursor.lines) == jobs + 1
    chains: Chains = []
    for job in range(1, jobs + 1):
        with located(f"job {job}"):
            count = cursor.left_on_line() if by_line else 2 * machines
            chains.append([dict([_pair(cursor, machines)]) for _ in range(count // 2)])
            if count % 2:
                cursor.number("a machine")
                raise InputError(f"{cursor.place} is cut short: its last machine has no time")
        cursor.end_row()
    return _arguments(chains, machines)


def _read_taillard(cursor: Cursor) -> Document:
    """A header with seeds and bounds, a row of times for each job, then a row of machines."""
    jobs, machines = cursor.header("machines", MAX_OPERATIONS, MAX_MACHINES, extras=(4,))
    times = [cursor.row(machines, f"a time of job {job + 1}") for job in range(jobs)]
    chains: Chains = []
    for job, row in enumerate(times, 1):
        chains.append([{cursor.whole(f"a machine of job {job}", 0, machines): t} for t in row])
        cursor.end_row()
    return _arguments(chains, machines)


def _pair(cursor: Cursor, machines: int) -> tuple[int, Number]:
    return cursor.whole("a machine", 0, machines), cursor.number("a time")


def _arguments(chains: Chains, machines: int) -> Document:
    used = {machine for chain in chains for times in chain for machine in times}
    if {0, machines} <= used:
        raise InputError(
            f"it uses machines 0 and {machines}, which makes more than the header's {machines}"
        )
    first = 0 if 0 in used else 1
    names = {machine: f"M{machine}" for machine in range(first, first + machines)}
    jobs = [[{names[m]: t for m, t in times.items()} for times in chain] for chain in chains]
    return {"jobs": jobs, "machines": list(names.values())}


def machine_numbers(shop: Instance, first: int) -> dict[str, int]:
    """Numbers under which the machines read back with their names, if they have such names."""
    names = shop.machine_names
    for base in (0, 1):
        if set(names) == {f"M{base + number}" for number in range(len(names))}:
            return {name: int(name[1:]) for name in names}
    return {name: number for number, name in enumerate(names, first)}


def _write_fjs(shop: FlexibleJobShop) -> Lines:
    number = machine_numbers(shop, 1)
    options = sum(len(times) for job in shop.jobs for times in job.operations)
    rows = [[len(shop.jobs), len(shop.machines), round(options / shop.operation_count, 2)]]
    for job in shop.jobs:
        rows.append([len(job.operations)])
        for times in job.operations:
            rows[-1] += [len(times), *(n for m, time in times.items() for n in (number[m], time))]
    return rows


def _write_routes(shop: FlexibleJobShop) -> Lines:
    number = machine_numbers(shop, 0)
    if any(len(times) > 1 for job in shop.jobs for times in job.operations):
        raise InputError("the job-shop format holds one machine for each operation; use fjs")
    return [[len(shop.jobs), len(shop.machines)]] + [
        [n for times in job.operations for m, time in times.items() for n in (number[m], time)]
        for job in shop.jobs
    ]


TEXT_FORMATS: tuple[TextFormat[FlexibleJobShop], ...] = (
    TextFormat("fjs", _read_fjs, _write_fjs),
    TextFormat("job-shop", read_routes, _write_routes),
    TextFormat("taillard-job-shop", _read_taillard),
)
