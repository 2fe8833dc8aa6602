"""Jobs: the orders with their products' routes, and the parts that they wait for."""

import graphlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.table import Table
from shopsched.files.flexible_job_shop.quantities import operations_for
from shopsched.files.flexible_job_shop.resources import Materials
from shopsched.files.tables.jobs import job_value
from shopsched.files.tables.progress import share_in
from shopsched.files.values.names import Names, key_of, list_of, loose_key, parts_of, some
from shopsched.instances.errors import InputError
from shopsched.instances.limits import MAX_OPERATIONS, check_count
from shopsched.instances.numbers import Exact, Number, exact, plain

VALUES = ("release", "due", "deadline", "weight", "rank", "any_order", "after_jobs", "sublots")


@dataclass
class Job:
    """A route, or an order for one. `values` are by the roles of their columns."""

    name: str
    routes: dict[str, list[dict[str, Any]]]
    values: dict[str, Any]
    place: str
    after: list[str] = field(default_factory=list)

    @property
    def operations(self) -> list[dict[str, Any]]:
        """On all of its routes."""
        return [keys for route in self.routes.values() for keys in route]


def ordered(main: Table, routes: dict[str, Job], *, sized: bool) -> list[Job]:
    """Without a table of orders, each route is a job. Sizes count if the shop is `sized`."""
    tables = main.of_kind("orders")
    if not tables:
        return list(routes.values())
    by_product = main.said[main.column("job")].meaning == "product"
    names = Names("product" if by_product else "job", routes, main.shared)
    main.shared.products = tuple(routes) if by_product else ()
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
            values = _values(table, row, route, shared=by_product, sized=sized)
            jobs[name] = Job(
                name, _chosen(table, row, route), values, table.at(row[0]), list(route.after)
            )
            taken.add(route.name)
    left = [route for route in routes.values() if route.name not in taken and not by_product]
    if left and main.shared.mapped:  # its query has chosen the orders
        main.shared.unused.append(f"the routings of {some(r.name for r in left)}, with no order")
    elif left and not any("product" in table for table in tables):
        Names("order", jobs, main.shared).need(left[0].name, left[0].place)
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


def _chosen(table: Table, row: Row, route: Job) -> dict[str, list[dict[str, Any]]]:
    """An order may name one of its product's routes."""
    if len(route.routes) == 1 or (text := table.text(row, "route")) is None:
        return route.routes
    name = Names("route", route.routes, table.shared).need(
        text, table.what(row, table.column("route"))
    )
    return {name: route.routes[name]}


def _values(table: Table, row: Row, route: Job, shared: bool, sized: bool) -> dict[str, Any]:
    values = dict(route.values, product=route.values.get("product", route.name))
    for role in (*VALUES, "quantity", "family", "oven_size", "done", "left", *["size"] * sized):
        column = table.find(role)
        if column is not None and (value := job_value(table, row, column)) is not None:
            if not shared and values.get(role, value) != value:
                raise InputError(
                    f"{table.what(row, column)} is {value}, and {route.place} has {values[role]}; "
                    "give it one"
                )
            values[role] = value
            if role.endswith("size"):
                values["size_each" if table.said[column].pieces else "size"] = values.pop(role)
    if share := share_in(table, row, "progress"):
        values["progress"] = share
    return values


def link(main: Table, jobs: list[Job], routes: dict[str, Job], materials: Materials) -> list[Job]:
    """Give each job those that it waits for. A part that has a route and no order becomes a job
    of its own for each parent. One that is stocked is a material that the parent uses."""
    names = Names("job", (job.name for job in jobs), main.shared)
    by_name = {job.name: job for job in jobs}

    def is_gone(name: str) -> bool:
        return loose_key(name) in main.shared.gone and not names.find(name)

    for job in jobs:
        job.after = [name for name in job.after if not is_gone(name)]
        if text := job.values.pop("after_jobs", None):
            if any(map(is_gone, parts_of(text))):
                text = list_of(part for part in parts_of(text) if not is_gone(part))
            job.after += (
                names.listed(text, f"{job.place}: the jobs that it comes after") if text else ()
            )
    by_product: dict[str, list[Job]] = {}
    for job in jobs:
        by_product.setdefault(job.values.get("product", job.name), []).append(job)
    products = Names("job or product", [*routes, *by_product, *by_name], main.shared)
    parts: dict[str, list[tuple[str, Any, str]]] = {}
    for table in main.of_kind("parts"):
        for row in table.rows:
            owner, item = (table.name(row, table.column(role)) for role in ("parent", "component"))
            if not products.find(item) and materials.names.find(item):
                key = products.find(owner) or ""
                users = [by_name[key]] if key in by_name else by_product.get(key, [])
                if key:
                    _use(table, row, [*users, routes[key]] if key in routes else users, materials)
                continue
            if any(is_gone(name) and not products.find(name) for name in (owner, item)):
                continue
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
            if not found and is_gone(part):
                continue
            if not found:
                pieces = plain(exact(job.values.get("quantity", 1)) * exact(each))
                values = routes[part].values | {"product": part, "quantity": pieces}
                values |= {key: job.values[key] for key in ("release",) if key in job.values}
                found = [Job(f"{job.name} {part}", routes[part].routes, values, place)]
                jobs.append(found[0])
                check_count(len(jobs), MAX_OPERATIONS, "jobs")
                main.shared.say(
                    "Each part that has no order becomes a job for each of its parents."
                )
            job.after.append(found[0].name)
    return jobs


def _use(table: Table, row: Row, jobs: list[Job], materials: Materials) -> None:
    """At the step that the row names, or else the first. The amount is for each piece, unless it is
    a job's bare quantity."""
    name = materials.names.need(table.name(row, table.column("component")), table.at(row[0]))
    amount, step = table.optional(row, "quantity"), table.text(row, "operation")
    per = any(
        table.said[c].meaning == "quantity_per" or table.said[c].pieces
        for c in table.having("quantity")
    )
    each = per or table.said[table.column("parent")].meaning not in ("job", "order")
    materials.used.add(name)
    for route in (route for job in jobs for route in job.routes.values()):
        if step is None:
            users = route[:1]
        else:
            users = [keys for keys in route if loose_key(keys.get("label", "")) == loose_key(step)]
            if not users:
                what = table.what(row, table.column("operation"))
                table.shared.warn(f"{what} is {step}, which is not to be done, so it uses nothing.")
        for keys in users:
            keys.setdefault("uses", {})[name] = 1 if amount is None else amount, each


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
    pieces, part = _left(record, job, table)
    if "size_each" in record:
        record["size"] = plain(exact(record.pop("size_each")) * exact(pieces))
    routes = [operations_for(route, pieces, part, table) for route in job.routes.values()]
    return record | ({"routes": routes} if routes[1:] else {"operations": routes[0]})


def _left(record: dict[str, Any], job: Job, table: Table) -> tuple[Number, Exact]:
    """The pieces that an order still needs, and their share of it."""
    done, left, share = (record.pop(key, None) for key in ("done", "left", "progress"))
    stated = [p.left for keys in job.operations if (p := keys.get("progress")) and p.left]
    if "quantity" not in record and (left or stated):
        record["quantity"] = left or max(stated)
    ordered = exact(record.get("quantity", 1))
    if "quantity" not in record and (
        done or any((p := keys.get("progress")) and p.done for keys in job.operations)
    ):
        raise InputError(f"{job.place}: job {job.name} has pieces done, and no quantity; add it")
    rest = exact(left) if left else ordered - exact(done) if done else ordered * (1 - (share or 0))
    if rest == ordered or rest <= 0 or not ordered:
        return plain(ordered), 1
    record["quantity"] = plain(rest)
    return plain(rest), Fraction(rest) / ordered
