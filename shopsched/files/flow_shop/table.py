"""The flow shop in a table: a row for each job, and a column for each machine.

Its own keys stand in rows above the headings, and its setups on sheets beside it.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby, product

from shopsched.files.columns.table import Table
from shopsched.files.flexible_job_shop.changeovers import changes_in, setups_from
from shopsched.files.flexible_job_shop.floor import Floor
from shopsched.files.tables.jobs import matrix, yes_or_no
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.flow_shop.shop import FlowJob, FlowShop
from shopsched.instances.setup_matrix import SetupMatrix

SETTINGS = ("lines", "no_wait", "blocking")
_COLUMNS = ("release", "due", "weight", "family")
Rows = Iterator[Sequence[object]]


def from_table(table: Table, settings: Document) -> Document:
    own = {key: _setting(table, key) for key in SETTINGS if key in table.settings}
    used = {each: {*each.used} for each in (table, *table.beside)}
    try:
        return _with_keys(table) | own
    except InputError as error:
        if own or settings["objective"] not in (None, "makespan", "makespan=1"):
            raise
        # Nothing has asked for more than the times, and they alone make a flow shop.
        for each, columns in used.items():
            each.used = {column: each.used[column] for column in columns}
        machines, jobs = matrix(table)
        notice(f"Only the times are read, since {error}.")
        return {"jobs": jobs, "machines": machines}


def _setting(table: Table, key: str) -> object:
    with located(f"the setting {key}"):
        if len(cells := [cell for cell in table.settings.pop(key) if cell != ""]) != 1:
            raise InputError(f"it has {len(cells)} values; give one")
        if key == "lines":
            return table.number(cells[0], "its value")
        return bool(yes_or_no(cells[0], "its value"))


def _with_keys(table: Table) -> dict[str, object]:
    machines, jobs = matrix(table, *_COLUMNS)
    for job, key in product(jobs, ("release", "due")):
        if isinstance(job.get(key), date):
            raise InputError(
                f"job {job['name']} has a date ({job[key]}), and a flow shop has no calendar; give "
                "numbers, or use --problem flexible-job-shop"
            )
    names, rows = [job["name"] for job in jobs], list[Document]()
    if changes := list(changes_in(table, "setups")):
        families = [*names, *(job["family"] for job in jobs if job.get("family"))]
        rows += setups_from(changes, Floor(table, machines, ()), dict.fromkeys(families), table)
    return {"jobs": jobs, "machines": machines, "setups": list(_matrices(rows, names))}


def _matrices(rows: Sequence[Document], jobs: Sequence[str]) -> Iterator[Document]:
    """Rows from each job to each, in the order of the jobs, are one matrix."""
    at, count = 0, len(jobs)
    while at < len(rows):
        machines, pairs = rows[at]["machines"], enumerate(product(jobs, jobs), at)
        if at + count**2 <= len(rows) and all(
            (rows[k]["machines"], rows[k]["from"], rows[k]["to"]) == (machines, *pair)
            for k, pair in pairs
        ):
            times = [row["time"] for row in rows[at : at + count**2]]
            square = [times[first : first + count] for first in range(0, count**2, count)]
            yield {"machines": machines, "matrix": square}
            at += count**2
        else:
            yield rows[at]
            at += 1


def to_rows(shop: FlowShop) -> Rows:
    """With more than times, the row of `lines` also says that it is a flow shop."""
    usual = FlowJob("", ())
    keys = [k for k in _COLUMNS if any(getattr(job, k) != getattr(usual, k) for job in shop.jobs)]
    if keys or shop.setups or shop.lines > 1:
        yield ["# lines", shop.lines]
    yield from ([f"# {key}", "yes"] for key in SETTINGS[1:] if getattr(shop, key))
    yield ["job", *keys, *shop.machines]
    yield from ([job.name, *(getattr(job, key) for key in keys), *job.times] for job in shop.jobs)


def setup_sheets(shop: FlowShop) -> Iterator[Rows]:
    """A sheet for each run of matrices, and for each run of other rows."""
    names = [job.name for job in shop.jobs]

    def sheet(by_matrix: bool, rows: list) -> Rows:
        yield ["machine", "from", *(names if by_matrix else ("to", "time"))]
        for row in rows:
            where = ", ".join(row.machines or ["all"])
            if by_matrix:
                yield from ([where, a, *times] for a, times in zip(names, row.matrix, strict=True))
            else:
                yield [where, row.from_, row.to, row.time]

    for by_matrix, rows in groupby(shop.setups, lambda row: isinstance(row, SetupMatrix)):
        yield sheet(by_matrix, list(rows))
