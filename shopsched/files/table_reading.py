"""Which problem a table holds, and the instance in it."""

from shopsched.files.flags import check_flags
from shopsched.files.layout import Flags, Problems
from shopsched.files.table import Table, is_blank
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located


def read_table(
    table: Table, name: str, problem: str | None, flags: Flags, problems: Problems
) -> Instance:
    """`flags` are what a table's columns cannot hold. They override its own rows of settings."""
    if "start" in table and "end" in table and "machine" in table and "time" not in table:
        raise InputError("it is a schedule, not an instance; give the instance first")
    problem = problem or _problem(table, flags, problems)
    check_flags(problem, flags, problems)
    layout = problems[problem].files
    numbers, words = {}, {}
    for key, cells in table.settings.items():
        with located(f"the row '# {key}'"):
            if key in (*layout.flags, *layout.numeric_settings):
                numbers[key] = [None if is_blank(c) else table.number(c, "a value") for c in cells]
            else:
                row = table.line, cells
                words[key] = [table.name(row, column, "a value") for column in range(len(cells))]
    objective = ",".join(words.pop("objective", ())) or None
    arguments = layout.from_table(table, {**words, **numbers, **flags})
    return layout.kind(**arguments, name=name, objective=objective)


def _problem(table: Table, flags: Flags, problems: Problems) -> str:
    claims = {name: problem.files.claim(table, flags) for name, problem in problems.items()}
    strongest = max(claims, key=lambda name: claims[name].evidence)
    if doubt := claims[strongest].doubt:
        raise InputError(doubt)
    return strongest
