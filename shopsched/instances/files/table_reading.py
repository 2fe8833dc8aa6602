"""Which problem a table holds, and the instance in it."""

from collections.abc import Mapping
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located
from shopsched.instances.files.table import Table, is_blank
from shopsched.instances.problems import instance_type, module_of


def read_table(table: Table, name: str, problem: str | None, flags: Mapping[str, Any]) -> Instance:
    """`flags` are what a table's columns cannot hold. They override its own rows of settings."""
    if "start" in table and "end" in table and "machine" in table and "time" not in table:
        raise InputError("it is a schedule, not an instance; give the instance first")
    problem = problem or _problem(table, flags)
    numeric = {"capacities", "max_wait", "best", "worst", "gamma"}
    numeric |= {"machines"} if problem == "hybrid-flow-shop" else set()
    settings: dict[str, Any] = {}
    for key, cells in table.settings.items():
        with located(f"the row '# {key}'"):
            settings[key] = (
                [None if is_blank(cell) else table.number(cell, "a value") for cell in cells]
                if key in numeric
                else [table.name((table.line, cells), c, "a value") for c in range(len(cells))]
            )
    objective = ",".join(settings.pop("objective", ())) or None
    given = {key: value for key, value in flags.items() if key in numeric}
    arguments = module_of(problem, "instances", "table").from_table(table, settings | given)
    return instance_type(problem)(**arguments, name=name, objective=objective)


def _problem(table: Table, flags: Mapping[str, Any]) -> str:
    if any(role in table for role in ("window_start", "window_end", "time_low", "time_high")):
        return "fuzzy-job-shop"
    if "capacities" in flags or ("size" in table and "time" in table and "machine" not in table):
        return "batch"
    if "machines" in flags or "max_wait" in flags or "max_wait" in table.settings:
        return "hybrid-flow-shop"
    if "operation" in table or ("machine" in table and "time" in table):
        return "flexible-job-shop"
    if "release" in table or "due" in table:
        raise InputError(
            "it has a time for each job and machine, with releases or due dates, which a flow shop "
            "would drop; --problem flexible-job-shop keeps them, and --problem flow-shop drops them"
        )
    return "hybrid-flow-shop" if "weight" in table or "stage" in table else "flow-shop"
