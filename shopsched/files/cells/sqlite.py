"""A SQLite file's tables and views as cells."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from shopsched.files.cells.frames import typed_grid
from shopsched.files.cells.grid import Grid
from shopsched.files.cells.sql import limited, names_in, quoted, too_slow
from shopsched.files.doubts import Queries
from shopsched.instances.errors import InputError, located
from shopsched.instances.limits import MAX_OPTIONS

_STEPS = 10_000  # of SQLite's machine, between two looks at the clock
_LONGEST = 2**20  # of a text


@contextmanager
def timed(database: sqlite3.Connection, limits: Queries) -> Iterator[None]:
    """Ctrl-C ends a query as the limit does, and is raised again."""
    deadline = time.monotonic() + limits.seconds
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST)
    database.set_progress_handler(lambda: time.monotonic() > deadline, _STEPS)
    try:
        yield
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_INTERRUPT:
            raise
        raise (too_slow(limits) if time.monotonic() > deadline else KeyboardInterrupt) from None
    finally:
        database.set_progress_handler(None, 0)


def sqlite_grids(path: Path, queries: Queries | None) -> tuple[list[Grid], list[str]]:
    """With queries, only the tables that they name are read. The others are listed."""
    wanted = names_in(queries) if queries else None
    limits = (queries or Queries((), {}))._replace(rows=MAX_OPTIONS)
    grids, unused = list[Grid](), list[str]()
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            database.text_factory = lambda raw: raw.decode(errors="replace")
            database.execute("pragma trusted_schema = off")
            listing = "select name from sqlite_master where type in ('table', 'view')"
            for (name,) in database.execute(f"{listing} and name not like 'sqlite_%'").fetchall():
                if wanted is not None and name.lower() not in wanted:
                    unused.append(f"table {name}")
                    continue
                with located(f"table {name}"), timed(database, limits):
                    rows = database.execute(f"select * from {quoted(name)}")
                    grid = typed_grid([each[0] for each in rows.description], limited(rows, limits))
                grids.append(grid._replace(title=name, place=f"table {name}"))
    except sqlite3.Error as error:
        raise InputError(f"it is not a readable SQLite file ({error})") from None
    if not grids:
        named = f" that the mapping names; it has {', '.join(unused[:25])}" if unused else ""
        raise InputError(f"it holds no tables{named}")
    return grids, unused
