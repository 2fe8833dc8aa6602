"""Seeded tiny real shops as JSON, and their optima by trying every start of every operation.

The solver reads the JSON itself, counts time tick by tick, and shares nothing with the package.
"""

import itertools
import random
from functools import cache

KEYS = (
    "closed", "shifts", "setups", "initial", "transport", "needs", "now", "deadline", "job after",
    "order", "after", "lag", "max_lag", "pauses", "fixed", "zero", "quantity",
    "tardy_jobs", "max_tardiness", "weighted_earliness", "total_setup",
)  # fmt: skip
PAIRS = list(itertools.combinations(KEYS, 2))
MACHINES, FAMILIES, DAYS = ["A", "B"], "abc", ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
HORIZON = 150


def real_shop(seed, keys=None):
    """Seeds from 0 go through every pair of keys, with a few more keys thrown in."""
    rng = random.Random(seed)
    keys = set(keys or [*PAIRS[seed % len(PAIRS)], *rng.sample(KEYS, rng.randint(0, 3))])
    keys |= {"setups"} if keys & {"initial", "total_setup"} else set()
    keys |= {"closed"} if "pauses" in keys and "shifts" not in keys else set()
    lengths = rng.choice([[2, 2], [2, 1, 1], [3, 1], [2, 2, 1], [3, 2]])
    jobs = [real_job(rng, keys, number, length) for number, length in enumerate(lengths)]
    terms = [key for key in KEYS[-4:] if key in keys]
    usual = ["makespan", "weighted_tardiness", "weighted_completion", "max_workload"]
    terms += rng.sample(usual, rng.randint(not terms, 1))
    shop = {"problem": "flexible-job-shop", "machines": MACHINES, "jobs": jobs, "calendars": []}
    shop["objective"] = {term: rng.randint(1, 2) for term in terms}
    if "closed" in keys:
        for machine in MACHINES:
            starts = rng.randint(0, 4), rng.randint(5, 11)
            closed = [[start, start + rng.randint(1, 3)] for start in starts]
            shop["calendars"].append({"machines": [machine], "closed": closed})
    if "shifts" in keys:  # in days, so that a week is 7 ticks
        shop |= {"start": f"2027-01-0{rng.randint(4, 9)}", "unit": "day"}
        for machine in rng.sample(MACHINES, rng.randint(1, 2)):
            first = rng.randrange(7)
            days = f"{DAYS[first]}-{DAYS[(first + rng.randint(3, 5)) % 7]}"
            shift = {"days": days, "from": "00:00", "to": "24:00"}
            shop["calendars"].append({"machines": [machine], "shifts": [shift]})
    if "setups" in keys:
        shop["setups"] = [_row(rng, FAMILIES, 4) for _ in range(4)]
        shop["setups"][rng.randrange(4)]["machines"] = ["A"]
    if "initial" in keys:
        shop["initial"] = {rng.choice(MACHINES): rng.choice(FAMILIES)}
    if "transport" in keys:
        shop["transport"] = [{"time": 1}, _row(rng, MACHINES, 3)]
    if "needs" in keys:
        shop["resources"] = {"R": rng.randint(2, 3)}
    if "now" in keys:
        shop["now"] = rng.randint(1, 4)
    return shop


def _row(rng, names, longest):
    sides = {side: rng.choice(names) for side in ("from", "to") if rng.random() < 0.6}
    return sides | {"time": rng.randint(0, longest)}


def real_job(rng, keys, number, length):
    def has(key, chance=0.5):
        return key in keys and rng.random() < chance

    job = {"name": f"J{number}", "due": rng.randint(3, 14), "weight": rng.randint(1, 3)}
    job |= {"release": rng.choice([0, 0, 2]), "operations": []}
    if rng.random() < 0.8:
        job["family"] = rng.choice(FAMILIES)
    if has("deadline"):
        job["deadline"] = rng.randint(6, 18)
    if number and has("job after"):
        job["after"] = [f"J{rng.randrange(number)}"]
    if has("order"):
        job["order"] = "any"
    if has("quantity"):
        job["quantity"] = 2
    for position in range(length):
        machines = rng.sample(MACHINES, rng.randint(1, 2))
        each = {"times": {m: 0 if has("zero", 0.3) else rng.randint(1, 4) for m in machines}}
        if has("quantity"):
            each["times"] = {m: time // 2 for m, time in each["times"].items()}
            each["unit_times"] = dict.fromkeys(machines, 1)
        if has("setups", 0.3):
            each["family"] = rng.choice(FAMILIES)
        if has("needs", 0.8):
            each["needs"] = {"R": rng.randint(1, 2)}
        if has("pauses"):
            each["pauses"] = False
        if has("fixed", 0.3):
            start = {"start": rng.randint(0, 4) + 4 * position} if rng.random() < 0.7 else {}
            each["fixed"] = {"machine": machines[0]} | start
        if "order" not in job:
            if has("after"):
                each["after"] = rng.sample(range(1, position + 1), rng.randint(0, position))
            if has("lag"):
                each["lag"] = rng.randint(1, 3)
            if has("max_lag", 0.6):
                each["max_lag"] = each.get("lag", 0) + rng.choice([0, 0, 1, 3])
        job["operations"].append(each)
    return job


def matching_time(rows, source, target, machine=None):
    time = 0
    for row in rows:
        sides = (row.get(side, own) == own for side, own in (("from", source), ("to", target)))
        stated = "from" in row and "to" in row
        if (
            machine in row.get("machines", [machine])
            and all(sides)
            and (stated or source != target)
        ):
            time = row["time"]
    return time


def _open_ticks(shop, machine):
    rows = [row for row in shop.get("calendars", []) if machine in row.get("machines", [machine])]
    days = set()
    for shift in (shift for row in rows for shift in row.get("shifts", [])):
        first, last = map(DAYS.index, shift["days"].split("-"))
        days |= {day % 7 for day in range(first, last + 1 if last >= first else last + 8)}
    today = int(shop.get("start", "2027-01-04")[8:10]) - 4
    closed = [period for row in rows for period in row.get("closed", [])]
    return [
        (not days or (today + t) % 7 in days) and not any(a <= t < b for a, b in closed)
        for t in range(3 * HORIZON)
    ]


class _Enumeration:
    """Places the operations in the order of their starts, at every start that could matter."""

    def __init__(self, shop):
        self.shop, self.jobs, self.now = shop, shop["jobs"], shop.get("now", 0)
        self.open = {machine: _open_ticks(shop, machine) for machine in shop["machines"]}
        self.operations = {
            (j, k): each if "times" in each or "unit_times" in each else {"times": each}
            for j, job in enumerate(self.jobs)
            for k, each in enumerate(job["operations"], 1)
        }
        self.weights, self.best, self.rows = shop.get("objective", {"makespan": 1}), None, None
        # Waiting pays only for earliness, or before an operation with a max_lag.
        self.waits = "weighted_earliness" in self.weights
        self.idle = 18 if "start" in shop else 5  # the longest that everything may stand still
        self.tied = {j for (j, _), each in self.operations.items() if "max_lag" in each}
        self.settled = max(
            [self.now, *(job.get(key, 0) for job in self.jobs for key in ("release", "due"))]
            + [b for row in shop.get("calendars", []) for _, b in row.get("closed", [])]
            + [each.get("fixed", {}).get("start", 0) for each in self.operations.values()]
        )

    def before(self, j, k):
        usual = [k - 1] if k > 1 and self.jobs[j].get("order") != "any" else []
        return [(j, other) for other in self.operations[j, k].get("after", usual)]

    def awaited(self, j):
        names = self.jobs[j].get("after", [])
        return [key for key in self.operations if self.jobs[key[0]]["name"] in names]

    def family(self, key):
        job = self.jobs[key[0]]
        return self.operations[key].get("family", job.get("family", job["name"]))

    def work(self, key, machine):
        each, pieces = self.operations[key], self.jobs[key[0]].get("quantity", 1)
        return each.get("times", {}).get(machine, 0) + pieces * each.get("unit_times", {}).get(
            machine, 0
        )

    def fit(self, placed, key, machine, start):
        """The operation's end and setup if it may start then, after all that is placed."""
        each, job, is_open = self.operations[key], self.jobs[key[0]], self.open[machine]
        fixed, work = each.get("fixed", {}).get("start"), self.work(key, machine)
        if start < job.get("release", 0) or (start < self.now if fixed is None else start != fixed):
            return None
        for other in self.before(*key):
            moving = matching_time(self.shop.get("transport", []), placed[other][0], machine)
            if (
                not max(moving, each.get("lag", 0))
                <= start - placed[other][2]
                <= each.get("max_lag", 999)
            ):
                return None
        if any(start < placed[other][2] for other in self.awaited(key[0])):
            return None
        end, left, setup = start, work, 0
        while left:
            left, end = left - is_open[end], end + 1
        if end > job.get("deadline", 999):
            return None
        if not work:
            return end, 0
        if not is_open[start] or (each.get("pauses") is False and end - start > work):
            return None
        running = [other for other, row in placed.items() if row[2] > start]
        if any(placed[o][0] == machine or (o[0] == key[0] and "order" in job) for o in running):
            return None
        for name, amount in each.get("needs", {}).items():
            held = sum(self.operations[o].get("needs", {}).get(name, 0) for o in running)
            if held + amount > self.shop["resources"][name]:
                return None
        if fixed is None or fixed >= self.now:
            mates = [
                (row[2], o) for o, row in placed.items() if row[0] == machine and row[2] > row[1]
            ]
            free, last = max(mates, default=(0, None))
            source = self.family(last) if last else self.shop.get("initial", {}).get(machine)
            setup = matching_time(self.shop.get("setups", []), source, self.family(key), machine)
            if sum(is_open[max(free, self.now if fixed is None else 0) : start]) < setup:
                return None
        return end, setup

    def value(self, placed, start=None):
        """With `start`, a bound for schedules whose other operations start no sooner."""
        loads = dict.fromkeys(self.open, 0)
        for key, row in placed.items():
            loads[row[0]] += self.work(key, row[0])
        terms = dict.fromkeys(self.weights, 0) | {
            "total_workload": sum(loads.values()),
            "max_workload": max(loads.values()),
            "total_setup": sum(row[3] for row in placed.values()),
        }
        for j, job in enumerate(self.jobs):
            keys = [(j, k + 1) for k in range(len(job["operations"]))]
            end = max(placed[key][2] if key in placed else start for key in keys)
            weight, late = job.get("weight", 1), end - job.get("due", end)
            done = all(key in placed for key in keys)
            for term, amount in (
                ("weighted_completion", end),
                ("weighted_tardiness", max(0, late)),
                ("tardy_jobs", late > 0),
                ("weighted_earliness", max(0, -late) * done),
            ):
                terms[term] = terms.get(term, 0) + weight * amount
            terms["makespan"] = max(terms.get("makespan", 0), end)
            terms["max_tardiness"] = max(terms.get("max_tardiness", 0), late)
        return sum(weight * terms[term] for term, weight in self.weights.items())

    def extend(self, placed, last_start):
        if len(placed) == len(self.operations):
            if self.best is None or self.value(placed) < self.best:
                self.best, self.rows = self.value(placed), placed
            return
        latest = min(HORIZON, max([self.settled, *(row[2] for row in placed.values())]) + self.idle)
        for key, each in self.operations.items():
            if key in placed or not all(
                o in placed for o in self.before(*key) + self.awaited(key[0])
            ):
                continue
            machines = {*each.get("times", {}), *each.get("unit_times", {})}
            for machine in [each["fixed"]["machine"]] if "fixed" in each else sorted(machines):
                for start in range(last_start, latest):
                    if self.best is not None and self.value(placed, start) >= self.best:
                        break
                    if found := self.fit(placed, key, machine, start):
                        self.extend(placed | {key: (machine, start, *found)}, start)
                        if key[0] not in self.tied and not (self.waits and start < self.settled):
                            break


def optimum_of(shop):
    """The optimum and its schedule's rows, or two Nones."""
    for job in shop["jobs"] if len(shop["jobs"]) > 1 else ():  # a quick way to most refusals
        alone = {"jobs": [job | {"after": []}], "setups": [], "objective": {"makespan": 1}}
        if optimum_of(shop | alone)[0] is None:
            return None, None
    search = _Enumeration(shop)
    search.extend({}, 0)
    rows = search.rows and [
        (shop["jobs"][j]["name"], k, *row[:3]) for (j, k), row in search.rows.items()
    ]
    return search.best, rows


def is_valid(shop, rows):
    """The objective of rows of five fields, or None if they break a rule."""
    search, placed = _Enumeration(shop), {}
    number = {job["name"]: j for j, job in enumerate(shop["jobs"])}
    for job, k, machine, start, end in sorted(
        rows, key=lambda row: (row[3], row[4], number[row[0]], row[1])
    ):
        key, each = (number[job], k), search.operations[number[job], k]
        if not all(other in placed for other in search.before(*key) + search.awaited(key[0])):
            return None
        found = search.fit(placed, key, machine, start)
        if not found or found[0] != end or each.get("fixed", {}).get("machine", machine) != machine:
            return None
        placed[key] = (machine, start, *found)
    return search.value(placed)


@cache
def real_case(seed):
    """A shop's JSON and its optimum, which is None if it has no schedule."""
    shop = real_shop(seed)
    return shop, optimum_of(shop)[0]
