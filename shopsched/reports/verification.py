"""What `verify` has found."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number, figure
from shopsched.reports.explanation import Explanation, explanation_of
from shopsched.reports.figures import PICTURES, picture
from shopsched.reports.sketch import Sketch
from shopsched.reports.summary import aligned, describe, objective_name, percent
from shopsched.verifier.audit import Audit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STATUS = {
    "optimal": "the checker passed the schedule, and the evidence shows that none is better",
    "feasible": "the checker passed the schedule, and the bound follows from the evidence",
    "unknown": "there is no schedule to judge, and the bound follows from the evidence",
    "infeasible": "the evidence shows that there is no schedule",
}


@dataclass(frozen=True, repr=False)
class Verification:
    """The `objective` of a certificate's schedule, the `certified` bound, and the gap between them.

    `status` is `optimal`, `feasible`, `unknown` (there is a bound alone), `infeasible` (it is
    certified that there is no schedule) or `refused`. Only the last has a `reason`.
    """

    instance: Instance
    status: str
    objective: Number | None = None
    certified: Number | None = None
    gap: float | None = None
    reason: str | None = None
    seconds: float | None = None
    _audit: Audit | None = field(default=None, compare=False)

    @property
    def valid(self) -> bool:
        return self.status != "refused"

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        keys = "valid", "status", "objective", "certified", "gap", "reason", "seconds"
        return {key: getattr(self, key) for key in keys}

    def summary(self) -> str:
        if not self.valid:
            return f"The certificate is refused: {self.reason}"
        shop = self.instance
        rows = [
            ("instance", f"{shop.name} ({describe(shop)})"),
            ("status", f"{self.status}; {_STATUS[self.status]}"),
            ("objective", f"{figure(self.objective)} ({objective_name(shop.objective)})"),
            ("certified", figure(self.certified)),
            ("gap", percent(self.gap)),
        ]
        return aligned(rows[: 2 if self.status == "infeasible" else None])

    def explain(self, width: int | None = None) -> str:
        """The argument in a few sentences. With a `width` in characters, also its picture."""
        if not self.valid:
            return self.summary()
        return self._explanation.text(width)

    @property
    def has_picture(self) -> bool:
        return self.valid and self._explanation.sketch is not None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the argument."""
        return self._sketch.plot(ax)

    def write(self, path: PathLike) -> None:
        """Write the argument's picture as PNG, SVG or PDF."""
        ending, sketch = check_output(path, PICTURES), self._sketch
        write_atomically(path, picture(partial(Sketch.plot, sketch), sketch.size, ending))

    @cached_property
    def _explanation(self) -> Explanation:
        assert self._audit is not None
        return explanation_of(self.instance, self.certified, self._audit)

    @property
    def _sketch(self) -> Sketch:
        if not self.valid or self._explanation.sketch is None:
            raise InputError("this certificate has no argument to draw")
        return self._explanation.sketch

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        found = f"objective {figure(self.objective)}, certified {figure(self.certified)}"
        return f"<Verification {self.instance.name!r}: {self.status}, {self.reason or found}>"
