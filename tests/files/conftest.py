import csv
import io
import re
from datetime import datetime

import openpyxl
import pytest

import shopsched


def typed(text):
    """The cell that a spreadsheet makes of a text."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d( \d\d:\d\d)?", text):
        return datetime.fromisoformat(text)
    if re.fullmatch(r"\d\d:\d\d", text):
        return datetime.strptime(text, "%H:%M").time()
    return float(text) if re.fullmatch(r"[1-9]\d*(\.\d+)?|0(\.\d+)?", text) else text or None


@pytest.fixture
def table(tmp_path):
    def read(text, codec="utf-8", **flags):
        (tmp_path / "shop.csv").write_bytes(text.encode(codec))
        return shopsched.read(tmp_path / "shop.csv", **flags)

    return read


@pytest.fixture
def book(tmp_path):
    """Reads a workbook whose sheets are given as CSV, after `edit` has had it."""

    def read(sheets, edit=None, **flags):
        made = openpyxl.Workbook()
        del made["Sheet"]
        for title, text in sheets.items():
            sheet = made.create_sheet(title)
            for row in csv.reader(io.StringIO(text)):
                sheet.append(list(map(typed, row)))
        if edit:
            edit(made)
        made.save(tmp_path / "shop.xlsx")
        return shopsched.read(tmp_path / "shop.xlsx", **flags)

    return read
