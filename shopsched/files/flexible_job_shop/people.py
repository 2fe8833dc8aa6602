"""People: who they are, and which machines they can run, directly or by their skills."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, TypeVar

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table, is_blank, truth_of
from shopsched.files.flexible_job_shop.floor import Floor
from shopsched.files.values.names import Names, key_of, loose_key, parts_of, some
from shopsched.instances.errors import InputError

T = TypeVar("T", bound=Table)


class People:
    def __init__(self, main: Table, floor: Floor) -> None:
        self._floor, self._shared = floor, main.shared
        self._listed = bool(main.of_kind("machines"))
        self.machines: dict[str, dict[str, None]] = {}  # by person
        self.calendars: dict[str, list[str]] = defaultdict(list)  # the people who name each
        self._skilled: dict[str, dict[str, None]] = defaultdict(dict)  # the people with each skill
        tables = lists_of_people(main)
        tables += [t for t in (main, *main.of_kind("routings")) if "person" in t and not tables]
        self._same = self._identities(sorted(tables, key=lambda table: "alias" not in table))
        self._names = Names("person", self._same, self._shared)
        for table in (table for table in tables if table.kind != "routings"):
            for row in table.rows:
                self._read(table, row)
        self._stated = {name for name, own in self.machines.items() if own}
        self._apply_skills(main)

    def _identities(self, tables: list[Table]) -> dict[str, str]:
        """Each id or name, with the first by which that person is known."""
        same: dict[str, str] = {}
        keys: dict[str, str] = {}
        for table in tables:
            for row in table.rows:
                if (text := table.text(row, "person")) is None:
                    continue
                aliases = [str(row[1][table.use(c)]) for c in table.having("alias")]
                for name in parts_of(text, "[,;|]") if table.kind == "routings" else [text]:
                    own = keys.get(key_of(name).lstrip("0")) or name
                    self.machines.setdefault(own, {})
                    for word in filter(None, [name, *aliases]):
                        same.setdefault(word, own)
                        keys.setdefault(key_of(word).lstrip("0"), own)
        return same

    def of_row(self, table: Table, row: Row, role: str = "person") -> list[str]:
        if (text := table.text(row, role)) is None:
            return []
        what = table.what(row, table.column(role))
        return [self._same[name] for name in self._names.listed(text, what)]

    def _read(self, table: Table, row: Row) -> None:
        for name in self.of_row(table, row):
            self.machines[name] |= dict.fromkeys(self._machines_in(table, row))
            for skill in _skills(table, row):
                self._skilled[skill][name] = None
            if table.kind == "people" and (calendar := table.text(row, "calendar")):
                self.calendars[calendar].append(name)

    def _machines_in(self, table: Table, row: Row) -> Iterator[str]:
        """With no sheet of machines, a skill may be for one that has no work this week."""
        if (text := table.text(row, "machine")) is not None:
            parts = [] if self._listed or self._floor.names.find(text) else parts_of(text)
            idle = [part for part in parts if not self._floor.names.find(part)]
            if idle and text.lower() not in ("all", "any", "*"):
                self._shared.say(f"No operation runs on {some(idle)}, which people can run.")
                yield from (m for part in parts if part not in idle for m in self._named(part))
            else:
                yield from self._floor.of_row(table, row) or self._floor.machines
        for column in table.having("can_run"):
            if machines := self._named(str(table.headings[column])):
                cell = row[1][table.use(column)]
                ticked = truth_of(cell)
                yield from machines if ticked or (ticked is None and not is_blank(cell)) else ()

    def _named(self, text: str) -> list[str]:
        return self._floor.options(text, "")[0] if text and self._floor.names.find(text) else []

    def _apply_skills(self, main: Table) -> None:
        """A skill names a machine or a work centre, or a table says which machines ask for it."""
        asked: dict[str, list[str]] = defaultdict(list)
        for table in (*main.of_kind("machines"), *main.of_kind("people")) if self._skilled else ():
            for row in table.rows if "person" not in table else ():
                for skill in _skills(table, row):
                    asked[skill] += self._floor.of_row(table, row) or ()
        by_step = any("skill" in table for table in (main, *main.of_kind("routings")))
        for skill, people in self._skilled.items():
            for name in people:
                own = asked.get(skill) or ([] if by_step else self._named(skill))
                self.machines[name] |= dict.fromkeys(own)
        for skill in asked.keys() - self._skilled.keys():
            self._shared.warn(
                f"Nobody has the skill {skill}, so {some(asked[skill])} needs nobody."
            )

    def on(self, table: Table, row: Row, machine: str) -> list[str] | None:
        """Those whom an operation's row allows there. None stands for all who can run it."""
        if machine in self._floor.ovens or machine in self._floor.unlimited:
            return None
        people = self.of_row(table, row)
        if not people and self._skilled and (skills := _skills(table, row)):
            people = [
                n for n in self.machines if all(n in self._skilled.get(s, ()) for s in skills)
            ]
            people = [n for n in people if n not in self._stated or machine in self.machines[n]]
            if not people:
                what = table.what(row, table.column("skill"))
                raise InputError(f"{what}: nobody on {machine} has it; give it to someone")
        for name in people:
            if name not in self._stated:
                self.machines[name][machine] = None
        return people or None

    def records(self, hours: dict[str, dict[str, list[Any]]]) -> list[dict[str, Any]]:
        shared = {*self._floor.ovens, *self._floor.unlimited}
        if crewed := [m for m in shared if any(m in own for own in self.machines.values())]:
            self._shared.warn(f"An oven or outside work holds no person: {some(sorted(crewed))}.")
        able = {name: [m for m in own if m not in shared] for name, own in self.machines.items()}
        if idle := [name for name, own in able.items() if not own]:
            self._shared.warn(
                f"No table gives these people a machine, so they are left out: {some(idle)}."
            )
        timed = {name for name, own in hours.items() if own["shifts"] or own["open"]}
        if timed and (always := [name for name, own in able.items() if own and name not in timed]):
            self._shared.say(f"With no hours of their own, these are always there: {some(always)}.")
        return [{"name": n, "machines": own, **hours.get(n, {})} for n, own in able.items() if own]


def lists_of_people(main: T) -> list[T]:
    rosters = (table for table in main.of_kind("open") if "machine" in table)
    return [table for table in (*main.of_kind("people"), *rosters) if "person" in table]


def _skills(table: Table, row: Row) -> list[str]:
    text = table.text(row, "skill")
    return [loose_key(part) for part in parts_of(text, "[,;|、，；]")] if text else []
