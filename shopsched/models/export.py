"""A model as a file for other solvers: LP or MPS, or CP-SAT's text format."""

import re
import tempfile
import unicodedata
from pathlib import Path

from shopsched.models.parts import Model, Term

FILES = {"milp": (".lp", ".mps"), "cpsat": (".pbtxt", ".txt")}


# Readers of LP files take these for headings, or for numbers, in any case of letters.
_RESERVED = re.compile(
    r"min(imi[sz]e|imum)?|max(imi[sz]e|imum)?|subject|such|st|s|to|that|bounds?|free|end|"
    r"gen(erals?)?|int(egers?)?|bin(ary|aries)?|semis?|sos[12]?|s[12]|obj|rhs|ranges|marker|"
    r"ONE_VAR_CONSTANT|(e|\d|inf|nan).*|",
    re.IGNORECASE,
)


class Labeler:
    """Names that every solver reads. Two that would become the same are kept apart by a number."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, component: Term) -> str:
        index = component.index() if hasattr(component, "index") else None
        parts = index if isinstance(index, tuple) else () if index is None else (index,)
        name = _plain(component.parent_component().getname(), 32)
        if _RESERVED.fullmatch(name):
            name = f"_{name}"
        if parts:  # CBC takes at most 100 characters, and Pyomo adds some
            name += f"({','.join(_plain(part, 16) for part in parts)[:50]})"
        while name.lower() in self._taken:
            name += f"_{len(self._taken)}"
        self._taken.add(name.lower())
        return name


def _plain(word: object, longest: int) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", str(word)) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9]+", "_", "".join(letters))[:longest]


def exported(model: Model, ending: str, unit: float) -> str:
    """In LP and MPS the objective is multiplied by `unit`, so that it is in the user's terms."""
    if ending in FILES["cpsat"]:
        return str(model.proto)
    objective, name = model.objective.expr, model.local_name
    try:
        model.name = _plain(name, 32)
        model.objective.expr = objective if unit == 1 else unit * objective
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"model{ending}")
            options = {"labeler": Labeler()} | (
                {"skip_objective_sense": True} if ending == ".mps" else {}
            )
            model.write(str(path), io_options=options)
            return path.read_text()
    finally:
        model.objective.expr, model.name = objective, name
