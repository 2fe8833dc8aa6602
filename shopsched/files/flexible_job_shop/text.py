"""The job shop's benchmark layouts."""

from shopsched.files.flexible_job_shop.packed_text import packed_fjs, packed_routes
from shopsched.files.flexible_job_shop.real_text import assembled, with_setups, with_workers
from shopsched.files.text.tokens import Cursor, Lines, TextFormat
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError, located
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.limits import MAX_MACHINES, MAX_OPERATIONS
from shopsched.instances.numbers import Number

# Each job's operations, with machines as the file numbers them
Chains = list[list[dict[int, Number]]]


def _read_fjs(cursor: Cursor) -> Document:
    """Each job: its number of operations; for each, a number of machines and their pairs.

    Matrices of setups may follow. Files with workers have the same ending and header, so of the
    two layouts the one that gets further is taken.
    """
    try:
        shop = _read_without_workers(cursor)
        cursor.finish()
    except InputError:
        progress = cursor.progress
        cursor.rewind()
        try:
            shop = with_workers(cursor)
            cursor.finish()
        except InputError:
            if cursor.progress > progress and not cursor.wrapped:
                raise
            cursor.rewind()
            return _read_without_workers(cursor)
    return shop


def _read_without_workers(cursor: Cursor) -> Document:
    jobs, machines = cursor.header("machines", MAX_OPERATIONS, MAX_MACHINES, extras=(0, 1))
    if arguments := packed_fjs(cursor, jobs, machines):
        return arguments
    chains: Chains = []
    for job in range(1, jobs + 1):
        with located(f"job {job}"):
            chains.append([])
            for _ in range(cursor.whole("its number of operations", 1, MAX_OPERATIONS)):
                chains[-1].append(_options(cursor, machines))
        cursor.end_row()
    shop = _arguments(chains, machines)
    return with_setups(cursor, shop) if cursor.left_on_line() >= jobs else shop


def _options(cursor: Cursor, machines: int) -> dict[int, Number]:
    count = cursor.whole("an operation's number of machines", 1, machines)
    times = dict(_pair(cursor, machines) for _ in range(count))
    if len(times) < count:
        raise InputError(f"{cursor.place}: an operation lists a machine twice")
    return times


def _read_assembly(cursor: Cursor) -> Document:
    """The numbers of operations, arcs and machines; the arcs; each operation's pairs."""
    if cursor.left_on_line() != 3:
        raise InputError("its first line should give the numbers of operations, arcs and machines")
    count = cursor.whole("the number of operations", 1, MAX_OPERATIONS)
    links = cursor.whole("the number of arcs")
    machines = cursor.whole("the number of machines", 1, MAX_MACHINES)
    cursor.end_row()
    arcs, operations = [], []
    for _ in range(links):
        source, target = (cursor.whole("an arc's operation", 0, count - 1) for _ in range(2))
        arcs.append((source, target))
        cursor.end_row()
    for _ in range(count):
        operations.append(_options(cursor, machines))
        cursor.end_row()
    shop = _arguments([operations], machines)
    return {**shop, "jobs": assembled(shop["jobs"][0], arcs)}


def read_routes(cursor: Cursor) -> Document:
    """Each job: pairs of machine and time. Their lengths may differ, with a line for each job or
    with -1 -1 after each."""
    jobs, machines = cursor.header("machines", MAX_OPERATIONS, MAX_MACHINES, extras=(0,))
    if arguments := packed_routes(cursor, jobs, machines):
        return arguments
    by_line = len(cursor.lines) == jobs + 1
    marked = any("-1" in words[-2:] for _, words in cursor.lines)
    chains: Chains = []
    for job in range(1, jobs + 1):
        with located(f"job {job}"):
            count = cursor.left_on_line() if by_line else 2 * machines
            chains.append(_marked(cursor, machines) if marked else _route(cursor, count, machines))
        cursor.end_row()
    return _arguments(chains, machines)


def _route(cursor: Cursor, numbers: int, machines: int) -> list[dict[int, Number]]:
    route = [dict([_pair(cursor, machines)]) for _ in range(numbers // 2)]
    if numbers % 2:
        cursor.number("a machine")
        raise InputError(f"{cursor.place} is cut short: its last machine has no time")
    return route


def _marked(cursor: Cursor, machines: int) -> list[dict[int, Number]]:
    route = []
    while not cursor.skip("-1"):
        route.append(dict([_pair(cursor, machines)]))
    while cursor.skip("-1"):
        pass
    return route


def _read_printed(cursor: Cursor) -> Document:
    """No counts, but headings that name the machine. Each row: the job's number, and its pairs."""
    if cursor.legend.count("mach") < 2:
        raise InputError("no headings name the machine of each step")
    chains: Chains = []
    first = cursor.lines[0][1][0] != "0"
    for job in range(first, first + len(cursor.lines)):
        numbers = cursor.left_on_line() - 1
        if cursor.whole("the job's number") != job:
            raise InputError(f"{cursor.place} should begin with the job's number, {job}")
        chains.append(_route(cursor, numbers, MAX_MACHINES))
        cursor.end_row()
    used = {machine for chain in chains for times in chain for machine in times}
    return _arguments(chains, max(used, default=0) + (0 in used))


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
    TextFormat("printed-job-shop", _read_printed),
    TextFormat("assembly", _read_assembly),
)
