"""The assignment relaxation of a real shop: machines are chosen, and not sequenced."""

from shopsched.bounds.flexible_job_shop.assignment import idle_ends
from shopsched.bounds.real_shop.setups import least_setups
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.models import cpsat
from shopsched.models.flexible_job_shop.interval import add_operations, add_terms, add_workloads
from shopsched.models.real_shop import setups
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.formulation import setup_terms
from shopsched.models.real_shop.interval import Sheet, add_tours
from shopsched.models.real_shop.rules import add_rules, work
from shopsched.models.real_shop.terms import add_due_terms
from shopsched.runtime.run import Job

_MOST_ARCS = 8000


def assignment_relaxation(shop: RealShop, job: Job) -> None:
    """Jobs keep their own rules, and never wait for a machine. Each machine's load has to fit
    between the least head and tail of what it is given. Its setups are those of a tour that
    ignores the jobs' timing or, in a large shop, the least of each operation."""
    sheet = Sheet(data := RealData(shop, job.value))
    model, least = sheet.model, job.notes["least terms"]
    add_operations(model, data)
    add_workloads(model, data)
    x = model.runs_on
    for o in data.operations:
        model.add(model.end[o] >= model.start[o] + work(sheet, o))
    job_end = add_rules(sheet)

    idle = idle_ends(model, x, data, data.tail, least.makespan)
    toured = 0 < setup_terms(shop) <= _MOST_ARCS and bool(data.setups)
    if toured:
        total_setup = setups.add_neighbours(sheet, model.start)
        add_tours(sheet)
    else:
        total_setup = least.total_setup
        setup = dict(zip(data.options, least_setups(shop).each.tolist(), strict=True))
        for m, holders in data.holders.items():
            first = max((setup[*o, m] for o in holders), default=0)
            idle[m] += sum(setup[*o, m] * x[*o, m] for o in holders) - first
    objective = add_terms(model, data, model.workload, job_end, idle)
    if toured:
        setups.add_setup_loads(sheet)
    for m in data.machines:
        model.add(model.makespan >= data.idle[m] + model.workload[m])
    if not shop.makespan_only:
        model.add(model.makespan >= least.makespan)
    objective += add_due_terms(sheet, job_end) + shop.coefficients.total_setup * total_setup
    model.minimize(objective)
    cpsat.optimise(
        model,
        job,
        lambda _: None,
        lambda bound: job.prove(bound, "assignment relaxation"),
        {"linearization_level": 2},
    )
