"""The hybrid flow shop as a works."""

from dataclasses import replace
from typing import Self

from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.schedule import Schedule
from shopsched.instances.uncertain_shop.stages import as_job_shop
from shopsched.simulation.works import Works


class HybridWorks(Works):
    search_iterations = 500_000

    @classmethod
    def of(cls, instance: HybridFlowShop, schedule: Schedule | None) -> Self:
        return cls(RealShop(as_job_shop(instance)), instance)

    @classmethod
    def unenforced(cls, instance: HybridFlowShop) -> HybridFlowShop:
        return instance.replace(stages=[replace(each, max_wait=None) for each in instance.stages])
