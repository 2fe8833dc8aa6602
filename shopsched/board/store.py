"""What the board keeps, in SQLite. Each method is one transaction, on the disk when it returns."""

import json
import secrets
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import msgspec

from shopsched.board.steps import Made, Record, Refusal, Step
from shopsched.instances.errors import InputError

_APPLICATION = 0x53484F50
CUT_OFF = "The run was cut off when the board stopped. Start it again."
# Each entry leads from one version of the schema to the next. Add to the list, and never edit it.
MIGRATIONS = [
    """
    CREATE TABLE shops (
        id TEXT PRIMARY KEY,
        name TEXT NOT NULL,
        origin TEXT NOT NULL,  -- a digest of the upload and its flags
        made_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP
    );
    CREATE TABLE contents (
        digest TEXT NOT NULL,  -- SHA-256
        shop TEXT NOT NULL REFERENCES shops ON DELETE CASCADE,
        data BLOB NOT NULL,  -- compressed with zlib
        PRIMARY KEY (digest, shop)
    );
    CREATE TABLE steps (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        shop TEXT NOT NULL REFERENCES shops ON DELETE CASCADE,
        parent INTEGER,
        step TEXT NOT NULL,  -- JSON
        made_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP
    );
    CREATE TABLE scenarios (
        id TEXT PRIMARY KEY,
        shop TEXT NOT NULL REFERENCES shops ON DELETE CASCADE,
        name TEXT NOT NULL,
        step INTEGER NOT NULL,
        undone TEXT NOT NULL DEFAULT '[]',  -- the steps that can be done again, the next one last
        revision INTEGER NOT NULL DEFAULT 1
    );
    CREATE TABLE runs (
        id TEXT PRIMARY KEY,
        scenario TEXT NOT NULL REFERENCES scenarios ON DELETE CASCADE,
        step INTEGER NOT NULL,  -- from which it starts
        kind TEXT NOT NULL,
        settings TEXT NOT NULL,  -- JSON
        state TEXT NOT NULL DEFAULT 'queued',
        error TEXT,
        result TEXT,  -- a digest
        made INTEGER,  -- the step that it gave
        made_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP
    );
    CREATE INDEX runs_by_scenario ON runs (scenario);
    """
]


class Scenario(NamedTuple):
    id: str
    shop: str
    name: str
    revision: int
    number: int  # of its step
    parent: int | None
    undone: list[int]
    step: Step


class Store:
    def __init__(self, folder: Path) -> None:
        self.path, self._lock = folder / "board.sqlite", threading.RLock()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._claim = _claimed(folder)
            self._db = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
            self._db.row_factory = sqlite3.Row
            self._migrate()
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{self.path}: cannot be opened ({cause}); name other --data"
            ) from None
        with self._transaction() as db:
            db.execute(
                "UPDATE runs SET state = 'failed', error = ? WHERE state IN ('queued', 'running')",
                [CUT_OFF],
            )

    def _migrate(self) -> None:
        db = self._db
        version, owner, tables = (
            db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("user_version", "application_id", "schema_version")
        )
        if tables and owner != _APPLICATION:
            raise InputError(f"{self.path}: it is another program's database; name other --data")
        if version > len(MIGRATIONS):
            raise InputError(
                f"{self.path}: its schema is {version}, and this shopsched reads "
                f"{len(MIGRATIONS)}; upgrade it"
            )
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            marks = f"PRAGMA user_version = {number}; PRAGMA application_id = {_APPLICATION};"
            db.executescript(f"BEGIN; {script} {marks} COMMIT;")
        for setting in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            db.execute(f"PRAGMA {setting}")

    def close(self) -> None:
        with self._lock:
            self._db.close()
            self._claim.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._db:
                self._db.execute("BEGIN IMMEDIATE")
                yield self._db
        except sqlite3.OperationalError as error:
            raise Refusal(507, f"That could not be saved ({error}); nothing changed.") from None

    def _rows(self, query: str, *values: object) -> list[Record]:
        with self._lock:
            return list(map(dict, self._db.execute(query, values)))

    def _one(self, what: str, query: str, *values: object) -> Record:
        if not (rows := self._rows(query, *values)):
            raise Refusal(404, f"There is no such {what}. It may have been deleted.")
        return rows[0]

    def content(self, digest: str) -> bytes:
        query = "SELECT data FROM contents WHERE digest = ? LIMIT 1"
        return zlib.decompress(self._one("content", query, digest)["data"])

    def step(self, number: int) -> Step:
        row = self._one("step", "SELECT step FROM steps WHERE id = ?", number)
        return msgspec.json.decode(row["step"], type=Step)

    def _add_step(self, shop: str, parent: int | None, made: Made) -> int | None:
        rows = ((digest, shop, data) for digest, data in made.contents.items())
        self._db.executemany("INSERT OR IGNORE INTO contents VALUES (?, ?, ?)", rows)
        if made.step is None:
            return None
        values = shop, parent, msgspec.json.encode(made.step).decode()
        query = "INSERT INTO steps (shop, parent, step) VALUES (?, ?, ?)"
        return self._db.execute(query, values).lastrowid

    # Shops

    def shops(self) -> list[Record]:
        """The newest first."""
        rows = self._rows("SELECT id, name, made_at FROM shops ORDER BY rowid DESC")
        return [row | {"scenarios": self.scenarios(row["id"])} for row in rows]

    def shop(self, shop: str) -> Record:
        row = self._one("shop", "SELECT id, name, made_at FROM shops WHERE id = ?", shop)
        return row | {"scenarios": self.scenarios(shop)}

    def shop_from(self, origin: str) -> str | None:
        rows = self._rows("SELECT id FROM shops WHERE origin = ? ORDER BY rowid DESC", origin)
        return rows[0]["id"] if rows else None

    def add_shop(self, name: str, origin: str, made: Made) -> Scenario:
        with self._transaction() as db:
            values = _new_id(), name, origin
            db.execute("INSERT INTO shops (id, name, origin) VALUES (?, ?, ?)", values)
            return self._add_scenario(values[0], "Main", self._add_step(values[0], None, made))

    def delete_shop(self, shop: str) -> None:
        with self._transaction() as db:
            db.execute("DELETE FROM shops WHERE id = ?", [self.shop(shop)["id"]])

    # Scenarios

    def scenarios(self, shop: str) -> list[Record]:
        return self._rows("SELECT id, name FROM scenarios WHERE shop = ? ORDER BY rowid", shop)

    def scenario(self, scenario: str, revision: int | None = None) -> Scenario:
        """A change gives the `revision` that it was made on, so that none overwrites another."""
        query = """SELECT s.id, s.shop, name, revision, s.step AS number, parent, undone, steps.step
            FROM scenarios s JOIN steps ON steps.id = s.step WHERE s.id = ?"""
        row = self._one("scenario", query, scenario)
        if revision not in (None, row["revision"]):
            raise Refusal(409, "The scenario was changed elsewhere meanwhile. Look, and try again.")
        row["step"] = msgspec.json.decode(row["step"], type=Step)
        row["undone"] = json.loads(row["undone"])
        return Scenario(**row)

    def _add_scenario(self, shop: str, name: str, step: int | None) -> Scenario:
        values = _new_id(), shop, name, step
        self._db.execute("INSERT INTO scenarios (id, shop, name, step) VALUES (?, ?, ?, ?)", values)
        return self.scenario(values[0])

    def copy(self, scenario: str, name: str) -> Scenario:
        with self._transaction():
            own = self.scenario(scenario)
            return self._add_scenario(own.shop, name, own.number)

    def rename(self, scenario: str, name: str) -> Scenario:
        with self._transaction() as db:
            db.execute("UPDATE scenarios SET name = ? WHERE id = ?", [name, scenario])
            return self.scenario(scenario)

    def delete_scenario(self, scenario: str) -> None:
        with self._transaction() as db:
            if len(self.scenarios(self.scenario(scenario).shop)) == 1:
                raise Refusal(409, "It is the shop's only scenario. Delete the shop instead.")
            db.execute("DELETE FROM scenarios WHERE id = ?", [scenario])

    def _go(self, own: Scenario, step: int | None, undone: list[int]) -> Scenario:
        query = "UPDATE scenarios SET step = ?, undone = ?, revision = revision + 1 WHERE id = ?"
        self._db.execute(query, [step, json.dumps(undone), own.id])
        return self.scenario(own.id)

    def advance(self, scenario: str, revision: int, made: Made) -> Scenario:
        with self._transaction():
            own = self.scenario(scenario, revision)
            return self._go(own, self._add_step(own.shop, own.number, made), [])

    def undo(self, scenario: str, revision: int) -> Scenario:
        with self._transaction():
            if (own := self.scenario(scenario, revision)).parent is None:
                raise Refusal(422, "There is nothing to undo.")
            return self._go(own, own.parent, [*own.undone, own.number])

    def redo(self, scenario: str, revision: int) -> Scenario:
        with self._transaction():
            if not (own := self.scenario(scenario, revision)).undone:
                raise Refusal(422, "There is nothing to do again.")
            return self._go(own, own.undone[-1], own.undone[:-1])

    # Runs

    def run(self, run: str) -> Record:
        return self._one("run", "SELECT * FROM runs WHERE id = ?", run)

    def latest_run(self, scenario: str) -> Record | None:
        """The one that is running, if any is."""
        order = "state = 'running' DESC, rowid DESC LIMIT 1"
        rows = self._rows(f"SELECT * FROM runs WHERE scenario = ? ORDER BY {order}", scenario)
        return rows[0] if rows else None

    def add_run(self, scenario: str, kind: str, settings: Record) -> str:
        with self._transaction() as db:
            values = _new_id(), scenario, self.scenario(scenario).number, kind, json.dumps(settings)
            query = "INSERT INTO runs (id, scenario, step, kind, settings) VALUES (?, ?, ?, ?, ?)"
            db.execute(query, values)
            return values[0]

    def mark_run(self, run: str, state: str, error: str | None = None) -> None:
        with self._transaction() as db:
            db.execute("UPDATE runs SET state = ?, error = ? WHERE id = ?", [state, error, run])

    def finish_run(self, run: str, made: Made) -> int | None:
        """A plan becomes the scenario's next step, or if the shop was changed meanwhile, a scenario
        of its own. A promise waits to be accepted. Returns the step."""
        with self._transaction() as db:
            row = self.run(run)
            own, is_plan = self.scenario(row["scenario"]), row["kind"] == "plan"
            fits = is_plan and own.step.has_shop_of(self.step(row["step"]))
            step = self._add_step(own.shop, own.number if fits else row["step"], made)
            if fits:
                self._go(own, step, [])
            elif is_plan:
                self._add_scenario(own.shop, f"{own.name}, as planned before a change", step)
            query = "UPDATE runs SET state = 'done', result = ?, made = ? WHERE id = ?"
            db.execute(query, [made.outcome, step, run])
            return step

    def accept(self, scenario: str, revision: int, run: str) -> Scenario:
        with self._transaction():
            own, row = self.scenario(scenario, revision), self.run(run)
            if row["kind"] != "promise" or row["made"] is None:
                raise Refusal(422, "That run has promised nothing.")
            if row["step"] != own.number:
                raise Refusal(409, "The plan has changed since that promise. Ask again.")
            return self._go(own, row["made"], [])


def _claimed(folder: Path) -> sqlite3.Connection:
    """A lock on the folder, which ends with the process however that ends."""
    claim = sqlite3.connect(folder / "board.lock", 0, check_same_thread=False)
    try:
        claim.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise InputError(
            f"{folder}: another board uses it; stop that, or name other --data"
        ) from None
    return claim


def _new_id() -> str:
    return secrets.token_hex(6)
