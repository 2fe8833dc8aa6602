"""The jobs of a new order, from a table, from JSON, or from a product and a quantity."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Any

from shopsched.files.cells.decoding import decode, read_bytes
from shopsched.files.cells.grid import Grid
from shopsched.files.columns.headings import meaning_of
from shopsched.files.documents import instance_document, parse_json
from shopsched.files.doubts import Hints
from shopsched.files.reading import read_path
from shopsched.files.sources import grids_among, is_workbook
from shopsched.files.values.names import key_of
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError, located, notice, quietly, unknown
from shopsched.instances.flexible_job_shop.shop import FlexibleJob, FlexibleJobShop
from shopsched.instances.numbers import Number, exact, number, parse_number, plain
from shopsched.problems import PROBLEMS
from shopsched.problems.sources import read
from shopsched.promising.clocks import job_on, with_operations

Jobs = list[dict[str, Any]]
_OF_AN_ORDER = {"format", "problem", "name", "objective", "machines", "start", "unit", "jobs"}
_OF_A_PRODUCT = ("operations", "routes", "family", "order", "sublots", "size", "weight")


def jobs_of(shop: FlexibleJobShop, order: object) -> Jobs:
    """As JSON has them, on the shop's clock and with names of their own."""
    taken = {job.name for job in shop.jobs}
    jobs = [dict(job) for job in _records(shop, order)]
    if not jobs:
        raise InputError("the order has no jobs; add one")
    for job in jobs:
        if (name := job.setdefault("name", _free_name("New order", taken))) in taken:
            raise InputError(f"the shop has a job {name} already; give the new one another name")
        taken.add(name)
    return jobs


def _records(shop: FlexibleJobShop, order: object) -> list[Document]:
    if isinstance(order, str | os.PathLike):
        if os.path.exists(order):  # noqa: PTH110 (never raises)
            with located(order):
                return _in_file(shop, Path(order))
        product, equals, quantity = str(order).rpartition("=")
        if not equals:
            raise InputError(f"{order}: there is no such file, and it is not PRODUCT=QUANTITY")
        return jobs_for(shop, product, parse_number(quantity.strip(), "the quantity"))
    if isinstance(order, Instance):
        return _in_shop(shop, order)
    if isinstance(order, Mapping) and "jobs" in order:
        _refuse_rules(order.keys())
        own = {key: order.get(key, getattr(shop, key)) for key in ("start", "unit")}
        if own == {"start": shop.start, "unit": shop.unit}:
            return _records(shop, order["jobs"])
        clock = shop.clock.of(own["start"], own["unit"])
        if clock == shop.clock:
            return _records(shop, order["jobs"])
        stated = {**order, **own, "problem": shop.problem, "objective": None}
        return _in_shop(shop, read(stated))
    listed = order if isinstance(order, list | tuple) else [order]
    for job in listed:
        if not isinstance(job, Mapping | FlexibleJob):
            raise InputError(f"expected the jobs of an order, not {job!r:.60}")
    return [job if isinstance(job, Mapping) else vars(job) for job in listed]


def _in_file(shop: FlexibleJobShop, path: Path) -> list[Document]:
    if path.is_file():
        content = read_bytes(path)
        if not is_workbook(content) and content.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"["):
            document = parse_json(decode(content))
            return _records(shop, document) if isinstance(document, Mapping | list) else []
        grids, _ = grids_among({path.name: content}, Hints())
        said = {meaning_of(cell) for grid in grids for _, row in grid.rows[:5] for cell in row}
        if len(grids) == 1 and "product" in said and not said & {"machine", "centre", "time"}:
            return _beside_the_orders(shop, grids[0])
    flags = {"start": shop.start, "unit": shop.unit, "dates": shop.origin and shop.origin.dates}
    return _in_shop(shop, read(path, problem=shop.problem, **flags))  # type: ignore[arg-type]


def _refuse_rules(keys: Collection[str]) -> None:
    if others := sorted(set(keys) - _OF_AN_ORDER):
        raise InputError(f"an order holds only jobs; state {', '.join(others)} in the instance")


def _in_shop(shop: FlexibleJobShop, order: Instance) -> list[Document]:
    """Of an order that was read as a shop of its own. A work centre stands for its machines."""
    if not isinstance(order, FlexibleJobShop):
        raise InputError(f"the order is a {order.problem}, and the shop a {shop.problem}")
    _refuse_rules((document := instance_document(order)).keys())

    def machines(name: str) -> list[str]:
        alike = (m for m in shop.machines if re.fullmatch(rf"{re.escape(name)} \d+", m))
        return [name] if name in shop.machines else list(alike) or [name]

    def spread(each: dict[str, Any]) -> dict[str, Any]:
        for key in each.keys() & {"times", "unit_times"}:
            each[key] = {m: time for name, time in each[key].items() for m in machines(name)}
        return each

    return [with_operations(job_on(j, order.clock, shop.clock), spread) for j in document["jobs"]]


def products_of(shop: Instance) -> tuple[str, ...]:
    """Those that its tables have routings for."""
    return shop.origin.products if shop.origin and shop.origin.source else ()


def jobs_for(shop: FlexibleJobShop, product: str, quantity: Number) -> list[Document]:
    """By the product's routing, or else like the job of that name."""
    if not number(quantity, "the quantity"):
        raise InputError("the quantity is 0; give more")
    names = [job.name for job in shop.jobs]
    for known in products_of(shop), names:
        for name in known:
            if name == product or (product not in known and key_of(name) == key_of(product)):
                label = _free_name(f"New {name}", set(names))
                if known is names:
                    return _like(shop, name, label, quantity)
                rows = [(1, ["Order", "Product", "Quantity"]), (2, [label, name, quantity])]
                return _beside_the_orders(shop, Grid(rows, named=True))  # type: ignore[arg-type]
    raise unknown("product" if products_of(shop) else "job", product, products_of(shop) or names)


def _free_name(name: str, taken: Collection[str]) -> str:
    names = (f"{name} ({n})" if n > 1 else name for n in count(1))
    return next(each for each in names if each not in taken)


def _beside_the_orders(shop: FlexibleJobShop, orders: Grid) -> list[Document]:
    """The jobs that the shop's tables would gain by these rows."""
    if not (shop.origin and (source := shop.origin.source) and shop.origin.products):
        raise InputError(
            "it names products, and the instance has no routings by product; give each job's "
            "operations, with their machines and times"
        )
    grid = orders._replace(title="New orders", place="the new order")
    with quietly():
        larger = read_path(source.path, replace(source.hints, more=[grid]), PROBLEMS)
    for warning in larger.origin.warnings if larger.origin else ():
        if warning not in shop.origin.warnings:
            notice(warning)
    new = (job for job in instance_document(larger)["jobs"] if job["name"] not in source.jobs)
    return [job_on(job, larger.clock, shop.clock) for job in new]


def _like(shop: FlexibleJobShop, name: str, label: str, quantity: Number) -> list[Document]:
    """Another lot of a job, and of the jobs that it waits for, with no dates and nothing fixed."""
    jobs = {job["name"]: job for job in instance_document(shop)["jobs"]}
    rate, names = Fraction(exact(quantity), exact(jobs[name].get("quantity", 1))), [name]
    for each in names:
        names += [other for other in jobs[each].get("after", ()) if other not in names]
    labels = {each: label if each == name else f"{label} {each}" for each in names}

    def scaled(amount: Number) -> Number:
        return round(float(exact(amount) * rate), 9) if rate != 1 else amount

    def copy(job: Document) -> Document:
        pieces = plain(exact(scaled(job.get("quantity", 1))))

        def operation(each: dict[str, Any]) -> dict[str, Any]:
            if "start" in each.get("fixed", ()):
                del each["fixed"]
            each.pop("fixed_sublots", None)
            if each.get("send_ahead", 0) >= pieces:
                del each["send_ahead"]
            return each | {"uses": {m: scaled(use) for m, use in each.get("uses", {}).items()}}

        own = {key: job[key] for key in _OF_A_PRODUCT if key in job}
        if isinstance(own.get("sublots"), list) and rate != 1:
            own["sublots"] = len(own["sublots"])
        own |= {"name": labels[job["name"]], "quantity": pieces}
        own |= {"family": job.get("family", job["name"])} if shop.setups else {}
        return with_operations(
            own | {"after": [labels[a] for a in job.get("after", ())]}, operation
        )

    copies = [copy(jobs[each]) for each in names]
    model = next(job for job in shop.jobs if job.name == name)
    if rate != 1 and not any(
        o.unit_times for way in model.alternatives for o in way.long_operations
    ):
        notice(f"Job {name} has no times for a piece, so the new one takes as long as it does.")
    return copies
