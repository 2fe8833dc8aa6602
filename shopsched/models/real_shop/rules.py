"""The linear families of a real shop, over a model's `runs_on`, `start` and `end`."""

from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Relation, Term
from shopsched.models.real_shop.sheet import Sheet


def work(sheet: Sheet, o: Key) -> Term:
    return sheet.data.work(sheet.model, o)


def add_rules(sheet: Sheet) -> dict[str, Term]:
    """All that ties operations to each other and to dates. Returns each job's end."""
    data, start, end = sheet.data, sheet.model.start, sheet.model.end
    sheet.require(
        "job_order",
        Maths(
            r"S_b \ge C_a + l_b \quad \forall a \to b",
            "An operation waits for its predecessors, and for its lag",
        ),
        {(*a, *b): start[b] >= end[a] + data.lag[b] for a, b in data.links},
    )
    sheet.require(
        "max_lag",
        Maths(r"S_b \le C_a + \bar l_b \quad \forall a \to b", "It waits no longer than it may"),
        {
            (*a, *b): start[b] <= end[a] + data.max_lag[b]
            for a, b in data.links
            if b in data.max_lag
        },
    )
    if data.shop.transport.table.any():
        _add_transport(sheet)
    sheet.require(
        "fixed",
        Maths(r"S_o = f_o", "An operation with a fixed start f keeps it"),
        {o: start[o] == moment for o, moment in data.fixed.items()},
    )
    job_end = _job_ends(sheet)
    sheet.require(
        "assembly",
        Maths(
            r"S_o \ge C_{\ell_i} \quad \forall o \in j,\ j \text{ after } i",
            "A job waits for the jobs that go into it",
        ),
        {(*o, i): start[o] >= job_end[i] for o in data.first for i in data.awaited[o[0]]},
    )
    sheet.require(
        "deadline",
        Maths(r"C_{\ell_j} \le \bar d_j \quad \forall j", "A job keeps its deadline"),
        {j: job_end[j] <= moment for j, moment in data.deadline.items()},
    )
    return job_end


def _add_transport(sheet: Sheet) -> None:
    data, model, x = sheet.data, sheet.model, sheet.model.runs_on
    arrivals: dict[tuple[object, ...], Relation] = {}
    for a, b in data.links:
        for m in data.eligible[a]:
            times = {n: data.transport(m, n) for n in data.eligible[b]}
            if (longest := max(times.values())) > data.lag[b]:
                way = sum(time * x[*b, n] for n, time in times.items()) - longest * (1 - x[*a, m])
                arrivals[*a, *b, m] = model.start[b] >= model.end[a] + way
    sheet.require(
        "transport",
        Maths(
            r"S_b \ge C_a + \sum_n t_{mn} x_{bn} - \max_n t_{mn} (1 - x_{am})"
            r" \quad \forall a \to b,\ m",
            "The job travels between their machines",
        ),
        arrivals,
    )


def _job_ends(sheet: Sheet) -> dict[str, Term]:
    data, end = sheet.data, sheet.model.end
    forked = {j: final for j, final in data.final.items() if len(final) > 1}
    latest = {j: max(data.latest[o] for o in final) for j, final in forked.items()}
    job_end = sheet.variables(
        "job_end",
        Maths(r"C_{\ell_j} \ge 0", "The end of job j, where several operations could be its last"),
        {j: (0, latest[j]) for j in forked},
    )
    sheet.require(
        "all_ended",
        Maths(r"C_{\ell_j} \ge C_o \quad \forall o \in j", "A job ends after its operations"),
        {o: job_end[j] >= end[o] for j in forked for o in forked[j]},
    )
    early = [j for j in forked if j in data.due and data.shop.coefficients.weighted_earliness]
    last = sheet.variables(
        "is_last",
        Maths(r"\lambda_o \in \{0, 1\}", "Whether o ends its job, where earliness counts"),
        {o: (0, 1) for j in early for o in forked[j]},
        whole=True,
    )
    sheet.require(
        "one_last",
        Maths(r"\sum_{o \in j} \lambda_o = 1 \quad \forall j", "One operation ends a job"),
        {j: sum(last[o] for o in forked[j]) == 1 for j in early},
    )
    sheet.require(
        "last_is_used",
        Maths(r"\lambda_o \le u_{k(o)} \quad \forall o", "An empty part does not end its job"),
        {o: last[o] <= sheet.model.used[data.part[o]] for o in last if data.is_optional(o)},
    )
    sheet.require(
        "ends_with_last",
        Maths(r"C_{\ell_j} \le C_o + H (1 - \lambda_o) \quad \forall o \in j", "It ends with that"),
        {o: job_end[j] <= end[o] + latest[j] * (1 - last[o]) for j in early for o in forked[j]},
    )
    return {j: job_end[j] if j in forked else end[data.final[j][0]] for j in data.jobs}
