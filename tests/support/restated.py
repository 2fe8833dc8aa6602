"""The tiny real shops as instances, and restated in ways whose optimum is still known."""

import copy
import itertools
from fractions import Fraction

import shopsched
from shopsched.instances.errors import quietly

_MOMENTS = ("now", "release", "due", "deadline", "lag", "max_lag", "time", "start")


def shop_of(document):
    with quietly():
        return shopsched.FlexibleJobShop(**{k: v for k, v in document.items() if k != "problem"})


def stretched(document, factor):
    """Every time multiplied, and so the objective. It must have no shifts."""

    def times(value):
        product = value * Fraction(factor)
        return int(product) if product.denominator == 1 else float(product)

    def walk(value, key=None):
        if key in ("times", "unit_times"):
            return {m: walk(t, key) if type(t) is dict else times(t) for m, t in value.items()}
        if key == "materials":
            return {name: [[times(at), amount] for at, amount in value[name]] for name in value}
        if key in ("closed", "open"):
            return [[times(a), times(b)] for a, b in value]
        if isinstance(value, dict):
            return {k: walk(each, k) for k, each in value.items()}
        if isinstance(value, list):
            return [walk(each) for each in value]
        return times(value) if key in (*_MOMENTS, "tardy_jobs") else value

    return walk(document)


def in_hours(document):
    """Another shop: its days are hours, and its shifts lie on thirds of an hour."""
    document = copy.deepcopy(document) | {"unit": "hour"}
    for row in (*document["calendars"], *document.get("people", [])):
        for shift in row.get("shifts", []):
            shift |= {"from": "00:20", "to": "05:00" if "A" in row["machines"] else "04:40"}
    return document


def tripled(document):
    """Another shop: each job comes twice more, a little later and with no hard limit."""
    jobs = [*document["jobs"]]
    for n, job in itertools.product((1, 2), document["jobs"]):
        job = copy.deepcopy(job) | {"name": f"{job['name']}-{n}", "deadline": None}
        job |= {"release": job["release"] + n, "due": job["due"] + 4 * n}
        for each in itertools.chain(*job.get("routes") or [job["operations"]]):
            each.pop("fixed", None)
        jobs.append(job)
    materials = {
        name: [[at + 6 * n, amount] for at, amount in rows for n in range(3)]
        for name, rows in document.get("materials", {}).items()
    }
    return document | {"jobs": jobs, "materials": materials}


def keeping(document, lines):
    """Without the deadlines, fixed starts and maximum lags that no line of a conflict names."""
    document = copy.deepcopy(document)

    def named(start, word):
        return any(line.startswith(start) and word in line.partition(", but")[0] for line in lines)

    for job in document["jobs"]:
        if not named(f"job {job['name']} ", "deadline"):
            job.pop("deadline", None)
        for route, own in enumerate(job.get("routes") or [job["operations"]], 1):
            place = f"job {job['name']}, " + f"route {route}, " * ("routes" in job)
            for position, each in enumerate(own, 1):
                if not named(f"{place}operation {position} ", "max_lag"):
                    each.pop("max_lag", None)
                # A fixed start also decides the route, which a conflict takes as given.
                if not named(f"{place}operation {position} ", "fixed") and "routes" not in job:
                    each.get("fixed", {}).pop("start", None)
    return document


def only_named(document, lines):
    """Without the jobs that no line names and no named one waits for."""
    names = {line.split()[1].rstrip(",") for line in lines}
    for job in reversed(document["jobs"]):
        names |= {*job.get("after", [])} if job["name"] in names else set()
    return document | {"jobs": [job for job in document["jobs"] if job["name"] in names]}
