"""Whether a column or a table that goes unused looks as if it changes the schedule."""

import re

from shopsched.files.columns.headings import heading_of
from shopsched.files.columns.phrases import phrases_of, words_of
from shopsched.files.columns.table import Table, truth_of
from shopsched.files.values.statuses import CANCELLED, state_of

_DESCRIBING: tuple[str, ...] = (
    "remark",
    "description",
    "name",
    "product",
    "job",
    "order",
    "lot",
    "task",
    "unit",
)
_DESCRIBING += ("operation", "centre", "machine", "date", "type", "value", "setting", "batch")
_DESCRIBING += ("position", "from", "to", "total_time", "start", "end", "supply", "stock")
_HARMLESS = re.compile(
    r"\b(cost|price|revenue|margin|profit|wage|pay\w*|invoice|currency|customer|client|note|comment"
    r"|remark|description|created|modified|updated|changed|entered|printed|email|phone|address"
    r"|drawing|url)s?\b|order date|hour(ly)? rate|单价|金额|成本|备注|客户"
)
_MATTERS = re.compile(
    r"\b(status|state|hold|blocked|active|inactive|enabled|disabled|cancel\w*|scrap|yield|efficien\w+"
    r"|oee|speed|utili[sz]\w+|availab\w+|capacit\w+|overlap\w*|parallel|split\w*|buffer|batch size"
    r"|lead ?time|q ?time|time|duration|hours|hrs|minutes|mins|delay|wait\w*|cool\w*|cur(e|ing)"
    r"|dry\w*|tear ?down|clean\w*|setups?|changeovers?|due|deadline|earliest|latest|urgent|rush"
    r"|priority|preced\w+|depend\w+|requires?|required|needs?|remaining|shifts?|calendars?|tools?"
    r"|tooling|fixtures?|skills?|operators?|maintenance|downtime|breakdown|frozen|max|min|limit"
    r"|variant|working|constraints?|rules?|qty|quantity|alternat\w+)\b|状态|效率|产能|工时|时长|良率|损耗|数量"
)


def column_matters(table: Table, column: int) -> bool:
    heading, cells = str(table.headings[column]), table.sample(column)
    words, own = words_of(heading), heading_of(heading)
    if table.roles[column] == "ignore" or table.said[column].meaning == "ignore":
        return False
    if all(truth_of(cell) is False for cell in cells) and not re.search("activ|enabl|avail", words):
        return False
    if _HARMLESS.search(words) or own.meaning == "total_time" or own.spelt:
        return False
    if len(cells) < 12 and CANCELLED in map(state_of, cells):
        return True
    meanings = {own.meaning, table.roles[column], *(each.meaning for each in phrases_of(heading))}
    return bool(
        meanings - {None, "join", "alias", *_DESCRIBING} or own.unit or _MATTERS.search(words)
    )


def table_matters(table: Table) -> bool:
    title = words_of(table.grid.title)
    if not table.rows or _HARMLESS.search(title) or re.search("read ?me|legend|about|log", title):
        return False
    columns = range(len(table.headings))
    linked = table.having("machine", "centre", "resource", "operation", "task")
    return bool(linked or _MATTERS.search(title)) or any(column_matters(table, c) for c in columns)


def columns_in_words(headings: list[str], place: str) -> list[str]:
    names = ", ".join(each if each.startswith("number ") else repr(each) for each in headings)
    where = f" of {place}" if place else ""
    return [f"column{'s' * (len(headings) > 1)} {names}{where}"] if headings else []
