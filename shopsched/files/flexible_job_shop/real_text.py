"""What the benchmark layouts with setups and with assembly add to the job shop's."""

from collections.abc import Iterator, Mapping, Sequence

from shopsched.files.text.tokens import Cursor
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number

Times = Mapping[str, Number]


def with_setups(cursor: Cursor, shop: Document) -> Document:
    """After the routes, a matrix for each machine: from job to job, or between operations."""
    jobs, machines = shop["jobs"], shop["machines"]
    steps = [(j, k) for j, job in enumerate(jobs) for k in range(len(job))]
    if cursor.left() == len(machines) * len(jobs) ** 2:
        return {**shop, "setups": list(_by_job(cursor, jobs, machines))}
    if cursor.left() != len(machines) * len(steps) ** 2:
        raise InputError(
            f"after {cursor.place} come {cursor.left():,} numbers; setups need a matrix for each "
            f"machine, {len(jobs)} by {len(jobs)} for jobs or {len(steps)} by {len(steps)} for "
            "operations; check those, and the counts in the header"
        )
    family = {(j, k): f"J{j + 1}.{k + 1}" for j, k in steps}
    setups = [
        {"machines": [machine], "from": family[j, k], "to": family[i, h], "time": time}
        for machine in machines
        for j, k in steps
        for (i, h), time in zip(steps, cursor.row(len(steps), "a setup"), strict=True)
        # Files fill the pairs that cannot occur with a huge number, which would swell the horizon.
        if time and machine in jobs[j][k] and machine in jobs[i][h] and (i != j or k < h)
    ]
    long = [
        [{"times": times, "family": family[j, k]} for k, times in enumerate(job)]
        for j, job in enumerate(jobs)
    ]
    return {"jobs": long, "machines": machines, "setups": setups}


def _by_job(
    cursor: Cursor, jobs: Sequence[Sequence[Times]], machines: Sequence[str]
) -> Iterator[Document]:
    for machine in machines:
        visits = [sum(machine in times for times in job) for job in jobs]
        for j in range(len(jobs)):
            for i, time in enumerate(cursor.row(len(jobs), "a setup")):
                if time and visits[j] and visits[i] > (i == j):
                    pair = {"from": f"J{j + 1}", "to": f"J{i + 1}"}
                    yield {"machines": [machine], **pair, "time": time}


def assembled(operations: Sequence[Times], arcs: Sequence[tuple[int, int]]) -> list[list[object]]:
    """A job for each connected part of the graph, with its operations in the file's order."""
    leader = list(range(len(operations)))

    def root(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    before: list[set[int]] = [set() for _ in operations]
    for source, target in arcs:
        before[target].add(source)
        leader[root(source)] = root(target)
    parts: dict[int, list[int]] = {}
    for node in range(len(operations)):
        parts.setdefault(root(node), []).append(node)
    jobs: list[list[object]] = []
    for nodes in parts.values():
        position = {node: k for k, node in enumerate(nodes, 1)}
        jobs.append([])
        for node, k in position.items():
            after = sorted(position[each] for each in before[node])
            usual = after == ([k - 1] if k > 1 else [])
            jobs[-1].append({"times": operations[node], "after": None if usual else after})
    return jobs
