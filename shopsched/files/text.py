"""Benchmark files: lines of numbers among comments and prose, with one instance or several."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic

from shopsched.instances.base import Document, I
from shopsched.instances.errors import InputError
from shopsched.instances.limits import check_count
from shopsched.instances.numbers import Number, parse_number, whole

Lines = Sequence[Sequence[Number]]
_COMMENT = re.compile(r"(#|//|%).*")
_NAMED = re.compile(r"\s*instance\s+(\S+)\s*$", re.IGNORECASE)
_TAILLARD = re.compile(r"\s*(number|nb) of jobs", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")


@dataclass
class Section:
    """The lines of numbers of one instance, each with its number in the file."""

    name: str | None = None
    lines: list[tuple[int, list[str]]] = field(default_factory=list)
    legend: str = ""  # the last line of words above them, in lower case


def sections_of(text: str) -> list[Section]:
    sections = [Section()]
    for number, line in enumerate(text.split("\n"), 1):
        line = _COMMENT.sub("", line)
        if named := _NAMED.match(line):
            sections.append(Section(named[1]))
        elif _TAILLARD.match(line):
            sections.append(Section())
        elif _DIGIT.search(line):
            words = _words(line.replace("|", " "))
            prose = not _NUMBER.match(words[0]) or sum(word.isalpha() for word in words) > 1
            if sections[-1].lines or not prose:
                sections[-1].lines.append((number, words))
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
        self.wrapped = False  # whether a row has ended in the middle of a line, or run over one
        self.rows_read = 0
        self._line = self._word = self._row_line = 0

    @property
    def place(self) -> str:
        line = self._line if self._word else max(0, self._line - 1)
        return f"line {self.lines[line][0]}"

    @property
    def progress(self) -> tuple[int, int, bool]:
        """How well a layout has done so far: whole lines, rows, and whether those were the same."""
        return self._line, self.rows_read, not self.wrapped

    def left(self) -> int:
        return sum(len(words) for _, words in self.lines[self._line :]) - self._word

    def left_on_line(self) -> int:
        return len(self.lines[self._line][1]) - self._word if self._line < len(self.lines) else 0

    def number(self, what: str) -> Number:
        if self._line == len(self.lines):
            raise InputError(f"the file is cut short after {self.place}, before {what}")
        line, words = self.lines[self._line]
        word = words[self._word]
        self._advance()
        if len(word) < 15 and word.isdecimal():
            return int(word)
        return parse_number(word, f"line {line}: {what}")

    def skip(self, word: str) -> bool:
        """Pass the next word, if it is this one."""
        found = self._line < len(self.lines) and self.lines[self._line][1][self._word] == word
        if found:
            self._advance()
        return found

    def _advance(self) -> None:
        self._word += 1
        if self._word == len(self.lines[self._line][1]):
            self._line, self._word = self._line + 1, 0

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
                f"line {self.lines[0][0]} has {width} numbers; "
                f"it should give the numbers of jobs and of {columns}"
            )
        jobs = self.whole("the number of jobs", 1)
        check_count(jobs, limit, f"jobs on {self.place}")
        count = self.whole(f"the number of {columns}", 1, most_columns)
        for word in self.lines[0][1][2:]:  # a mean, a seed or a bound, none of which is data
            if not _NUMBER.match(word):
                raise InputError(f"{self.place}: {word!r} in the header must be a number")
        self._line, self._word = 1, 0
        self.end_row()
        return jobs, count

    def row(self, count: int, what: str) -> list[Number]:
        numbers = [self.number(what) for _ in range(count)]
        self.end_row()
        return numbers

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
