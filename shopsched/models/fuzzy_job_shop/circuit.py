"""The CP-SAT formulation: each machine's order is a circuit through its operations."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import Any

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.cpsat import Model
from shopsched.models.fuzzy_job_shop import data as maths
from shopsched.models.fuzzy_job_shop.data import MIRROR, PARTS, Data
from shopsched.models.maths import Maths

NOTATION = maths.NOTATION
extract = maths.extract


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = Model()
    reach = max(shop.ceiling, *shop.dissatisfaction.best, *shop.dissatisfaction.ranges, 1)
    narrowest = min(filter(None, shop.dissatisfaction.ranges), default=1)
    model.data = data = Data(shop, min(2**59 // reach, 10**14 * narrowest // reach))
    model.worth, p = data.worth, data.time

    s = model.declare(
        "start",
        maths.START,
        {key: model.new_int_var(data.earliest[key], data.latest[key], f"start{key}") for key in p},
    )
    c = model.declare("end", maths.END, {key: s[key] + p[key] for key in p})
    free = model.declare(
        "machine_free",
        Maths(r"F_{ok} \ge 0", "When the machine is free for operation o"),
        {
            (*o, k): model.new_int_var(0, data.latest[*o, k], f"machine_free{(*o, k)}")
            for queue in data.queues.values()
            for o, k in product(queue, PARTS)
        },
    )
    follows = model.declare(
        "follows",
        Maths(r"x_{ab} \in \{0, 1\}", "Whether b is next after a; node 0 stands for the machine"),
        {
            (a, b): model.new_bool_var(f"follows{a, b}")
            for machine, queue in data.queues.items()
            for a, b in permutations([machine, *queue], 2)
        },
    )

    with model.family(
        "one_order", Maths(r"\mathrm{Circuit}(x) \quad \text{on each machine}", "It has one order")
    ):
        for machine, queue in data.queues.items():
            nodes = permutations(enumerate([machine, *queue]), 2)
            model.add_circuit([(tail, head, follows[a, b]) for (tail, a), (head, b) in nodes])

    with model.family(
        "handover",
        Maths(
            r"x_{ab} \Rightarrow F_{bk} = C_{ak},\ \ x_{0b} \Rightarrow F_{bk} = 0 \quad \forall k",
            "The machine is free when the operation before has ended",
        ),
    ):
        for ((a, b), literal), k in product(follows.items(), PARTS):
            if b not in data.queues:
                model.add(free[*b, k] == (0 if a in data.queues else c[*a, k])).only_enforce_if(
                    literal
                )

    with model.family(
        "no_idling",
        Maths(
            r"S_{ok} = \max(C_{o^- k}, F_{ok}) \quad \forall o, k",
            "An operation starts the moment that its job and its machine are ready",
        ),
    ):
        for j, n, k in p:
            model.add_max_equality(s[j, n, k], [c.get((j, n - 1, k), 0), free.get((j, n, k), 0)])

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

    def amounts(name: str, doc: Maths) -> Any:
        variables = {key: model.new_int_var(0, data.shop.magnitude, f"{name}{key}") for key in keys}
        return model.declare(name, doc, variables)

    early, late = amounts("earliness", maths.EARLINESS), amounts("tardiness", maths.TARDINESS)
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


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Iterator[tuple[Any, int]]:
    for key, start in model.data.by_part(plan).items():
        yield model.start[key], start
