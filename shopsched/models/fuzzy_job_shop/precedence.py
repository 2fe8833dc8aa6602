"""The CP-SAT formulation: the disjunctive one, with implications in place of big-M."""

from itertools import product

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.models.cpsat import Model
from shopsched.models.fuzzy_job_shop import data as maths
from shopsched.models.fuzzy_job_shop.data import FEW_OPERATIONS, MIRROR, PARTS, Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Term

NOTATION = maths.NOTATION
assign, extract = maths.assign_orders, maths.extract


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = Model()
    reach = max(shop.ceiling, *shop.dissatisfaction.best, *shop.dissatisfaction.ranges, 1)
    narrowest = min(filter(None, shop.dissatisfaction.ranges), default=1)
    model.data = data = Data(shop, min(2**59 // reach, 10**14 * narrowest // reach))
    model.parameters = {"linearization_level": 0, "cp_model_probing_level": 0}  # neither pays
    model.worth, p = data.worth, data.time

    s = model.declare(
        "start",
        maths.START,
        {key: model.new_int_var(data.earliest[key], data.latest[key], f"start{key}") for key in p},
    )
    c = model.declare("end", maths.END, {key: s[key] + p[key] for key in p})
    y = model.declare(
        "before", maths.BEFORE, {pair: model.new_bool_var(f"before{pair}") for pair in data.pairs}
    )
    choices = [(*pair, k) for pair, k in product(data.rivals, data.held)]
    u = model.declare(
        "waits_for",
        maths.WAITS_FOR,
        {key: model.new_bool_var(f"waits_for{key}") for key in choices},
    )

    with model.family("one_order", maths.ONE_ORDER):
        for i, m, j, n in (pair for pair in y if pair[:2] < pair[2:]):
            add = model.add_exactly_one if (i, m) in data.mates[j, n] else model.add_at_most_one
            add(y[i, m, j, n], y[j, n, i, m])

    with model.family("job_order", maths.JOB_ORDER):
        for j, n, k in p:
            model.add(s[j, n, k] >= c.get((j, n - 1, k), 0))

    with model.family(
        "waits",
        Maths(
            r"y_{ab} \Rightarrow S_{bk} \ge C_{ak} \quad \forall a, b, k",
            "An operation waits for those that precede it",
        ),
    ):
        for (i, m, j, n), k in product(y, PARTS):
            model.add(s[j, n, k] >= c[i, m, k]).only_enforce_if(y[i, m, j, n])

    with model.family(
        "apart",
        Maths(
            r"\neg y_{ab} \Rightarrow S_{bL} < C_{aU} \quad \forall a, b",
            "What has surely ended does precede; this only tightens the model",
        ),
    ):
        for (i, m, j, n), before in y.items():
            model.add(s[j, n, "low"] < c[i, m, "high"]).only_enforce_if(~before)

    with model.family("waits_for_earlier", maths.WAITS_FOR_EARLIER):
        for key, waits in u.items():
            model.add_implication(waits, y[key[:4]])

    with model.family(
        "no_idling",
        Maths(
            r"u_{abk} \Rightarrow S_{bk} \le C_{ak},\ \ "
            r"\textstyle\sum_a u_{abk} = 0 \Rightarrow S_{bk} \le C_{b^- k} \quad \forall b, k",
            "It starts as soon as the one that it waits for has ended, or else its job is ready",
        ),
    ):
        for (i, m, j, n, k), waits in u.items():
            model.add(s[j, n, k] <= c[i, m, k]).only_enforce_if(waits)
        for (j, n), k in product(data.operations, data.held):
            unhindered = [~u[*a, j, n, k] for a in data.mates.get((j, n), ())]
            model.add(s[j, n, k] <= c.get((j, n - 1, k), 0)).only_enforce_if(unhindered)

    with model.family("chains", maths.CHAINS):
        for pairs in data.implications():
            model.add_implication(y[pairs[:4]], y[pairs[4:]])

    with model.family("work_before", maths.WORK_BEFORE):
        for o, k in product(data.mates if shop.size <= FEW_OPERATIONS else (), data.held):
            model.add(s[*o, k] <= data.work_before(y, *o, k))

    with model.family(
        "capacity",
        Maths(
            r"\mathrm{NoOverlap}\{[S_{ok}, C_{ok})\} \quad \text{on each machine},\ \forall k",
            "A machine runs one operation at a time; this follows, and propagates more",
        ),
    ):
        for queue, k in product(data.queues.values(), PARTS):
            model.add_no_overlap(
                [
                    model.new_fixed_size_interval_var(s[*o, k], p[*o, k], "")
                    for o in queue
                    if p[*o, k]
                ]
            )

    _add_penalty(model, data, reach)
    return model


def _add_penalty(model: Model, data: Data, reach: int) -> None:
    keys = list(product(data.jobs, PARTS))

    def amounts(name: str, doc: Maths, most: dict[str, int]) -> Term:
        variables = {(j, k): model.new_int_var(0, most[j], f"{name}{j, k}") for j, k in keys}
        return model.declare(name, doc, variables)

    overrun = {j: max(0, int(data.shop.horizon[2]) - data.closes[j]) for j in data.jobs}
    early = amounts("earliness", maths.EARLINESS, data.opens)
    late = amounts("tardiness", maths.TARDINESS, overrun)
    penalty = model.declare(
        "penalty",
        maths.PENALTY,
        {
            k: sum(
                data.earliness[j] * early[j, k] + data.tardiness[j] * late[j, k] for j in data.jobs
            )
            for k in PARTS
        },
    )
    most = {k: data.whole * reach // data.span[k] if k in data.span else 0 for k in PARTS}
    shortfall = model.declare(
        "shortfall",
        maths.SHORTFALL,
        {k: model.new_int_var(0, most[k], f"shortfall({k})") for k in PARTS},
    )
    largest = model.declare(
        "largest", maths.LARGEST, model.new_int_var(0, max(most.values()), "largest")
    )

    with model.family(
        "off_window",
        Maths(
            r"E_{jk} = \max(0, e_j - C_{\ell_j \bar k}),\ \ T_{jk} = \max(0, C_{\ell_j k} - t_j)",
            "A job is earliest when its end is lowest, and latest when it is highest",
        ),
    ):
        for j, k in keys:
            model.add_max_equality(
                early[j, k], [0, data.opens[j] - model.end[*data.last[j], MIRROR[k]]]
            )
            model.add_max_equality(late[j, k], [0, model.end[*data.last[j], k] - data.closes[j]])

    with model.family("membership", maths.MEMBERSHIP):
        for k, span in data.span.items():
            model.add(span * (shortfall[k] + 1) > data.whole * (penalty[k] - data.best[k]))

    with model.family("least_satisfied", maths.LEAST_SATISFIED):
        for k in data.span:
            model.add(largest >= shortfall[k])

    model.aim(maths.OBJECTIVE, data.objective(penalty, shortfall, largest))
