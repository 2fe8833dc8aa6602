"""What a job's operations wait for, and how long."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table, is_blank
from shopsched.files.values.names import Names, key_of, parts_of, splittings
from shopsched.instances.errors import InputError, unknown
from shopsched.instances.numbers import Exact, exact, plain


class Step(NamedTuple):
    label: str
    rows: list[Row]
    keys: dict[str, Any]


class Links:
    def __init__(self, table: Table, jobs: Names) -> None:
        self._table, self._jobs = table, jobs
        self._before, self._behind = table.find("predecessors"), table.find("successors")
        self._stated = [column for column in (self._before, self._behind) if column is not None]
        self._waits = bool(table.having("move", "wait", "queue"))
        if self._stated and not any(map(table.cells, self._stated)):
            table.shared.say("No operation has a predecessor, so those of a job may run at once.")

    def linked(self, job: str, steps: list[Step]) -> tuple[list[dict[str, Any]], list[str]]:
        """The operations with their `after` and `lag`, and the other jobs that they name."""
        operations, others = [step.keys for step in steps], list[str]()
        if not self._stated and operations[0].get("lag"):
            self._table.shared.say(
                "A lag comes before its operation, so that of a job's first is not used. If it "
                f"follows, use {self._table.way(self._table.column('lag'), 'wait')}."
            )
        if not self._stated and not self._waits:
            return operations, others
        after = [set() if self._stated or not k else {k} for k in range(len(steps))]
        for column in self._stated:
            for position, other in self._named(job, steps, column):
                if isinstance(other, str):
                    others.append(other)
                elif column == self._before:
                    after[position - 1].add(other)
                else:
                    after[other - 1].add(position)
        if self._waits:
            self._add_lags(operations, after)
        for keys, own in zip(operations, after, strict=True):
            keys["after"] = sorted(own)
        return operations, others

    def _named(self, job: str, steps: list[Step], column: int) -> Iterator[tuple[int, int | str]]:
        """Each position with one that it names, or with another job if it has no other step."""
        table, positions = self._table, dict[str, int]()
        for position, step in enumerate(steps, 1):
            name = step.keys.get("name", step.label)
            for word in (name.removeprefix(f"{step.label} "), name, f"{job}-{step.label}"):
                positions.setdefault(_key(word), position)
        positions |= {_key(step.label): position for position, step in enumerate(steps, 1)}

        def find(word: str) -> int | str | None:
            alone = len(steps) == 1 and column == self._before
            other = self._jobs.find(word) if column == self._before else None
            return (alone and other != job and other) or positions.get(_key(word)) or other

        for position, step in enumerate(steps, 1):
            for row in step.rows:
                text = str(cell := row[1][column])
                if (is_blank(cell) or text == "0") and not (text and find(text)):
                    continue
                ways = [*splittings(text), text.split(".")]  # 10,20 is a decimal in some languages
                words = next((words for words in ways if all(map(find, words))), None)
                if words is None:
                    word = next((word for word in parts_of(text) if not find(word)), text)
                    fault = unknown(f"operation of job {job},", word, (s.label for s in steps))
                    raise InputError(f"{table.what(row, column)}: {fault}")
                for found in filter(None, map(find, words)):
                    if isinstance(found, str) and position > 1:
                        raise InputError(
                            f"{table.what(row, column)} name the job {found}; only a whole job can "
                            "wait for another, so name it on the first operation"
                        )
                    yield position, found

    def _add_lags(self, operations: list[dict[str, Any]], after: list[set[int]]) -> None:
        """A move and a wait follow their operation, and a queue comes before its own."""
        moves = [exact(keys.pop("move", 0)) + exact(keys.pop("wait", 0)) for keys in operations]
        for at, keys in enumerate(list(operations)):
            queue, lag = exact(keys.pop("queue", 0)), exact(keys.get("lag", 0))
            lags = {k: max(lag, moves[k - 1] + queue) for k in after[at]}
            if least := min(lags.values(), default=0):
                keys["lag"] = plain(least)
            for k in (k for k, own in lags.items() if own > least):
                operations.append(_move(operations[k - 1], keys, lags[k] - least))
                after.append({k})
                after[at].add(len(operations))
                self._table.shared.say(
                    "Where branches meet after moves of different lengths, the longer is shown as "
                    "one more operation, of no time."
                )
            if queue and not after[at]:
                self._table.shared.say("The queue time of a job's first operation is not used.")
        if any(move and not any(k in own for own in after) for k, move in enumerate(moves, 1)):
            self._table.shared.say("A move or wait after a job's last operation is not used.")


def _move(source: dict[str, Any], target: dict[str, Any], lag: Exact) -> dict[str, Any]:
    """An operation has one lag for all of its predecessors, so a longer one gets a step between."""
    both = (keys.get(key, ()) for keys in (source, target) for key in ("times", "unit_times"))
    times = {machine: 0 for machines in both for machine in machines}
    return {
        "times": times,
        "name": f"move after {source.get('name', '')}".strip(),
        "lag": plain(lag),
    }


def _key(label: str) -> str:
    return key_of(label).lstrip("0")
