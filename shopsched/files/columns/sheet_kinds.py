"""What each table of a workbook or folder is about, by its title and its columns."""

import re

from shopsched.files.columns.headings import Heading, heading_of
from shopsched.files.columns.meanings import JOBS, PLACES, TIMES, join_hours
from shopsched.files.columns.table import Table
from shopsched.files.doubts import Doubt, Way
from shopsched.files.values.dates import is_date
from shopsched.files.values.durations import folded

_TITLES = {
    "settings": r"setting|parameter|option|config|设置|参数",
    "closed": r"clos(ed|ure)|holiday|down ?time|maintenance|shutdown|outage"
    r"|停机|停工|假|检修|维护|保养",
    "shifts": r"shift|calendar|working ?(hours|time)|班次|日历|排班|工作时间",
    "setups": r"set[ -]?up|change ?over|换型|换模|切换|换产|换色",
    "transport": r"transport|travel|transfer|\bmove|运输|转运|搬运",
    "parts": r"\bbom\b|bills? of|物料清单|产品结构",
    "uncertainty": r"uncertain|breakdown|rework|不确定|故障|返工",
    "routings": r"rout|operations|工艺|工序",
    "orders": r"orders|jobs|demand|订单|工单",
    "machines": r"machine|work ?cent|equipment|设备|机器|机床|工作中心",
    "resources": r"resource|operator|tool|crew|人员|资源|工装",
    "products": r"products|parts|items|产品|物料",
}
_PERIOD = {"start": "from", "end": "to", "start_date": "from", "end_date": "to"}
_WHERE = dict.fromkeys(PLACES, "machine")
_CHANGE = {**_WHERE, "setup": "time", "move": "time", "value": "time"}
_NAMED = dict.fromkeys(("name", "resource", "helper", "needs"), "resource")
# What a meaning becomes on a sheet of each kind. No other is read there.
_ROLES: dict[str, dict[str, str]] = {
    "machines": {"centre": "centre", "quantity": "count", "family": "initial", **_PERIOD}
    | {role: role for role in ("machine", "count", "capacity", "initial", "calendar", "days")}
    | {"resource": "machine", "name": "name", "release": "closed_to", "from": "from", "to": "to"},
    "resources": _NAMED | dict.fromkeys(("count", "capacity", "quantity", "release"), "capacity"),
    "shifts": {**_WHERE, **_PERIOD, "time": "hours", "name": "calendar"}
    | {
        role: role
        for role in ["calendar", "days", "from", "to", "break", "break_from", "break_to", "date"]
    },
    "closed": {**_WHERE, **_PERIOD, "days": "time"}
    | {role: role for role in ("calendar", "from", "to", "date", "time")},
    "setups": {
        **_CHANGE,
        **dict.fromkeys(("family", "product", "job", "order"), "to"),
        "time": "time",
    }
    | {"from": "from", "to": "to"},
    "transport": {**_CHANGE, "time": "time", "from": "from", "to": "to"},
    "parts": {**dict.fromkeys(JOBS, "parent"), "after_jobs": "component", "quantity": "quantity"}
    | {"parent": "parent", "component": "component", "quantity_per": "quantity"}
    | {"predecessors": "component"},
    "products": {"product": "product", "name": "product", "family": "family"},
    "uncertainty": {**_WHERE, "job": "job", "order": "job", "time": "likely"}
    | {"time_low": "low", "time_high": "high"}
    | {
        r: r
        for r in [
            "distribution",
            "cv",
            "factors",
            "chances",
            "mean_up",
            "mean_repair",
            "chance",
            "back",
        ]
    },
}
_ORDER_KEYS = ("quantity", "due", "deadline", "release", "weight", "start_date", "end_date")


def titled(title: str) -> str | None:
    text = folded(title).replace("_", " ")
    return next((kind for kind, pattern in _TITLES.items() if re.search(pattern, text)), None)


def without_kind(title: str) -> str:
    """What a title says beyond setups, such as a machine's name."""
    words = rf"(?i)({_TITLES['setups']})s?|\b(times?|matrix|on|for)\b|时间|矩阵|\(.*\)"
    return re.sub(words, "", title.replace("_", " ")).strip(" -:")


def is_plan(table: Table) -> bool:
    moments = table.having("start", "start_at") and table.having("end", "end_at")
    return bool(moments and table.having(*PLACES) and table.having(*JOBS)) and not table.having(
        *TIMES
    )


def kind_of(table: Table) -> str | None:
    """A table of "jobs" could be the routings, or the orders for another table's."""
    said, keyed = titled(table.grid.title), table.having(*(role for role in JOBS if role != "name"))
    placed, stepped = table.having(*PLACES, "stage"), table.having("operation")
    if is_plan(table):
        return "plan"
    if placed and table.having(*TIMES) and (keyed or (stepped and said in (None, "routings"))):
        return "routings"
    if table.having("distribution", "mean_up", "chance"):
        return "machines" if said == "machines" and not table.having("mean_up") else "uncertainty"
    if table.having("component") and table.having("parent", *JOBS):
        return "parts"
    if keyed and stepped:
        return "routings"
    period = table.having("from", "start", "start_date", "date")
    dated = any(is_date(cell) for column in period for cell in table.cells(column)[:5])
    if said in ("shifts", "closed") and not keyed:
        if dated and said == "shifts":
            _doubt_dated_calendar(table)
        return "shifts" if not dated and (said == "shifts" or "days" in table) else "closed"
    if said in ("setups", "transport") and set(table.headings[1:]) & set(table.cells(0)):
        return said
    if said == "machines" and (placed or table.having("name")) and not keyed:
        return said
    if said == "products" and keyed and not table.having(None, *_ORDER_KEYS):
        return said
    if said in ("setups", "transport", "parts", "uncertainty") and (
        not keyed or table.having(*_ROLES[said].keys() - {*JOBS})
    ):
        return said
    if keyed or table.headings[0] == "" or (table.having("name") and said != "resources"):
        return "jobs"
    return _by_columns(table, said, dated)


def _doubt_dated_calendar(table: Table) -> None:
    """A list of dates under such a title could as well be the open ones."""
    words = " ".join(map(folded, table.headings))
    if not re.search(f"{_TITLES['closed']}|reason|原因", words):
        raise Doubt(
            f"{table.grid.place} lists dates, and shifts go by the days of the week",
            [Way("column", f"{table.grid.title}=ignore")],
            "give it the columns Days, From and To; or if those are closed periods, name it Closed",
        )


def _by_columns(table: Table, said: str | None, dated: bool) -> str | None:
    if table.having("from", "to") and table.having("time", "setup", "move") and not dated:
        return "transport" if "move" in table else "shifts" if "days" in table else "setups"
    if table.having("from", "start", "start_date") and table.having("to", "end", "end_date"):
        return "closed" if dated else "shifts"
    counted = table.having("count", "capacity", "quantity")
    if table.having(*_NAMED) and (said == "resources" or (counted and not table.having("machine"))):
        return "resources"
    if table.having(*PLACES) and (counted or table.having("initial", "calendar")):
        return "machines"
    return "jobs" if said == "orders" or table.roles[0] in ("machine", "stage") else None


def are_orders(table: Table) -> bool:
    """Of a table of jobs, beside one that holds their times."""
    if table.having(*_ORDER_KEYS) or (table.having("product") and table.having("job", "order")):
        timed = [c for c in table.having(None) if all(_is_number(cell) for cell in table.cells(c))]
        return titled(table.grid.title) == "orders" or len(timed) < 2 or "product" in table
    return titled(table.grid.title) == "orders" and not table.having(None, *TIMES)


def _is_number(cell: object) -> bool:
    return bool(re.fullmatch(r"[\d.,]+", str(cell)))


def recast(table: Table, kind: str) -> None:
    """Give a table that stands beside the routings its kind, and its columns their roles."""
    table.kind, roles = kind, _ROLES[kind]
    table.roles = [said.meaning and roles.get(said.meaning, "remark") for said in table.said]
    for role in ("machine", "resource", "centre", "product", "parent", "calendar"):
        twins = table.having(role)
        for column in sorted(twins, key=lambda column: _rank(table, column))[1:]:
            counts = role == "resource" and all(map(_is_number, table.cells(column)))
            table.roles[column] = "capacity" if counts and "capacity" not in table else "remark"
    if kind == "machines" and "machine" not in table:
        for column in (table.having("centre") or table.having("name"))[:1]:
            table.roles[column] = "machine"
    for column in table.having("closed_to"):  # Available is a number, and Available from a moment
        if folded(table.headings[column]) == "available":
            numeric = all(map(_is_number, table.cells(column))) and "count" not in table
            table.roles[column] = "count" if numeric else "remark"
    if kind == "closed":
        _date_periods(table)
    if kind in ("setups", "transport") and not any(table.having("time")):
        _shape_matrix(table)


def _shape_matrix(table: Table) -> None:
    """It has names down its first column, or the one after its machines, and names for headings."""
    corner = int(table.kind == "setups" and table.roles[0] == "machine" and len(table.roles) > 1)
    unit = table.said[corner].unit or heading_of(table.grid.title).unit
    turned = re.match(r"to\b.*\bfrom\b", str(table.headings[corner]).casefold())
    table.roles[corner] = "to" if turned else "from"
    for column in range(corner + 1, len(table.headings)):
        table.roles[column], table.said[column] = "time", Heading("matrix", unit)


def _rank(table: Table, column: int) -> tuple[bool, bool, bool]:
    said = table.said[column]
    return not table.is_forced(column), said.meaning in ("centre", "name"), said.spelt


def _date_periods(table: Table) -> None:
    """A day may stand in one column, and the hours in others."""
    for day in table.having("date"):
        for hour in table.having("from", "to"):
            join_hours(table, table.use(day), hour, hour)
        if "from" not in table:
            table.roles[day] = "from"
    for role in ("from", "to"):
        if len(twins := table.having(role)) == 2:
            day, hour = sorted(twins, key=lambda c: not any(map(is_date, table.cells(c))))
            join_hours(table, day, table.use(hour), day)
            table.roles[hour] = f"{role}_hour"
    table.roles = [f"closed_{role}" if role in ("from", "to") else role for role in table.roles]
