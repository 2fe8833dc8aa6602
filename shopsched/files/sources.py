"""From files to grids of cells."""

import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PurePath

from shopsched.files.cells.archives import is_litter
from shopsched.files.cells.decoding import decode, decoded_names, read_bytes
from shopsched.files.cells.frames import is_parquet, parquet_grid
from shopsched.files.cells.grid import Grid
from shopsched.files.columns.header_row import grid_in
from shopsched.files.doubts import Hints
from shopsched.instances.errors import InputError, located
from shopsched.instances.limits import MAX_FILE_BYTES, check_count

TABLES = ("csv", "tsv", "xlsx")
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(content: bytes) -> tuple[list[Grid], list[str]]:
    """Its sheets, and what is left out."""
    from shopsched.files.cells.workbooks import sheets_in

    grids, hidden = sheets_in(content)
    if not grids:
        raise InputError("the workbook is empty" + (", but for hidden sheets" if hidden else ""))
    return grids, [f"the hidden sheet {title}" for title in hidden]


def folder_files(path: Path) -> dict[str, bytes]:
    """Files that cannot be tables are only named."""
    files, size = dict[str, bytes](), 0
    try:
        found = sorted(each for each in path.iterdir() if not is_litter(each.name))
        names = decoded_names([os.fsencode(each.name) for each in found])
        for name, each in zip(names, found, strict=True):
            tabular = each.suffix.lower() in _ENDINGS and each.is_file()
            with located(name):
                files[name] = read_bytes(each) if tabular else b""
            check_count(size := size + len(files[name]), MAX_FILE_BYTES, "bytes")
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    return files


def grids_among(files: Mapping[str, bytes], hints: Hints) -> tuple[list[Grid], list[str]]:
    """The tables of a folder or an archive, and what is left out."""
    grids, unused = list[Grid](), list[str]()
    stems = Counter(PurePath(name).stem for name, content in files.items() if content)
    for name, content in files.items():
        copied = is_parquet(content) and stems[PurePath(name).stem] > 1
        with located(name):
            found, left = ([], []) if copied else _grids(name, content, hints)
        taken = {grid.title.lower() for grid in grids}
        grids += (
            g._replace(name=f"{name} {g.title}") if g.title.lower() in taken else g for g in found
        )
        unused += left if found else [f"the file {name}"]
    return grids, unused


def _grids(name: str, content: bytes, hints: Hints) -> tuple[list[Grid], list[str]]:
    path = PurePath(name)
    if path.suffix.lower() not in _ENDINGS or not content.strip():
        return [], []
    if is_parquet(content):
        return [parquet_grid(content)._replace(title=path.stem, place=name)], []
    if not is_workbook(content):
        text, tabular = decode(content, hints.encoding), path.suffix.lower() != ".txt"
        grid = grid_in(text, path.stem, hints, any_table=tabular or "\t" in text[:200])
        known = grid is not None and grid.rows and (tabular or not text.lstrip()[0].isdigit())
        return [grid._replace(place=name, first_column=0)] if grid and known else [], []
    grids, left = workbook_grids(content)
    if {"Schedule", "Summary"} <= {grid.title for grid in grids}:  # a plan that was written here
        return [], []
    if len(grids) == 1:
        return [grids[0]._replace(title=path.stem, place=name)], left
    return [grid._replace(place=f"{grid.place} of {name}") for grid in grids], left
