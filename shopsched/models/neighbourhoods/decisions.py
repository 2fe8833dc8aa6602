"""What a model's variables decide, as far as their indices and `extract` show it.

A *task* is what a neighbourhood frees or keeps whole: an operation where the shop numbers those,
and otherwise a job. A variable belongs to the tasks that its index names.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array, Plan, Scaled
from shopsched.models import cpsat
from shopsched.models.formulation import Definition, extracted
from shopsched.models.parts import Index, Term

NONE = -1  # as an index it reaches the spare last entry of an array by task
_MENTION = re.compile(r"(vars|literals|enforcement_literal|intervals): (-?\d+)")
_ORDERS = ("before", "follows")  # decisions that `extract` has no need to read


class Layout(NamedTuple):
    """Each task's place in a schedule. Times are in ticks."""

    start: Array
    end: Array
    machine: Array


def columns_in(rows: Term, number: int) -> Iterator[int]:
    """The variables of a constraint of any kind."""
    for field, digits in _MENTION.findall(str(rows[number])):
        if field == "intervals":
            yield from columns_in(rows, int(digits))
        else:
            yield max(int(digits), ~int(digits))


class Decisions:
    def __init__(self, model: cpsat.Model, shop: Scaled, module: Definition) -> None:
        self.model, self.shop, self.module = model, shop, module
        jobs = shop.instance.jobs
        self._steps = {job.name: len(getattr(job, "operations", ())) for job in jobs}
        self.by_operation = hasattr(shop, "keys")
        keys = getattr(shop, "keys", None) or [(job.name, 1) for job in jobs]
        self._task = {key: number for number, key in enumerate(keys)}
        number = {job.name: number for number, job in enumerate(jobs)}
        self.job = np.array([number[job] for job, _ in keys])
        self.job_count = len(jobs)
        self._machine = {name: m for m, name in enumerate(shop.instance.machine_names)}

        count = len(model.proto.variables)
        self.owners = np.full((count, 2), NONE)
        self.named_job = np.full(count, NONE)  # with which each variable's index begins
        self.family = np.full(count, "", object)
        for name, index, variable in self._declared():
            if self.family[variable.index] == "":
                self.family[variable.index] = name
                parts = index if isinstance(index, tuple) else (index,)
                self.owners[variable.index] = self._tasks_in(parts)
                self.named_job[variable.index] = number.get(parts[0], NONE)
        self.is_read = np.zeros(count, bool)  # by `extract`, as far as it has been seen to
        self.is_order = np.isin(self.family, _ORDERS)

    def adopt(self, rows: Iterable[int]) -> None:
        """Give the user's variables a job, where their rows name just one."""
        if (self.family != "").all():
            return
        mentioned = [list(columns_in(self.model.proto.constraints, number)) for number in rows]
        named, is_users = self.named_job.tolist(), (self.family == "").tolist()
        for columns in mentioned * 2:
            if len(jobs := {named[column] for column in columns} - {NONE}) == 1:
                for column in columns:
                    named[column] = min(jobs) if is_users[column] else named[column]
        self.named_job = np.array(named)

    def _declared(self) -> Iterator[tuple[str, Index, Term]]:
        for name, _ in self.model.variables:
            if isinstance(members := getattr(self.model, name, None), Mapping):
                yield from ((name, i, v) for i, v in members.items() if cpsat.is_variable(v))

    def _tasks_in(self, parts: tuple[Index, ...]) -> list[int]:
        keys = zip(parts, parts[1:] if self.by_operation else [1] * len(parts), strict=False)
        return [*(self._task[key] for key in keys if key in self._task), NONE, NONE][:2]

    def plan_in(self, solution: Array) -> Plan:
        whole, values, read = cpsat.reader(solution.tolist()), solution.tolist(), []

        def value(term: Term) -> int:
            if not cpsat.is_variable(term):
                return whole(term)
            read.append(term.index)
            return values[term.index]

        plan = extracted(self.module, self.model, self.shop, value)
        self.is_read[read] = True
        return plan

    def values_in(self, plan: Plan) -> dict[int, int]:
        """What a plan says of the variables; nothing, if it lies outside the model."""
        try:
            pairs = list(self.module.assign(self.model, self.shop, plan))
        except KeyError:
            return {}
        return {each.index: int(value) for each, value in pairs if cpsat.is_variable(each)}

    def layout(self, plan: Plan) -> Layout:
        size = len(self.job)
        start, end, machine = [np.inf] * size, [0.0] * size, [NONE] * size
        for row in self.shop.to_schedule(plan):
            number = row.operation + ((row.sublot or 1) - 1) * self._steps[row.job]
            if (task := self._task.get((row.job, number if self.by_operation else 1))) is None:
                continue
            start[task] = min(start[task], getattr(row.start, "likely", row.start))
            end[task] = max(end[task], getattr(row.end, "likely", row.end))
            machine[task] = self._machine[row.machine]
        ticks = np.array([np.minimum(start, end), end]) * self.shop.scale
        return Layout(ticks[0], ticks[1], np.array(machine))
