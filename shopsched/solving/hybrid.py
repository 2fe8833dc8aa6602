"""The methods `search` and `auto`, written once for all problems."""

import itertools
import math
from collections.abc import Sequence

from shopsched.instances.scaled import Scaled
from shopsched.models.formulation import load_cpsat
from shopsched.problems import problem_of
from shopsched.problems.provers import Prover
from shopsched.runtime.notes import POOLING
from shopsched.runtime.run import Run
from shopsched.runtime.sidecar import preload
from shopsched.runtime.team import Team
from shopsched.solving.turn import Turn, search_stalled

_HEAD_START = 0.15  # seconds, in which the search alone settles many small cases
_FIRST_PLAN = 0.03  # of the time limit, that provers wait for a plan where there may be none
_SMALL = 100  # operations
_SMALL_HEAD_START = 4  # slices, once the search has loaded
_LONGEST_PLANNED = 60.0  # seconds; turns in a longer run grow by doubling instead


def search(shop: Scaled, run: Run) -> None:
    _team(shop, run, repeatable=True).join()


def auto(shop: Scaled, run: Run) -> None:
    """Search on every core, and lend some to each prover in turn.

    Provers start from the best plan, and what they find starts the search. A turn lasts while the
    prover gains more than the search. After each round the search has all cores for a while, and in
    the next round provers have twice the patience.
    """
    team = _team(shop, run, repeatable=False)
    try:
        provers = [prover for prover in _start(shop, run, team) if prover.in_auto]
        while run.notes.get(POOLING) and run.plan is not None and not run.over:
            run.sleep(0.02)
        for number in itertools.count():
            began = run.elapsed
            provers = [p for p in provers if _take_turn(run, team, p, number, run.workers // 2)]
            if run.over or not provers:
                break
            if not search_stalled(run):
                run.sleep((run.elapsed - began) * (1 if run.workers > 1 else 2))
            run.sleep(0.05)
    except BaseException:
        run.halt()
        raise
    team.join()


def load_engine_early(run: Run) -> None:
    """A small case waits for nothing but CP-SAT's import, which a spare core can begin at once."""
    instance = run.shop.instance
    small = instance.operation_count <= _SMALL
    if run.workers > 1 and small and problem_of(instance).small_cases_need_cpsat:
        preload(load_cpsat)


def bound(shop: Scaled, run: Run) -> None:
    """Like `auto`, but every relaxation has its say, and the provers get all the time."""
    team = _team(shop, run, repeatable=False)
    provers = _start(shop, run, team)
    for number in itertools.count(1):
        provers = [p for p in provers if _take_turn(run, team, p, number, run.workers - 1)]
        if run.over or run.closed or not provers:
            break
        run.halts_when_closed = True
        run.sleep(0.1)
    run.halt()
    team.join()


def _team(shop: Scaled, run: Run, *, repeatable: bool) -> Team:
    return Team(run, problem_of(shop.instance).searchers(shop, run), repeatable=repeatable)


def _start(shop: Scaled, run: Run, team: Team) -> Sequence[Prover]:
    until, small = run.elapsed + _HEAD_START, shop.instance.operation_count <= _SMALL
    while run.elapsed < until and not run.over and not (small and team.slices >= _SMALL_HEAD_START):
        run.sleep(0.005)
    planned = min(run.time_limit, _LONGEST_PLANNED) if shop.has_hard_limits else math.inf
    while run.plan is None and not run.over and run.elapsed < _FIRST_PLAN * planned:
        run.sleep(0.01)
    return problem_of(shop.instance).provers(shop)


def _take_turn(run: Run, team: Team, prover: Prover, number: int, spare_cores: int) -> bool:
    """Give a prover its turn in round `number`. Returns whether it has more to give."""
    if run.over or (run.closed and prover.complete) or not prover.wanted(run):
        return True
    cores = max(1, spare_cores) if prover.parallel else 1
    patience = prover.patience * min(run.time_limit, _LONGEST_PLANNED) * 2 ** min(number, 20)
    turn = Turn(run, prover, patience, cores, run.seed + number)
    with team.lending(cores):
        prover.work(run.shop, turn)
    return turn.expired or prover.repeats
