"""The one exception for bad input, and the channel for notices."""

import difflib
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_muted = ContextVar("muted", default=False)


def notice(message: str) -> None:
    if not _muted.get():
        logging.getLogger("shopsched").warning(message)


@contextmanager
def quietly() -> Iterator[None]:
    """Give no notices meanwhile."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and the mend."""


class NoSchedule(InputError):
    """A command needs a schedule, and the shop has none or none was found."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{_without_password(str(place))}: {error}") from None


def _without_password(place: str) -> str:
    """If it is a URL. Its options may hold one too."""
    if not (found := re.fullmatch(r"(?s)([\w+]{2,}:/+)(.*)", place)):
        return place
    login, _, rest = found[2].rpartition("@")
    if "?" in login or ";" in login:
        return f"{found[1]}***"
    user = re.sub(r"(?s):.*", ":***", login) + "@" * bool(login)
    return found[1] + user + re.sub(r"(?s)[?;].*|:(?!\d+(/|$)).*", "", rest)


def unknown(kind: str, word: object, known: Iterable[str]) -> InputError:
    """An error for a word that is not among `known`, suggesting the nearest."""
    choices = list(known)
    if near := difflib.get_close_matches(str(word), choices, n=1, cutoff=0.7):
        mend = f"did you mean {near[0]!r}?"
    elif choices:
        mend = "choose from " + ", ".join(choices[:25]) + (", ..." if len(choices) > 25 else "")
    else:
        mend = "there are none to choose from"
    return InputError(f"unknown {kind} {word!r}; {mend}")
