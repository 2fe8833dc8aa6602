"""The best sizes of the parts, for the machines and the order of a plan."""

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.models import cpsat
from shopsched.models.flexible_job_shop.interval import add_terms
from shopsched.models.parts import Term, Value
from shopsched.models.real_shop import interval, lots
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.rules import add_rules
from shopsched.models.real_shop.terms import add_due_terms
from shopsched.runtime.run import Job

_SECONDS = 1.0


def resize(shop: RealShop, job: Job) -> None:
    """Offer better plans with the order of the job's own. It proves nothing."""
    assert job.plan is not None and job.value is not None
    plan, _ = lots.in_order(shop, job.plan)
    sheet = interval.Sheet(data := RealData(shop, job.value))
    model, worked = sheet.model, interval.add_work(sheet)
    _keep_order(sheet, worked, plan)
    job_end = add_rules(sheet)
    interval.add_resources(sheet)
    objective = add_terms(model, data, model.workload, job_end, data.idle)
    objective += add_due_terms(sheet, job_end)
    model.minimize(objective)
    model.add(
        objective < job.value - shop.coefficients.total_setup * shop.plan_terms(plan).total_setup
    )

    def found(value: Value) -> None:
        if shop.is_feasible(better := shop.compact(interval.extract(model, shop, value))):
            job.offer(better, "best sizes")

    parameters = {
        "linearization_level": 1,
        "max_time_in_seconds": _SECONDS,
        "cp_model_probing_level": 0,
    }
    cpsat.optimise(model, job, found, lambda _: None, parameters)


def _keep_order(sheet: interval.Sheet, worked: Term, plan: Plan) -> None:
    data, model, shop = sheet.data, sheet.model, sheet.data.shop
    before, setups = shop.machine_predecessors(plan).tolist(), shop.setup_times(plan).tolist()
    for number, (o, m, _) in enumerate(data.placements(plan)):
        model.add(model.runs_on[*o, m] == 1)
        if data.is_optional(o):
            model.add(model.used[data.part[o]] == int(plan[2, number] > 0))
        if setups[number]:
            model.add(worked[o] >= data.setup_from(o, m) + setups[number])
        if before[number] >= 0:
            a = data.operations[before[number]]
            model.add(worked[o] >= worked[a] + data.work_on(model, a, m) + setups[number])
