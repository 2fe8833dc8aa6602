"""The flags that complete a table, and amend an instance from any other source."""

from shopsched.files.layout import Flags, Problems
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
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


def amended(shop: Instance, flags: Flags, problems: Problems) -> Instance:
    if not flags:
        return shop
    for problem in problems.values():
        shop = problem.files.adopted(shop, flags) or shop
    check_flags(shop.problem, flags, problems)
    return problems[shop.problem].files.amended(shop, flags)
