"""The answer for a plan that no run has made."""

import math

from shopsched.instances.numbers import Number, exact
from shopsched.instances.scaled import Plan, Scaled
from shopsched.runtime.run import Run
from shopsched.solving import lifecycle
from shopsched.solving.answer import Answer


def answer_for(
    shop: Scaled, plan: Plan, method: str, source: str, proof: tuple[Number, str] | None = None
) -> Answer:
    """Checked, with the instant bounds, unless a bound and its argument are known already."""
    if not getattr(shop.instance, "features", True):  # its plans are laid out as a real shop's
        shop = lifecycle.scaled(shop.instance)
    run = Run(shop, time_limit=math.inf)
    run.offer(plan, source)
    if proof is None:
        lifecycle.instant_bounds(shop, run)
    else:
        run.prove(math.floor(exact(proof[0]) / shop.unit), proof[1])
    return lifecycle.conclude(run, method, False)
