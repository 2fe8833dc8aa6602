"""The tasks that queue: planning and promising."""

import contextlib
import time
from typing import Any

from msgspec.structs import replace

from shopsched import api
from shopsched.board.steps import Made, Step
from shopsched.board.work.edits import remade
from shopsched.board.work.shelf import Shelf
from shopsched.board.work.uploads import FIRST_PLAN, Upload, on_disk
from shopsched.board.work.viewing import handed_in, view_of
from shopsched.instances.base import Instance, Objective
from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, parse_number
from shopsched.instances.real_shop.pinning import pinned
from shopsched.instances.schedule import Schedule
from shopsched.problems.generators import generate
from shopsched.problems.sources import read
from shopsched.promising.orders import jobs_for, jobs_of
from shopsched.promising.promise import promise
from shopsched.runtime.clock import compilation
from shopsched.solving.answer import Progress
from shopsched.views.words import moment

_DRAWING = 1e-4  # seconds an operation, at a guess
_PAUSE = 12  # times as long as a drawing took, so that the search loses little


class _Reporter:
    """Tells the server how a run stands, and now and then draws its best plan."""

    def __init__(
        self, shelf: Shelf, drawn: tuple[Step, Instance] | None = None, limit: float = 0
    ) -> None:
        self._shelf, self._subject, self._limit = shelf, drawn, limit
        self._cost = _DRAWING * drawn[1].operation_count if drawn else 0
        self._next, self._drawn, self._drawings = 0.3 + self._cost, None, 0
        self._shelf.report("progress", {"seconds": 0, "compiling": False})

    def __call__(self, now: Progress) -> None:
        is_time = self._next <= now.seconds < self._limit - 2 * self._cost
        if self._subject and is_time and now.objective != self._drawn and not compilation.active:
            self._draw(*self._subject, now)
        figures = {key: getattr(now, key) for key in ("seconds", "objective", "bound", "gap")}
        state = {"compiling": compilation.active, "drawings": self._drawings}
        self._shelf.report("progress", figures | state)

    def _draw(self, step: Step, shop: Instance, now: Any) -> None:
        began = time.perf_counter()
        if rows := now.schedule():
            self._shelf.report("view", view_of(replace(step, draft=None), shop, rows, None))
            self._cost, self._drawn = time.perf_counter() - began, now.objective
            self._next = now.seconds + max(0.5, _PAUSE * self._cost)
            self._drawings += 1


def plan(
    shelf: Shelf, step: Step, keep: bool, objective: Objective = None, **settings: Any
) -> Made:
    """The first plan is not worth keeping close to. An `objective` stays the shop's."""
    before, rows, old = step, shelf.rows(step), shelf.result(step)
    shop = shelf.shop(step)
    if objective is not None:
        shop = read(shop, objective=objective)
        edits = (edit for edit in step.edits if edit["kind"] != "aim")
        text = ",".join(f"{term}={weight}" for term, weight in shop.objective.items())
        aim = {"kind": "aim", "objective": text.removesuffix("=1") if "," not in text else text}
        step = replace(step, shop=shelf.keep_shop(shop), edits=(*edits, aim), proof=None)
    shop = pinned(shop, rows, step.pins)
    settings["progress"] = _Reporter(shelf, (step, shop), settings["time_limit"])
    if not (keep and rows) or (old and old["method"] == FIRST_PLAN):
        result = api.solve(shop, **settings)
    elif isinstance(shop, FlexibleJobShop):
        result = api.replan(shop, rows, shop.now, **settings)
    else:
        result = api.solve(shop, warm_start=None if step.draft else rows, **settings)
    nearest = Schedule.from_rows(result.details.get("nearest", {}).get("operations", ()))
    label = f"{'Stopped after' if result.interrupted else 'Planned for'} {result.seconds:.1f} s"
    after = replace(step, label=label, notes=())
    return handed_in(shelf, before, after, shop, result, nearest or rows)


def promising(
    shelf: Shelf,
    step: Step,
    product: str | None,
    quantity: str,
    upload: Upload | None,
    time_limit: float | None,
) -> Made:
    """Its step has the order taken on, and due when it was promised unless it has a date."""
    (shop, rows), source = shelf.editable(step), shelf.source(step)
    report = _Reporter(shelf)
    with contextlib.ExitStack() as files:
        if source["products"]:
            path = files.enter_context(on_disk((source["name"], shelf.content(source["file"]))))
            with quietly():
                shop.read_as(read(path, **source["flags"]).origin)
        if upload:
            with quietly():
                new = jobs_of(shop, files.enter_context(on_disk(upload)))
        else:
            new = jobs_of(
                shop, jobs_for(shop, product or "", parse_number(quantity, "the quantity"))
            )
    notes = list(shelf.notices)
    found = promise(
        pinned(shop, rows, step.pins), rows, new, time_limit=time_limit, progress=report
    )
    outcome = shelf.keep(found.to_dict() | {"notes": notes})
    if found.schedule is None or found.end is None:
        return Made(None, shelf.new, outcome=outcome)
    edit = {"kind": "jobs", "jobs": _with_dates(new, found.end)}
    label = f"Took on {found.jobs[0]}, promised for {moment(shop.clock, found.end)}"
    after = replace(step, label=label, notes=(), edits=(*step.edits, edit))
    return remade(shelf, step, after, found.schedule, shop.now)._replace(outcome=outcome)


def _with_dates(jobs: list[dict[str, Any]], end: Number) -> list[dict[str, Any]]:
    return [job if job.get("due") is not None else job | {"due": end} for job in jobs]


def rehearse(shelf: Shelf, kind: str) -> None:
    """Compile and load what a kind of shop needs, by solving a small one."""
    works = kind not in ("textbook", "due dates")
    shop = generate(FlexibleJobShop.problem, works=works, jobs=25, machines=8, due_factor=0.6)
    if not works:
        shop = shop.replace(objective="makespan" if kind == "textbook" else "weighted_tardiness")
    elif kind == "overtime" and isinstance(shop, FlexibleJobShop):
        shop = shop.replace(calendars=[*shop.calendars, {"open": [[960, 1080]]}])
    settings: dict[str, Any] = {"workers": 1, "progress": _Reporter(shelf)}
    result = api.solve(shop, time_limit=0 if kind == "promise" else 0.6, **settings)
    if kind == "promise":
        promise(shop, result, f"{shop.jobs[0].name}=1", time_limit=0.6, **settings)


TASKS = {"plan": plan, "promise": promising, "rehearse": rehearse}
