"""The best sizes of the parts, for the machines and the order of a plan."""

import pyomo.environ as pyo

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.models import highs
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.parts import Term, Value
from shopsched.models.real_shop import disjunctive, linear, lots
from shopsched.models.real_shop.data import RealData
from shopsched.runtime.run import Job


class _Ordered(RealData):
    """No order is left to choose."""

    def __init__(self, shop: RealShop, cutoff: int | None) -> None:
        super().__init__(shop, cutoff)
        self.setups = {}

    def may_meet(self, a: Key, b: Key) -> bool:
        return False


def resize(shop: RealShop, job: Job) -> None:
    """Offer better plans with the order of the job's own. It proves nothing.

    Resources are left to `compact`, which makes an operation wait for them.
    """
    assert job.plan is not None
    plan, _ = lots.in_order(shop, job.plan)
    sheet = linear.Sheet("sizes", _Ordered(shop, job.value))
    model, worked = sheet.model, disjunctive.add_work(sheet)
    _keep_order(sheet, worked, plan)
    linear.complete(sheet, worked)

    def found(value: Value) -> None:
        if shop.is_feasible(sized := shop.compact(disjunctive.extract(model, shop, value))):
            job.offer(sized, "best sizes")

    highs.optimise(model, job, found, lambda _: None)


def _keep_order(sheet: linear.Sheet, worked: Term, plan: Plan) -> None:
    data, model, shop = sheet.data, sheet.model, sheet.data.shop
    before, setups = shop.machine_predecessors(plan).tolist(), shop.setup_times(plan).tolist()
    kept = []
    for number, (o, m, _) in enumerate(data.placements(plan)):
        kept.append(model.runs_on[*o, m] == 1)
        if data.is_optional(o):
            kept.append(model.used[data.part[o]] == int(plan[2, number] > 0))
        if setups[number]:
            kept.append(worked[o] >= data.setup_from(o, m) + setups[number])
        if before[number] >= 0:
            a = data.operations[before[number]]
            kept.append(worked[o] >= worked[a] + data.work_on(model, a, m) + setups[number])
    model.kept = pyo.Constraint(range(len(kept)), rule=dict(enumerate(kept)))
