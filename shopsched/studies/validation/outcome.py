"""`Validation`: a mark that can show and write itself."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from statistics import mean
from typing import TYPE_CHECKING, Any, Self

from shopsched.files.documents import format_json, instance_document
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.reports import plots
from shopsched.reports.figures import PICTURES, Size, axes_or_new, picture
from shopsched.reports.page import render
from shopsched.reports.result import Result
from shopsched.reports.summary import figure, objective_name, percent
from shopsched.studies.validation.judging import Finding
from shopsched.views.scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENDINGS = (".json", *PICTURES)


@dataclass(frozen=True, kw_only=True, repr=False)
class Validation:
    """Whether a function kept its claim. The fields from `counterexample` on describe a failure."""

    passed: bool
    claim: str
    message: str  # what went wrong; or how near a passing bound or heuristic came
    trials: int  # instances tried, up to the first failure
    mean_gap: float | None = None  # between a passing function's values and the optima
    counterexample: Instance | None = None
    optimal: Result | None = None  # a proven optimum of the counterexample
    value: float | None = None  # that the function gave for it, if it gave one
    schedule: Schedule | None = None  # likewise; it may be invalid
    traceback: str = ""

    @classmethod
    def passed_all(cls, claim: str, findings: Sequence[Finding]) -> Self:
        pairs = (sorted([max(0, found.value or 0), found.optimum]) for found in findings)
        gap = mean((high - low) / high if high > 1e-5 else 0.0 for low, high in pairs)
        count, exact = len(findings), sum(found.is_exact for found in findings)
        nearness = f"It met the optimum on {exact}, and its mean gap to it is {percent(gap)}."
        tried = "the one instance" if count == 1 else f"all {count} instances"
        message = {
            "optimum": f"It gave the optimum of {tried}.",
            "bound": f"The bound held on {tried}. {nearness}",
            "schedule": f"The schedule was valid on {tried}. {nearness}",
        }[claim]
        return cls(passed=True, claim=claim, message=message, trials=count, mean_gap=gap)

    @classmethod
    def failed(cls, claim: str, trials: int, found: Finding) -> Self:
        return cls(
            passed=False,
            claim=claim,
            message=found.fault,
            trials=trials,
            counterexample=found.shop,
            optimal=found.optimal,
            value=found.value,
            schedule=found.schedule,
            traceback=found.traceback,
        )

    def summary(self) -> str:
        if self.counterexample is None:
            return f"Passed. {self.message}"
        shop = format_json(instance_document(self.counterexample)).strip()
        parts = f"Failed. {self.message}", f"The smallest such instance found:\n{shop}"
        return "\n\n".join([*parts, self.traceback]).strip()

    def to_dict(self) -> dict[str, Any]:
        keys = ("passed", "claim", "message", "trials", "mean_gap", "traceback")
        shop, value = self.counterexample, self.value
        return {key: getattr(self, key) for key in keys} | {
            "counterexample": shop and instance_document(shop),
            "optimum": self.optimal and self.optimal.objective,
            "value": value if value is None or abs(value) < float("inf") else None,
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the counterexample's optimal schedule, above the function's if it gave one."""
        charts = self._charts()
        ax = axes_or_new(ax, _size(charts))
        if len(charts) == 1:
            return plots.plot_gantt(*charts[0], ax)
        ax.set_axis_off()
        for bottom, (scene, title) in zip((0.6, 0.06), charts, strict=True):
            inner = plots.plot_gantt(scene, title, ax.inset_axes((0, bottom, 1, 0.36)))
            inner.set_xlim(0, 1.01 * max(each.end for each, _ in charts))
        return ax

    def write(self, path: PathLike) -> None:
        """Write the counterexample: as an instance (.json), or its chart (.png, .svg, .pdf)."""
        ending = check_output(path, ENDINGS)
        if ending == ".json":
            write_atomically(path, format_json(instance_document(self._optimal().instance)))
        else:
            write_atomically(path, picture(self.plot, _size(self._charts()), ending))

    def _optimal(self) -> Result:
        if self.optimal is None:
            raise InputError("the function passed, so there is no counterexample")
        return self.optimal

    def _charts(self) -> list[tuple[Scene, str]]:
        optimal = self._optimal()
        shop = optimal.instance
        chart = partial(problem_of(shop).view.chart, shop)
        goal = objective_name(shop.objective) if len(shop.objective) == 1 else "objective"
        title = f"An optimal schedule: {goal} {figure(optimal.objective)}"
        if self.schedule is None:
            said = "" if self.value is None else f"; the function gave {self.value:.8g}"
            return [(chart(optimal.schedule), title + said)]
        charts = [(chart(optimal.schedule), title)]
        try:
            return [*charts, (chart(self.schedule), "The function's schedule")]
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
            return charts  # its rows may name anything

    def _repr_html_(self) -> str:
        png = self.optimal and picture(self.plot, _size(self._charts()), ".png")
        shown = png and base64.b64encode(png).decode()
        return render("validation.html", text=self.summary(), picture=shown)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Validation: {'passed' if self.passed else 'failed'}. {self.message}>"


def _size(charts: Sequence[tuple[Scene, str]]) -> Size:
    return 9, sum(plots.gantt_size(scene)[1] + 0.3 for scene, _ in charts)
