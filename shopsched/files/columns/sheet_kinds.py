"""What each table of a workbook or folder is about, by its title and its columns."""

import re
from datetime import timedelta

from shopsched.files.columns.draft import Draft
from shopsched.files.columns.evidence import is_number
from shopsched.files.columns.headings import Heading, heading_of
from shopsched.files.columns.meanings import join_hours
from shopsched.files.columns.phrases import is_phrase, subject_of, words_of
from shopsched.files.columns.schema import JOBS, PLACES, TIMES
from shopsched.files.columns.table import truth_of
from shopsched.files.doubts import Doubt, Way
from shopsched.files.values.dates import is_date
from shopsched.files.values.durations import SECONDS, folded

_TITLES = {
    "settings": r"setting|parameter|option|config|设置|参数",
    "closed": r"clos(ed|ure)|holiday|down ?time|maintenance|shutdown|outage"
    r"|unavail|absence|vacation|\bleave\b|time off|停机|停工|假|检修|维护|保养",
    "open": r"^open( (periods?|times?|hours))?$|overtime|roster|\brota\b|extra shift|加班",
    "shifts": r"shift|calendar|working ?(hours|time|days)|availability|班次|日历|排班|工作时间",
    "setups": r"set[ -]?up|change ?over|换型|换模|切换|换产|换色",
    "transport": r"transport|travel|transfer|\bmove|运输|转运|搬运",
    "parts": r"\bbom\b|bills? of|materials? (use|usage|req)|consum|物料清单|产品结构",
    "uncertainty": r"uncertain|breakdown|rework|不确定|故障|返工",
    "materials": r"stock|inventor|^(raw )?materials?$|deliveries|receipts|purchase|库存|到货",
    "routings": r"rout|operations|工艺|工序",
    "orders": r"orders|jobs|demand|订单|工单",
    "machines": r"machine|work ?cent|equipment|asset|设备|机器|机床|工作中心",
    "resources": r"resource|operator|tool|crew|人员|资源|工装",
    "products": r"products|parts|items|产品|物料",
}
_LOAD = r"batch (size|qty|quantity)|capacity (kg|lbs?|t|tons?|m2|m3|l|pcs)"  # of a machine
_FREE = r"\b(ready|free|busy|release|earliest|avail\w*) (time|at|from|until|date)\b"
_STAFF = re.compile(
    r"people|person|staff|employee|worker|operator|crew|skill|qualif|员工|人员|技能"
)
_PERIOD = {"start": "from", "end": "to", "start_date": "from", "end_date": "to"}
_WHERE = dict.fromkeys(PLACES, "machine")
_CHANGE = {**_WHERE, "setup": "time", "move": "time", "value": "time"}
_NAMED = dict.fromkeys(("name", "resource", "helper", "needs"), "resource")
# What a meaning becomes on a sheet of each kind. No other is read there.
_ROLES: dict[str, dict[str, str]] = {
    "machines": {"centre": "centre", "quantity": "count", "family": "initial", **_PERIOD}
    | {role: role for role in ("machine", "count", "capacity", "initial", "calendar", "days")}
    | {"resource": "machine", "name": "name", "release": "closed_to", "from": "from", "to": "to"}
    | {role: role for role in ("efficiency", "unlimited", "load", "blocks", "skill", "alias")}
    | {"size": "load"},
    "people": {**_WHERE, **_PERIOD, "machine_list": "machine"}
    | {role: role for role in ("person", "alias", "skill", "calendar", "days", "from", "to")},
    "materials": dict.fromkeys(("product", "component", "name"), "material")
    | dict.fromkeys(("quantity", "stock", "count"), "stock")
    | dict.fromkeys(("date", "due", "release", "from", "start_date", "end_date"), "delivery")
    | {"status": "status"},
    "open": {**_WHERE, **_PERIOD, "time": "hours", "name": "calendar"}
    | {role: role for role in ("calendar", "person", "from", "to", "date")},
    "resources": _NAMED | dict.fromkeys(("count", "capacity", "quantity", "release"), "capacity"),
    "shifts": {**_WHERE, **_PERIOD, "time": "hours", "name": "calendar"}
    | {
        role: role
        for role in ["calendar", "days", "from", "to", "break", "break_from", "break_to", "date"]
    }
    | {"person": "person"},
    "closed": {**_WHERE, **_PERIOD, "days": "time"}
    | {role: role for role in ("calendar", "person", "from", "to", "date", "time")},
    "setups": {
        **_CHANGE,
        **dict.fromkeys(("family", "product", "job", "order"), "to"),
        "time": "time",
    }
    | {"from": "from", "to": "to"},
    "transport": {**_CHANGE, "time": "time", "from": "from", "to": "to"},
    "parts": {**dict.fromkeys(JOBS, "parent"), "after_jobs": "component", "quantity": "quantity"}
    | {"parent": "parent", "component": "component", "quantity_per": "quantity"}
    | {"predecessors": "component", "amount_used": "quantity", "stock": "quantity"}
    | {"operation": "operation", "task": "operation", "position": "operation"},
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
_OF_MACHINES = ("initial", "calendar", "efficiency", "load", "unlimited", "release")
_ORDER_KEYS = ("quantity", "due", "deadline", "release", "weight", "start_date", "end_date")


KINDS = ("routings", "orders", *_ROLES, "settings")


def titled(title: str) -> str | None:
    text = folded(title).replace("_", " ")
    return next((kind for kind, pattern in _TITLES.items() if re.search(pattern, text)), None)


def without_kind(title: str) -> str:
    """What a title says beyond setups, such as a machine's name."""
    words = rf"(?i)({_TITLES['setups']})s?|\b(times?|matrix|on|for)\b|时间|矩阵|\(.*\)"
    return re.sub(words, "", title.replace("_", " ")).strip(" -:")


def is_plan(table: Draft) -> bool:
    moments = table.having("start", "start_at") and table.having("end", "end_at")
    return bool(moments and table.having(*PLACES) and table.having(*JOBS)) and not table.having(
        *TIMES
    )


def kind_of(table: Draft) -> str | None:
    """A table of "jobs" could be the routings, or the orders for another table's."""
    said, keyed = titled(table.grid.title), table.having(*(role for role in JOBS if role != "name"))
    placed, stepped = table.having(*PLACES, "stage"), table.having("operation")
    if is_plan(table):
        return "plan"
    if placed and table.having(*TIMES) and (keyed or (stepped and said in (None, "routings"))):
        return "routings"
    if not keyed and not stepped and _lists_people(table):
        return about_people(table)
    if table.having("distribution", "mean_up", "chance"):
        return "machines" if said == "machines" and not table.having("mean_up") else "uncertainty"
    if table.having("component") and table.having("parent", *JOBS):
        return "parts"
    if said == "parts" and len(table.having(*JOBS)) > 1:
        return said
    if keyed and stepped:
        return "routings"
    if said == "materials" and _lists_materials(table):
        return said
    period = table.having("from", "start", "start_date", "date")
    dated = any(is_date(cell) for column in period for cell in table.cells(column)[:5])
    if said in ("shifts", "closed", "open") and not keyed:
        if said == "open":
            return "open" if dated or not _is_weekly(table) else "shifts"
        if dated and said == "shifts":
            return _dated_calendar(table)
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


def _lists_people(table: Draft) -> bool:
    """A list of mere names or counts is one of resources."""
    title = words_of(table.grid.title)
    staffed, said = _STAFF.search(title), titled(table.grid.title)
    columns = table.having("person", "helper", "name", "remark", "resource")
    named = [c for c in columns if is_phrase(table.headings[c], "person")] + table.having("person")
    bare = [column for column in columns if staffed and not subject_of(table.headings[column])]
    named = named or sorted(
        bare,
        key=lambda column: (
            table.roles[column] != "name" or len(table.keys(column)) < len(table.rows)
        ),
    )
    skills = [c for c in table.having("helper") if is_phrase(table.headings[c], "skill")]
    if not named or table.having("count", "capacity", "quantity") or (said and not staffed):
        return False
    if "skill" in title and not any(is_phrase(table.headings[c], "person") for c in named):
        return False  # a list of skills
    ticked = [c for c in table.having(None) if is_ticked(table, c)]
    able = table.having(*PLACES, "machine_list", "skill") or skills or ticked
    if not able and (said == "resources" or not staffed):
        return False
    table.mean(named[0], "person")
    for column in skills:
        table.mean(column, "skill")
    return True


def is_ticked(table: Draft, column: int) -> bool:
    cells = {cells[column] for _, cells in table.rows} - {"", "-"}
    return bool(cells) and all(truth_of(cell) is not None for cell in cells)


def about_people(table: Draft) -> str:
    """The kind of a table whose rows each name a person."""
    period = table.having("from", "start", "start_date", "date")
    dated = any(is_date(cell) for column in period for cell in table.cells(column)[:5])
    if (said := titled(table.grid.title)) == "closed":
        return said
    timed = table.having("date") and table.having("from", "start", "calendar", "time")
    spanned = dated and not table.having(*PLACES, "skill") and table.having("to", "end")
    return "open" if (timed and dated) or spanned else "people"


def _lists_materials(table: Draft) -> bool:
    counted = table.having("quantity", "stock") and table.having("product", "component", "name")
    bought = "purchase" in folded(table.grid.title)
    return bool(counted) and (bought or not table.having("job", "order", "lot"))


def _is_weekly(table: Draft) -> bool:
    cells = (cell for column in table.having("from", "start") for cell in table.cells(column))
    return "days" in table or any(":" in str(cell) for cell in cells)


def _names_shifts(table: Draft) -> bool:
    return any("shift" in folded(table.headings[column]) for column in table.having("calendar"))


def _opens(table: Draft) -> bool:
    headings = (words_of(table.headings[c]) for c in table.having("from", "start", "start_date"))
    return any(re.match("open|shift|avail|work", heading) for heading in headings)


def _describe_machines(table: Draft) -> None:
    """On their own sheet, a looser heading is enough."""
    for column in (c for c in range(len(table.headings)) if not table.is_forced(c)):
        words, cells = words_of(table.headings[column]), table.sample(column)
        free = table.roles[column] in (None, "remark") and cells
        if re.fullmatch(_LOAD, words):
            table.mean(column, "load")
        elif (
            free
            and re.search(r"speed|perform|productiv|effic", words)
            and all(map(_is_factor, cells))
        ):
            table.mean(column, "efficiency")
        elif (
            free
            and re.search(_FREE, words)
            and "release" not in table
            and all(map(_is_moment, cells))
        ):
            table.mean(column, "release")
        elif (
            table.roles[column] == "release"
            and "from" not in table
            and "to" in table
            and "days" in table
        ):
            table.mean(column, "from")


def _is_moment(cell: object) -> bool:
    return is_number(cell) or is_date(cell)


def _is_factor(cell: object) -> bool:
    return bool(re.fullmatch(r"[0-4]([.,]\d+)?|[\d.,]+ ?%", str(cell)))


def _dated_calendar(table: Draft) -> str:
    """Dates with hours are a roster. A mere list of dates could be the open or the closed ones."""
    words = " ".join(map(folded, table.headings))
    if re.search(f"{_TITLES['closed']}|reason|原因", words):
        return "closed"
    ends = [cell for c in table.having("to", "end", "end_date") for cell in table.cells(c)]
    hours = [cell for column in table.having("time") for cell in table.cells(column)]
    starts = table.having("from", "start", "start_date")
    timed = any(re.search(r"\d[:h]\d", str(cell)) for cell in (*hours, *ends * bool(starts)))
    if timed or ("date" in table and ((starts and ends) or _names_shifts(table))):
        return "open"
    raise Doubt(
        f"{table.grid.place} lists dates with no hours, which could be open or closed",
        [Way("column", f"{table.grid.title}=ignore")],
        "give it the columns From and To; or name it Open or Closed",
    )


def _by_columns(table: Draft, said: str | None, dated: bool) -> str | None:
    if table.having("from", "to") and table.having("time", "setup", "move") and not dated:
        return "transport" if "move" in table else "shifts" if "days" in table else "setups"
    if table.having("from", "start", "start_date") and table.having("to", "end", "end_date"):
        return (
            "shifts" if not dated else "open" if _names_shifts(table) or _opens(table) else "closed"
        )
    counted = table.having("count", "capacity", "quantity")
    if table.having(*_NAMED) and (said == "resources" or (counted and not table.having("machine"))):
        return "resources"
    if table.having(*PLACES) and (counted or table.having(*_OF_MACHINES)):
        return "machines"
    return "jobs" if said == "orders" or table.roles[0] in ("machine", "stage") else None


def are_orders(table: Draft) -> bool:
    """Of a table of jobs, beside one that holds their times."""
    if table.having(*_ORDER_KEYS) or (table.having("product") and table.having("job", "order")):
        timed = [c for c in table.having(None) if all(is_number(cell) for cell in table.cells(c))]
        return titled(table.grid.title) == "orders" or len(timed) < 2 or "product" in table
    return titled(table.grid.title) == "orders" and not table.having(None, *TIMES)


def recast(table: Draft, kind: str) -> None:
    """Give a table that stands beside the routings its kind, and its columns their roles."""
    if table.kind == kind:
        return
    table.kind, roles = kind, _ROLES[kind]
    if kind == "machines":
        _describe_machines(table)
    table.roles = [
        role if role == "join" else said.meaning and roles.get(said.meaning, "remark")
        for role, said in zip(table.roles, table.said, strict=True)
    ]
    if kind == "parts" and "component" not in table:
        for column in table.having("parent")[1:][-1:]:
            table.mean(column, "component")
    for role in ("machine", "resource", "centre", "product", "parent", "calendar", "material"):
        twins = table.having(role)
        for column in sorted(twins, key=lambda column: _rank(table, column))[1:]:
            counts = role == "resource" and all(map(is_number, table.cells(column)))
            table.roles[column] = "capacity" if counts and "capacity" not in table else "remark"
    if kind == "machines" and "machine" not in table:
        for column in (table.having("centre") or table.having("name"))[:1]:
            table.roles[column] = "machine"
    for column in table.having("closed_to"):  # Available is a number, and Available from a moment
        if folded(table.headings[column]) == "available":
            numeric = all(map(is_number, table.cells(column))) and "count" not in table
            table.roles[column] = "count" if numeric else "remark"
    if kind in ("shifts", "machines", "people") or "date" in table:
        _minutes_of_the_day(table)
    if kind in ("closed", "open"):
        _date_periods(table)
    if kind in ("setups", "transport") and not any(table.having("time")):
        _shape_matrix(table)


def _shape_matrix(table: Draft) -> None:
    """It has names down its first column, or the one after its machines, and names for headings."""
    corner = int(table.kind == "setups" and table.roles[0] == "machine" and len(table.roles) > 1)
    unit = table.said[corner].unit or heading_of(table.grid.title).unit
    turned = re.match(r"to\b.*\bfrom\b", str(table.headings[corner]).casefold())
    table.roles[corner] = "to" if turned else "from"
    for column in range(corner + 1, len(table.headings)):
        table.roles[column], table.said[column] = "time", Heading("matrix", unit)


def _rank(table: Draft, column: int) -> tuple[bool, bool, bool]:
    said = table.said[column]
    return not table.is_forced(column), said.meaning in ("centre", "name"), said.spelt


def _date_periods(table: Draft) -> None:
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
    table.roles = [f"{table.kind}_{r}" if r in ("from", "to") else r for r in table.roles]


def _minutes_of_the_day(table: Draft) -> None:
    """420 under From (min) is 07:00."""
    for column in table.having("from", "to", "break_from", "break_to"):
        unit = table.said[column].unit
        for _, cells in table.rows if unit in ("minute", "second") else ():
            if re.fullmatch(r"0|[1-9]\d{0,5}", str(cells[column])):
                since = timedelta(seconds=int(cells[column]) * SECONDS[str(unit)])
                cells[column] = since if since <= timedelta(days=1) else since % timedelta(days=1)
