"""Numbers in a table, with either decimal mark and any mark for thousands."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

from shopsched.files.doubts import Doubt, Way

_GROUPED = re.compile(r"[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"-?[\d ']*([.,])\d+")


class Numerals:
    """`cells` gives the table's numbers, one of which may show its decimal mark."""

    def __init__(
        self, decimal: str | None, separator: str, cells: Callable[[], Iterable[str]]
    ) -> None:
        self._decimal, self._separator, self._cells = decimal, separator, cells

    def plain(self, cell: str, what: str) -> str:
        """With a decimal point, and nothing between its thousands."""
        text = unicodedata.normalize("NFKC", cell).replace("−", "-")
        if _EITHER.fullmatch(text):
            if self._mark is None and ("," in text or self._separator == ";"):
                raise Doubt(
                    f"{what} is {cell}, which could be thousands or decimals",
                    [Way("decimal", "point"), Way("decimal", "comma")],
                )
            text = text if (self._mark or ".") in text else re.sub("[.,]", "", text)
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return text.replace(",", ".") if text.count(",") == 1 else text

    @cached_property
    def _mark(self) -> str | None:
        if self._decimal:
            return {"point": ".", "comma": ","}[self._decimal]
        clear = (_DECIMAL.fullmatch(cell) for cell in self._cells() if not _EITHER.fullmatch(cell))
        marks = {found[1] for found in clear if found}
        return marks.pop() if len(marks) == 1 else None
