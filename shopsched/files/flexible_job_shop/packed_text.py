"""The usual benchmark file, with a line for each job, read into arrays at once.

Anything else gives None. It is then read number by number, which can also say what is wrong.
"""

import numpy as np

from shopsched.files.text.tokens import Cursor
from shopsched.instances.base import Document
from shopsched.instances.flexible_job_shop.routes import Routes, firsts
from shopsched.instances.limits import MAX_MAGNITUDE
from shopsched.instances.scaled import Array


def packed_fjs(cursor: Cursor, jobs: int, machines: int) -> Document | None:
    if (rows := cursor.peek_rows(jobs)) is None:
        return None
    lengths, widths, pairs = [], [], []
    for row in rows:
        if not (places := _places_of_counts(row.astype(np.int64).tolist())):
            return None
        is_pair = np.ones(len(row), bool)
        is_pair[places] = False
        counts = row[~is_pair]
        if row.dtype != np.int64 and (counts % 1).any():
            return None
        lengths.append(len(places) - 1)
        widths.append(counts[1:])
        pairs.append(row[is_pair])
    return _arguments(cursor, lengths, np.concatenate(widths).astype(np.int64), pairs, machines)


def _places_of_counts(numbers: list[int]) -> list[int]:
    """Of the job's operations, and of each one's machines. Empty unless they fit the line."""
    places, at, end = [0], 1, len(numbers)
    while at < end and numbers[at] > 0:
        places.append(at)
        at += 1 + 2 * numbers[at]
    return places if at == end and len(places) - 1 == numbers[0] > 0 else []


def packed_routes(cursor: Cursor, jobs: int, machines: int) -> Document | None:
    if (rows := cursor.peek_rows(jobs)) is None:
        return None
    if all(row[-1] == -1 for row in rows):
        rows = [row[row != -1] for row in rows]
    if any(len(row) % 2 or not len(row) for row in rows):
        return None
    lengths = [len(row) // 2 for row in rows]
    return _arguments(cursor, lengths, np.ones(sum(lengths), np.int64), rows, machines)


def _arguments(
    cursor: Cursor, lengths: list[int], widths: Array, pairs: list[Array], machines: int
) -> Document | None:
    numbers = np.concatenate(pairs)
    if numbers.min() < 0 or numbers.max() >= MAX_MAGNITUDE:
        return None
    machine, time = numbers[::2].astype(np.int64), numbers[1::2].astype(np.float64)
    first = min(1, int(machine.min()))
    if (machine != numbers[::2]).any() or machine.max() >= first + machines:
        return None
    machine -= first
    options = np.sort(np.repeat(np.arange(len(widths)) * machines, widths) + machine)
    if (options[1:] == options[:-1]).any():
        return None
    cursor.pass_rows()
    names = tuple(f"M{number}" for number in range(first, first + machines))
    routes = Routes(names, firsts(np.array(lengths)), firsts(widths), machine, time)
    return {"jobs": routes.by_job(), "machines": names}
