"""The one exception for bad input, and the channel for notices."""

import difflib
import logging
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
        raise InputError(f"{place}: {error}") from None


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
