"""A model as a file for other solvers: LP or MPS, or CP-SAT's text format."""

import re
import tempfile
import unicodedata
from pathlib import Path

from shopsched.models.parts import Model, Term

FILES = {"milp": (".lp", ".mps"), "cpsat": (".pbtxt", ".txt")}


class Labeler:
    """Names that every solver reads. Two that would become the same are kept apart by a number."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, component: Term) -> str:
        index = component.index() if hasattr(component, "index") else None
        parts = index if isinstance(index, tuple) else () if index is None else (index,)
        words = (unicodedata.normalize("NFKD", str(part)) for part in parts)
        inside = ",".join(re.sub(r"[^A-Za-z0-9]+", "_", word)[:16] for word in words)
        # A name that begins with "e" could be taken for an exponent.
        name = re.sub("^e", "_e", component.parent_component().local_name)
        name += f"({inside})" if parts else ""
        if name in self._taken:
            name += f"_{len(self._taken)}"
        self._taken.add(name)
        return name


def exported(model: Model, ending: str, unit: float) -> str:
    """In LP and MPS the objective is multiplied by `unit`, so that it is in the user's terms."""
    if ending in FILES["cpsat"]:
        return str(model.proto)
    objective = model.objective.expr
    try:
        model.objective.expr = objective if unit == 1 else unit * objective
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"model{ending}")
            options = {"labeler": Labeler()} | (
                {"skip_objective_sense": True} if ending == ".mps" else {}
            )
            model.write(str(path), io_options=options)
            return path.read_text()
    finally:
        model.objective.expr = objective
