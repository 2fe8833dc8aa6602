"""A task's access to the stored contents. What was parsed lately stays parsed."""

import hashlib
import json
import logging
import sqlite3
import zlib
from collections import OrderedDict
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple, Self

from shopsched.board.steps import Record, Refusal, Step
from shopsched.files.documents import instance_document, parse_json
from shopsched.instances.base import Instance
from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.origin import Account
from shopsched.instances.schedule import Schedule
from shopsched.problems.sources import read

_KEPT = 16
_parsed: OrderedDict[str, Any] = OrderedDict()


class Kept(NamedTuple):
    """A stored result or draft."""

    document: Record  # without its operations
    rows: Schedule


class Shelf(logging.Handler):
    """It also gathers the task's new contents, and the notices that are given meanwhile."""

    def __init__(self, database: str, report: Callable[[str, object], None]) -> None:
        super().__init__()
        self._database, self.report = database, report
        self.new: dict[str, bytes] = {}
        self.notices: list[str] = []

    def __enter__(self) -> Self:
        logging.getLogger("shopsched").addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("shopsched").removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        if not record.getMessage().startswith("Compiling"):
            self.notices.append(record.getMessage())

    def content(self, digest: str) -> bytes:
        if digest in self.new:
            return zlib.decompress(self.new[digest])
        with closing(sqlite3.connect(self._database)) as db:
            row = db.execute("SELECT data FROM contents WHERE digest = ?", [digest]).fetchone()
        if row is None:
            raise Refusal(404, "The shop has been deleted.")
        return zlib.decompress(row[0])

    def keep(self, content: bytes | Record, parsed: object = None) -> str:
        if not isinstance(content, bytes):
            content = json.dumps(content, separators=(",", ":")).encode()
        digest = hashlib.sha256(content).hexdigest()
        self.new[digest] = zlib.compress(content, 1)
        if parsed is not None:
            self._recall(digest, lambda: parsed)
        return digest

    def keep_shop(self, shop: Instance) -> str:
        return self.keep(instance_document(shop), shop)

    def keep_plan(self, document: Record, rows: Schedule) -> str:
        rest = {key: value for key, value in document.items() if key != "operations"}
        return self.keep(document, Kept(rest, rows))

    def _recall(self, digest: str, parse: Callable[[], object]) -> Any:
        if digest not in _parsed:
            _parsed[digest] = parse()
        _parsed.move_to_end(digest)
        if len(_parsed) > _KEPT:
            _parsed.popitem(last=False)
        return _parsed[digest]

    def source(self, step: Step) -> Record:
        return self._recall(step.source, lambda: json.loads(self.content(step.source)))

    def instance(self, digest: str) -> Instance:
        with quietly():
            return self._recall(digest, lambda: read(parse_json(self.content(digest).decode())))

    def shop(self, step: Step) -> Instance:
        """Without its pins. It has the reader's warnings, which go into every result."""
        source = self.source(step)
        account = Account(unused=tuple(source["unused"]), warnings=tuple(source["warnings"]))
        return self.instance(step.shop).read_as(account)

    def editable(self, step: Step) -> tuple[FlexibleJobShop, Schedule]:
        if not isinstance(shop := self.shop(step), FlexibleJobShop):
            raise Refusal(422, f"That is for a flexible job shop, and this is a {shop.problem}.")
        if not (rows := self.rows(step)):
            raise Refusal(422, "That needs a plan, and there is none yet.")
        return shop, rows

    def plan(self, digest: str) -> Kept:
        def parse() -> Kept:
            document = json.loads(self.content(digest))
            return Kept(document, Schedule.from_rows(document.pop("operations")))

        return self._recall(digest, parse)

    def result(self, step: Step) -> Record | None:
        return self.plan(step.result).document if step.result else None

    def rows(self, step: Step) -> Schedule:
        """Those that the board shows."""
        digest = step.draft or step.result
        return self.plan(digest).rows if digest else Schedule()
