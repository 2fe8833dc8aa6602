"""What a job's operations wait for, and how long."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any, NamedTuple

from shopsched.files.cells.grid import Row
from shopsched.files.columns.schema import Trait
from shopsched.files.columns.table import Table, is_blank
from shopsched.files.values.names import Names, key_of, loose_key, parts_of, splittings
from shopsched.instances.errors import InputError, unknown
from shopsched.instances.numbers import Exact, exact, plain


class Step(NamedTuple):
    label: str
    rows: list[Row]
    keys: dict[str, Any]

    @property
    def is_due(self) -> bool:
        """It is neither finished nor cancelled."""
        return "times" in self.keys


class Links:
    def __init__(self, table: Table, jobs: Names) -> None:
        self._table, self._jobs = table, jobs
        self._before, self._behind = table.find("predecessors"), table.find("successors")
        self._stated = [column for column in (self._before, self._behind) if column is not None]
        self._waits = bool(table.having("move", "wait", "queue"))
        self._ids = list(map(table.use, table.having("operation_id", "row_id")))
        self._keyed = any(_shares_steps(table, column) for column in table.having("operation_id"))
        traits = {trait for column in self._stated for trait in table.traits(column)}
        self._by_station, self._by_id = Trait.NAMES_MACHINES in traits, Trait.NAMES_KEYS in traits
        if self._stated and not any(map(table.cells, self._stated)):
            table.shared.say("No operation has a predecessor, so those of a job may run at once.")

    def branches(self, groups: list[tuple[str, list[Row]]]) -> list[tuple[str, list[Row]]]:
        """Rows of one step are alternatives, unless each has a key or a later row names it."""
        table = self._table
        if not self._stated and not self._keyed:
            return groups
        cells = (row[1][c] for _, rows in groups for row in rows for c in self._stated)
        waits = [{label_key(word) for word in parts_of(str(cell))} - {""} for cell in set(cells)]
        found: list[tuple[str, list[Row]]] = []
        for label, rows in groups:
            parts: dict[Any, list[Row]] = {None: rows}
            for column in table.having("operation_id", "row_id", "machine", "description"):
                own: dict[Any, list[Row]] = {}
                for row in rows if rows[1:] and len(parts) == 1 else ():
                    own.setdefault(label_key(str(row[1][column])), []).append(row)
                named = any(len(words & own.keys()) > 1 for words in waits)
                if len(own) > 1 and (named or table.roles[column] == "operation_id"):
                    table.shared.say(
                        "Rows of one step are branches if each has a key, or is waited for."
                    )
                    parts = own
            found += ((label, each) for each in parts.values())
        return found

    def linked(self, job: str, steps: list[Step]) -> tuple[list[dict[str, Any]], list[str]]:
        """The operations with their `after` and `lag`, and the other jobs that they name."""
        operations, others = [step.keys for step in steps], list[str]()
        if not self._stated and operations[0].get("lag"):
            self._table.shared.say(
                "A lag comes before its operation, so that of a job's first is not used. If it "
                f"follows, use {self._table.way(self._table.column('lag'), 'wait')}."
            )
        branched = self._keyed and len({s.label for s in steps}) < len(steps)
        if not self._stated and not self._waits and not branched:
            return [step.keys for step in steps if step.is_due], others
        after = [set[int]() for _ in steps]
        for column in self._stated:
            for position, other in self._named(job, steps, column):
                if isinstance(other, str):
                    others.append(other)
                elif column == self._before:
                    after[position - 1].add(other)
                else:
                    after[other - 1].add(position)
        if not self._stated or self._by_station:
            after = [
                own or usual
                for own, usual in zip(
                    after, _by_steps(steps, branched or self._by_station), strict=True
                )
            ]
        if not all(step.is_due for step in steps):
            operations, after = _without_finished(steps, after)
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
                positions.setdefault(label_key(word), position)
        positions |= {label_key(step.label): position for position, step in enumerate(steps, 1)}
        ids = self._ids if self._by_id else []
        positions |= {
            label_key(str(cells[c])): position
            for position, step in enumerate(steps, 1)
            for _, cells in step.rows
            for c in ids
        }

        def find(word: str) -> int | str | None:
            if self._by_station and (found := self._at_station(steps, position, column, word)):
                return found
            alone = len(steps) == 1 and column == self._before
            other = self._jobs.find(word) if column == self._before else None
            if not other and loose_key(word) in table.shared.gone and column == self._before:
                other = word
            return (alone and other != job and other) or positions.get(label_key(word)) or other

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

    def _at_station(self, steps: list[Step], position: int, column: int, word: str) -> int | None:
        """The nearest step on that machine."""
        machine, back = self._table.column("machine"), column == self._before
        others = range(position - 1, 0, -1) if back else range(position + 1, len(steps) + 1)
        places = ((k, cells[machine]) for k in others for _, cells in steps[k - 1].rows)
        return next((k for k, place in places if label_key(str(place)) == label_key(word)), None)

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


def _shares_steps(table: Table, column: int) -> bool:
    """Whether some step of a job has several keys."""
    step = itemgetter(*table.having("job", "operation"))
    steps = {step(cells) for _, cells in table.rows}
    return len(steps) < len({(step(cells), cells[column]) for _, cells in table.rows})


def _by_steps(steps: list[Step], branched: bool) -> Iterator[set[int]]:
    """Each step follows the one before, with all of its branches."""
    before, own, label = set[int](), set[int](), None
    for position, step in enumerate(steps, 1):
        if step.label != label or not branched:
            before, own, label = own, set(), step.label
        own.add(position)
        yield set(before)


def _without_finished(
    steps: list[Step], after: list[set[int]]
) -> tuple[list[dict[str, Any]], list[set[int]]]:
    """What waited for a step that is gone waits for that step's predecessors."""
    kept = {old: new for new, old in enumerate((k for k, s in enumerate(steps, 1) if s.is_due), 1)}
    links = []
    for position in kept:
        seen, todo = set[int](), list(after[position - 1])
        while todo:
            if (other := todo.pop()) not in seen:
                seen.add(other)
                todo += () if other in kept else after[other - 1]
        links.append({kept[other] for other in seen if other in kept})
    return [steps[position - 1].keys for position in kept], links


def _move(source: dict[str, Any], target: dict[str, Any], lag: Exact) -> dict[str, Any]:
    """An operation has one lag for all of its predecessors, so a longer one gets a step between."""
    both = (keys.get(key, ()) for keys in (source, target) for key in ("times", "unit_times"))
    times = {machine: 0 for machines in both for machine in machines}
    return {
        "times": times,
        "name": f"move after {source.get('name', '')}".strip(),
        "lag": plain(lag),
    }


def label_key(label: str) -> str:
    return key_of(label).lstrip("0")
