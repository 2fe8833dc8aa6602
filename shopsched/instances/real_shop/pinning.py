"""A shop with some operations of a plan fixed in new places."""

import dataclasses
from collections.abc import Sequence

from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.floor import check_floor
from shopsched.instances.flexible_job_shop.jobs import Fixed, FlexibleJob, job_of
from shopsched.instances.flexible_job_shop.operations import Known
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.real_shop.replanning import with_sizes
from shopsched.instances.schedule import Schedule


def pinned(shop: Instance, rows: Schedule, pins: Sequence[Document]) -> Instance:
    """A pin has a job, operation, sublot, machine and start. It also keeps its job on the route,
    and in the sublots, that the rows have."""
    if not pins or not isinstance(shop, FlexibleJobShop):
        return shop
    with quietly():
        shop = with_sizes(shop, rows, {pin["job"] for pin in pins})
        jobs, routes = {job.name: job for job in shop.jobs}, {row.job: row.route for row in rows}
        known = Known(dict.fromkeys(shop.machines), shop.resources, shop.clock, shop.materials)
        for pin in pins:
            name = pin["job"]
            jobs[name] = job_of(name, _with_pin(jobs[name], routes[name], pin), known)
        return _with_jobs(shop, tuple(jobs.values()))


def _with_jobs(shop: FlexibleJobShop, jobs: tuple[FlexibleJob, ...]) -> FlexibleJobShop:
    """As `replace`, for valid jobs with the same times. Validating each again would take a third
    of the time that a moved bar may."""
    copy = object.__new__(FlexibleJobShop)
    vars(copy).update({field.name: getattr(shop, field.name) for field in dataclasses.fields(shop)})
    vars(copy).update(jobs=jobs, routes=shop.routes, open_hours=shop.open_hours)
    check_floor(copy)
    copy._check_limits()
    copy._check_fits()
    return copy.read_as(shop.origin)


def _with_pin(job: FlexibleJob, route: int | None, pin: Document) -> FlexibleJob:
    steps, at = list(job.on_route(route).long_operations), pin["operation"] - 1
    stated = steps[at].fixed_for(pin["sublot"])
    sublot = pin["sublot"] if job.most_parts > 1 else None
    fixed = Fixed(pin["machine"], pin["start"], sublot, stated.person if stated else None)
    if sublot is None:
        steps[at] = dataclasses.replace(steps[at], fixed=fixed, fixed_sublots=())
    else:
        others = (each for each in steps[at].fixed_sublots if each.sublot != sublot)
        steps[at] = dataclasses.replace(steps[at], fixed_sublots=(*others, fixed))
    if not job.routes:
        return dataclasses.replace(job, operations=tuple(steps))
    routes = (tuple(steps) if n == (route or 1) else way for n, way in enumerate(job.routes, 1))
    return dataclasses.replace(job, operations=(), routes=tuple(routes))
