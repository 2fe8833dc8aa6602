"""The flags that complete a table also amend an instance from any other source."""

from collections.abc import Mapping
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import parse_numbers

_PROBLEM_OF = {
    "capacities": "batch",
    "machines": "hybrid-flow-shop",
    "max_wait": "hybrid-flow-shop",
    "best": "fuzzy-job-shop",
    "worst": "fuzzy-job-shop",
}


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def parse_flags(**flags: Any) -> dict[str, list[Any]]:
    return {key: parse_numbers(each, _flag(key)) for key, each in flags.items() if each is not None}


def amended(shop: Any, flags: Mapping[str, list[Any]]) -> Instance:
    from shopsched.instances.batch.shop import machines_of
    from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop, stages_of

    if shop.problem == "flow-shop" and "machines" in flags:
        stages = stages_of(shop.machines, 1, None)
        shop = HybridFlowShop(shop.jobs, stages, name=shop.name, objective=shop.objective)
    for key in flags:
        if _PROBLEM_OF[key] != shop.problem:
            raise InputError(
                f"{_flag(key)} is for a {_PROBLEM_OF[key]}, and this is a {shop.problem}"
            )
    if "capacities" in flags:
        return shop.replace(machines=machines_of(flags["capacities"], shop.machine_names))
    if shop.problem == "hybrid-flow-shop":
        machines = flags.get("machines", [stage.machines for stage in shop.stages])
        waits = flags.get("max_wait", [stage.max_wait for stage in shop.stages])
        return shop.replace(
            stages=stages_of([stage.name for stage in shop.stages], machines, waits)
        )
    return shop.replace(**flags)
