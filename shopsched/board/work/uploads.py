"""From an upload to a shop with a first plan, and an account of how it was read."""

import contextlib
import os
from collections import Counter
from collections.abc import Iterator
from datetime import date
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

from shopsched.board.steps import MAX_OPERATIONS, Made, Record, Refusal, Step
from shopsched.board.work.questions import question_in
from shopsched.board.work.shelf import Shelf
from shopsched.board.work.viewing import handed_in
from shopsched.files.cells.archives import unpacked
from shopsched.files.columns.header_row import trimmed
from shopsched.files.columns.headings import meaning_of
from shopsched.files.columns.inference import table_of
from shopsched.files.columns.phrases import ALL_MEANINGS
from shopsched.files.documents import instance_document, json_bytes
from shopsched.files.doubts import Doubt, Hints
from shopsched.files.sources import grids_among
from shopsched.files.tables.summary import counts_of
from shopsched.files.values.context import Shared
from shopsched.heuristics.real_shop.giving_way import given_way
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, quietly
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.flexible_job_shop.works import generate_works
from shopsched.instances.origin import Account, harmless
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.problems.catalogue import catalogue
from shopsched.problems.generators import generate
from shopsched.problems.sources import template
from shopsched.promising.orders import products_of
from shopsched.reports.reading import show
from shopsched.solving.given import answer_for
from shopsched.timing.retiming import Retimer
from shopsched.timing.shop import TimedShop

Upload = tuple[str, bytes]
FIRST_PLAN = "quick rule"  # as a result's method


@contextlib.contextmanager
def on_disk(upload: Upload) -> Iterator[Path]:
    """Messages name the file as the user does."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, upload[0])).write_bytes(upload[1])
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).replace(folder + os.sep, "")) from None


def taken_in(shelf: Shelf, upload: Upload, flags: Record) -> tuple[Instance, Record]:
    """The shop, and its source as a step keeps it."""
    if flags.get("start") == "today":  # so that it reads the same tomorrow
        flags = flags | {"start": date.today().isoformat()}
    try:
        with on_disk(upload) as path:
            reading = show(path, **flags)
    except InputError as error:
        more = {"question": question_in(str(error)), "flags": flags, "meanings": ALL_MEANINGS}
        raise Refusal(422, str(error), more | {"tables": _guessed(upload, flags)}) from None
    shop = reading.instance
    if shop.operation_count > MAX_OPERATIONS:
        raise Refusal(
            413,
            f"It has {shop.operation_count:,} operations, and the board shows {MAX_OPERATIONS:,} "
            "at most. The command solve takes far more.",
        )
    account = shop.origin or Account(unit=shop.clock.unit)
    tables = [
        (table.title, table.kind, table.rows, [tuple(each) for each in table.columns])
        for table in account.tables
    ]
    return shop, {
        "name": upload[0],
        "file": shelf.keep(upload[1]),
        "flags": flags,
        "problem": shop.problem,
        "holds": counts_of(shop, account.unit),
        "tables": _listed(tables),
        "meanings": ALL_MEANINGS,
        "products": products_of(shop),
        "unused": account.unused,
        "warnings": account.warnings,
        "doubts": list(map(question_in, account.warnings)),
        "notes": list(map(question_in, reading.notes)),
        "left_out": harmless(account.unused, account.warnings),
    }


def _listed(tables: list) -> list[Record]:
    """A column's `key` names it for the flag column, with its sheet if another has its heading."""
    counts = Counter(column[0].casefold() for *_, columns in tables for column in columns)

    def key(place: str, heading: str) -> str:
        is_sheet = place.startswith("sheet ")
        title = place.removeprefix("sheet ") if is_sheet else PurePath(place).stem
        title = (
            title.rpartition(" of ")[0] if is_sheet and "." in title and " of " in title else title
        )
        return f"{title}!{heading}" if title and counts[heading.casefold()] > 1 else heading

    return [
        {
            "title": place,
            "kind": kind,
            "rows": rows,
            "columns": [
                {"heading": heading, "meaning": meaning, "unit": unit, "key": key(place, heading)}
                for heading, meaning, unit in columns
            ],
        }
        for place, kind, rows, columns in tables
    ]


def _guessed(upload: Upload, flags: Record) -> list[Record]:
    """The headings of tables that were refused, so that they can be given meanings."""
    hints, tables = Hints(encoding=flags.get("encoding")), []
    with contextlib.suppress(InputError, Doubt), quietly():
        for grid in grids_among(unpacked(*upload), hints)[0]:
            table = table_of(trimmed(grid), Shared(hints))
            columns = [(str(each), meaning_of(each), None) for each in table.headings if each != ""]
            tables.append((grid.place, "", len(table.rows), columns[:100]))
    return _listed(tables)


def begun(shelf: Shelf, shop: Instance, source: Record, label: str) -> Made:
    """A shop with a plan that needs no search, and so no compiling."""
    stated, problem = shelf.keep_shop(shop), problem_of(shop)
    step = Step(label=label, source=shelf.keep(source), stated=stated, shop=stated)
    if problem.needs_yardstick(shop):
        return handed_in(shelf, None, step, shop, None)
    scaled = problem.scale(shop)
    if (plan := scaled.greedy_plan()) is None and isinstance(shop, FlexibleJobShop):
        scaled = TimedShop(shop)
        plan, holds = given_way(scaled, Schedule())
        if not holds:
            sound = scaled.job_ends(plan).max() <= scaled.stretches.reach
            return handed_in(
                shelf, None, step, shop, None, scaled.to_schedule(plan) if sound else None
            )
    answer = None if plan is None else answer_for(scaled, plan, FIRST_PLAN, "a greedy rule")
    return handed_in(shelf, None, step, shop, answer)


def open_shop(shelf: Shelf, upload: Upload, flags: Record) -> tuple[str, Made]:
    shop, source = taken_in(shelf, upload, flags)
    return shop.name, begun(shelf, shop, source, f"Read {upload[0]}")


def example(shelf: Shelf, name: str) -> Upload:
    if name == "template":
        with TemporaryDirectory() as folder:
            template(path := Path(folder, "Gates and posts.xlsx"))
            return path.name, path.read_bytes()
    if name == "works":
        shop = generate(FlexibleJobShop.problem, works=True, jobs=60, machines=10)
    else:
        shop = catalogue()[name].load()
    return f"{name}.json", json_bytes(instance_document(shop) | {"name": name})


def warm_up(shelf: Shelf) -> None:
    """Load all that reading and a first plan need."""
    open_shop(shelf, example(shelf, "template"), {})


def speed_up(shelf: Shelf) -> None:
    """Load the compiled timetable, once the solver's process has made it."""
    shop = TimedShop(generate_works(0, 3, 4, None, 2, None, None, None))
    Retimer(shop, compiled=True)(shop.topological, shop.first_plan())


TASKS = {"open": open_shop, "example": example, "warm_up": warm_up, "speed_up": speed_up}
