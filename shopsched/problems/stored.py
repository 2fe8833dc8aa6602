"""The files behind the built-in instances."""

from collections.abc import Callable
from pathlib import Path

from shopsched.files.documents import instance_from, parse_json
from shopsched.instances.base import Document, Instance
from shopsched.instances.numbers import Number
from shopsched.problems.description import Entry, Problem


def stored_document(name: str) -> Document:
    return parse_json((Path(__file__).parent / "built_in" / f"{name}.json").read_text("utf-8"))


def stored(
    problem: Problem,
    name: str,
    summary: str,
    best_known: Number | None,
    document: Callable[[], Document] | None = None,
) -> Entry:
    def load() -> Instance:
        content = document() if document else stored_document(name)
        return instance_from({**content, "name": name}, name, None, {problem.name: problem})

    return Entry(name, problem.name, summary, best_known, load)
