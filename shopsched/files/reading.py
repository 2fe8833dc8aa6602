"""An instance from a file's content or a folder, in any layout."""

import gc
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PurePath

from shopsched.files.cells.archives import unpacked
from shopsched.files.cells.decoding import decode, read_bytes
from shopsched.files.cells.frames import frame_grid, is_frame, is_parquet, parquet_grid
from shopsched.files.cells.grid import Grid
from shopsched.files.columns.header_row import grid_in
from shopsched.files.documents import instance_from, parse_json
from shopsched.files.doubts import Doubt, Hints, Way, choose, settled
from shopsched.files.flags import amended, clock_of
from shopsched.files.layout import Problems
from shopsched.files.sources import TABLES, folder_files, grids_among, is_workbook, workbook_grids
from shopsched.files.text.detection import read_text, text_formats
from shopsched.files.values.context import Shared
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located
from shopsched.instances.origin import Source

_SQLITE = b"SQLite format 3\0"


def formats_of(problems: Problems) -> list[str]:
    texts = (layout.name for _, layout in text_formats(problems))
    return list(dict.fromkeys(["json", *TABLES, *texts]))


@contextmanager
def _uncollected() -> Iterator[None]:
    """Reading makes millions of objects and frees few, so collecting would only rescan them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_uncollected()
def read_path(path: Path, hints: Hints, problems: Problems) -> Instance:
    shop = _read_path(path, hints, problems)
    if shop.origin and shop.origin.products and not hints.queries:
        source = Source(path.absolute(), hints, frozenset(job.name for job in shop.jobs))
        shop.read_as(replace(shop.origin, source=source))
    return shop


def _read_path(path: Path, hints: Hints, problems: Problems) -> Instance:
    if _is_sqlite(path):
        from shopsched.files.cells.sqlite import sqlite_grids

        return _read_grids(*sqlite_grids(path, hints.queries), _named(path.stem), hints, problems)
    if not path.is_dir():
        return read_content(read_bytes(path), path, hints, problems)
    files, name = folder_files(path), path.resolve().name
    return settled(lambda given: _read_files(files, name, given, problems), hints)


def _is_sqlite(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(16) == _SQLITE
    return False


@_uncollected()
def read_frames(source: object, hints: Hints, problems: Problems) -> Instance:
    """A data frame, or several by the titles of their sheets."""
    if not isinstance(source, Mapping):
        return _read_grids([frame_grid(source)], [], "shop", hints, problems)
    for title, frame in source.items():
        if not is_frame(frame):
            raise InputError(f"{title!r} is {frame!r:.40}, among data frames; make it one too")
    grids = [frame_grid(f)._replace(title=str(t), place=f"frame {t}") for t, f in source.items()]
    return _read_grids(grids, [], "shop", hints, problems)


@_uncollected()
def read_url(url: str, hints: Hints, problems: Problems) -> Instance:
    if found := re.fullmatch(r"sqlite(?:\+\w+)?:///([^?]+).*", url):
        if not _is_sqlite(path := Path(found[1])):
            raise InputError("there is no such SQLite file")
        return read_path(path, hints, problems)
    if url.lower().startswith(("http:", "https:", "ftp:", "file:", "s3:")):
        raise InputError("only a database is read by its URL; save the file, and name that")
    if not (queries := hints.queries):
        raise InputError("a database is read through queries; give them in a file for --mapping")
    from shopsched.files.cells.servers import name_of_database, server_grids
    from shopsched.files.mapping.sheets import from_results
    from shopsched.files.tables.instance import shop_in

    grids, name = server_grids(url, queries), _named(name_of_database(url))
    return settled(
        lambda given: shop_in(from_results(grids, queries, Shared(given)), name, problems), hints
    )


def _read_grids(
    grids: list[Grid], unused: list[str], name: str, hints: Hints, problems: Problems
) -> Instance:
    if not all(grid.rows[0][1] for grid in grids):
        raise InputError("a data frame has no columns; give it some")
    return settled(lambda given: _read_tables(grids, [*unused], name, given, problems), hints)


def read_content(content: bytes, path: Path, hints: Hints, problems: Problems) -> Instance:
    """`path` gives the instance its name, and its ending can hint at the format."""
    files = unpacked(path.name, content)
    if len(files) > 1:
        return settled(lambda given: _read_files(files, path.stem, given, problems), hints)
    ((name, content),) = files.items()
    return settled(lambda given: _read_file(content, PurePath(name), given, problems), hints)


def _read_tables(
    grids: list[Grid], unused: list[str], name: str, hints: Hints, problems: Problems
) -> Instance:
    from shopsched.files.tables.instance import read_tables

    return read_tables([*grids, *hints.more], unused, name, hints, problems)


def _named(stem: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", "_", stem).strip() or "shop"


def _read_files(
    files: Mapping[str, bytes], name: str, hints: Hints, problems: Problems
) -> Instance:
    """Tables make one shop. Of other files, one is picked."""
    grids, unused = grids_among(files, hints) if hints.format in (None, *TABLES) else ([], [])
    stems = {PurePath(each).stem: each for each, content in files.items() if content}
    other = str(hints.pick) in stems and all(hints.pick != grid.title for grid in grids)
    if grids and not other:
        return _read_tables(grids, unused, _named(name), hints, problems)
    if not stems:
        raise InputError("it holds no tables; name one file, or add CSV or xlsx files")
    chosen = list(stems.values())[choose(list(stems), hints.pick, "files")]
    with located(chosen):
        return _read_file(files[chosen], PurePath(chosen), replace(hints, pick=None), problems)


def _read_file(content: bytes, path: PurePath, hints: Hints, problems: Problems) -> Instance:
    name, tabular = _named(path.stem), hints.format in (None, *TABLES)
    if tabular and is_workbook(content):
        grids, unused = workbook_grids(content)
        grids = [grids[0]._replace(place="")] if len(grids) == 1 else grids
        return _read_tables(grids, unused, name, hints, problems)
    if is_parquet(content):
        return _read_tables([parquet_grid(content)], [], name, hints, problems)
    if content.startswith(_SQLITE):
        raise InputError("a SQLite file is read where it lies; unpack it")
    text = decode(content, hints.encoding)
    if tabular and (grid := grid_in(text, "", hints, any_table=hints.queries is not None)):
        return _read_tables([grid], [], name, hints, problems)
    return amended(
        _read_plain(text, name, path.suffix.lower()[1:], hints, problems), hints, problems
    )


def _read_plain(text: str, name: str, ending: str, hints: Hints, problems: Problems) -> Instance:
    """JSON, or a benchmark's text."""
    format, opens = hints.format, (ending == "json" and "{" in text) or text.lstrip()[0] in "{["
    if format == "json" or (format is None and opens):
        return instance_from(parse_json(text), name, hints.problem, problems, clock_of(hints))
    try:
        return read_text(text, name, ending, hints.problem, format, hints.pick, problems)
    except InputError as error:
        tabular = format in TABLES or (format is None and ending in TABLES)
        if not tabular or "--format" in str(error).partition("(read as")[0]:
            raise
    grid = grid_in(text, "", hints, any_table=True)
    if grid:
        from shopsched.files.tables.noting import note_unread

        note_unread([grid], hints)
    firsts = [cells[0] for _, cells in grid.rows[:3] if len(cells) > 1] if grid else []
    raise Doubt(
        "no row of headings has a column 'job'",
        [Way("column", f"{first}=job") for first in firsts[:1] if re.search(r"[^\W\d]", first)],
        "add one above the names",
    )
