"""What the columns of jobs and operations mean, where that depends on the others."""

import re
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from shopsched.files.columns.draft import Draft
from shopsched.files.columns.phrases import is_phrase, words_of
from shopsched.files.columns.schema import JOBS, PLACES, TIMES
from shopsched.files.columns.table import truth_of
from shopsched.files.doubts import Doubt
from shopsched.files.values import dates
from shopsched.files.values.durations import elapsed, folded, own_unit, unit_of

_SEVERAL = ("helper", "machine_time", "status", "finished", "join", "amount", "ignore")
_COUNTED: tuple[str, ...] = (
    "release",
    "due",
    "deadline",
    "quantity",
    "setup",
    "total_time",
    "base_quantity",
    "lag",
)
_COUNTED += ("max_lag", "move", "wait", "queue", "sublots", "fixed_start", "start", "start_date")
_COUNTED += ("end_date", "alternative_time")
_NUMBERS = re.compile(r" (no|nr|num|number|id|code)$")


def settle_roles(table: Draft) -> None:
    for column in table.having("days"):
        table.roles[column], table.said[column] = "time", table.said[column]._replace(unit="day")
    _free_machine_names(table)
    _drop_namesakes(table)
    _choose_job(table)
    _choose_operation(table)
    _choose_machine(table)
    _choose_times(table)
    _choose_moments(table)
    _find_numbered_routes(table)
    _choose_route(table)
    _choose_person(table)
    for role in dict.fromkeys(table.roles):
        twins = table.having(role) if role not in (None, *_SEVERAL) else []
        plain = [column for column in twins if table.said[column].plain]
        if first := list(filter(table.is_forced, twins)) or plain:
            _recast(table, [column for column in twins if column not in first], "remark")
    _doubt_product_as_job(table)


def _recast(table: Draft, columns: list[int], role: str | None) -> None:
    for column in columns:
        table.roles[column] = role


def _is_numeric(table: Draft, column: int) -> bool:
    cells = table.sample(column, 200)
    return all(str(cell).lstrip("-")[:1].isdigit() for cell in cells) and bool(cells)


def _free_machine_names(table: Draft) -> None:
    """Among columns of machines' times, Line or Mould is one more."""
    if not any(not table.said[column].loose for column in table.having(*TIMES)):
        sure = [column for column in table.having(*PLACES) if not table.said[column].loose]
        loose = [column for column, said in enumerate(table.said) if column and said.loose]
        others = [column for column in table.having(None) if _is_numeric(table, column)]
        if not sure and (others or not table.having(*TIMES)):
            _recast(table, [column for column in loose if _is_numeric(table, column)], None)
        if len(others) > 1 and not table.having(*TIMES):  # and a Line of words is none of them
            places = [c for c in table.having(*PLACES) if not table.is_forced(c)]
            _recast(table, [c for c in places if c in loose or not table.cells(c)], "remark")
            for column in places if "operation" in table else ():
                if table.roles[column] == "remark" and table.cells(column):
                    table.shared.warn(
                        "Each unknown column of numbers is read as a machine's times, and "
                        f"{table.headings[column]!r} is not used. If it names the machines, use "
                        f"{table.way(column, 'machine')}."
                    )


def _drop_namesakes(table: Draft) -> None:
    """Columns whose headings are known, and whose cells or company show them to be about
    something else: an order's Line, a Released that holds yes or no, a Rate in money, a
    Release No."""
    places = [
        c for c in table.having(*PLACES) if not (table.said[c].loose and _is_numeric(table, c))
    ]
    machines = {cell for column in places for cell in table.sample(column)}
    for column, (role, said) in enumerate(zip(table.roles, table.said, strict=True)):
        numbered = role in ("release", "due", "deadline") and _NUMBERS.search(
            words_of(table.headings[column])
        )
        if role is None or (said.plain and not numbered) or table.is_forced(column):
            continue
        cells = table.sample(column)
        counted = any(re.search(r"\d|#", str(cell)) for cell in cells)
        if role == "quantity" and cells and all(map(unit_of, cells)):
            table.roles[column] = "unit"
        elif (
            numbered
            or (role in PLACES and said.loose and places and _is_numeric(table, column))
            or (role in _COUNTED and cells and not counted)
            or (role in ("total_time", "machine_list", "task") and not cells and table.rows)
            or (role in ("pauses", "no_pauses") and cells and set(map(truth_of, cells)) == {None})
            or (role == "rate" and (not said.unit or table.having("time", "time_per_piece")))
            or (
                role == "alternative"
                and said.loose
                and (_is_numeric(table, column) or not cells & machines)
            )
        ):
            table.roles[column] = "remark"


def _doubt_product_as_job(table: Draft) -> None:
    """Two orders for a product, under a heading that is not known, would pass for one job."""
    keys = table.having("job") + table.having("operation")
    if "job" not in table or table.said[keys[0]].meaning != "product" or table.kind == "orders":
        return
    for column in table.having(None) if table.having(*PLACES) else ():
        owners, seen = defaultdict(set), defaultdict(set)
        for _, cells in table.rows:
            if cells[column] != "" and cells[keys[0]] != "":
                owners[cells[column]].add(cells[keys[0]])
                seen[cells[keys[0]], cells[keys[-1]]].add(cells[column])
        nested = all(len(each) == 1 for each in owners.values()) and len(owners) < len(table.rows)
        steps = Counter((cells[column], cells[keys[-1]]) for _, cells in table.rows)
        routed = len(keys) > 1 and len(steps) >= 1.5 * len(owners)
        if nested and routed and any(len(each) > 1 for each in seen.values()):
            raise Doubt(
                f"{table.at(table.line)}: a product's steps come again under each "
                f"{table.headings[column]!r}, which could be its orders",
                [table.way(column, "job"), table.way(column, "ignore")],
            )


def _choose_job(table: Draft) -> None:
    for column in table.having("order"):
        if set(map(folded, table.cells(column))) <= {"any", "given"} and table.having("job"):
            table.roles[column] = "any_order"
        elif ("operation" not in table and _counts_within_jobs(table, column)) or _names_steps(
            table, column
        ):
            table.roles[column] = "operation"
    if not (columns := table.having(*JOBS)):
        if table.headings[0] == "" or (
            table.kind == "orders" and table.roles[0] in (None, "remark")
        ):
            table.roles[0] = "job"
        return
    ordered = table.having(*PLACES, "operation", "quantity", "due", "deadline", "release")
    ranks = {"job": 0, "order": 1, "product": 3} if ordered else {"job": 0}

    def rank(column: int) -> tuple[bool, int, bool, int]:
        said, role = table.said[column], str(table.roles[column])
        forced = table.is_forced(column) and role == "job"
        variety = len(set(table.cells(column))) if role == "order" else 0
        return not forced, ranks.get(role, 2) + 4 * (not table.cells(column)), said.spelt, -variety

    job = min([c for c in columns if not _is_key_of_rows(table, c)] or columns, key=rank)
    for column in columns:
        others = {"task": "task", "name": "name", "product": "product"}
        table.roles[column] = others.get(str(table.roles[column]), "remark")
    table.roles[job] = "job"
    _keep_one(table, "product")


def _is_key_of_rows(table: Draft, column: int) -> bool:
    """A database gives each step an id, such as PartOpID, beside its owner and its number."""
    named = table.roles[column] == "task" and _is_id(table, column) and not table.is_forced(column)
    stepped = "operation" in table and table.of_kind("orders")
    return bool(named and stepped) and len(table.keys(column)) == len(table.rows)


def _is_id(table: Draft, column: int) -> bool:
    return words_of(table.headings[column]).split()[-1:] in (["id"], ["key"])


def _names_steps(table: Draft, column: int) -> bool:
    """Some systems call an operation a work order, and name it by a word."""

    def numbered(column: int) -> bool:
        return any(re.search(r"\d", str(cell)) for cell in table.cells(column)[:200])

    owned = any(map(numbered, table.having("job", "order", "lot"))) and "operation" not in table
    return owned and "work" in folded(table.headings[column]) and not numbered(column)


def _counts_within_jobs(table: Draft, column: int) -> bool:
    """Order can also mean the place in a sequence."""
    owners = [other for other in table.having(*JOBS) if other != column]
    if not owners or not table.having(*PLACES) or not _is_numeric(table, column):
        return False
    places = defaultdict(set)
    for _, cells in table.rows:
        places[cells[owners[0]]].add(str(cells[column]))
    firsts = {min(each, key=lambda place: (len(place), place)) for each in places.values()}
    return firsts in ({"0"}, {"1"}, {"10"}) and any(len(each) > 1 for each in places.values())


def _keep_one(table: Draft, role: str) -> None:
    """A thing's number counts before its name."""
    twins = table.having(role)
    if plain := [column for column in twins if not table.said[column].spelt][:1] or twins[:1]:
        _recast(table, [column for column in twins if column not in plain], "remark")


def _choose_operation(table: Draft) -> None:
    def rank(column: int) -> tuple[bool, bool, bool, bool, int]:
        numeric, placed = _is_numeric(table, column), table.roles[column] == "position"
        variety = numeric * len(set(table.cells(column)))
        return not table.is_forced(column), not numeric, _is_id(table, column), placed, -variety

    if table.having("position") and not _counts_steps(table, table.having("position")[0]):
        _recast(table, table.having("position"), "remark")
    if steps := table.having("operation", "task", "position"):
        first, *others = sorted(steps, key=rank) if steps[1:] else steps
        table.roles[first] = "operation"
        for column in others:
            table.roles[column] = "remark" if _is_numeric(table, column) else "label"
            if _is_id(table, column) and table.roles[column] == "remark" and "row_id" not in table:
                table.roles[column] = "row_id"
    for role in ("label", "description", "name"):
        for column in table.having(role):
            taken = table.having("description")[:1] not in ([], [column])
            table.roles[column] = "remark" if taken else "description"
            if role == "label" and not taken:
                break
    _recast(table, table.having("label") + table.having("description")[1:], "remark")


def _counts_steps(table: Draft, column: int) -> bool:
    """A position may also be that of an order's line, which has several steps or just one."""
    if table.is_forced(column) or table.joins:
        return True
    keys = table.having("job") + table.having("operation", "task")[:1]
    places = {(cells[keys[0]], cells[column]) for _, cells in table.rows} if keys else set()
    steps = {tuple(cells[c] for c in keys) for _, cells in table.rows}
    return (
        table.kind == "routings"
        and len(places) >= len(steps)
        and len(places) > len(table.keys(keys[0]) if keys else ())
    )


def _find_numbered_routes(table: Draft) -> None:
    """An Alternative that names no machines counts a step's machines, or a job's routes. Those of
    routes stand together, and the steps begin anew under each."""
    keys = table.having("job")[:1] + table.having("operation")[:1]
    if len(keys) < 2 or "route" in table or table.kind != "routings":
        return
    for column in (c for c in table.having("remark") if table.said[c].meaning == "alternative"):
        jobs, job = defaultdict(list), None
        for _, cells in table.rows:
            jobs[job := cells[keys[0]] or job].append((cells[column], cells[keys[1]]))
        ways, steps = ([[row[side] for row in rows] for rows in jobs.values()] for side in (0, 1))
        if all(map(_stand_together, ways)) and not all(map(_stand_together, steps)):
            table.mean(column, "route")
            if all(_first_has_all_steps(rows) for rows in jobs.values()):
                table.shared.warn(
                    f"{table.headings[column]!r} is read as numbering whole routes. If it numbers "
                    f"each step's machines, use {table.way(column, 'ignore')}."
                )
            return


def _stand_together(cells: list[Any]) -> bool:
    return len(list(groupby(cells))) == len(set(cells))


def _first_has_all_steps(rows: list[tuple[Any, Any]]) -> bool:
    return {step for way, step in rows if way == rows[0][0]} == {step for _, step in rows}


def _choose_route(table: Draft) -> None:
    """A column names alternative routes if some job has a step of one number on two of them."""
    keys = table.having("job")[:1] + table.having("operation")[:1]
    for column in table.having("route") if keys and table.kind == "routings" else ():
        routes: dict[tuple[Any, ...], list[Any]] = defaultdict(list)
        job = None
        for _, cells in table.rows:
            job = cells[keys[0]] or job
            routes[job, *(cells[c] for c in keys[1:])].append(cells[column])
        several = [own for own in routes.values() if len(set(own)) > 1]
        if "operation" not in table:  # then a route must have several rows to be told from a step
            several = [own for own in several if len(set(own)) < len(own)]
        if several and table.having("machine", None):
            table.shared.say(f"Each {table.headings[column]!r} of a job is a route. One is run.")
        elif not table.is_forced(column):
            pairs = {(key[0], route) for key, own in routes.items() for route in own if route != ""}
            alone = len(pairs) == len({job for job, _ in pairs})
            table.roles[column] = "ignore" if alone else "remark"


def _choose_person(table: Draft) -> None:
    """With no table of people, a column of them may only say who did it last time. It counts
    where it alone tells rows apart."""
    keys = table.having("job", "route", "operation", "machine")
    for column in table.having("person", "helper") if not table.shared.staffed else ():
        if is_phrase(table.headings[column], "person") and not table.is_forced(column):
            steps = {tuple(cells[c] for c in keys) for _, cells in table.rows}
            own = {tuple(cells[c] for c in (*keys, column)) for _, cells in table.rows}
            keyed = "operation" in table and "machine" in table and all(map(all, steps))
            table.roles[column] = "person" if keyed and len(own) > len(steps) else "helper"


def _choose_machine(table: Draft) -> None:
    for role in ("machine", "centre", "resource"):
        if any(table.said[column].spelt for column in table.having(role)):
            _keep_one(table, role)
    if table.having("machine_list"):
        _recast(table, table.having("machine"), "remark")
    for role in PLACES[1:]:
        if "machine" not in table:
            _recast(table, table.having(role), "machine")
    _recast(table, table.having("resource"), "helper")
    for column in table.having("machine") if not table.having(*TIMES, "setup") else ():
        if table.said[column].unit:
            table.roles[column] = "time"


def _choose_times(table: Draft) -> None:
    if not table.having("time_high", "window_start", "window_end"):
        for column in table.having("time_low"):
            if "min" in folded(table.headings[column]):  # a minute, with no maximum beside it
                table.roles[column] = "time"
                table.said[column] = table.said[column]._replace(unit="minute")
    counted = "quantity" in table or any("quantity" in other for other in table.beside)
    if not counted and not table.shared.mapped:
        _recast(table, [c for c in table.having("done") if not table.is_forced(c)], "remark")
    spare = table.having("time", "time_per_piece")
    for column in table.having("cycle") + table.having("labour"):
        each = counted and table.roles[column] == "cycle"
        table.roles[column] = "remark" if spare else "time_per_piece" if each else "time"
        spare = [column]
    if "total_time" in table:
        whole = table.having("machine", "stage", "size") and "time_high" not in table
        if "time_per_piece" in table or not whole:
            _recast(table, table.having("total_time"), "remark")
        else:
            _recast(table, table.having("time", "setup"), "remark")
            _recast(table, table.having("total_time"), "time")


def _choose_moments(table: Draft) -> None:
    for role in ("release", "due", "deadline"):
        _join_day_and_hour(table, role)
    for column in table.having("fixed"):
        if any(map(dates.is_date, table.cells(column))) and "fixed_start" not in table:
            table.roles[column] = "fixed_start"
    marked = any(truth_of(cell) for c in table.having("fixed") for cell in table.cells(c))
    planned = bool(table.having("end", "end_date")) and len(table.having("start")) == 1
    for column in table.having("start", "start_date"):
        repeats, vague = _repeats(table, column), table.roles[column] == "start_date"
        if marked and "fixed_start" not in table:
            table.roles[column] = "fixed_start"
        elif repeats is not False and (vague or repeats or table.kind == "orders"):
            _guess(table, column, "release")
        elif not vague and not (planned and len(table.cells(column)) == len(table.rows)):
            _guess(table, column, "fixed_start")
    for column in table.having("end_date"):
        if _repeats(table, column) is not False:
            _guess(table, column, "due")


def _guess(table: Draft, column: int, role: str) -> None:
    """Not where it would make a table that reads without it unreadable."""
    dated = any(map(dates.is_date, table.cells(column)[:200]))
    wide = table.having(None) if "machine" not in table and role == "fixed_start" else []
    started = (cells for _, cells in table.rows if cells[column] != "")
    choice = wide and any(sum(str(row[c])[:1].isdigit() for c in wide) > 1 for row in started)
    if (choice or (dated and not has_unit(table))) and not table.is_forced(column):
        return
    if role not in table:
        table.roles[column] = role
        table.shared.say(f"{table.headings[column]!r} is read as the {role.replace('_', ' ')}.")


def has_unit(table: Draft) -> bool:
    """Whether anything hints at a unit of time, or at a calendar."""
    hints = table.shared.hints
    if hints.unit or hints.start or table.beside or table.kind != "routings" or "unit" in table:
        return True
    top = [cell for _, cells in table.grid.rows[: table.header + 3] for cell in cells]
    words = (word for cell in top for word in re.findall(r"\w{3,}|[^\x00-\x7f]+", str(cell)))
    stated = (cell for c in table.having(*TIMES) for cell in table.cells(c)[:200])
    return (
        any(said.unit for said in table.said)
        or any(map(unit_of, (*top, *words)))
        or any(map(own_unit, stated))
    )


def _repeats(table: Draft, column: int) -> bool | None:
    """Whether a job has one value there on several operations. None if each has it on one."""
    values: dict[Any, dict[Any, Any]] = defaultdict(dict)
    keys = table.having("job") + table.having("operation")
    for line, cells in table.rows if "job" in table else ():
        if cells[column] != "":
            values[cells[keys[0]]][cells[keys[1]] if keys[1:] else line] = cells[column]
    if any(len(set(each.values())) > 1 for each in values.values()):
        return False
    return any(len(each) > 1 for each in values.values()) or None


def _join_day_and_hour(table: Draft, role: str) -> None:
    """Due date beside due time."""
    if len(twins := table.having(role)) == 2:
        day, hour = sorted(
            twins, key=lambda column: not any(map(dates.is_date, table.cells(column)))
        )
        if any(map(dates.is_date, table.cells(day))) and all(map(own_unit, table.cells(hour))):
            join_hours(table, day, hour, day)
            table.roles[table.use(hour)] = f"{role}_hour"


def join_hours(table: Draft, day: int, hour: int, target: int) -> None:
    for _, cells in table.rows:
        since = dates.time_of_day(cells[hour]) if cells[hour] != "" else None
        if since is None or not dates.is_date(cells[day]) or elapsed(cells[day]):
            cells[target] = cells[hour] if target == hour and cells[hour] != "" else cells[day]
        elif isinstance(cells[day], str):
            clock = "24:00" if since == timedelta(days=1) else (datetime.min + since).time()
            cells[target] = f"{cells[day]} {clock}"
        else:
            cells[target] = dates.midnight(cells[day]) + since
