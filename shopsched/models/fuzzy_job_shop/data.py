"""The sets and data of the fuzzy job shop's models, keyed by the user's names."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import permutations, product

import numpy as np

from shopsched.instances.fuzzy_job_shop.goal import Dissatisfaction, Linear
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Model, Term, Value

Key = tuple[str, int]  # a job's name, and the number of its operation
PARTS = ("low", "likely", "high")
FEW_OPERATIONS = 40  # up to which operations on different machines get an order too
MIRROR = dict(zip(PARTS, reversed(PARTS), strict=True))

NOTATION = (
    Maths(r"o \in O,\ o^-,\ \ell_j", "The operations, the one before o in its job, and j's last"),
    Maths(r"k \in \{L, M, U\},\ \bar k", "Low, likely and high; and the opposite part"),
    Maths(r"p_{ok}", "The time of operation o"),
    Maths(r"[e_j, t_j],\ h_j,\ w_j", "The window of job j, and its weights for early and late"),
    Maths(r"a \sim b", "Operations a and b share a machine"),
    Maths(r"H", "The time that all operations take one after another"),
    Maths(
        r"G_k^-,\ G_k^+,\ \Gamma",
        "The best and worst penalty, and the weight of the least membership",
    ),
)
BEFORE = Maths(r"y_{ab} \in \{0, 1\}", "Whether a precedes b, in all three parts")
WAITS_FOR = Maths(r"u_{abk} \in \{0, 1\},\ a \sim b", "Whether b starts just as a ends")
ONE_ORDER = Maths(
    r"y_{ab} + y_{ba} \le 1, \text{ with equality if } a \sim b", "A machine has one order"
)
JOB_ORDER = Maths(r"S_{ok} \ge C_{o^- k} \quad \forall o, k", "A job's operations run in order")
WAITS_FOR_EARLIER = Maths(
    r"u_{abk} \le y_{ab} \quad \forall a \sim b,\ k", "It waits for no later one"
)
CHAINS = Maths(
    r"y_{ab} \le y_{a^- b},\ \ y_{ab^-} \le y_{ab} \quad \forall a, b",
    "Precedence passes along jobs; this only tightens the model",
)
WORK_BEFORE = Maths(
    r"S_{bk} \le \sum_a p_{ak} y_{ab} \quad \forall b, k",
    "With no idling, a start is at most the work that precedes it; this proves the worst quickly",
)
START = Maths(r"0 \le S_{ok} \le H", "The start of operation o")
END = Maths(r"C_{ok} = S_{ok} + p_{ok}", "Its end, which is 0 for an operation before the first")
EARLINESS = Maths(r"E_{jk} \ge 0", "The earliness of job j")
TARDINESS = Maths(r"T_{jk} \ge 0", "The tardiness of job j")
PENALTY = Maths(r"G_k = \sum_j (h_j E_{jk} + w_j T_{jk})", "The fuzzy penalty")
SHORTFALL = Maths(r"\nu_k \ge 0", "One minus a membership, in whole parts (dissatisfaction only)")
LARGEST = Maths(r"\nu \ge 0", "The largest of the three")
MEMBERSHIP = Maths(
    r"\nu_k \ge (G_k - G_k^-) / (G_k^+ - G_k^-) \quad \forall k",
    "A membership falls from 1 at the best penalty to 0 at the worst",
)
LEAST_SATISFIED = Maths(r"\nu \ge \nu_k \quad \forall k", "The least membership falls shortest")
OBJECTIVE = Maths(
    r"\min\ (G_L + 2 G_M + G_U) / 4 \quad \text{or} \quad \min\ \Gamma \nu + (1 - \Gamma) \nu_M",
    "The expected penalty or the dissatisfaction; each extreme has one G as its objective",
)


class Data:
    """`finest` is the most parts into which the engine can cut a shortfall."""

    def __init__(self, shop: ScaledShop, finest: int) -> None:
        self.shop, self.goal, self.operations = shop, shop.goal, shop.keys
        self.jobs = jobs = [job.name for job in shop.instance.jobs]
        self.time, self.earliest = self.by_part(shop.time), self.by_part(shop.head)
        self.latest = self.by_part(shop.horizon - shop.tail - shop.time)
        self.queues: dict[str, list[Key]] = {}
        for o in np.flatnonzero(shop.holds):
            machine = shop.instance.machines[shop.machine[o]]
            self.queues.setdefault(machine, []).append(shop.keys[o])
        self.mates = {o: [a for a in q if a != o] for q in self.queues.values() for o in q}
        self.rivals = [(*a, *b) for b, mates in self.mates.items() for a in mates]
        everyone = permutations(self.mates, 2) if shop.size <= FEW_OPERATIONS else ()
        self.pairs = list(
            dict.fromkeys([*self.rivals, *((*a, *b) for a, b in everyone if a[0] != b[0])])
        )
        self.last = {shop.keys[last][0]: shop.keys[last] for last in shop.last_operation}
        self.opens, self.closes, self.earliness, self.tardiness = (
            dict(zip(jobs, column.tolist(), strict=True))
            for column in (shop.opens, shop.closes, shop.earliness, shop.tardiness)
        )
        # Toward one extreme, only one part gains by waiting, so only its starts need holding down.
        self.held: tuple[str, ...] = PARTS
        if isinstance(shop.goal, Linear) and shop.goal.weights.count(0) == 2:
            [(part, weight)] = (
                pair for pair in zip(PARTS, shop.goal.weights, strict=True) if pair[1]
            )
            self.held = (part if weight < 0 else MIRROR[part],)
        self.whole, self.best, self.span = 1, dict[str, int](), dict[str, int]()
        if isinstance(shop.goal, Dissatisfaction):
            self.whole = min(shop.goal.whole, max(1, finest // shop.goal.gamma.denominator))
            self.best = dict(zip(PARTS, shop.goal.best, strict=True))
            self.span = {k: span for k, span in zip(PARTS, shop.goal.ranges, strict=True) if span}

    def by_part(self, matrix: Array) -> dict[tuple[Index, ...], int]:
        keys = ((*o, k) for o, k in product(self.operations, PARTS))
        return dict(zip(keys, matrix.ravel().tolist(), strict=True))

    def implications(self) -> Iterator[tuple[Index, ...]]:
        """Two pairs, of which the first's order implies the second's by the jobs' own orders."""
        pairs = set(self.pairs)
        for i, m, j, n in self.pairs:
            for wider in ((i, m - 1, j, n), (i, m, j, n + 1)):
                if wider in pairs:
                    yield i, m, j, n, *wider

    def work_before(self, before: Term, j: str, n: int, k: str) -> Term:
        """Its job's earlier operations, and those of others that may precede it."""
        others = sum(self.time[*a, k] * before[*a, j, n] for a in self.mates if a[0] != j)
        return self.earliest[j, n, k] + others

    def objective(self, penalty: Term, shortfall: Term, largest: Term) -> Term:
        if isinstance(self.goal, Dissatisfaction):
            return self.goal.weights[0] * largest + self.goal.weights[1] * shortfall["likely"]
        return self.goal.value([penalty[k] for k in PARTS])

    @property
    def rate(self) -> Fraction:
        """How much of a plan's value one unit of the model's objective stands for."""
        return Fraction(
            self.goal.whole if isinstance(self.goal, Dissatisfaction) else 1, self.whole
        )

    def worth(self, bound: int) -> int:
        """The bound on a plan's value that follows from a bound on the model's objective."""
        if isinstance(self.goal, Dissatisfaction):
            return self.goal.bound_from(bound, self.whole)
        return bound


def assign_orders(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    """An operation precedes another if it ends by the other's start in all three parts."""
    start, end = model.data.by_part(plan), model.data.by_part(plan + shop.time)
    for key, value in start.items():
        yield model.start[key], value
    for (i, m, j, n), before in model.before.items():
        yield before, (earlier := all(end[i, m, k] <= start[j, n, k] for k in PARTS))
        if (i, m) in model.data.mates[j, n]:
            for k in model.data.held:
                yield model.waits_for[i, m, j, n, k], earlier and start[j, n, k] == end[i, m, k]


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    return np.reshape([value(model.start[key]) for key in model.data.time], (-1, 3))
