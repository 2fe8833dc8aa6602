"""The optimum of a tiny shop with any keys, by trying every order of starts, tick by tick.

It reads the JSON itself, and shares nothing with the package.
"""

import itertools
from typing import NamedTuple

from tests.support.real import DAYS, matching_time

HORIZON = 150


class Task(NamedTuple):
    """An operation of one part of a job, on one route."""

    job: int
    route: int
    sublot: int
    position: int
    pieces: int


class Slot(NamedTuple):
    machine: str
    person: str | None
    start: int
    end: int
    load: int  # the work that it adds to its machine
    setup: int


def _open_ticks(shop, rows):
    days = set()
    for shift in (shift for row in rows for shift in row.get("shifts", [])):
        first, last = map(DAYS.index, shift["days"].split("-"))
        days |= {day % 7 for day in range(first, last + 1 if last >= first else last + 8)}
    today = int(shop.get("start", "2027-01-04")[8:10]) - 4
    closed, extra = (
        {t for row in rows for period in row.get(key, []) for t in range(*period)}
        for key in ("closed", "open")
    )
    return [
        t not in closed and (t in extra or (today + t) % 7 in days or not (days or extra))
        for t in range(3 * HORIZON)
    ]


def _routes(job):
    long = ("times", "unit_times")
    return [
        [each if any(key in each for key in long) else {"times": each} for each in route]
        for route in job.get("routes") or [job["operations"]]
    ]


def _ways(job):
    """Each route that it may take, with each way to split it."""
    routes, pieces, most = _routes(job), job.get("quantity", 1), job.get("sublots", 1)
    begun = [r for r, own in enumerate(routes) if any("start" in o.get("fixed", {}) for o in own)]
    splits = [most]
    if isinstance(most, int):
        sizes = range(1, pieces + 1)
        tries = (itertools.combinations_with_replacement(sizes, n + 1) for n in range(most))
        splits = [each for each in itertools.chain(*tries) if sum(each) == pieces]
    return list(itertools.product(begun or range(len(routes)), splits))


class Rules:
    """A shop whose jobs each take one of their ways."""

    def __init__(self, shop, ways):
        self.shop, self.jobs, self.now = shop, shop["jobs"], shop.get("now", 0)
        self.ovens, self.people = shop.get("ovens", {}), shop.get("people", [])
        self.tasks = {
            Task(j, route, sublot, k, pieces): each
            for j, (route, sizes) in enumerate(ways)
            for sublot, pieces in enumerate(sizes, 1)
            for k, each in enumerate(_routes(self.jobs[j])[route], 1)
        }
        self.open = {}
        for m in shop["machines"]:
            rows = [row for row in shop.get("calendars", []) if m in row.get("machines", [m])]
            self.open[m, None] = own = _open_ticks(shop, rows)
            for person in self.people:
                self.open[m, person["name"]] = list(map(min, own, _open_ticks(shop, [person])))
        self.before = {task: self._before(task) for task in self.tasks}
        self.after = {a: [b for b in self.tasks if a in self.before[b]] for a in self.tasks}
        self.awaited = {
            b: [
                a
                for a in self.tasks
                if self.jobs[a.job]["name"] in self.jobs[b.job].get("after", [])
            ]
            for b in self.tasks
        }
        self.own = [[task for task in self.tasks if task.job == j] for j in range(len(self.jobs))]
        self.weights = shop.get("objective", {"makespan": 1})

    def _before(self, task):
        usual = [task.position - 1] * (task.position > 1 and "order" not in self.jobs[task.job])
        return [task._replace(position=k) for k in self.tasks[task].get("after", usual)]

    def places(self, task):
        """Each machine that can do it, with each person who can do it there."""
        each = self.tasks[task]
        pin, times = each.get("fixed", {}), each.get("times", {})
        for machine in sorted({*times, *each.get("unit_times", {})}):
            crew = [person["name"] for person in self.people if machine in person["machines"]]
            for person in times[machine] if type(times.get(machine)) is dict else crew or [None]:
                if (machine, person) == (pin.get("machine", machine), pin.get("person", person)):
                    yield machine, person

    def work(self, task, machine, person, pieces=None):
        each = self.tasks[task]
        time = each.get("times", {}).get(machine, 0)
        time = time[person] if type(time) is dict else time
        return time + (pieces or task.pieces) * each.get("unit_times", {}).get(machine, 0)

    def family(self, task, machine):
        job = self.jobs[task.job]
        unstated = "" if machine in self.ovens else job["name"]
        return self.tasks[task].get("family", job.get("family", unstated))

    def is_load(self, group, machine):
        sizes = (self.tasks[t].get("size", self.jobs[t.job].get("size", 1)) for t in group)
        return (
            all(self.work(task, machine, None) for task in group)
            and len({self.family(task, machine) for task in group}) == 1
            and sum(sizes) <= self.ovens[machine]
        )

    def fit(self, placed, group, machine, person, start):
        """If they may start together then: their slots, and the tasks that must start then too,
        for the machine to be free."""
        work = max(self.work(task, machine, person) for task in group)
        is_open, end, left = self.open[machine, person], start, work
        while left and end < len(is_open):
            left, end = left - is_open[end], end + 1
        if left or (work and not is_open[start]):
            return None
        if work and machine in self.ovens and not self.is_load(group, machine):
            return None
        grown = dict(placed)
        for task in group:
            slot = Slot(machine, person, start, end, work * (task == group[0]), 0)
            if not self._is_ready(placed, task, slot) or not self._has_means(grown, task, slot):
                return None
            if self.tasks[task].get("pauses") is False and end - start > work:
                return None
            grown[task] = slot
        if not work or machine in self.shop.get("unlimited", []):
            return grown, []
        mates = [(s.end, t) for t, s in placed.items() if s.machine == machine and s.end > s.start]
        free, last = max(mates, default=(0, None))
        holding = self.after[last] if last and self.tasks[last].get("blocks") else []
        free = max([free, *(grown[t].start if t in grown else start for t in holding)])
        is_fixed = any("start" in self.tasks[task].get("fixed", {}) for task in group)
        source = self.family(last, machine) if last else self.shop.get("initial", {}).get(machine)
        target, rows = self.family(group[0], machine), self.shop.get("setups", [])
        setup = 0 if start < self.now else matching_time(rows, source, target, machine)
        room = sum(self.open[machine, None][max(free, 0 if is_fixed else self.now) : start])
        if free > start or room < setup:
            return None
        grown[group[0]] = grown[group[0]]._replace(setup=setup)
        return grown, [task for task in holding if task not in grown]

    def _is_ready(self, placed, task, slot):
        each, job = self.tasks[task], self.jobs[task.job]
        fixed = each.get("fixed", {}).get("start")
        if slot.start < job.get("release", 0) or slot.end > job.get("deadline", 999):
            return False
        if slot.start < self.now if fixed is None else slot.start != fixed:
            return False
        for other in self.before[task]:
            theirs, sent = placed[other], self.tasks[other].get("send_ahead")
            moving = matching_time(self.shop.get("transport", []), theirs.machine, slot.machine)
            gap = max(moving, each.get("lag", 0))
            if not sent:
                if not gap <= slot.start - theirs.end <= each.get("max_lag", 999):
                    return False
                continue
            if slot.start - gap < theirs.start or slot.end < theirs.end + gap:
                return False
            done = sum(self.open[theirs[:2]][theirs.start : slot.start - gap])
            to_do = sum(self.open[slot[:2]][max(slot.start, theirs.end + gap) : slot.end])
            if done < self.work(other, *theirs[:2], sent):
                return False
            if to_do < sent * each["unit_times"].get(slot.machine, 0):
                return False
        return all(slot.start >= placed[other].end for other in self.awaited[task])

    def _has_means(self, placed, task, slot):
        each = self.tasks[task]
        for name in each.get("uses", {}):
            takers = {(t.job, t.position): self.tasks[t].get("uses", {}) for t in (*placed, task)}
            came = sum(amount for at, amount in self.shop["materials"][name] if at <= slot.start)
            if sum(uses.get(name, 0) for uses in takers.values()) > came:
                return False
        running = [t for t, s in placed.items() if s.end > slot.start] * (slot.end > slot.start)
        if slot.person and any(placed[t].person == slot.person for t in running):
            return False
        if "order" in self.jobs[task.job] and any(t[:3] == task[:3] for t in running):
            return False
        return not running or all(
            sum(self.tasks[t].get("needs", {}).get(name, 0) for t in (*running, task))
            <= self.shop["resources"][name]
            for name in each.get("needs", {})
        )

    def value(self, placed, start=None):
        """With `start`, a bound for schedules whose other operations start no sooner."""
        loads = dict.fromkeys(self.shop["machines"], 0)
        for slot in placed.values():
            loads[slot.machine] += slot.load
        terms = dict.fromkeys(self.weights, 0) | {
            "total_workload": sum(loads.values()),
            "max_workload": max(loads.values()),
            "total_setup": sum(slot.setup for slot in placed.values()),
        }
        for job, own in zip(self.jobs, self.own, strict=True):
            end = max(placed[task].end if task in placed else start for task in own)
            weight, late = job.get("weight", 1), end - job.get("due", end)
            for term, amount in (
                ("weighted_completion", end),
                ("weighted_tardiness", max(0, late)),
                ("tardy_jobs", late > 0),
                ("weighted_earliness", max(0, -late) * all(task in placed for task in own)),
            ):
                terms[term] = terms.get(term, 0) + weight * amount
            terms["makespan"] = max(terms.get("makespan", 0), end)
            terms["max_tardiness"] = max(terms.get("max_tardiness", 0), late)
        return sum(weight * terms[term] for term, weight in self.weights.items())


class _Enumeration(Rules):
    def __init__(self, shop, ways, best):
        super().__init__(shop, ways)
        self.best, self.slots = best, None
        self.where = {task: list(self.places(task)) for task in self.tasks}
        # Waiting pays only for earliness, before a max_lag, or to swap machines.
        self.waits = "weighted_earliness" in self.weights
        self.tied = {task.job for task, each in self.tasks.items() if "max_lag" in each}
        self.idle = 18 if "start" in shop else 5  # the longest that everything may stand still
        rows = [*shop.get("calendars", []), *self.people]
        self.settled = max(
            [self.now, *(job.get(key, 0) for job in self.jobs for key in ("release", "due"))]
            + [b for row in rows for _, b in row.get("closed", [])]
            + [a for row in rows for a, _ in row.get("open", [])]
            + [at for own in shop.get("materials", {}).values() for at, _ in own]
            + [each.get("fixed", {}).get("start", 0) for each in self.tasks.values()]
        )

    def moves(self, placed):
        ready = [
            task
            for task in self.tasks
            if task not in placed
            and all(t in placed for t in self.before[task] + self.awaited[task])
        ]
        for oven in self.ovens:
            able = [task for task in ready if (oven, None) in self.where[task]]
            for count in range(len(able), 1, -1):
                loads = itertools.combinations(able, count)
                yield from ((load, oven, None) for load in loads if self.is_load(load, oven))
        yield from (((task,), *place) for task in ready for place in self.where[task])

    def extend(self, placed, last_start, owed):
        if len(placed) == len(self.tasks):
            if self.value(placed) < self.best:
                self.best, self.slots = self.value(placed), placed
            return
        latest = min(HORIZON, max([self.settled, *(s.end for s in placed.values())]) + self.idle)
        bounds = {}
        for group, machine, person in self.moves(placed):
            for start in range(last_start, last_start + 1 if owed else latest):
                if start not in bounds:
                    bounds[start] = self.value(placed, start)
                if bounds[start] >= self.best:
                    break
                if found := self.fit(placed, group, machine, person, start):
                    self.extend(found[0], start, {*owed, *found[1]} - {*group})
                    tied = self.tied and (self.ovens or group[0].job in self.tied)
                    if not (tied or found[1] or (self.waits and start < self.settled)):
                        break


def _rows(shop, slots):
    rows = []
    for task, slot in slots.items():
        job = shop["jobs"][task.job]
        row = {"job": job["name"], "operation": task.position, "route": task.route + 1}
        row |= {"sublot": task.sublot, "quantity": task.pieces} if "sublots" in job else {}
        rows.append(row | dict(zip(Slot._fields[:4], slot, strict=False)))
    return rows


def optimum_of(shop):
    """The optimum and its schedule's rows, or two Nones."""
    for job in shop["jobs"] if len(shop["jobs"]) > 1 else ():  # a quick way to most refusals
        alone = {"jobs": [job | {"after": []}], "setups": [], "objective": {"makespan": 1}}
        has_company = shop.get("ovens") and "max_lag" in str(job)  # which can stretch a load
        if not has_company and optimum_of(shop | alone)[0] is None:
            return None, None
    best, rows = 10**9, None
    for ways in itertools.product(*map(_ways, shop["jobs"])):
        search = _Enumeration(shop, ways, best)
        search.extend({}, 0, set())
        if search.slots:
            best, rows = search.best, _rows(shop, search.slots)
    return (best, rows) if rows else (None, None)


def objective_of(shop, rows):
    """That of a schedule with all its rows, or None if they break a rule."""
    ways, given = [], {}
    for j, job in enumerate(shop["jobs"]):
        own = [row for row in rows if row["job"] == job["name"]]
        sizes = {row.get("sublot", 1): row.get("quantity", job.get("quantity", 1)) for row in own}
        route, numbers = own[0].get("route", 1) - 1, sorted(sizes)
        ways.append((route, [sizes[number] for number in numbers]))
        if route not in [each for each, _ in _ways(job)]:
            return None
        for row in own:
            sublot = row.get("sublot", 1)
            given[Task(j, route, numbers.index(sublot) + 1, row["operation"], sizes[sublot])] = row
    rules, groups = Rules(shop, ways), {}
    for task in sorted(given, key=lambda task: (given[task]["start"], given[task]["end"], task)):
        row = given[task]
        is_shared = row["machine"] in rules.ovens and row["end"] > row["start"]
        key = row["machine"], row.get("person"), row["start"], row["end"], is_shared or task
        groups.setdefault(key, []).append(task)
    placed, owed = {}, {}
    for (machine, person, start, end, _), group in groups.items():
        for task in group:
            if (machine, person) not in rules.places(task) or owed.get(task, start) != start:
                return None
            if not all(other in placed for other in rules.before[task] + rules.awaited[task]):
                return None
        found = rules.fit(placed, group, machine, person, start)
        if not found or found[0][group[0]].end != end:
            return None
        placed, owed = found[0], dict.fromkeys(found[1], start) | owed
    return rules.value(placed)
