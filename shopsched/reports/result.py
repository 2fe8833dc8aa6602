"""`Result`: an answer that can show and write itself."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shopsched.files.cells.decoding import decode, read_bytes
from shopsched.files.cells.grid import csv_bytes
from shopsched.files.documents import check_format, json_bytes, parse_json
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.instances.errors import InputError, located, unknown
from shopsched.problems import problem_of
from shopsched.problems.sources import Source, read
from shopsched.reports import plots
from shopsched.reports.document import answer_fields, result_document
from shopsched.reports.figures import PICTURES, picture
from shopsched.reports.nearest import check_nearest, shown
from shopsched.reports.page import notebook_view, page_of
from shopsched.reports.summary import aligned, figure, headline, percent, summary_rows
from shopsched.reports.warnings import (
    warnings_of,
)
from shopsched.solving.answer import Answer
from shopsched.views.scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENDINGS = (".json", ".csv", ".xlsx", ".html", *PICTURES)


class Result(Answer):
    """A checked schedule, a proven bound and the gap between them. `Answer` lists the fields."""

    def summary(self) -> str:
        return aligned(summary_rows(self))

    def to_dict(self) -> dict[str, Any]:
        """The content of a result file."""
        document = result_document(self)
        return document | {"operations": document["operations"][:]}

    def to_frame(self, library: str | None = None) -> Any:
        """The schedule as a data frame, with real dates if the shop has a start. `library` is
        "pandas" or "polars"; by default it is the first of those that is installed."""
        from shopsched.files.cells.frames import frame_of
        from shopsched.reports.workbook import dated_table

        return frame_of(dated_table(self), library)

    def plot(self, ax: "Axes | None" = None, *, by: str | None = None) -> "Axes":
        """Draw the Gantt chart. `by` may ask for "machine" or "job" alone."""
        if by not in (None, "machine", "job"):
            raise unknown("view", by, ("machine", "job"))
        return plots.plot_gantt(self._chart(by), headline(self), ax)

    def plot_convergence(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the best schedule and the bound against time."""
        return plots.plot_convergence(self, ax)

    def write(self, path: PathLike) -> None:
        """Write the file that the ending names: the result, its table, its page or its chart."""
        write_atomically(path, self._content(check_output(path, ENDINGS)))

    def write_convergence(self, path: PathLike) -> None:
        """Write the convergence plot as PNG, SVG or PDF."""
        ending = check_output(path, PICTURES)
        cautions = warnings_of(self.instance)
        write_atomically(path, picture(self.plot_convergence, plots.SMALL, ending, cautions))

    def _content(self, ending: str) -> bytes | str:
        from shopsched.files.cells.xlsx import xlsx_bytes
        from shopsched.reports.workbook import schedule_table, sheets_of

        if ending == ".json":
            return json_bytes(result_document(self))
        if ending == ".csv":
            return csv_bytes(schedule_table(self))
        if ending == ".xlsx":
            return xlsx_bytes(sheets_of(self))
        if ending == ".html":
            return page_of(self)
        return self._picture(ending, warnings_of(self.instance))

    def _chart(self, by: str | None = None) -> Scene:
        return problem_of(self.instance).view.picture(self.instance, shown(self), by)

    def _picture(self, ending: str, cautions: tuple[str, ...] = ()) -> bytes:
        scene = self._chart()
        draw = partial(plots.plot_gantt, scene, headline(self))
        return picture(draw, plots.gantt_size(scene), ending, cautions)

    def _repr_html_(self) -> str:
        return notebook_view(summary_rows(self), self._picture(".png"))

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"<Result {self.instance.name!r}: {self.status}, objective {figure(self.objective)}, "
            f"bound {figure(self.bound)}, gap {percent(self.gap)}>"
        )


def read_result(path: PathLike, instance: Source) -> Result:
    """Read a result's JSON back. Its plan is checked again; its bound is taken as written."""
    shop = read(instance)
    with located(path):
        document = parse_json(decode(read_bytes(Path(path))), exact=False)
        if not isinstance(document, Mapping):
            raise InputError("expected a JSON object, as `solve` writes")
        check_format(document)
        try:
            result = Result(**answer_fields(document, shop))
        except (KeyError, TypeError) as error:
            raise InputError(f"it is not a result as `solve` writes one ({error})") from None
        is_passed = result.schedule and "violations" not in result.details
        if (
            is_passed
            and result.schedule
            and (violations := problem_of(shop).check(shop, result.schedule).violations)
        ):
            raise InputError(f"it is not a result for {shop.name}: {violations[0]}")
        check_nearest(result)
    return result
