"""The results of queries on a database's server, through SQLAlchemy."""

import contextvars
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar
from urllib.parse import unquote

from shopsched.files.cells.frames import typed_grid
from shopsched.files.cells.grid import Grid
from shopsched.files.cells.sql import limited, tokens_of, too_slow
from shopsched.files.doubts import Queries
from shopsched.instances.errors import InputError, located

T = TypeVar("T")
_GRACE = 2  # seconds, for a server to end a query itself
# What reaches files, other servers or other sessions, or runs text as a query, though it is called
# from a select that only reads. The rights of the account are the real guard.
_REACHING = re.compile(
    r"\b(pg_(read|ls|stat_file|file|logdir|terminate|cancel|reload|rotate|promote|switch|create|drop"
    r"|logical|replication|backup|stat_reset|wal|log|notify|advisory|hba|ident|shadow|authid)\w*"
    r"|lo_(import|export|get|put|unlink|create|creat|open|from_bytea)|dblink\w*|set_config|\w+_to_xml\w*"
    r"|ts_stat|ts_rewrite|crosstab\d?|load_file|outfile|dumpfile|open(rowset|datasource|query)|xp_\w+"
    r"|utl_\w+|dbms_\w+)\b|\bu&[\"']",
    re.IGNORECASE,
)
_SET_UP = {
    "postgresql": ("set transaction read only", "set local statement_timeout = {}"),
    "mysql": ("start transaction read only",),
    "mariadb": ("start transaction read only",),
}


def name_of_database(url: str) -> str:
    return re.split("[/@]", url.partition("?")[0])[-1] if url.count("/") > 2 else "shop"


def server_grids(url: str, queries: Queries) -> list[Grid]:
    """A grid for each query, all from one transaction, which is rolled back."""
    statements = []
    for kind, query in queries.sheets:
        with located(f"query {kind}"):
            statements.append(_statement(query))
    engine = _engine(url)
    try:
        connection = _within(queries, lambda: _connect(engine, queries), "the connection")
        grids = [
            _within(queries, partial(_result, connection, each, queries), f"query {kind}")
            for (kind, _), each in zip(queries.sheets, statements, strict=True)
        ]
        connection.close()
    except InputError as error:
        message = _without_secrets(str(error), url)
    else:
        return grids
    finally:
        engine.dispose()
    raise InputError(message)  # out here, so that it keeps no hold on the driver's error


def _statement(query: str) -> str:
    """As a subquery it can neither write nor be followed by another statement."""
    text = "".join(token.text for token in tokens_of(query))
    if ";" in text and re.search(r"[\\$#\[`]|--|/\*", text):  # dialects differ on what is quoted
        raise InputError("a query may only read; write a single select, with no semicolon")
    if found := _REACHING.search(text):
        raise InputError(f"{found[0]} reaches beyond the database's tables; leave it out")
    return f"select * from (\n{text}\n) q"


def _engine(url: str) -> Any:
    try:
        import sqlalchemy
    except ImportError:
        raise InputError("a database needs SQLAlchemy; pip install 'shopsched[sql]'") from None
    try:
        parts = sqlalchemy.make_url(re.sub("^postgres:", "postgresql:", url))
        if "@" in (parts.host or "") + (parts.database or ""):
            raise ValueError
        return sqlalchemy.create_engine(parts, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        cause = f"its driver is missing; pip install {error.name}"
    except (ValueError, TypeError, sqlalchemy.exc.SQLAlchemyError):
        cause = (
            "it is no URL of a database that SQLAlchemy knows; write it as "
            "postgresql://user:password@host/name, with %40 for an @ in the password"
        )
    raise InputError(cause)


def _connect(engine: Any, limits: Queries) -> Any:
    connection = engine.connect()
    if engine.dialect.name == "postgresql":
        connection.execution_options(isolation_level="REPEATABLE READ")
    for statement in _SET_UP.get(engine.dialect.name, ()):
        connection.exec_driver_sql(statement.format(max(1, round(1000 * limits.seconds))))
    return connection


def _result(connection: Any, statement: str, limits: Queries) -> Grid:
    options = {"stream_results": True, "max_row_buffer": 10_000, "no_parameters": True}
    try:
        with connection.exec_driver_sql(statement, execution_options=options) as rows:
            return typed_grid(list(rows.keys()), limited(rows, limits))
    except Exception:
        connection.close()
        raise


def _within(limits: Queries, work: Callable[[], T], place: str) -> T:
    """In a thread that is left behind if the server does not answer, or on Ctrl-C."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    context = contextvars.copy_context()
    threading.Thread(target=context.run, args=(run,), daemon=True).start()
    with located(place):
        try:
            return future.result(limits.seconds + _GRACE)
        except InputError:
            raise
        except Exception as error:  # each driver has errors of its own
            text = str(getattr(error, "orig", error))
            if isinstance(error, TimeoutError) or "statement timeout" in text:
                raise too_slow(limits) from None
            lines = (line.strip() for line in text.splitlines())
            raise InputError(
                " ".join(e for e in lines if not e.startswith(("LINE ", "^")))
            ) from None


def _without_secrets(message: str, url: str) -> str:
    stated = re.findall(r"://[^:/]*:(.*)@", url) + re.findall(
        r"(?i)(?:password|pwd)(?:=|%3D)([^&;]*)", url
    )
    for secret in filter(None, {*stated, *map(unquote, stated)}):
        message = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", message)
    return message
