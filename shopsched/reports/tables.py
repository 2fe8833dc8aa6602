"""A table of figures as plain text, Markdown or LaTeX. Users' text stays text in each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from shopsched.files.output import PathLike, check_output, write_atomically

_LATEX = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


def markdown_text(text: str) -> str:
    return re.sub(r"[\\|*`<>\[\]$&~]|\b_|_\b", lambda sign: f"\\{sign[0]}", text)


def latex_text(text: str) -> str:
    """A letter that LaTeX has no font for by default is given by its code point."""
    return "".join(
        _LATEX.get(sign, sign)
        if sign.isascii() or sign in "äöüÄÖÜßéèêàâçñáíóú"
        else f"(U+{ord(sign):04X})"
        for sign in text
    )


def latex_document(body: str) -> str:
    packages = r"\usepackage{amsmath,longtable}" "\n" r"\usepackage[margin=2cm]{geometry}"
    return (
        f"\\documentclass{{article}}\n{packages}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )


@dataclass(frozen=True, repr=False)
class Table:
    """A float shows with two decimals, and None as a dash."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""

    def _cells(self) -> list[list[str]]:
        def shown(cell: Any) -> str:
            return "-" if cell is None else f"{cell:.2f}" if isinstance(cell, float) else str(cell)

        return [list(map(shown, row)) for row in (self.headings, *self.rows)]

    def text(self) -> str:
        from rich.cells import cell_len

        cells = self._cells()
        widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

        def line(row: list[str]) -> str:
            gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
            return "  ".join([row[0] + gaps[0], *map(str.__add__, gaps[1:], row[1:])])

        return "\n".join([self.title, *map(line, cells), self.note]).rstrip()

    def markdown(self) -> str:
        headings, *rows = ([markdown_text(cell) for cell in row] for row in self._cells())
        rule = ["---", *["--:"] * (len(headings) - 1)]
        lines = "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *rows))
        return f"### {markdown_text(self.title)}\n\n{lines}\n\n{markdown_text(self.note)}".rstrip()

    def latex(self) -> str:
        headings, *rows = (" & ".join(map(latex_text, row)) + r" \\" for row in self._cells())
        return "\n".join(
            [
                rf"\subsection*{{{latex_text(self.title)}}}",
                rf"\begin{{longtable}}{{l{'r' * (len(self.headings) - 1)}}}",
                rf"\hline {headings} \hline \endhead",
                *rows,
                r"\hline \end{longtable}",
                latex_text(self.note),
            ]
        )

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return self.markdown()


def write_tables(tables: Sequence[Table], path: PathLike) -> None:
    if check_output(path, (".md", ".tex")) == ".md":
        write_atomically(path, "\n\n".join(table.markdown() for table in tables) + "\n")
    else:
        write_atomically(path, latex_document("\n".join(table.latex() for table in tables)))
