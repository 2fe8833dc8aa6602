"""Random works: two shifts, work centres, families with setups, operators and due dates."""

from datetime import date, timedelta

import numpy as np

from shopsched.instances import fields, limits
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import number, whole

_START = date(2027, 1, 4)  # a Monday
_SHIFTS = [
    {"days": "Mon-Fri", "from": a, "to": b} for a, b in (("06:00", "14:00"), ("14:00", "22:00"))
]
_HOLIDAYS = (81, 84, 119, 133, 354, 361)  # days after the start
_OPEN_SHARE = 80 / 168
_TIMES, _SETUPS = (15, 240), (10, 60)  # minutes


def generate_works(
    seed: int,
    jobs: int,
    machines: int,
    operations: int | None,
    flexibility: int,
    due_factor: float | None,
    families: int | None,
    operators: int | None,
) -> FlexibleJobShop:
    """Machines stand in centres of `flexibility`, and an operation can run on any in its centre.

    Releases spread over the first half of the time that the work needs. A job is due after up to
    `due_factor` times that time (0.6 by default), beyond what it takes alone.
    """
    jobs, names = whole(jobs, "jobs", 1), fields.numbered_machines(whole(machines, "machines", 1))
    fewest, most = (4, 10) if operations is None else (whole(operations, "operations", 1),) * 2
    limits.check_count(jobs * most, limits.MAX_OPERATIONS, "operations")
    kinds = [f"F{k + 1}" for k in range(8 if families is None else whole(families, "families", 1))]
    limits.check_count(len(kinds), 1000, "families")
    crew = max(1, round(0.4 * len(names))) if operators is None else whole(operators, "operators")
    centres = np.array_split(names, max(1, len(names) // whole(flexibility, "flexibility", 1)))
    rng = np.random.default_rng(seed)

    def operation(centre: int) -> dict[str, object]:
        usual = rng.integers(*_TIMES, endpoint=True)
        times = {str(name): round(usual * rng.uniform(1, 1.3)) for name in centres[centre]}
        attended = rng.random() < crew / len(names)
        return {"times": times, "needs": {"Operator": 1} if attended else {}}

    lengths = rng.integers(fewest, most, jobs, endpoint=True).tolist()
    mean = np.mean(_TIMES) * 1.1 + np.mean(_SETUPS) / 2
    busy = sum(lengths) * mean / len(names) / _OPEN_SHARE
    slack = busy * (0.6 if due_factor is None else number(due_factor, "due_factor"))
    records = []
    for length in lengths:
        release = int(rng.uniform(0, busy / 2))
        route = rng.choice(len(centres), length, replace=length > len(centres))
        records.append(
            {
                "operations": [operation(centre) for centre in route],
                "family": str(rng.choice(kinds)),
                "release": release,
                "due": int(release + length * mean / _OPEN_SHARE + rng.uniform(0, slack)),
                "weight": int(rng.choice([1, 2, 2, 4])),
            }
        )
    used = sorted({str(record["family"]) for record in records})
    setups = [
        {"from": a, "to": b, "time": int(rng.integers(*_SETUPS, endpoint=True))}
        for a in used
        for b in used
        if a != b
    ]
    holidays = [[_START + timedelta(days)] * 2 for days in _HOLIDAYS]
    return FlexibleJobShop(
        records,
        names,
        name=f"works-{jobs}x{len(names)}-{seed}",
        objective="weighted_tardiness",
        start=f"{_START}T06:00",
        unit="minute",
        resources={"Operator": crew} if crew else None,
        calendars=[{"shifts": _SHIFTS, "closed": holidays}],
        setups=setups,
    )
