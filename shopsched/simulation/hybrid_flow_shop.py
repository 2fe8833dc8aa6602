"""Simulating the hybrid flow shop."""

from dataclasses import replace
from typing import Self

from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
from shopsched.instances.schedule import Schedule
from shopsched.instances.uncertain_shop.stages import as_job_shop
from shopsched.simulation.simulator import Simulator
from shopsched.timing.shop import TimedShop


class HybridSimulator(Simulator):
    search_iterations = 500_000

    @classmethod
    def of(cls, instance: HybridFlowShop, schedule: Schedule | None) -> Self:
        return cls(TimedShop(as_job_shop(instance)), instance)

    @classmethod
    def unenforced(cls, instance: HybridFlowShop) -> HybridFlowShop:
        return instance.replace(stages=[replace(each, max_wait=None) for each in instance.stages])
