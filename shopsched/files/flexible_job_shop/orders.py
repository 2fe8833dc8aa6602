"""Jobs: the orders with their products' routes, and the parts that they wait for."""

import graphlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table
from shopsched.files.tables.jobs import job_value
from shopsched.files.values.names import Names, key_of
from shopsched.instances.errors import InputError
from shopsched.instances.limits import MAX_OPERATIONS, check_count
from shopsched.instances.numbers import exact, plain

VALUES = ("release", "due", "deadline", "weight", "rank", "any_order", "after_jobs", "sublots")


@dataclass
class Job:
    """A route, or an order for one. `values` are by the roles of their columns."""

    name: str
    operations: list[dict[str, Any]]
    values: dict[str, Any]
    place: str
    after: list[str] = field(default_factory=list)


def ordered(main: Table, routes: dict[str, Job]) -> list[Job]:
    """Without a table of orders, each route is a job."""
    tables = main.of_kind("orders")
    if not tables:
        return list(routes.values())
    by_product = main.said[main.column("job")].meaning == "product"
    names = Names("product" if by_product else "job", routes, main.shared)
    jobs, taken = dict[str, Job](), set[str]()
    for table in tables:
        for name, row in _order_rows(table):
            own = "product" in table and (by_product or not names.find(name))
            column = table.column("product" if own else "job")
            wanted = name if not own and names.find(name) else table.name(row, column)
            route = routes[names.need(wanted, table.what(row, column))]
            if name in jobs:
                raise InputError(
                    f"job {name} is on {jobs[name].place} and on {table.at(row[0])}; keep one"
                )
            values = _values(table, row, route, shared=by_product)
            jobs[name] = Job(name, route.operations, values, table.at(row[0]), list(route.after))
            taken.add(route.name)
    for route in routes.values() if not by_product else ():
        if route.name not in taken and not any("product" in table for table in tables):
            Names("order", jobs, main.shared).need(route.name, route.place)
    if not jobs:
        raise InputError(f"{tables[0].grid.place} has no orders; add some")
    return list(jobs.values())


def _order_rows(table: Table) -> Iterator[tuple[str, Row]]:
    """The lines of one order are named by their products, and if need be, by number."""
    column, names = table.column("job"), list[str]()
    for row in table.rows:
        names.append(names[-1] if names and row[1][column] == "" else table.name(row, column))
    counts, seen = Counter(names), Counter[str]()
    copies = Counter(tuple(cells) for _, cells in table.rows)
    by_product = "product" in table or table.said[column].meaning == "product"
    for name, row in zip(names, table.rows, strict=True):
        if counts[name] > 1 and (product := table.text(row, "product")):
            table.shared.say("An order of several lines is a job for each, named by its product.")
            name = f"{name} {product}"
        seen[name] += 1
        # A row that repeats another in every cell is likelier a slip than a second line.
        again = seen[name] > 1 and by_product and copies[tuple(row[1])] == 1
        yield f"{name} ({seen[name]})" if again else name, row


def _values(table: Table, row: Row, route: Job, shared: bool) -> dict[str, Any]:
    values = dict(route.values, product=route.values.get("product", route.name))
    for role in (*VALUES, "quantity", "family"):
        column = table.find(role)
        if column is not None and (value := job_value(table, row, column)) is not None:
            if not shared and values.get(role, value) != value:
                raise InputError(
                    f"{table.what(row, column)} is {value}, and {route.place} has {values[role]}; "
                    "give it one"
                )
            values[role] = value
    return values


def link(main: Table, jobs: list[Job], routes: dict[str, Job]) -> list[Job]:
    """Give each job those that it waits for. A part that has a route and no order becomes a job
    of its own for each parent."""
    names = Names("job", (job.name for job in jobs), main.shared)
    by_name = {job.name: job for job in jobs}
    for job in jobs:
        if text := job.values.pop("after_jobs", None):
            job.after += names.listed(text, f"{job.place}: the jobs that it comes after")
    by_product: dict[str, list[Job]] = {}
    for job in jobs:
        by_product.setdefault(job.values.get("product", job.name), []).append(job)
    products = Names("job or product", [*routes, *by_product, *by_name], main.shared)
    parts: dict[str, list[tuple[str, Any, str]]] = {}
    for table in main.of_kind("parts"):
        for row in table.rows:
            parent, part = (
                products.need(table.name(row, column), table.what(row, column))
                for column in (table.column("parent"), table.column("component"))
            )
            each = table.optional(row, "quantity")
            parts.setdefault(parent, []).append((part, each or 1, table.at(row[0])))
    _check_rings(parts)
    jobs = list(jobs)
    for job in jobs if parts else ():  # and those that are added on the way
        own = dict.fromkeys([job.name, job.values.get("product", job.name)])
        for part, each, place in (entry for key in own for entry in parts.get(key, ())):
            found = [by_name[part]] if part in by_name else by_product.get(part, [])
            if len(found) > 1:
                raise InputError(
                    f"{place}: {part} has {len(found)} orders, so it is not plain which one "
                    f"{job.name} waits for; name the orders there, not their products"
                )
            if not found:
                pieces = plain(exact(job.values.get("quantity", 1)) * exact(each))
                values = routes[part].values | {"product": part, "quantity": pieces}
                values |= {key: job.values[key] for key in ("release",) if key in job.values}
                found = [Job(f"{job.name} {part}", routes[part].operations, values, place)]
                jobs.append(found[0])
                check_count(len(jobs), MAX_OPERATIONS, "jobs")
                main.shared.say(
                    "Each part that has no order becomes a job for each of its parents."
                )
            job.after.append(found[0].name)
    return jobs


def _check_rings(parts: dict[str, list[tuple[str, Any, str]]]) -> None:
    try:
        graphlib.TopologicalSorter({k: [p for p, _, _ in v] for k, v in parts.items()}).prepare()
    except graphlib.CycleError as error:
        raise InputError(
            f"parts contain each other ({', '.join(error.args[1])}); break the ring"
        ) from None


def give_families(main: Table, jobs: list[Job], named: set[str]) -> None:
    """From a table of products; or the product itself, if that is what the setups have `named`."""
    listed = {
        key_of(table.name(row, table.column("product"))): table.text(row, "family")
        for table in main.of_kind("products")
        for row in (table.rows if "family" in table else ())
    }
    keys = set(map(key_of, named))
    by_product = any(key_of(job.values.get("product", "")) in keys for job in jobs)
    for job in jobs:
        product = job.values.get("product", job.name)
        family = listed.get(key_of(product)) or (product if by_product else None)
        if family and family != job.name:
            job.values.setdefault("family", family)


def record_of(job: Job, table: Table) -> dict[str, Any]:
    """As in JSON."""
    record = {"name": job.name, "after": job.after, **job.values}
    record.pop("product", None)
    if record.pop("any_order", False):
        record["order"] = "any"
    if "rank" in record:
        record["weight"] = record.pop("rank")
    pieces = record.get("quantity", 1)
    record["operations"] = [_operation(keys, pieces, table) for keys in job.operations]
    return record


def _operation(keys: dict[str, Any], pieces: Any, table: Table) -> dict[str, Any]:
    if "unit_times" not in keys:
        return keys if len(keys) > 1 else keys["times"]
    times, unit_times = dict(keys["times"]), {}
    for machine, each in keys["unit_times"].items():
        if not isinstance(each, Fraction):
            unit_times[machine] = each
        elif table.is_representable(each):
            unit_times[machine] = plain(each)
        else:  # as from a rate: only the whole is rounded
            whole = exact(times.get(machine, 0)) + Fraction(each * exact(pieces))
            times[machine] = table.representable(whole, f"the time on {machine}")
    return keys | {"times": times, "unit_times": unit_times}
