"""What ties operations to each other, to dates and to deliveries; and the objective."""

import numpy as np

from shopsched.models.flexible_job_shop import data as plain
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Term
from shopsched.models.real_shop import terms
from shopsched.models.real_shop.sheet import Rule, Sheet
from shopsched.models.shop_floor.calendars import add_durations, within, worked
from shopsched.models.shop_floor.choices import BINARY, add_choices
from shopsched.models.shop_floor.data import FloorData

Link = tuple[Key, Key]


def add_jobs(sheet: Sheet[FloorData]) -> None:
    """All but what machines, people and resources can hold."""
    add_choices(sheet)
    add_durations(sheet)
    _add_links(sheet)
    _add_blocking(sheet)
    _add_job_ends(sheet)
    _add_materials(sheet)


def _add_links(sheet: Sheet[FloorData]) -> None:
    data, model = sheet.data, sheet.model
    start, end, gap = model.start, model.end, _gaps(sheet)
    run = {o: data.present(model, o) for o in data.operations}
    ahead = [(a, b) for a, b in data.links if data.shop.sends[data.number[a]]]
    sheet.imply(
        "job_order",
        Maths(
            r"u_b = 1 \Rightarrow S_b \ge C_a + G_{ab} \quad \forall a \to b",
            "An operation waits for its predecessors, and for its lag or transport G. Where a "
            "sends ahead, that holds for the end of b",
        ),
        {(*a, *b): Rule(start[b] - end[a] - gap[a, b], run[b]) for a, b in data.links}
        | {(*a, *b): Rule(end[b] - end[a] - gap[a, b], run[b]) for a, b in ahead},
    )
    _add_sending(sheet, ahead, gap)
    sheet.imply(
        "max_lag",
        Maths(
            r"u_b = 1 \Rightarrow S_b \le C_a + \bar l_b \quad \forall a \to b",
            "It waits no longer than it may",
        ),
        {
            (*a, *b): Rule(end[a] + data.max_lag[b] - start[b], run[b])
            for a, b in data.links
            if b in data.max_lag
        },
    )
    sheet.imply(
        "fixed",
        Maths(
            r"u_o = 1 \Rightarrow S_o \le \bar S_o",
            "A fixed start, which is also its head, is kept",
        ),
        {o: Rule(moment - start[o], run[o]) for o, moment in data.fixed.items()},
    )


def _gaps(sheet: Sheet[FloorData]) -> dict[Link, Term]:
    data, x = sheet.data, sheet.model.runs_on
    ways = {
        (a, b, m): times
        for a, b in (data.links if data.shop.transport.table.any() else ())
        for m in data.eligible[a]
        for times in [{n: data.transport(m, n) for n in data.eligible[b]}]
        if max(times.values()) > data.lag[b]
    }
    longest = int(data.shop.transport.table.max())
    gap = sheet.variables(
        "gap",
        Maths(r"G_{ab} \ge l_b", "The least time between them. With no transport it is the lag"),
        {(*a, *b): (data.lag[b], longest) for a, b, _ in ways},
    )
    sheet.require(
        "transport",
        Maths(
            r"G_{ab} \ge \sum_n t_{mn} x_{bn} - \max_n t_{mn} (1 - x_{am})"
            r" \quad \forall a \to b,\ m",
            "The job travels between their machines",
        ),
        {
            (*a, *b, m): gap[*a, *b]
            >= sum(t * x[*b, n] for n, t in times.items()) - max(times.values()) * (1 - x[*a, m])
            for (a, b, m), times in ways.items()
        },
    )
    return {(a, b): gap[*a, *b] if (*a, *b) in gap else data.lag[b] for a, b in data.links}


def _add_sending(sheet: Sheet[FloorData], links: list[Link], gap: dict[Link, Term]) -> None:
    data, model, shop = sheet.data, sheet.model, sheet.data.shop
    x, senders = model.runs_with, dict.fromkeys(a for a, _ in links)
    sent = sheet.variables(
        "sent",
        Maths(r"F_a \ge h_a", "When the first pieces that a sends ahead are done"),
        {a: (data.head[a], data.latest[a]) for a in senders},
    )
    come = sheet.variables(
        "come",
        Maths(r"Z_{ab} \ge h_b", "A moment by which the last of them have come to b"),
        {(*a, *b): (data.head[b], data.latest[b]) for a, b in links},
    )
    done = worked(sheet, "sent", "F_a - 1", {a: within(sheet, a, sent[a] - 1) for a in senders})
    moments = {(*a, *b): within(sheet, b, come[*a, *b]) for a, b in links}
    had = worked(sheet, "come", "Z_{ab}", moments, is_open=False)
    first = {
        a: sum(int(shop.option_first[q.number]) * x[q.at] for q in data.choices[a]) for a in senders
    }
    sheet.require(
        "first_pieces",
        Maths(
            r"V(F_a - 1) + 1 = V_a + \sum_q f_q x_q \quad \forall a",
            "They take their share of its work",
        ),
        {a: done[a] + 1 == model.worked[a] + first[a] for a in senders},
    )
    offsets = dict(zip(data.links, shop.link_offset.tolist(), strict=True))
    rules: dict[Index, Rule] = {}
    for a, b in links:
        last = sum(int(shop.last_work[offsets[a, b] + q.number]) * x[q.at] for q in data.choices[b])
        slacks = (
            model.start[b] - sent[a] - gap[a, b],
            come[*a, *b] - model.end[a] - gap[a, b],
            model.worked[b] + data.work(model, b) - had[*a, *b] - last,
        )
        rules |= {(*a, *b, n): Rule(each, data.present(model, b)) for n, each in enumerate(slacks)}
    sheet.imply(
        "send_ahead",
        Maths(
            r"u_b = 1 \Rightarrow S_b \ge F_a + G_{ab},\quad Z_{ab} \ge C_a + G_{ab},\quad"
            r" V_b + P_b \ge V(Z_{ab}) + \sum_q f'_{aq} x_q",
            "A successor starts once the first pieces have come, and has the last still to do when "
            "those come",
        ),
        rules,
    )


def _add_blocking(sheet: Sheet[FloorData]) -> None:
    """It gives the model `leaving`, which for an operation that does not block is its end."""
    data, model = sheet.data, sheet.model
    blocks = set(data.blocks)
    links = [(a, b) for a, b in data.links if a in blocks]
    leaves = sheet.variables(
        "leaves",
        Maths(r"L_o \le H", "When o gives up its machine. Unless it blocks, that is its end"),
        {a: (data.head[a] + data.shortest[a], data.horizon) for a, _ in links},
    )
    sheet.require(
        "blocking",
        Maths(
            r"L_a \ge C_a,\quad L_a \ge S_b \quad \forall a \to b",
            "One that blocks stays until its successors have started",
        ),
        {(*a, *a): leaves[a] >= model.end[a] for a, _ in links}
        | {(*a, *b): leaves[a] >= model.start[b] for a, b in links},
    )
    model.leaving = {o: leaves[o] if o in leaves else model.end[o] for o in data.operations}


def _add_job_ends(sheet: Sheet[FloorData]) -> None:
    data, model = sheet.data, sheet.model
    latest = {j: max(data.latest[o] for o in final) for j, final in data.final.items()}
    earliest = dict(zip(data.jobs, data.shop.earliest_end.tolist(), strict=True))
    job_end = sheet.variables(
        "job_end",
        Maths(r"C_{\ell_j} \le \bar d_j", "The end of job j, which keeps its deadline"),
        {j: (min(earliest[j], latest[j]), latest[j]) for j in data.jobs},
    )
    finals = [o for final in data.final.values() for o in final]
    sheet.imply(
        "all_ended",
        Maths(
            r"u_o = 1 \Rightarrow C_{\ell_j} \ge C_o \quad \forall o \in j",
            "A job ends after its operations",
        ),
        {o: Rule(job_end[o[0]] - model.end[o], data.present(model, o)) for o in finals},
    )
    early = list(data.due) if data.shop.coefficients.weighted_earliness else []
    candidates = [o for j in early for o in data.final[j]]
    last = sheet.variables(
        "is_last",
        Maths(r"\lambda_o \in \{0, 1\}", "Whether o ends its job, where earliness counts"),
        dict.fromkeys(candidates, BINARY),
        whole=True,
    )
    sheet.imply(
        "ends_with_last",
        Maths(
            r"\sum_{o \in j} \lambda_o \ge 1,\quad"
            r" \lambda_o = 1 \Rightarrow u_o = 1,\ C_{\ell_j} \le C_o",
            "It ends with one of them",
        ),
        {(j, 0, "one"): Rule(sum(last[o] for o in data.final[j]) - 1) for j in early}
        | {(*o, "run"): Rule(data.chosen(model, data.choices[o]) - last[o]) for o in candidates}
        | {(*o, "end"): Rule(model.end[o] - job_end[o[0]], [last[o]]) for o in candidates},
    )
    sheet.imply(
        "assembly",
        Maths(
            r"u_o = 1 \Rightarrow S_o \ge C_{\ell_i} \quad \forall o \in j,\ j \text{ after } i",
            "A job waits for the jobs that go into it",
        ),
        {
            (*o, i): Rule(model.start[o] - job_end[i], data.present(model, o))
            for o in data.first
            for i in data.awaited[o[0]]
        },
    )


def _add_materials(sheet: Sheet[FloorData]) -> None:
    """Of a lot's parts the first stands for all. The last delivery has no end, and never comes."""
    data, model, shop, keys = sheet.data, sheet.model, sheet.data.shop, sheet.data.operations
    waits: dict[tuple[Key, Key, str, int], int] = {}
    stocks = {}
    for k, name in enumerate(shop.materials):
        own = shop.use_material == k
        uses = dict(
            zip(shop.use_operation[own].tolist(), shop.use_amount[own].tolist(), strict=True)
        )
        most = np.maximum.reduceat(shop.route_use[:, k], shop.first_route[:-1]).sum()
        rows = slice(*shop.first_delivery[k : k + 2])
        before = [0, *shop.delivered[rows].tolist()]
        for i, moment in enumerate(shop.delivery[rows].tolist()):
            early = [o for o in uses if data.head[keys[o]] < moment]
            if before[i] < most and early:
                waits |= {(keys[o], keys[shop.twin[o]], name, i + 1): moment for o in early}
                stocks[name, i + 1] = before[i], {keys[shop.twin[o]]: uses[o] for o in early}
    takes = sheet.variables(
        "takes_before",
        Maths(r"e_{oki} \in \{0, 1\}", "Whether o takes material k before its delivery i"),
        {(*twin, name, i): BINARY for _, twin, name, i in waits},
        whole=True,
    )
    sheet.imply(
        "waits_for_delivery",
        Maths(
            r"u_o = 1,\ e_{oki} = 0 \Rightarrow S_o \ge t_{ki} \quad \forall o, k, i",
            "Otherwise it waits",
        ),
        {
            (*o, name, i): Rule(
                model.start[o] - moment, data.present(model, o), [takes[*twin, name, i]]
            )
            for (o, twin, name, i), moment in waits.items()
        },
    )
    sheet.require(
        "stock",
        Maths(
            r"\sum_o v_{ok} e_{oki} \le D_{ki} \quad \forall k, i",
            "No more is used than has been delivered",
        ),
        {
            at: sum(amount * takes[*o, *at] for o, amount in users.items()) <= stock
            for at, (stock, users) in stocks.items()
        },
    )


def _workloads(sheet: Sheet[FloorData]) -> dict[str, Term]:
    data, model = sheet.data, sheet.model
    own = {at: data.work_with(model, options) for at, options in data.on.items()}
    sized = [at for at in own if at[2] in data.ovens and at[0] in data.quantity]
    led = sheet.variables(
        "led_work",
        Maths(r"P'_{om} \ge 0", "The work of the load that a part of a lot leads"),
        dict.fromkeys(sized, (0, int(data.shop.option_most.max()))),
    )
    sheet.imply(
        "work_if_led",
        Maths(r"y_{om} = 1 \Rightarrow P'_{om} \ge P_o", "Which is stated so"),
        {at: Rule(led[at] - own[at], [model.holds[at]]) for at in sized},
    )
    for at in (at for at in own if at[2] in data.ovens):
        own[at] = led[at] if at in led else data.time[at] * model.holds[at]
    return sheet.expressions(
        "workload",
        Maths(r"W_m = \sum_o P_o y_{om}", "The workload of machine m, in which a load counts once"),
        {m: sum(own[*o, m] for o in data.holders[m]) for m in data.machines},
    )


def objective(sheet: Sheet[FloorData], total_setup: Term) -> Term:
    data, model, workload = sheet.data, sheet.model, _workloads(sheet)
    alpha, job_end, horizon = data.shop.coefficients, model.job_end, data.horizon
    makespan = sheet.variable("makespan", plain.MAKESPAN, horizon)
    most = int(data.shop.longest.sum()) if data.shop.unlimited.any() else horizon
    largest = sheet.variable("max_workload", plain.MAX_WORKLOAD, most)
    late = sheet.variables(
        "tardiness", plain.TARDINESS, {j: (0, horizon - min(0, d)) for j, d in data.due.items()}
    )
    sheet.require("last_job", plain.LAST_JOB, {j: makespan >= job_end[j] for j in data.jobs})
    sheet.require("busiest", plain.BUSIEST, {m: largest >= workload[m] for m in data.machines})
    sheet.require("late", plain.LATE, {j: late[j] >= job_end[j] - d for j, d in data.due.items()})
    idle = data.by_machine(data.shop.idle_times(min(horizon, data.shop.least_terms.makespan)))
    duties: dict[str, list[Term]] = {}
    for (*_, person), options in data.duties.items():
        duties.setdefault(person, []).append(data.work_with(model, options))
    sheet.require(
        "work_fits",
        Maths(
            r"C_{\max} \ge \min_o h_o + W_m + \min_o q_o",
            "The work of a machine that is not unlimited fits in the makespan, and so does a "
            "person's; this only tightens the relaxation",
        ),
        {("machine", m): makespan >= idle[m] + workload[m] for m in data.single}
        | {("person", person): makespan >= sum(own) for person, own in duties.items()},
    )
    return (
        alpha.makespan * makespan
        + alpha.total_workload * sum(workload[m] for m in data.machines)
        + alpha.max_workload * largest
        + alpha.weighted_tardiness * sum(data.weight[j] * late[j] for j in data.due)
        + alpha.weighted_completion * sum(data.weight[j] * job_end[j] for j in data.jobs)
        + terms.add_due_terms(sheet, {j: job_end[j] for j in data.jobs})
        + alpha.total_setup * total_setup
    )
