"""The flags that complete a table, and amend an instance from any other source."""

from collections.abc import Iterable, Mapping

from shopsched.files.doubts import Flags, Hints
from shopsched.files.layout import Problems
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError, unknown
from shopsched.instances.fields import keys_of
from shopsched.instances.numbers import parse_numbers


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def parse_flags(**flags: object) -> Flags:
    return {key: parse_numbers(each, _flag(key)) for key, each in flags.items() if each is not None}


def check_flags(problem: str, flags: Flags, problems: Problems) -> None:
    for key in flags:
        if key not in problems[problem].files.flags:
            owner = next(name for name, each in problems.items() if key in each.files.flags)
            raise InputError(f"{_flag(key)} is for a {owner}, and this is a {problem}")


def parse_columns(given: str | Iterable[str] | Mapping[str, str] | None) -> dict[str, str]:
    """Headings and their meanings, from a mapping or from texts such as "Heading=meaning"."""
    if not given:
        return {}
    from shopsched.files.columns.phrases import ALL_MEANINGS, declared

    if not isinstance(given, Mapping):
        pairs = [given] if isinstance(given, str) else list(given)
        for pair in pairs:
            if "=" not in str(pair):
                raise InputError(f'--column {pair} has no meaning; write it as "Heading=meaning"')
        given = dict(pair.rsplit("=", 1) for pair in pairs)
    for meaning in given.values():
        if declared(meaning).meaning is None:
            raise InputError(f"--column: {unknown('meaning', meaning, ALL_MEANINGS)}")
    return {str(heading).strip(): meaning.strip() for heading, meaning in given.items()}


def clock_of(hints: Hints) -> Document:
    """The start and the unit, where the flags give them."""
    if hints.start is None and hints.unit is None:
        return {}
    from shopsched.files.values.dates import start_of
    from shopsched.files.values.durations import unit_named

    start = {} if hints.start is None else {"start": start_of(hints.start, hints.dates)}
    return start | ({} if hints.unit is None else {"unit": unit_named(hints.unit)})


def amended(shop: Instance, hints: Hints, problems: Problems) -> Instance:
    """An instance that is no table, with what the flags change."""
    if hints.column:
        raise InputError("--column is for a table, and this is none")
    if hints.queries:
        raise InputError("the mapping's queries are for tables, and this is none")
    for key, value in (clock := clock_of(hints)).items():
        if key not in keys_of(shop):
            raise InputError(f"a {shop.problem} has no calendar, so it takes no --{key}")
        if getattr(shop, key) != value:
            shop = shop.replace(**clock)
    if not (flags := hints.flags):
        return shop
    for problem in problems.values():
        shop = problem.files.adopted(shop, flags) or shop
    check_flags(shop.problem, flags, problems)
    return problems[shop.problem].files.amended(shop, flags)
