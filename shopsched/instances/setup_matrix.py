"""A row of `setups` that holds a matrix, from job by to job."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from shopsched.instances import fields
from shopsched.instances.errors import InputError
from shopsched.instances.limits import MAX_MAGNITUDE
from shopsched.instances.numbers import Number, number
from shopsched.instances.wording import counted


@dataclass(frozen=True, kw_only=True)
class SetupMatrix:
    """The setups of some machines, or of all. Rows and columns are in the order of the jobs."""

    machines: tuple[str, ...] | None = None
    matrix: tuple[tuple[Number, ...], ...]


def has_matrix(row: object) -> bool:
    return isinstance(row, SetupMatrix) or (isinstance(row, Mapping) and "matrix" in row)


def matrix_of(
    value: object,
    machines: Collection[str],
    jobs: Sequence[str],
    span: Callable[[object, str], Number] = number,
) -> SetupMatrix:
    record = fields.record_of(value, ["matrix"], ["machines"])

    def for_each_job(values: object, what: str, parts: str) -> list[object]:
        if len(items := fields.items_of(values, f"{what}'s {parts}")) != len(jobs):
            raise InputError(
                f"{what} has {counted(len(items), parts[:-1], parts)} for "
                f"{counted(len(jobs), 'job')}; give one for each, in the "
                "order of the jobs"
            )
        return items

    def times(source: str, values: object) -> tuple[Number, ...]:
        row: list = for_each_job(values, f"the row of {source}", "times")
        if {*map(type, row)} == {int} and min(row) >= 0 and max(row) < MAX_MAGNITUDE:
            return tuple(row)
        pairs = zip(jobs, row, strict=True)
        return tuple(span(time, f"the setup from {source} to {target}") for target, time in pairs)

    named = record.get("machines")
    return SetupMatrix(
        machines=None if named is None else fields.known_names(named, machines, "machine"),
        matrix=tuple(map(times, jobs, for_each_job(record["matrix"], "the matrix", "rows"))),
    )


def by_family(
    setups: SetupMatrix, families: Sequence[Collection[str]]
) -> dict[tuple[str, str], Number]:
    """The time from each family to each, given the families in each job."""
    times: dict[tuple[str, str], Number] = {}
    for sources, row in zip(families, setups.matrix, strict=True):
        for targets, time in zip(families, row, strict=True):
            for pair in product(sources, targets):
                if times.setdefault(pair, time) != time:
                    raise InputError(
                        f"the matrix gives both {times[pair]} and {time} from family {pair[0]} to "
                        f"{pair[1]}; make them agree, or give the jobs no families"
                    )
    return times
