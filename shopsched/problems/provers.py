"""The exact side of `auto`: relaxations, models and tree searches, which take turns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic

from shopsched.instances.scaled import S
from shopsched.models.formulation import Formulation, Parameters
from shopsched.runtime.run import Job
from shopsched.runtime.sidecar import run_remotely

Work = Callable[[S, Job], object]
_BUILT_A_SECOND = 100_000  # terms of a model


@dataclass(frozen=True)
class Prover(Generic[S]):
    """One way to raise the bound. `work` returns when the job is over or it has no more to give."""

    work: Work[S]
    patience: float  # the share of the time limit that it may go without gaining
    complete: bool = False  # whether it closes the gap, given time
    parallel: bool = False  # whether it can use several cores
    remote: bool = False  # whether it has to load an engine first
    in_auto: bool = True  # or only where a bound is all that is asked for
    wanted: Callable[[Job], bool] = lambda job: True
    repeats: bool = False  # whether it may have more to give even after it has returned by itself


def remote(
    load: Callable[[], Work[S]],
    patience: float,
    *,
    complete: bool = False,
    parallel: bool = False,
    in_auto: bool = True,
    wanted: Callable[[Job], bool] = lambda job: True,
) -> Prover[S]:
    """A prover that runs in the engines' process, where `load` imports it."""
    return Prover(partial(run_remotely, load), patience, complete, parallel, True, in_auto, wanted)


def model(
    shop: S,
    formulation: Formulation[S],
    patience: float,
    largest: int,
    parameters: Parameters | None = None,
) -> Prover[S]:
    """A prover that solves a formulation from the best plan, unless it has over `largest` terms."""

    def wanted(job: Job) -> bool:
        small = formulation.size(shop, job.value) <= largest
        return small and not formulation.obstacle(shop, job.value)

    def work(shop: S, job: Job) -> None:
        formulation.solve(shop, job, job.value, parameters=parameters)

    return Prover(work, patience, complete=True, parallel=True, remote=True, wanted=wanted)


def neighbourhoods(shop: S, formulation: Formulation[S], patience: float) -> Prover[S]:
    """A turn of large neighbourhood search on a CP-SAT formulation. It finds plans and no bounds.

    It is left out unless its patience is enough to build the model.
    """

    def wanted(job: Job) -> bool:
        if job.plan is None or formulation.obstacle(shop, job.value):
            return False
        return formulation.size(shop, job.value) <= _BUILT_A_SECOND * patience * job.remaining

    return Prover(formulation.improve, patience, parallel=True, remote=True, wanted=wanted)
