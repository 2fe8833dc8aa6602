"""What the page draws of a step, and how a task hands in a new one."""

import msgspec
from msgspec.structs import replace

from shopsched.board.steps import Made, Record, Step
from shopsched.board.work import words
from shopsched.board.work.shelf import Shelf
from shopsched.instances.base import Instance
from shopsched.instances.clock import iso
from shopsched.instances.flexible_job_shop.shop import DUE_TERMS, FlexibleJobShop
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.reports.document import result_document
from shopsched.reports.page import drawing_of
from shopsched.solving.answer import Answer
from shopsched.views.words import length, moment, step_name

_MOST_FAULTS = 20
_STANDING = ("status", "objective", "bound", "gap", "method")


def handed_in(
    shelf: Shelf,
    before: Step | None,
    step: Step,
    shop: Instance,
    answer: Answer | None,
    draft: Schedule | None = None,
) -> Made:
    """The step with its plan, and with what that cost. `shop` has the pins."""
    result, rows, notes = None, (answer and answer.schedule) or draft or Schedule(), step.notes
    is_valid = bool(answer and answer.schedule)
    if answer:
        document = result_document(answer)
        document["operations"] = document["operations"][:]
        result = shelf.keep_plan(document, answer.schedule or Schedule())
        if is_valid and not step.pins and (step.proof is None or answer.bound >= step.proof[0]):
            step = replace(step, proof=(answer.bound, answer.proved_by or ""))
    if before and is_valid and (old := shelf.shop(before)).clock == shop.clock:
        orders = words.orders_of(old, shelf.rows(before))
        notes += tuple(
            words.cost(shop.clock, orders, words.orders_of(shop, rows)) if orders else ()
        )
    kept = shelf.keep_plan({"operations": rows.to_rows()}, rows) if rows and not is_valid else None
    step = replace(step, notes=notes, result=result, draft=kept)
    return Made(step, shelf.new, view_of(step, shop, rows, shelf.result(step)), result)


def view_of(step: Step, shop: Instance, rows: Schedule, result: Record | None) -> bytes:
    """`shop` has the pins. With a draft come the rules that it breaks."""
    problem, clock, notes = problem_of(shop), shop.clock, {"": 0}
    scene, orders = problem.view.chart(shop, rows), words.orders_of(shop, rows)
    faults = problem.check(shop, rows).violations if step.draft else ()
    details = result["details"] if result else {}
    view = {
        "jobs": list(scene.jobs),
        "start": clock.start and iso(clock.start),
        "seconds": clock.seconds,
        "unit": clock.unit,
        "end": scene.end,
        **drawing_of(scene, notes),
        "notes": list(notes),
        "legend": scene.legend | {"fixed": "begun, fixed or pinned"},
        "problem": shop.problem,
        "headline": words.headline(clock, orders),
        "orders": [
            {
                "job": number,
                "due": order.due,
                "weight": getattr(job, "weight", None),
                "late": order.late,
                "texts": [
                    "" if order.due is None else moment(clock, order.due, closing=True),
                    moment(clock, order.end),
                    length(clock, order.late) if order.late else "",
                ],
            }
            for number, job in enumerate(shop.jobs if orders else ())
            for order in [orders[job.name]]
        ],
        "load": list(problem.view.machine_use(shop, rows).items()) if rows else [],
        "aim": words.aim_of(shop),
        "standing": result and {key: result[key] for key in _STANDING},
        "draft": step.draft and ("nearest" if details.get("nearest") else "mended"),
        "faults": [*faults[:_MOST_FAULTS], *["and more"] * (len(faults) > _MOST_FAULTS)],
        "conflict": details.get("conflict", ()),
        "source": step.source,
        "editing": _editing(step, shop, rows) if isinstance(shop, FlexibleJobShop) else None,
    }
    return msgspec.json.encode(view, enc_hook=float)


def _editing(step: Step, shop: FlexibleJobShop, rows: Schedule) -> Record:
    """A row has its job, operation, sublot, machine, start, end and name, the machines that can do
    it, and its pin: a place in the list, -1 for none, or -2 if the shop itself fixes it."""
    jobs = {job.name: (number, job) for number, job in enumerate(shop.jobs)}
    machines = {name: number for number, name in enumerate(shop.machines)}
    pins = {(p["job"], p["operation"], p["sublot"]): n for n, p in enumerate(step.pins)}
    listed = []
    for row in rows:
        number, job = jobs[row.job]
        each = job.on_route(row.route).long_operations[row.operation - 1]
        fixed = each.fixed_for(row.sublot)
        free = -1 if fixed is None or fixed.start is None else -2
        pin = pins.get((row.job, row.operation, row.sublot or 1), free)
        able = [machines[m] for m in ([fixed.machine] if fixed and pin < 0 else each)]
        place = machines[row.machine], row.start, row.end
        listed.append((number, row.operation, row.sublot, *place, step_name(row), able, pin))
    dated = any(job.due is not None for job in shop.jobs)
    terms = (t for t in words.AIMS if (dated or t not in DUE_TERMS) and t != "weighted_earliness")
    return {
        "rows": listed,
        "machines": shop.machines,
        "people": shop.person_names,
        "now": shop.now,
        "scale": shop.time_scale,
        "aims": {term: words.AIMS[term] for term in terms},
        "minds_lateness": any(term in shop.objective for term in DUE_TERMS),
        "edits": list(map(words.edit_in_words, step.edits)),
    }
