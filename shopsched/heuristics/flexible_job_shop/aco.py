"""`aco` and `quantum-aco`: two ways for a colony to learn. An iteration is a round of all ants."""

from typing import Annotated

import numpy as np
from msgspec import Meta

from shopsched.heuristics.flexible_job_shop.colony import Colony
from shopsched.heuristics.parameters import Count, Exponent
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.runtime.run import Run

Evaporation = Annotated[float, Meta(gt=0, lt=1)]
Rotation = Annotated[float, Meta(gt=0, le=0.5)]


def aco(
    shop: ScaledShop,
    run: Run,
    *,
    ants: Count = 10,
    alpha: Exponent = 1.0,
    beta: Exponent = 2.0,
    rho: Evaporation = 0.1,
    patience: Count = 300,
) -> None:
    """The leader lays `rho` on its trails. While the colony stalls, evaporation climbs from `rho`
    to 1, which levels the trails; after `patience` rounds it starts afresh."""
    colony = Colony(shop, run, "aco", ants, alpha, beta)
    level = colony.level
    for signs in colony.rounds():
        evaporation = rho ** (1 - colony.stalled / patience)
        level -= (signs != 0) * level * evaporation
        level += (signs > 0) * np.float32(rho)
        level.clip(colony.least_level, 1, out=level)
        if colony.stalled >= patience:
            colony.start_afresh()


def quantum_aco(
    shop: ScaledShop,
    run: Run,
    *,
    ants: Count = 10,
    alpha: Exponent = 1.0,
    beta: Exponent = 2.0,
    rotation: Rotation = 0.005,
    patience: Count = 300,
) -> None:
    """A trail is a qubit with the amplitudes cos(angle) and sin(angle), and its level is the square
    of the second. Each round turns it by `rotation` times pi towards the leader, but never quite to
    certainty. After `patience` rounds without gain, all return to equal amplitudes."""
    colony = Colony(shop, run, "quantum-aco", ants, alpha, beta)
    angle = np.full_like(colony.level, np.pi / 4)
    margin = float(np.arcsin(colony.least_level**0.5))
    for signs in colony.rounds():
        angle += signs * np.float32(rotation * np.pi)
        angle.clip(margin, np.pi / 2 - margin, out=angle)
        np.square(np.sin(angle), out=colony.level)
        if colony.stalled >= patience:
            colony.start_afresh()
            angle[:] = np.pi / 4
