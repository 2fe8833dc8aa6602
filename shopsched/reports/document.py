"""The JSON of a result."""

from collections.abc import Mapping
from typing import Any

from shopsched.files.documents import FORMAT
from shopsched.instances.base import Instance
from shopsched.instances.packed import PackedSchedule, Records
from shopsched.instances.schedule import Schedule
from shopsched.solving.answer import Answer, Progress

_REQUIRED = ("method", "status", "objective", "bound", "gap", "seconds", "seed")
_OPTIONAL = ("workers", "iterations", "interrupted", "found_by", "proved_by")
_CERTIFIED = ("certified", "certified_gap")
_MAPPINGS = ("metrics", "bounds", "details")


def result_document(answer: Answer) -> dict[str, Any]:
    """The rows of a large schedule are made only as they are written."""
    rows = answer.schedule or Schedule()
    return {
        "format": FORMAT,
        "problem": answer.instance.problem,
        "instance": answer.instance.name,
        **{key: getattr(answer, key) for key in (*_REQUIRED, *_OPTIONAL)},
        **{key: getattr(answer, key) for key in _CERTIFIED if answer.certified is not None},
        "objective_weights": dict(answer.instance.objective),
        **{key: dict(getattr(answer, key)) for key in _MAPPINGS},
        "history": [progress._asdict() for progress in answer.history],
        "operations": Records(rows) if isinstance(rows, PackedSchedule) else rows.to_rows(),
    }


def answer_fields(document: Mapping[str, Any], instance: Instance) -> dict[str, Any]:
    """The fields of the answer that a document was written from."""
    return {
        "instance": instance.replace(
            objective=document.get("objective_weights", instance.objective)
        ),
        **{key: document[key] for key in _REQUIRED},
        **{key: document[key] for key in (*_OPTIONAL, *_CERTIFIED, *_MAPPINGS) if key in document},
        "history": tuple(Progress(**entry) for entry in document.get("history", ())),
        "schedule": Schedule.from_rows(document["operations"]) or None,
    }
