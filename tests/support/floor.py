"""Seeded tiny shops as JSON, with each pair of keys of which one or both state the shop floor."""

import itertools
import random
from functools import cache

from tests.support import real
from tests.support.floor_solver import optimum_of

NEW_KEYS = (
    "open", "people", "own times", "unlimited", "ovens", "materials", "routes", "send_ahead",
    "blocks",
)  # fmt: skip
OLD_KEYS = (*real.KEYS, "sublots", "total_workload")
PAIRS = [*itertools.combinations(NEW_KEYS, 2), *itertools.product(NEW_KEYS, OLD_KEYS)]
QUICK_SEEDS = range(0, len(PAIRS), 7)


def floor_shop(seed, keys=None):
    """Seeds from 0 go through every pair, with a few more keys thrown in."""
    rng = random.Random(f"floor {seed}")
    more = rng.sample(NEW_KEYS, rng.randint(0, 2)) + rng.sample(real.KEYS, rng.randint(0, 2))
    keys = set(keys or [*PAIRS[seed % len(PAIRS)], *more])
    old = sorted(keys & {*real.KEYS}) or ["none"]
    shop = real.real_shop(seed, old) | {"machines": [*real.MACHINES]}
    if "total_workload" in keys:
        shop["objective"]["total_workload"] = rng.randint(1, 3)
    for job in shop["jobs"]:
        job["routes"] = [job.pop("operations")]
        if "routes" in keys and rng.random() < 0.6:
            others = (real.real_job(rng, set(old), 0, rng.randint(1, 2)) for _ in range(99))
            job["routes"].append(
                next(o for o in others if ("order" in o) == ("order" in job))["operations"]
            )
    if "sublots" in keys:
        _split(rng, shop)
    for key, add in _ADDITIONS.items():
        if key in keys or (key == "people" and "own times" in keys):
            add(rng, shop)
    for job in shop["jobs"]:
        if len(job["routes"]) == 1:
            [job["operations"]] = job.pop("routes")
    return shop


def _operations(shop):
    return [each for job in shop["jobs"] for route in job["routes"] for each in route]


def _split(rng, shop):
    job = min(shop["jobs"], key=lambda job: len(job["routes"][0]))
    job |= {"quantity": rng.randint(2, 3)}
    job["sublots"] = rng.choice([2, 2, [1, job["quantity"] - 1]])
    for each in itertools.chain(*job["routes"]):
        each["times"] = {machine: time // 3 for machine, time in each["times"].items()}
        each["unit_times"] = dict.fromkeys(each["times"], 1)
        each.get("fixed", {}).pop("start", None)


def _move_to(rng, shop, machine):
    """Some operations go to a new machine, or may."""
    shop["machines"].append(machine)
    for row in shop["calendars"]:
        if rng.random() < 0.4:
            row["machines"] = [*row["machines"], machine]
    operations = _operations(shop)
    for each in rng.sample(operations, min(len(operations), rng.randint(2, 4))):
        old, stays = next(iter(each["times"])), rng.random() < 0.4
        for table in (each["times"], each.get("unit_times", {})):
            if old in table:
                table[machine] = table[old] if stays else table.pop(old)
        if each.get("fixed", {}).get("machine") == old:
            each["fixed"]["machine"] = machine


def _ovens(rng, shop):
    _move_to(rng, shop, "O")
    shop["ovens"] = {"O": rng.randint(3, 4)}
    for job in shop["jobs"]:
        job["size"] = rng.randint(1, 2)
        if rng.random() < 0.6:
            job.pop("family", None)
    for each in _operations(shop):
        if "O" in each["times"] and rng.random() < 0.3:
            each |= rng.choice([{"size": rng.randint(0, 3)}, {"family": "a"}])
        elif len(each["times"]) > 1 and "fixed" not in each and rng.random() < 0.1:
            each["size"] = 5


def _unlimited(rng, shop):
    _move_to(rng, shop, "U")
    shop["unlimited"] = ["U"]


def _periods(rng):
    first = rng.randint(0, 2)
    cuts = list(itertools.accumulate([first, *(rng.randint(1, 6) for _ in range(4))]))
    return [cuts[:2], cuts[2:4], [cuts[4], cuts[4] + rng.choice([2, 6, 20])]]


def _open(rng, shop):
    for machine in rng.sample(shop["machines"], rng.randint(1, 2)):
        shop["calendars"].append({"machines": [machine], "open": _periods(rng)})


def _people(rng, shop):
    shop["people"] = []
    for name in "PQ"[: rng.randint(1, 2)]:
        person = {"name": name, "machines": rng.sample(real.MACHINES, rng.choice([1, 2, 2]))}
        kind, first = rng.random(), rng.randint(0, 6)
        if kind < 0.4:
            person["closed"] = [[first, first + rng.randint(1, 3)]]
        elif kind < 0.55:
            person["open"] = _periods(rng)
        if "start" in shop and rng.random() < 0.6:
            days = f"{real.DAYS[first]}-{real.DAYS[(first + rng.randint(2, 5)) % 7]}"
            person["shifts"] = [{"days": days, "from": "00:00", "to": "24:00"}]
        shop["people"].append(person)
    for pin in (each["fixed"] for each in _operations(shop) if "fixed" in each):
        if (crew := _crew(shop, pin["machine"])) and rng.random() < 0.4:
            pin["person"] = rng.choice(crew)


def _crew(shop, machine):
    return [person["name"] for person in shop["people"] if machine in person["machines"]]


def _own_times(rng, shop):
    for each in _operations(shop):
        for machine, time in each["times"].items():
            crew = _crew(shop, machine)
            if crew and "person" not in each.get("fixed", {}) and rng.random() < 0.6:
                able = rng.sample(crew, rng.randint(1, len(crew)))
                each["times"][machine] = {name: time + rng.randint(0, 2) for name in able}


def _materials(rng, shop):
    for each in _operations(shop):
        if rng.random() < 0.6:
            each["uses"] = {rng.choice("SST"): rng.randint(1, 2)}
    shop["materials"] = {
        name: [[moment, rng.randint(1, 3)] for moment in (0, rng.randint(1, 5), rng.randint(4, 9))]
        for name in "ST"
    }


def _send_ahead(rng, shop):
    for job in shop["jobs"]:
        if "sublots" in job or "order" in job:
            continue
        job["quantity"] = rng.randint(2, 3)
        for route in job["routes"]:
            for k, each in enumerate(route, 1):
                linked = [
                    each,
                    *(o for n, o in enumerate(route, 1) if k in o.get("after", [n - 1])),
                ]
                if any("max_lag" in o or "O" in o["times"] for o in linked) or len(linked) == 1:
                    continue
                each["send_ahead"] = rng.randint(1, job["quantity"] - 1)
                for o in (o for o in linked if "unit_times" not in o):
                    o["times"] = {
                        m: t if type(t) is dict else t // 3 for m, t in o["times"].items()
                    }
                    o["unit_times"] = {m: rng.choice([0, 1, 1, 1, 2]) for m in o["times"]}


def _blocks(rng, shop):
    for each in _operations(shop):
        if not {"O", "U"} & {*each["times"]} and rng.random() < 0.7:
            each["blocks"] = True


_ADDITIONS = {
    "ovens": _ovens,
    "unlimited": _unlimited,
    "open": _open,
    "people": _people,
    "own times": _own_times,
    "materials": _materials,
    "send_ahead": _send_ahead,
    "blocks": _blocks,
}


@cache
def floor_case(seed):
    """A shop's JSON, its optimum and that schedule's rows; or two Nones if it has no schedule."""
    shop = floor_shop(seed)
    return shop, *optimum_of(shop)
