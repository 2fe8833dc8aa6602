"""The words of a query, and the limits on running one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from operator import length_hint
from typing import Any, NamedTuple

from shopsched.files.doubts import Queries
from shopsched.instances.errors import InputError
from shopsched.instances.limits import MAX_FILE_BYTES, MAX_OPTIONS, check_count

_TOKEN = re.compile(
    r"""(?P<space>\s+|--[^\n]*|/\*.*?\*/)|(?P<text>'(?:[^']|'')*')"""
    r"""|(?P<quoted>"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^]]*\])|(?P<word>[^\W\d]\w*)|(?P<sign>\d[\w.]*|.)""",
    re.DOTALL,
)


class Token(NamedTuple):
    kind: str
    text: str

    @property
    def name(self) -> str | None:
        """What it would name, as a table or a column."""
        if self.kind == "quoted":
            return self.text[1:-1].replace(self.text[0] * 2, self.text[0])
        return self.text if self.kind == "word" else None


def tokens_of(query: str) -> list[Token]:
    """Without a last semicolon. Anything but a single select is refused."""
    tokens = [Token(str(found.lastgroup), found[0]) for found in _TOKEN.finditer(query)]
    while tokens and (tokens[-1].kind == "space" or tokens[-1].text == ";"):
        tokens.pop()
    first = next((token.text.lower() for token in tokens if token.kind == "word"), "")
    if first not in ("select", "with", "values") or any(token.text == ";" for token in tokens):
        raise InputError("a query may only read; write a single select")
    return tokens


def names_in(queries: Queries) -> set[str]:
    """In lower case, every word that could name a table or a column."""
    found = (_TOKEN.finditer(query) for _, query in queries.sheets)
    names = (Token(str(each.lastgroup), each[0]).name for tokens in found for each in tokens)
    return {name.lower() for name in names if name}


def quoted(name: str, mark: str = '"') -> str:
    return mark + name.replace(mark, mark * 2) + mark


def too_slow(limits: Queries) -> InputError:
    return InputError(
        f"it ran for more than {limits.seconds:g} s; narrow it, or raise seconds under [limits]"
    )


def limited(rows: Iterable[Sequence[Any]], limits: Queries) -> Iterator[Sequence[Any]]:
    cells = size = 0
    for count, row in enumerate(rows, 1):
        if count > limits.rows:
            raise InputError(
                f"it gives more than {limits.rows:,} rows; narrow it, or raise rows under [limits]"
            )
        cells += len(row)
        size += sum(map(length_hint, row))
        if cells > MAX_OPTIONS or size > MAX_FILE_BYTES:
            check_count(cells, MAX_OPTIONS, "cells")
            check_count(size, MAX_FILE_BYTES, "bytes")
        yield row
