"""The argument `sequences`: a tree that fixes a flow shop's order of jobs from both ends."""

from fractions import Fraction
from itertools import accumulate
from typing import Any

from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.numbers import exact
from shopsched.verifier.audit import Audit, Refused, Ticks, fields, named

Row = list[int]  # a number for each machine


def sequences(instance: FlowShop, evidence: object, audit: Audit) -> Fraction:
    _, stated, tree = fields(evidence, "the evidence", "argument", "ticks", "tree")
    ticks = Ticks(instance, stated)
    line = _Line(instance, ticks, audit)
    heads = [accumulate(row[:-1], initial=line.releases[j]) for j, row in line.times.items()]
    tails = [accumulate(row[:-1], initial=0) for row in line.mirrored.values()]
    front, back = ([min(column) for column in zip(*rows, strict=True)] for rows in (heads, tails))
    loads = [sum(column) for column in zip(*line.times.values(), strict=True)]
    audit.note("sequences", ticks=ticks, front=front, loads=loads, back=back[::-1], tree=tree)
    least = line.least_makespan(tree, front, loads, back[::-1], list(line.times))
    return Fraction(least, ticks.in_unit) * exact(instance.objective["makespan"])


class _Line:
    """Jobs go by their positions in the instance, as text."""

    def __init__(self, instance: FlowShop, ticks: Ticks, audit: Audit) -> None:
        self.times = {str(j): [*map(ticks, job.times)] for j, job in enumerate(instance.jobs)}
        self.mirrored = {job: row[::-1] for job, row in self.times.items()}
        self.releases = {str(j): ticks(job.release) for j, job in enumerate(instance.jobs)}
        self.audit = audit

    def least_makespan(self, step: Any, front: Row, loads: Row, back: Row, left: list[str]) -> int:
        """No machine starts on the jobs that are `left` before `front`. It then has their `loads`
        to do, and at least `back` follows."""
        self.audit.go_on(depth=len(self.times) - len(left))
        own = max(map(sum, zip(front, loads, back, strict=True)))
        if step is None:
            return own
        if not left or not isinstance(step, dict) or [*step] not in (["first"], ["last"]):
            raise Refused("a step must be null, or choose the first or the last of the jobs left")
        forward = "first" in step
        steps = named(step["first" if forward else "last"], "the cases", left)
        self.audit.seen["cases"] += len(left)
        # The last job is the first of the same shop with its machines and its time reversed.
        near, work, far = (
            (front, loads, back) if forward else (back[::-1], loads[::-1], front[::-1])
        )
        ahead, bounds = [a + b for a, b in zip(work, far, strict=True)], []
        for job in left:
            times = self.times[job] if forward else self.mirrored[job]
            end, bound, ends = self.releases[job] if forward else 0, 0, []
            for free, time, rest in zip(near, times, ahead, strict=True):
                start = free if free > end else end
                bound = start + rest if start + rest > bound else bound
                ends.append(end := start + time)
            if job in steps:
                less = [a - b for a, b in zip(loads, self.times[job], strict=True)]
                rows = (ends, less, back) if forward else (front, less, ends[::-1])
                bound = self.least_makespan(steps[job], *rows, [j for j in left if j != job])
            bounds.append(bound)
        return max(own, min(bounds))
