"""The linear relaxation of the positional formulation."""

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.models import highs
from shopsched.models.flow_shop import positional
from shopsched.runtime.run import Job


def positional_relaxation(shop: ScaledShop, job: Job) -> None:
    value = highs.relaxation(positional.build(shop, None), job.remaining)
    job.prove(highs.whole_bound(value), "positional LP")
