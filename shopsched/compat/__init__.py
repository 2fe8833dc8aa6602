"""Import paths that a release had, and that the package no longer uses.

A name that has moved is looked up in `moved.py` once a program asks its old module for it. So no
layer knows of these paths, and they cost nothing at start-up.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_MOVED = {
    "shopsched.instances.files": (),
    "shopsched.instances.files.reading": ("formats", "read"),
    "shopsched.instances.problems": ("PROBLEMS", "instance_type", "module_of"),
    "shopsched.models.formulation": ("formulations_of",),
    "shopsched.simulating": ("arrivals", "simulate"),
}


def _moved(module: str, name: str) -> object:
    if name not in _MOVED[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    from shopsched.compat import moved

    return getattr(moved, name)


class _Loader:
    """Loads what is left of a module, if anything is."""

    def __init__(self, rest: Any) -> None:
        self._rest = rest

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_moved, module.__name__)
        if self._rest is not None:
            self._rest.exec_module(module)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _MOVED:
            return None
        spec: Any = PathFinder.find_spec(name, path) or ModuleSpec(name, None, is_package=True)
        spec.loader = _Loader(spec.loader)
        return spec


def keep_released_paths() -> None:
    sys.meta_path.insert(0, _Finder())
