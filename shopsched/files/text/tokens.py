"""Benchmark files: lines of numbers among comments and prose, with one instance or several."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from shopsched.instances.base import Document, I
from shopsched.instances.errors import InputError
from shopsched.instances.limits import check_count
from shopsched.instances.numbers import Number, parse_number, whole
from shopsched.instances.wording import counted

Lines = Sequence[Sequence[Number]]
_COMMENT = re.compile(r"(#|//|%).*")
_NAMED = re.compile(r"\s*instance\s+(\S+)\s*$", re.IGNORECASE)
_TAILLARD = re.compile(r"\s*(number|nb) of jobs", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
_WHOLES = re.compile(r"[0-9 \t]++(?:(?<=[ \t])-1[ \t]*+)*+")  # with the marks that end a job
_DECIMALS = re.compile(r"[ \t]*+(?:[0-9]{1,8}+(?:\.[0-9]{1,7}+)?+(?:[ \t]++|$))++")


class Words(Sequence[tuple[int, list[str]]]):
    """Each line's number in the file and its words, which are split off only when asked for."""

    def __init__(self) -> None:
        self.numbers: list[int] = []
        self.texts: list[str] = []

    def add(self, number: int, text: str) -> None:
        self.numbers.append(number)
        self.texts.append(text)

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, line: Any) -> Any:
        return self.numbers[line], self.texts[line].split()


@dataclass
class Section:
    """The lines of numbers of one instance, each with its number in the file."""

    name: str | None = None
    lines: Words = field(default_factory=Words)
    legend: str = ""  # the last line of words above them, in lower case


def sections_of(text: str) -> list[Section]:
    sections = [Section()]
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and _WHOLES.fullmatch(line):
            sections[-1].lines.add(number, line)
            continue
        line = _COMMENT.sub("", line)
        if named := _NAMED.match(line):
            sections.append(Section(named[1]))
        elif _TAILLARD.match(line):
            sections.append(Section())
        elif _DIGIT.search(line):
            words = _words(line.replace("|", " "))
            prose = not _NUMBER.match(words[0]) or sum(word.isalpha() for word in words) > 1
            if sections[-1].lines or not prose:
                sections[-1].lines.add(number, " ".join(words))
                continue
        if not sections[-1].lines and re.search("[a-zA-Z]", line):
            sections[-1].legend = line.lower()
    if len(sections) > 1:
        del sections[0]  # the preface
    return [section for section in sections if section.lines]


def _words(line: str) -> list[str]:
    """A comma is a decimal sign where something else separates the numbers."""
    line = line.strip()
    if "," in line and re.search(r";|\d\s+\d", line) and not re.search(r",\s|,\d+,", line):
        line = line.replace(",", ".")
    return line.replace(",", " ").replace(";", " ").split()


class Cursor:
    """Reads a section's numbers in order, across line ends, and names the line in every error."""

    def __init__(self, section: Section) -> None:
        self.lines, self.legend = section.lines, section.legend
        self.rewind()

    def rewind(self) -> None:
        self.wrapped = False  # whether a row has ended in the middle of a line, or run over one
        self.rows_read = 0
        self._row_line = 0
        self._go_to(0)

    def _go_to(self, line: int) -> None:
        self._line, self._word = line, 0
        self._words = self.lines[line][1] if line < len(self.lines) else []

    @property
    def place(self) -> str:
        line = self._line if self._word else max(0, self._line - 1)
        return f"line {self.lines.numbers[line]}"

    @property
    def progress(self) -> tuple[int, int, bool]:
        """How well a layout has done so far: whole lines, rows, and whether those were the same."""
        return self._line, self.rows_read, not self.wrapped

    def left(self) -> int:
        return sum(len(text.split()) for text in self.lines.texts[self._line :]) - self._word

    def left_on_line(self) -> int:
        return len(self._words) - self._word

    def number(self, what: str) -> Number:
        if not self._words:
            raise InputError(f"the file is cut short after {self.place}, before {what}")
        line, word = self._line, self._words[self._word]
        self._advance()
        if len(word) < 15 and word.isdecimal():
            return int(word)
        return parse_number(word, f"line {self.lines.numbers[line]}: {what}")

    def skip(self, word: str) -> bool:
        """Pass the next word, if it is this one."""
        found = self._words[self._word : self._word + 1] == [word]
        if found:
            self._advance()
        return found

    def _advance(self) -> None:
        self._word += 1
        if self._word == len(self._words):
            self._go_to(self._line + 1)

    def whole(self, what: str, least: int = 0, most: int | None = None) -> int:
        value = self.number(what)
        if type(value) is not int or value < least:
            value = whole(value, f"{self.place}: {what}", least)
        if most is not None and value > most:
            raise InputError(f"{self.place}: {what} is {value:,}; it can be {most:,} at most")
        return value

    def header(
        self, columns: str, limit: int, most_columns: int, extras: tuple[int, ...]
    ) -> tuple[int, int]:
        """The numbers of jobs and of `columns`. The line may hold as many more as `extras`
        allows."""
        width = self.left_on_line()
        if width - 2 not in extras:
            raise InputError(
                f"line {self.lines[0][0]} has {counted(width, 'number')}; "
                f"it should give the numbers of jobs and of {columns}"
            )
        jobs = self.whole("the number of jobs", 1)
        check_count(jobs, limit, f"jobs on {self.place}")
        count = self.whole(f"the number of {columns}", 1, most_columns)
        for word in self.lines[0][1][2:]:  # a mean, a seed or a bound, none of which is data
            if not _NUMBER.match(word):
                raise InputError(f"{self.place}: {word!r} in the header must be a number")
        self._go_to(1)
        self.end_row()
        return jobs, count

    def row(self, count: int, what: str) -> list[Number]:
        words, numbers = self._words, list[Number]()
        whole_line = not self._word and 0 < count == len(words)
        if whole_line and "".join(words).isdecimal() and max(map(len, words)) < 15:
            numbers += map(int, words)
            self._go_to(self._line + 1)
        else:
            numbers += (self.number(what) for _ in range(count))
        self.end_row()
        return numbers

    def peek_rows(self, count: int) -> list[NDArray[Any]] | None:
        """All that is left, if it is so many lines of plain numbers. `pass_rows` takes them."""
        texts = self.lines.texts[self._line :]
        if self._word or len(texts) != count:
            return None
        rows = []
        for text in texts:
            decimal = "." in text
            if not (_DECIMALS if decimal else _WHOLES).fullmatch(text):
                return None
            rows.append(np.fromstring(text, np.float64 if decimal else np.int64, sep=" "))
        return rows

    def pass_rows(self) -> None:
        self.rows_read += len(self.lines) - self._line
        self._row_line = len(self.lines)
        self._go_to(len(self.lines))

    def end_row(self) -> None:
        self.wrapped |= self._word > 0 or self._line != self._row_line + 1
        self._row_line = self._line
        self.rows_read += 1

    def finish(self) -> None:
        if self._line < len(self.lines):
            raise InputError(
                f"line {self.lines[self._line][0]} has numbers past the end of the instance; "
                "check the counts in the header"
            )


@dataclass(frozen=True)
class TextFormat(Generic[I]):
    """A layout of numbers. `read` gives the arguments of the problem's type."""

    name: str
    read: Callable[[Cursor], Document]
    write: Callable[[I], Lines] | None = None
