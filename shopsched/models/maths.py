"""The mathematics that stands beside each part of a model."""

from typing import Self


class Maths(str):
    """What a variable, constraint or objective means, with its formula in LaTeX.

    As a string it is the meaning, so that it serves as a Pyomo component's `doc`. `number` is the
    equation's number in its paper, where the formulation is a paper's.
    """

    formula: str
    number: int | None

    def __new__(cls, formula: str, meaning: str, number: int | None = None) -> Self:
        self = super().__new__(cls, meaning)
        self.formula, self.number = formula, number
        return self

    def __getnewargs__(self) -> tuple[str, str, int | None]:  # type: ignore[override]
        return self.formula, str(self), self.number


AUXILIARY = Maths("", "It serves a translation, and is never typeset")
