"""Finding the layout of a benchmark file from its content."""

from shopsched.files.doubts import choose
from shopsched.files.layout import Layout, Problems
from shopsched.files.text.tokens import Cursor, Section, TextFormat, sections_of
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, notice

Format = tuple[Layout, TextFormat]  # with its problem's layout


def text_formats(problems: Problems, problem: str | None = None) -> list[Format]:
    layouts = (each.files for name, each in problems.items() if problem in (None, name))
    return [(layout, form) for layout in layouts for form in layout.text_formats]


def read_text(
    text: str,
    stem: str,
    suffix: str,
    problem: str | None,
    format: str | None,
    pick: str | int | None,
    problems: Problems,
) -> Instance:
    sections = sections_of(text)
    if not sections:
        raise InputError(
            "it holds no instance: no JSON, no table with a job column, and no numbers"
        )
    names = [each.name or f"{stem}-{n}" for n, each in enumerate(sections, 1)]
    position = choose(names, pick, "instances")
    name = names[position] if len(sections) > 1 else sections[0].name or stem

    layouts = [pair for pair in text_formats(problems, problem) if format in (None, pair[1].name)]
    if not layouts:
        raise InputError(f"there is no {format or 'text'} format for the problem {problem}")
    return _read_section(sections[position], name, layouts, suffix)


def _read_section(section: Section, name: str, layouts: list[Format], suffix: str) -> Instance:
    """Try every layout. One that the file's ending names comes first, then one that fits its
    lines."""
    readings, failures = [], []
    for problem, layout in layouts:
        cursor = Cursor(section)
        try:
            arguments = layout.read(cursor)
            cursor.finish()
            instance = problem.kind(**arguments, name=name)
        except InputError as error:
            rank = (layout.name == suffix, cursor.progress)
            failures.append((rank, layout.name, error))
            continue
        if layout.name == suffix == "fjs":
            return instance
        readings.append((cursor.wrapped, layout.name, instance))

    _, nearest, reason = max(failures, key=lambda failure: failure[0], default=(0, None, None))
    fitting = [name for wrapped, name, _ in readings if not wrapped]
    if nearest == suffix and "job-shop" in fitting:
        notice(f"Its name ends in .{suffix}, but its numbers are a job shop's, and are read so.")
        readings = [reading for reading in readings if reading[1] == "job-shop"]
    elif not readings or nearest == suffix:
        hint = (
            "" if len(layouts) == 1 or nearest == suffix else f" (read as {nearest}; see --format)"
        )
        raise InputError(f"{reason}{hint}")
    best_fit = min(wrapped for wrapped, _, _ in readings)
    return _settle([(name, shop) for wrapped, name, shop in readings if wrapped == best_fit])


def _settle(readings: list[tuple[str, Instance]]) -> Instance:
    by_format = dict(readings)  # of two problems that share a layout, the later is the special case
    first = next(iter(by_format.values()))
    if any(instance != first for instance in by_format.values()):
        flags = " or ".join(f"--format {name}" for name in sorted(by_format))
        raise InputError(f"its numbers can be read in more than one way; settle it with {flags}")
    if len(by_format) < len(readings):
        notice(
            "All jobs share one route, so it is read as a permutation flow shop. "
            "--problem flexible-job-shop lets jobs overtake."
        )
    return first
