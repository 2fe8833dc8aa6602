"""Names that differ only in case, spacing or the width of their characters."""

import re
from collections.abc import Callable, Iterable, Iterator

from shopsched.files.values.context import Shared
from shopsched.files.values.durations import folded
from shopsched.instances.errors import InputError, unknown

SEPARATORS = (",", ";", "|", "/", "、", "，", "；", " or ", "或", "+", "&", " and ")
_ANY_SEPARATOR = "|".join(map(re.escape, SEPARATORS))


def key_of(name: str) -> str:
    return "".join((name.lower() if name.isascii() else folded(name)).split())


def loose_key(cell: object) -> str:
    """One sheet may hold as a number what another pads."""
    text = str(cell)
    return (text if text.isascii() and text.isdigit() else key_of(text)).lstrip("0") or "0"


def some(names: Iterable[object], most: int = 5) -> str:
    listed = list(map(str, names))
    return ", ".join(listed[:most]) + (", ..." if listed[most:] else "")


def joined(
    names: Iterable[str], clash: Callable[[list[str]], bool], kind: str, shared: Shared
) -> dict[str, str]:
    """The first spelling of each name that has others, unless they `clash` as one."""
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        groups.setdefault(key_of(name), []).append(name)
    same: dict[str, str] = {}
    for count, group in enumerate(group for group in groups.values() if len(group) > 1):
        apart = clash(group)
        same |= {} if apart else dict.fromkeys(group[1:], group[0])
        fate = f"two {kind}s, since their rows differ" if apart else f"one {kind}"
        listed = " and ".join(map(repr, group))
        shared.say(f"{listed} are read as {fate}." if count < 5 else f"So are more such {kind}s.")
    return same


class Names:
    """Those that a sheet defines."""

    def __init__(self, kind: str, names: Iterable[str], shared: Shared) -> None:
        self.kind, self.names, self._shared = kind, dict.fromkeys(names), shared
        self._by_key: dict[str, str | None] = {}
        for name in self.names:
            key = loose_key(name)
            self._by_key[key] = None if key in self._by_key else name

    def find(self, name: str) -> str | None:
        if name in self.names:
            return name
        found = self._by_key.get(loose_key(name))
        if found is not None and not name.isdecimal() and len(self._shared.said) < 20:
            self._shared.say(f"{found!r} and {name!r} are read as one {self.kind}.")
        return found

    def need(self, name: str, what: str) -> str:
        if (found := self.find(name)) is None:
            raise InputError(f"{what}: {unknown(self.kind, name, self.names)}")
        return found

    def listed(self, text: str, what: str) -> list[str]:
        """The names in a cell that may list several."""
        for parts in splittings(text):
            if all(map(self.find, parts)):
                return [self.need(part, what) for part in parts]
        return [self.need(part, what) for part in parts_of(text)]


def parts_of(text: str, separators: str = _ANY_SEPARATOR) -> list[str]:
    inner = text[1:-1] if text[:1] + text[-1:] in ("[]", "{}", "()") else text
    return [part.strip() for part in re.split(separators, inner) if part.strip()] or [text]


def splittings(text: str) -> Iterator[list[str]]:
    """The whole, and then each way to take it apart, since a name may hold a separator."""
    yield [text]
    for separator in (*(re.escape(s) for s in SEPARATORS if s in text), _ANY_SEPARATOR, r"[\s,]+"):
        yield parts_of(text, separator)


def list_of(names: Iterable[str]) -> str:
    """A cell that `Names.listed` takes apart again."""
    names = list(names)
    separator = next((s for s in SEPARATORS if not any(s in name for name in names)), ",")
    return f"{separator} ".join(names)
