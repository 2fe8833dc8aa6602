"""The exact side of `auto`: relaxations, models and tree searches, which take turns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from shopsched.instances.scaled import Scaled
from shopsched.models.formulation import find_formulation
from shopsched.runtime.run import Job
from shopsched.runtime.sidecar import run_remotely

DRIVERS = {"milp": "shopsched.models.highs:solve", "cpsat": "shopsched.models.cpsat:solve"}


@dataclass(frozen=True)
class Prover:
    """One way to raise the bound. `work` returns when the job is over or it has no more to give."""

    work: Callable[[Any, Job], object]
    patience: float  # the share of the time limit that it may go without gaining
    complete: bool = False  # whether it closes the gap, given time
    parallel: bool = False  # whether it can use several cores
    remote: bool = False  # whether it has to load an engine first
    in_auto: bool = True  # or only where a bound is all that is asked for
    wanted: Callable[[Job], bool] = lambda job: True


def remote(target: str, patience: float, **traits: Any) -> Prover:
    """A prover that runs `module:function` in the engines' process."""
    return Prover(
        lambda shop, job: run_remotely(f"shopsched.{target}", shop, job),
        patience,
        remote=True,
        **traits,
    )


def model(shop: Scaled, name: str, patience: float, largest: int, **arguments: Any) -> Prover:
    """A prover that solves a formulation from the best plan, unless it has over `largest` terms."""
    formulation = find_formulation(shop.instance.problem, name)

    def wanted(job: Job) -> bool:
        small = formulation.size(shop, job.value) <= largest
        return small and not formulation.obstacle(shop, job.value)

    def work(shop: Scaled, job: Job) -> None:
        driver = DRIVERS[formulation.engine]
        run_remotely(driver, shop, job, formulation=formulation, cutoff=job.value, **arguments)

    return Prover(work, patience, complete=True, parallel=True, remote=True, wanted=wanted)
