"""A formulation as numbered mathematics, in Markdown or LaTeX; and a model's other files."""

import itertools
from typing import NamedTuple

from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.instances.errors import InputError
from shopsched.instances.wording import counted
from shopsched.models.export import FILES, exported
from shopsched.models.maths import Maths
from shopsched.models.outline import outline_of
from shopsched.models.parts import Model
from shopsched.reports.tables import latex_document, latex_text, markdown_text
from shopsched.solving.live import origin_of, unit_of

ENDINGS = (".md", ".tex", *FILES["milp"], *FILES["cpsat"])


class Line(NamedTuple):
    maths: Maths
    number: int | None = None
    remark: str = ""


def _sections(model: Model) -> tuple[str, str, dict[str, list[Line]]]:
    """A title, a line on the size, and the lines of mathematics under their headings."""
    origin, outline = origin_of(model), outline_of(model)
    formulation, shop = origin.formulation, origin.instance
    stated = [part for part in outline.constraints if isinstance(part.maths, Maths)]
    declared = [part for part in outline.variables if isinstance(part.maths, Maths)]
    printed = [part.maths.number or 0 for part in (*stated, *declared)]
    numbers = itertools.count(max(printed) + 1)  # the paper's own numbers stand
    size = (
        f"{formulation.summary}. On {shop.name} it has "
        f"{counted(outline.variable_count, 'variable')} and "
        f"{counted(outline.constraint_count, 'constraint')}. "
        "In brackets: each part's name, and its count."
    )
    sections = {
        "Data": [Line(maths) for maths in formulation.module.NOTATION],
        "Variables": [Line(p.maths, p.maths.number, f"{p.name}, {p.members:,}") for p in declared],
        "Objective": [Line(outline.objective, outline.objective.number or next(numbers))],
        "Constraints": [
            Line(p.maths, p.maths.number or next(numbers), f"{p.name}, {p.members:,}")
            for p in stated
        ],
    }
    return f"{shop.problem}: the {formulation.name} formulation", size, sections


def _meaning(line: Line) -> str:
    return f"{line.maths} ({line.remark})." if line.remark else f"{line.maths}."


def markdown(model: Model) -> str:
    title, size, sections = _sections(model)
    blocks = [f"# {title}", markdown_text(size)]
    for heading, lines in sections.items():
        blocks.append(f"## {heading}")
        for line in lines:
            meaning = markdown_text(_meaning(line))
            if line.number:
                blocks += [f"({line.number}) {meaning}", f"$${line.maths.formula}$$"]
            else:
                blocks.append(f"- ${line.maths.formula}$: {meaning}")
    return "\n\n".join(blocks).replace(".\n\n- $", ".\n- $") + "\n"


def latex(model: Model) -> str:
    title, size, sections = _sections(model)
    blocks = [rf"\section*{{{latex_text(title)}}}", latex_text(size)]
    for heading, lines in sections.items():
        blocks.append(rf"\subsection*{{{heading}}}")
        for line in lines:
            meaning, formula = latex_text(_meaning(line)), line.maths.formula
            if line.number:
                equation = rf"\begin{{equation}} {formula} \tag{{{line.number}}} \end{{equation}}"
                blocks.append(f"\\noindent {meaning}\n{equation}")
            else:
                blocks.append(rf"\noindent ${formula}$: {meaning}")
    return latex_document("\n\n".join(blocks))


def write_model(model: Model, path: PathLike) -> None:
    """Write a model from `formulate`: its mathematics (.md, .tex), or itself for a solver."""
    ending, engine = check_output(path, ENDINGS), origin_of(model).formulation.engine
    if ending in (".md", ".tex"):
        write_atomically(path, markdown(model) if ending == ".md" else latex(model))
    elif ending in FILES[engine]:
        write_atomically(path, exported(model, ending, unit_of(model)))
    else:
        raise InputError(f"{path}: a {engine} model is written as {' or '.join(FILES[engine])}")
