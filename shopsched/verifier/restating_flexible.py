"""The relaxed shop of a flexible job shop, with all the keys of a real one."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from math import inf

from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.flexible_job_shop.real_checker import Changeovers
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact
from shopsched.verifier.audit import MAX_NUMBER, Refused, Ticks
from shopsched.verifier.relaxed import WALL, Link, Operation, Option, Pool, Shop, clock_of
from shopsched.verifier.restating import empty_shop, ending_of

_NOTHING = Option("no machine", 0)
_MOST_FAMILIES = 100  # on a machine whose setups count


def flexible_job_shop(instance: FlexibleJobShop, ticks: Ticks) -> Shop:
    return _Restating(instance, ticks).shop.finished()


class _Restating:
    def __init__(self, instance: FlexibleJobShop, ticks: Ticks) -> None:
        self.instance, self.ticks, self.shop = instance, ticks, empty_shop(instance, ticks)
        self.clock = cache(lambda hours: clock_of(hours, ticks))
        self.transport = Changeovers(instance.transport)
        # With these an operation can end later than its option says, so no wait can be too long
        # and no job too early.
        free_lots = any(isinstance(j.sublots, int) and j.most_parts > 1 for j in instance.jobs)
        self.ends_are_true = not (instance.people or instance.ovens or free_lots)
        for name in instance.machines:
            if name not in instance.unlimited:
                capacity = exact(instance.ovens.get(name, 1))
                self.shop.pools[f"machine {name}"] = Pool(
                    capacity, WALL, name not in instance.ovens
                )
        for name, amount in instance.resources.items():
            self.shop.pools[f"resource {name}"] = Pool(exact(amount))
        # The machines that only a crew can run have no more people than that crew.
        crews = {f"crew of {m}": set(crew) for m, crew in sorted(instance.crews.items())}
        crews = {name: crew for name, crew in crews.items() if name == _first_with(crews, crew)}
        self.shop.pools |= {name: Pool(len(crew)) for name, crew in crews.items()}
        self.crews = {
            machine: [(name, 1) for name, crew in crews.items() if crew >= set(own)]
            for machine, own in instance.crews.items()
        }
        spans = {job.name: self._add_job(job) for job in instance.jobs}
        for job in instance.jobs:
            for other in job.after:
                self.shop.links += (Link(spans[other][1], first) for first in spans[job.name][0])
        # What has begun before `now` needs no setup, and can stand between any two.
        starts = (option.latest for each in self.shop.operations for option in each.options)
        if instance.setups and self.ends_are_true and min(starts) >= ticks(instance.now):
            self._add_setups()

    def _add_setups(self) -> None:
        instance, shop, table = self.instance, self.shop, Changeovers(self.instance.setups)
        shortest: dict[str, dict[str, int]] = defaultdict(dict)  # on each machine, of each family
        for machine, time, *_, family in (o for each in shop.operations for o in each.options):
            if family is not None:
                shortest[machine][family] = min(time, shortest[machine].get(family, time))

        @cache
        def setup(machine: str, source: str | None, target: str | None) -> int:
            """Either it is made at once, or other families lie between."""
            if target in (None, source) or len(shortest[machine]) > _MOST_FAMILIES:
                return 0
            others = {f: time for f, time in shortest[machine].items() if f not in (source, target)}
            out = (self.ticks(table.time(source, f, machine)) + time for f, time in others.items())
            into = (self.ticks(table.time(f, target, machine)) for f in others)
            direct = self.ticks(table.time(source, target, machine))
            return min(direct, min(out) + min(into)) if others else direct

        def set_up(option: Option) -> Option:
            first = setup(option.machine, instance.initial.get(option.machine), option.family)
            ready = min(option.clock.reached(first), MAX_NUMBER)
            return option._replace(earliest=max(option.earliest, ready))

        shop.operations = [o._replace(options=(*map(set_up, o.options),)) for o in shop.operations]
        shop.setup = lambda machine, source, target: setup(machine, source, target) if source else 0

    def _add_job(self, job: FlexibleJob) -> tuple[list[int], int]:
        """Returns its operations that follow no other, and the one with which it ends."""
        if job.order not in ("given", "any"):
            raise Refused(f"the argument windows does not allow for the order {job.order}")
        shop, first, first_link = self.shop, len(self.shop.operations), len(self.shop.links)
        sizes: tuple[Number, ...] = (job.quantity,)
        if isinstance(job.sublots, tuple):
            sizes = job.sublots
        elif job.most_parts > 1:  # only its largest part is kept, which has at least so many pieces
            sizes = (-(-job.quantity // job.most_parts),)
        for part, pieces in enumerate(sizes, 1):
            self._add_part(job, part, pieces, f" sublot {part}" * (len(sizes) > 1))
        own, links = range(first, len(shop.operations)), shop.links[first_link:]
        last = sorted({*own} - {link.before for link in links})
        if len(last) > 1:
            shop.links += (Link(o, own.stop) for o in last)
            shop.operations.append(Operation(job.name, f"the end of {job.name}", (_NOTHING,)))
            last = [own.stop]
        ending = ending_of(self.instance, self.ticks, last[0], job.weight, job.due)
        deadline = inf if job.deadline is None else self.ticks(job.deadline)
        earliness = ending.earliness * self.ends_are_true
        shop.endings.append(ending._replace(deadline=deadline, earliness=earliness))
        return sorted({*own} - {link.after for link in links}), last[0]

    def _add_part(self, job: FlexibleJob, part: int, pieces: Number, name: str) -> None:
        """Its k-th operation is that of any route. Past a route's last, it waits for the job's
        end and does nothing."""
        shop, first = self.shop, len(self.shop.operations)
        own: list[tuple[str, Exact]] = []
        if job.order == "any":
            own = [(f"job {job.name} ({part})", 1)]
            shop.pools[own[0][0]] = Pool(1)
        for k in range(1, max(len(route.operations) for route in job.alternatives) + 1):
            routes = [route for route in job.alternatives if k <= len(route.operations)]
            padded = len(routes) < len(job.alternatives)
            options = [o for route in routes for o in self._options(route, k, part, pieces, own)]
            label = f"{job.name}{name} operation {k}"
            shop.operations.append(Operation(job.name, label, (*options, *[_NOTHING] * padded)))
            gaps = [dict(self._gaps(route, k)) for route in routes]
            for before in sorted(set(gaps[0]).intersection(*gaps)):
                lag = 0 if padded else min(each[before] for each in gaps)
                limit = routes[0].long_operations[k - 1].max_lag
                kept = limit is not None and self.ends_are_true and len(job.alternatives) == 1
                max_lag = self.ticks(limit or 0) if kept else inf
                shop.links.append(Link(first + before - 1, first + k - 1, lag, max_lag))

    def _gaps(self, route: FlexibleJob, k: int) -> Iterator[tuple[int, int]]:
        """The operations that end before the k-th starts, and how long before at least."""
        operation = route.long_operations[k - 1]
        for position in route.predecessors(k):
            if not (before := route.long_operations[position - 1]).send_ahead:
                ways = (self.transport.time(a, b) for a in before for b in operation)
                moving = min(ways) if self.instance.transport else 0
                yield position, self.ticks(max(exact(operation.lag), moving))

    def _options(
        self, route: FlexibleJob, k: int, part: int, pieces: Number, own: list[tuple[str, Exact]]
    ) -> Iterator[Option]:
        instance, ticks, operation = self.instance, self.ticks, route.long_operations[k - 1]
        fixed = operation.fixed_for(part)
        start = fixed.start if fixed else None
        stocked = (self._stocked(name, amount) for name, amount in operation.uses.items())
        earliest = ticks(max(route.release, instance.now if start is None else start, *stocked))
        latest = inf if start is None else ticks(start)
        shared = [(f"resource {name}", exact(amount)) for name, amount in operation.needs.items()]
        for machine in [fixed.machine] if fixed else operation:
            is_whole, in_oven = pieces == route.quantity, machine in instance.ovens
            time = ticks(operation[machine] if is_whole else operation.time_on(machine, pieces))
            if not time:
                yield Option(machine, 0, (), WALL, earliest, latest)
                continue
            room = (f"machine {machine}", exact(route.size_of(k)) if in_oven else 1)
            holds = [room] * (machine not in instance.unlimited) + shared + own
            clock = self.clock(instance.open_hours[machine])
            held = (*holds, *self.crews.get(machine, ()))
            family = None if machine in instance.unlimited else route.family_of(k)
            yield Option(machine, time, held, clock, earliest, latest, time * (not in_oven), family)

    def _stocked(self, material: str, amount: Number) -> Number:
        """When so much has been delivered, if it ever has."""
        rows = sorted(self.instance.materials[material])
        totals = zip(rows, accumulate(exact(each) for _, each in rows), strict=True)
        return next((moment for (moment, _), total in totals if total >= exact(amount)), 0)


def _first_with(crews: dict[str, set[str]], crew: set[str]) -> str:
    return next(name for name, each in crews.items() if each == crew)
