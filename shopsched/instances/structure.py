"""Flow lines in other forms: a job shop or a hybrid flow shop that is one, stated again as such.

Each schedule of the restated shop is one of the shop's own. The converse holds only where the
structure `is_exact`, and only then does a bound on the one hold for the other. It counts in the
shop's ticks and whole coefficients, so that its objective is a plan's value.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shopsched.instances.base import I, Instance
from shopsched.instances.errors import InputError, quietly
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.flexible_job_shop.scaled import ScaledShop as JobShop
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop as Stages
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan, Scaled

_KEYS = {"setups", "max_lag", "blocks"}  # of a real shop, that a line can have
_FULLNESS = 0.7  # the least share of the stages that jobs visit


class Structure(NamedTuple):
    instance: Instance
    is_exact: bool
    lift: Callable[[Scaled, Plan], Plan]  # from a plan of its own, to one of the shop's
    offset: int = 0  # what the shop's value has beyond its objective


def of_stages(shop: Stages) -> Structure | None:
    """With one machine at each stage, and no waiting or no limit on it."""
    waits = shop.max_wait[:-1]
    no_wait = len(waits) > 0 and not waits.any()
    if (shop.machines > 1).any() or not (no_wait or (waits >= shop.serial_horizon).all()):
        return None
    jobs = [{"times": t, "weight": w} for t, w in zip(shop.time, shop.weight.tolist(), strict=True)]
    objective = {"makespan": shop.makespan_weight, "weighted_completion": int(shop.weight.any())}
    if (line := _built(FlowShop, jobs, objective=objective, no_wait=no_wait)) is None:
        return None

    def lift(_: Scaled, plan: Plan) -> Plan:
        starts = plan[:, : shop.stage_count]
        return starts if shop.time.all() else shop.compact(starts)

    return Structure(line, bool(shop.time.all()) and _never_overtakes(line), lift)


def of_job_shop(shop: JobShop) -> Structure | None:
    """Jobs pass stages of identical machines in one order, though they may skip a few."""
    features, alpha = {*shop.instance.features}, shop.coefficients._asdict()
    objective = {term: rate for term, rate in alpha.items() if rate}
    if not features <= _KEYS or not objective.keys() <= {*FlowShop.terms}:
        return None
    if (stage := _stages_of(shop)) is None:
        return None
    times = np.zeros((len(shop.release), stage.max() + 1), np.int64)
    times[shop.job, stage] = shop.shortest
    if (waits := _waits(shop, stage)) is None or (features and not times.all()):
        return None
    machines = np.zeros(times.shape[1], np.int64)
    machines[stage] = np.diff(shop.first_option)
    if machines.max() == 1 and {*waits} in ({None}, {0}):
        return _as_line(shop, stage, times, objective, no_wait=waits[0] == 0)
    if features - {"max_lag"} or shop.release.any() or "weighted_tardiness" in objective:
        return None
    jobs = [{"times": t, "weight": w} for t, w in zip(times, shop.weight.tolist(), strict=True)]
    stages = [
        {"machines": m, "max_wait": w}
        for m, w in zip(machines.tolist(), [*waits, None], strict=True)
    ]
    if (hybrid := _built(HybridFlowShop, jobs, stages=stages, objective=objective)) is None:
        return None

    def lift(own: Scaled, plan: Plan) -> Plan:
        assert isinstance(own, Stages)
        by_machine = np.lexsort((shop.option_machine, shop.option_operation))
        options = by_machine[shop.first_option[:-1] + own.machines_of(plan)[shop.job, stage]]
        lifted = np.array([options, plan[shop.job, stage]])
        return lifted if features else shop.compact(lifted)

    return Structure(hybrid, True, lift)


def _stages_of(shop: JobShop) -> Array | None:
    """Each operation's stage."""
    counts, lengths = np.diff(shop.first_option), np.diff(shop.first_operation)
    if lengths.max() < 2 or shop.size < _FULLNESS * len(lengths) * lengths.max():
        return None
    model = shop.job[shop.option_operation] == lengths.argmax()  # the options of the longest job
    stage_of = np.full(shop.machine_count, -1)
    stage_of[shop.option_machine[model]] = (
        shop.option_operation[model] - shop.option_operation[model][0]
    )
    by_option = stage_of[shop.option_machine]
    stage = by_option[shop.first_option[:-1]]
    if by_option.min() < 0 or (by_option != stage[shop.option_operation]).any():
        return None
    whole = counts == np.bincount(stage_of[stage_of >= 0])[stage]
    onward = (np.diff(stage) > 0) | (np.diff(shop.job) > 0)
    return stage if whole.all() and onward.all() and (shop.shortest == shop.longest).all() else None


def _waits(shop: JobShop, stage: Array) -> list[int | None] | None:
    """The longest before each stage but the first, if all jobs have the same."""
    if not isinstance(shop, RealShop):
        return [None] * int(stage.max())
    limits = np.zeros(stage.max() + 1, np.int64)
    limits[stage] = shop.max_lag
    if (limits[stage] != shop.max_lag)[stage > 0].any():
        return None
    return [None if limit >= NEVER else limit for limit in limits[1:].tolist()]


def _as_line(
    shop: JobShop, stage: Array, times: Array, objective: dict[str, int], no_wait: bool
) -> Structure | None:
    instance, dated = shop.instance, shop.due < NO_DUE_DATE
    blocks = shop.blocks[stage < stage.max()] if isinstance(shop, RealShop) else np.zeros(1, bool)
    names = dict(zip(stage.tolist(), shop.option_machine.tolist(), strict=True))
    machines, setups = [instance.machines[names[k]] for k in sorted(names)], []
    if "setups" in instance.features:
        jobs = instance.jobs
        if instance.initial or any(each.family for job in jobs for each in job.long_operations):
            return None
        for row in instance.setups:
            if own := tuple(m for m in row.machines or machines if m in machines):
                setups.append(replace(row, machines=own, time=round(row.time * shop.scale)))
    columns = instance.jobs, times, shop.release.tolist(), shop.due.tolist(), shop.weight.tolist()
    records = [
        {"name": job.name, "family": job.family, "times": own, "release": release, "weight": weight}
        | {"due": max(0, due) if due < NO_DUE_DATE else None}
        for job, own, release, due, weight in zip(*columns, strict=True)
    ]
    keys = {"setups": setups, "no_wait": no_wait, "blocking": bool(blocks.any())}
    line = _built(FlowShop, records, machines=machines, objective=objective, **keys)
    if line is None or blocks.any() != blocks.all():
        return None

    def lift(_: Scaled, plan: Plan) -> Plan:
        lifted = np.array([shop.first_option[:-1], plan[shop.job, stage]])
        return lifted if times.all() else shop.compact(lifted)

    overdue = int(shop.weight[dated] @ np.maximum(-shop.due[dated], 0))
    offset = shop.coefficients.weighted_tardiness * overdue
    return Structure(line, bool(times.all()) and _never_overtakes(line), lift, offset)


def _never_overtakes(line: FlowShop) -> bool:
    """Whether some optimal schedule keeps one order even if it need not, given that no time is 0.

    With no buffers no job can pass another. For the makespan, the first two machines can share an
    order and so can the last two, which settles three (Johnson).
    """
    return line.no_wait or line.blocking or (len(line.machines) <= 3 and not line.features)


def _built(kind: Callable[..., I], jobs: object, **keys: object) -> I | None:
    """None where it would pass a limit, or has no objective left."""
    try:
        with quietly():
            return kind(jobs, **keys)
    except InputError:
        return None
