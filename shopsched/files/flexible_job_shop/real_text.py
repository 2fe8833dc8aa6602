"""What the benchmark layouts with setups, workers and assembly add to the job shop's."""

from collections.abc import Iterator, Mapping, Sequence

from shopsched.files.text.tokens import Cursor
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError, located
from shopsched.instances.limits import MAX_MACHINES, MAX_OPERATIONS
from shopsched.instances.numbers import Number
from shopsched.instances.wording import there_are

Times = Mapping[str, Number]


def with_setups(cursor: Cursor, shop: Document) -> Document:
    """After the routes, a matrix for each machine: from job to job, or between operations."""
    jobs, machines = shop["jobs"], shop["machines"]
    steps = [(j, k) for j, job in enumerate(jobs) for k in range(len(job))]
    if cursor.left() == len(machines) * len(jobs) ** 2:
        return {**shop, "setups": list(_by_job(cursor, jobs, machines))}
    if cursor.left() != len(machines) * len(steps) ** 2:
        raise InputError(
            f"after {cursor.place} {there_are(cursor.left(), 'number')}; setups need a matrix for "
            f"each machine, {len(jobs)} by {len(jobs)} for jobs or {len(steps)} by {len(steps)} "
            "for operations; check those, and the counts in the header"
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


def with_workers(cursor: Cursor) -> Document:
    """The numbers of jobs, machines and workers. Then as fjs, but in place of its time a machine
    has a number of workers and their pairs."""
    if cursor.left_on_line() != 3:
        raise InputError("its first line should give the numbers of jobs, machines and workers")
    count = cursor.whole("the number of jobs", 1, MAX_OPERATIONS)
    machines, workers = (
        cursor.whole(f"the number of {kind}", 1, MAX_MACHINES) for kind in ("machines", "workers")
    )
    cursor.end_row()
    skills: dict[int, set[int]] = {}

    def distinct(kind: str, most: int) -> Iterator[int]:
        seen = set()
        for _ in range(cursor.whole(f"a number of {kind}s", 1, most)):
            if (each := cursor.whole(f"a {kind}", 1, most)) in seen:
                raise InputError(f"{cursor.place}: an operation lists a {kind} twice")
            seen.add(each)
            yield each

    def times_on(machine: int) -> Times:
        times = {worker: cursor.number("a time") for worker in distinct("worker", workers)}
        for worker in times:
            skills.setdefault(worker, set()).add(machine)
        return {f"P{worker}": time for worker, time in times.items()}

    jobs = []
    for job in range(1, count + 1):
        with located(f"job {job}"):
            steps = range(cursor.whole("its number of operations", 1, MAX_OPERATIONS))
            route = (distinct("machine", machines) for _ in steps)
            jobs.append([{f"M{m}": times_on(m) for m in options} for options in route])
        cursor.end_row()
    people = [
        {"name": f"P{worker}", "machines": [f"M{machine}" for machine in sorted(own)]}
        for worker, own in sorted(skills.items())
    ]
    return {"jobs": jobs, "machines": [f"M{m + 1}" for m in range(machines)], "people": people}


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
