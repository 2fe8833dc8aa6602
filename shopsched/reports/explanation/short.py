"""The arguments for flow shops and batch machines."""

from collections.abc import Iterator
from itertools import accumulate

from shopsched.instances.numbers import figure
from shopsched.instances.wording import counted
from shopsched.reports.explanation.story import Note, Story, some
from shopsched.reports.sketch import DARK, LIGHT, MOST_LANES, Sketch


class Sequences(Story):
    def tell(self, note: Note) -> Iterator[str]:
        rows = [
            *zip(
                self.instance.machine_names, note["front"], note["loads"], note["back"], strict=True
            )
        ]
        name, head, load, tail = max(rows, key=lambda row: sum(row[1:]))
        yield (
            f"No job can reach {name} before {self.moment(head)}. That machine has "
            f"{self.span(load)} of work, and any job needs at least {self.span(tail)} more after "
            f"it, which makes {self.span(head + load + tail)}."
        )
        if tree := note["tree"]:
            yield (
                f"The evidence does better by trying each job as the {next(iter(tree))}. Where "
                "that "
                "is not enough it fixes more jobs at either end of the order, and it makes the "
                "same "
                f"sum for every machine in {counted(self.audit.seen['cases'], 'case')}."
            )
        lanes = {n: [(0, a + b + c, LIGHT), (a, a + b, DARK)] for n, a, b, c in rows}
        self.draw("Each machine's work (dark), with the least time before and after it.", lanes)


class JobOrders(Story):
    def tell(self, note: Note) -> Iterator[str]:
        yield (
            f"Try every order of the {counted(len(self.instance.jobs), 'job')}, with each as early "
            "as it can be. A beginning is dropped once it costs too much, or if another with the "
            "same jobs costs no more and frees no machine later. That leaves "
            f"{counted(self.audit.seen['cases'], 'beginning')} to look at, and none leads to less."
        )


class JobPrices(Story):
    def tell(self, note: Note) -> Iterator[str]:
        jobs, owed, income = self.instance.jobs, note["owed"], note["income"]
        if not owed:
            yield "No job that takes time has a price."
            return
        shares = [
            (100 * p / owed, job.name)
            for p, job in zip(note["prices"], jobs, strict=True)
            if job.time
        ]
        dearest = some(
            f"{share:.3g} for {name}" for share, name in sorted(shares, reverse=True)[:3]
        )
        rates = [100 * each * self.ticks.in_unit / owed for each in income]
        names = self.instance.machine_names
        best = sorted(zip(rates, names, strict=True), reverse=True)
        yield f"Give the jobs prices that add up to 100, such as {dearest}."
        yield (
            "A machine earns the prices of the jobs that it runs. Even with the best batch that "
            "fits it, it earns in a unit of time at most so much: "
            f"{some(f'{name} {float(rate):.4g}' for rate, name in best)}."
        )
        needed = float(100 / sum(rates))
        yield f"Together that is {float(sum(rates)):.4g}, and to earn 100 takes them {needed:.6g}."
        earned = accumulate((float(rate) * needed for rate in rates), initial=0.0)
        lanes = {
            n: [(a, a + float(r) * needed, DARK)]
            for n, a, r in zip(names, earned, rates, strict=False)
        }
        caption = (
            f"The most that each machine can earn in {needed:.6g}. It takes all of that to reach "
            "100."
        )
        if 1 < len(lanes) <= MOST_LANES:
            self.sketch = Sketch(caption, lanes, "the jobs' prices", 100, "{:.4g}".format)


class Batchings(Story):
    def tell(self, note: Note) -> Iterator[str]:
        jobs = [self.instance.jobs[j] for j in note["jobs"]]
        if len(jobs) < 2:
            yield from (f"Job {job.name} alone takes {figure(job.time)}." for job in jobs)
            return
        if len(jobs) < len(self.instance.jobs):
            yield (
                f"Take just the jobs {some((job.name for job in jobs), 6)}; the others can only "
                "add."
            )
        yield (
            "From the longest to the shortest, each job joins a batch that has room or opens one "
            "on a machine that it fits. In the "
            f"{counted(self.audit.seen['cases'], 'case')} that this gives, "
            f"some machine comes to work for {self.span(note['least'])} or more."
        )
