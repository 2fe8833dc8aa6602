"""A small Gantt chart in letters."""

import string
import textwrap

from shopsched.problems import problem_of
from shopsched.reports.figures import shortened
from shopsched.reports.nearest import mark, shown
from shopsched.solving.answer import Answer
from shopsched.views.scene import likely_span
from shopsched.views.words import moment

_LETTERS = string.ascii_uppercase
_MOST_MACHINES = 20
_SIGNS = {"closed": " ", "setup": "~", "blocked": "#"}


def text_chart(answer: Answer, width: int) -> str | None:
    """A line for each machine and a letter for each job, or None where that does not fit."""
    from rich.cells import cell_len, set_cell_size

    shop, schedule = answer.instance, shown(answer)
    if not schedule or len(shop.jobs) > len(_LETTERS) or len(shop.machine_names) > _MOST_MACHINES:
        return None
    scene, several = problem_of(shop).view.chart(shop, schedule), getattr(shop, "lines", 1) > 1
    names = [lane.name for lane in scene.lanes] if several else shop.machine_names
    if len(names) > _MOST_MACHINES:
        return None
    spans = list(map(likely_span, schedule))
    horizon = max(end for _, end in spans)
    margin = max(cell_len(shortened(name, 16)) for name in names)
    columns = min(width, 110) - margin - 3
    if not horizon or columns < max(30, 2.5 * len(schedule) / len(names)):
        return None

    letter = dict(zip((job.name for job in shop.jobs), _LETTERS, strict=False))
    lines = {name: ["."] * columns for name in names}
    shared: dict[tuple[str, int, int], str] = {}  # a batch has several letters
    for row, (start, end) in zip(schedule, spans, strict=True):
        lane = f"line {row.line}: {row.machine}" if several else row.machine
        key = lane, round(columns * start / horizon), round(columns * end / horizon)
        shared[key] = shared.get(key, "") + letter[row.job]
    for (machine, first, last), letters in shared.items():
        lines[machine][first:last] = (letters + "=" * columns)[: last - first]
    for shape in (shape for shape in scene.shapes if shape.kind in _SIGNS):
        first, last = (round(columns * each / horizon) for each in (shape.left, shape.right))
        for name, (_, top, bottom) in zip(names, scene.lanes, strict=False):
            is_within = top < shape.bottom and shape.top < bottom
            for column in range(first, min(last, columns)) if is_within else ():
                if lines[name][column] in ".=":
                    lines[name][column] = _SIGNS[shape.kind]
    zero = moment(shop.clock, 0)
    key_line = ", ".join(
        f"{sign}\0{shortened(name)}".replace(" ", "\0") for name, sign in letter.items()
    )
    return "\n".join(
        [
            *filter(None, [mark(answer)]),
            *(f"{set_cell_size(name, margin)} |{''.join(cells)}|" for name, cells in lines.items()),
            f"{'':{margin}} {zero}{moment(shop.clock, horizon):>{columns + 2 - len(zero)}}",
            textwrap.fill(key_line, min(width, 110)).replace("\0", " "),
        ]
    )
