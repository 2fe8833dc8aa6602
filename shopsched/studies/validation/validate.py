"""Try a function on tiny instances until it fails, and then shrink the one that it failed on."""

import random
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from shopsched.instances.base import Instance, Objective
from shopsched.instances.dice import Dice, Draws, Tiny
from shopsched.instances.errors import InputError, quietly, unknown
from shopsched.instances.numbers import whole
from shopsched.problems import problem_named
from shopsched.studies.trial import users_function
from shopsched.studies.validation.judging import CLAIMS, Finding, judge
from shopsched.studies.validation.outcome import Validation

_DRAWS_PER_TRIAL = 200  # after which `where` is taken to refuse all others
_SHRINKING_TRIALS = 400


def validate(
    function: Callable[..., object] | str,
    problem: str,
    claim: str = "optimum",
    seed: int = 0,
    *,
    trials: int = 150,
    objective: Objective = None,
    adding: Iterable[str] | str = (),
    without: Iterable[str] | str = (),
    where: Callable[..., bool] | None = None,
) -> Validation:
    """Try your own model, bound or heuristic on tiny instances whose optima are proven.

    `function` takes an instance of `problem`. The `claim` says what it returns: the "optimum", a
    lower "bound", or a valid "schedule". A value is a number, a result, or a Pyomo or CP-SAT model,
    which is solved for you. A schedule is a result, rows, or a flow shop's jobs in order.

    `without` names features that the instances should not have, and `adding` ones that they have
    only on request. `where` is a test that every instance must pass.

    The answer has `passed`. If the function fails or raises an exception, `counterexample` is the
    smallest failing instance that shrinking finds, and `message` says what went wrong.
    """
    if isinstance(function, str):
        function = users_function(function, str(Path.cwd()))
    if not callable(function):
        raise InputError(f"expected a function that takes an instance, not {function!r:.60}")
    if claim not in CLAIMS:
        raise unknown("claim", claim, CLAIMS)
    if not isinstance(problem, str):
        raise InputError(f"expected the name of a problem, not {problem!r:.60}")
    if (tiny := problem_named(problem).tiny) is None:
        raise InputError(f"the {problem} has no tiny instances to try")
    trials = whole(trials, "trials", 1)
    marker = _Marker(function, claim, tiny, _features(tiny, adding, without), objective, where)
    passes: list[Finding] = []
    for shop, draws in marker.instances(random.Random(whole(seed, "the seed")), trials):
        if (finding := marker.finding(shop)) is None:
            continue
        if finding.fault:
            return Validation.failed(claim, len(passes) + 1, marker.shrunk(finding, draws))
        passes.append(finding)
    if not passes:
        raise InputError("no tiny instance is left to try; let `where` accept more of them")
    return Validation.passed_all(claim, passes)


def _features(tiny: Tiny, adding: Iterable[str] | str, without: Iterable[str] | str) -> set[str]:
    added, removed = (
        {word.strip() for word in (words.split(",") if isinstance(words, str) else words)} - {""}
        for words in (adding, without)
    )
    known = (*tiny.usual, *tiny.optional)
    for word in sorted((added | removed) - set(known)):
        raise unknown("feature", word, known)
    return (set(tiny.usual) | added) - removed


class _Marker:
    def __init__(
        self,
        function: Callable[..., object],
        claim: str,
        tiny: Tiny,
        features: set[str],
        objective: Objective,
        where: Callable[..., bool] | None,
    ) -> None:
        self._function, self._claim, self._tiny = function, claim, tiny
        self._features, self._objective, self._where = features, objective, where
        self._findings: dict[Instance, Finding | None] = {}

    def finding(self, shop: Instance) -> Finding | None:
        """None where the instance has no proven optimum to mark against."""
        if shop not in self._findings:
            self._findings[shop] = judge(self._function, shop, self._claim)
        return self._findings[shop]

    def instances(self, rng: random.Random, count: int) -> Iterator[tuple[Instance, Draws]]:
        """Different ones, which grow in size over the first third."""
        seen, refused = set[Instance](), 0
        while len(seen) < count and refused < _DRAWS_PER_TRIAL:
            fullness = min(0.85, 0.15 + 2 * len(seen) / count + refused / 50)
            shop = self._made(dice := Dice(self._features, rng, fullness))
            refused = refused + 1 if shop is None or shop in seen else 0
            if shop is not None and not refused:
                seen.add(shop)
                yield shop, dice.draws

    def shrunk(self, finding: Finding, draws: Draws) -> Finding:
        """Lower draws for as long as the function goes on failing."""
        budget, changed = len(self._findings) + _SHRINKING_TRIALS, True
        while changed and len(self._findings) < budget:
            changed = False
            for lower in _lowerings(draws):
                if len(self._findings) >= budget:
                    break
                shop = self._made(dice := Dice(self._features, lower))
                if shop is None or shop.operation_count > finding.shop.operation_count:
                    continue
                simpler = sum(dice.draws.values()) < sum(draws.values())
                if simpler and (found := self.finding(shop)) and found.fault:
                    finding, changed = found, True
                    draws.clear()
                    draws.update(dice.draws)
        return finding

    def _made(self, dice: Dice) -> Instance | None:
        with quietly():
            shop = self._tiny.make(dice, self._objective)
        return shop if self._where is None or self._where(shop) else None


def _lowerings(draws: Draws) -> Iterator[Draws]:
    """Each is made from `draws` as they are by then. Jobs are drawn first, and so go first."""
    for key in list(draws):
        for lower in (lambda _: 0, lambda value: value // 2, lambda value: value - 1):
            if draws.get(key):
                yield draws | {key: lower(draws[key])}
    # A fault often hangs on a tie or a ratio between times, which lowering one alone would break.
    for lower in (lambda value: value // 2, lambda value: max(0, value - 1)):
        yield {key: lower(value) if key[0] == "time" else value for key, value in draws.items()}
