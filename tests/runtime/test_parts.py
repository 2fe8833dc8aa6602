import shutil
from typing import NamedTuple

import numba
import numpy as np
from numba.core.datamodel import default_manager, models

from shopsched.heuristics.real_shop.annealing import Heat
from shopsched.runtime import cache


class Pair(NamedTuple):
    numbers: np.ndarray
    factor: int


def test_only_our_own_named_tuples_are_passed_in_a_new_way():
    theirs, ours = Pair(np.arange(3), 2), Heat(0.5, 0.25, 3)
    assert type(default_manager[numba.typeof(theirs)]) is models.TupleModel
    assert type(default_manager[numba.typeof(ours)]) is not models.TupleModel
    mix = numba.njit(lambda pair, heat: pair.numbers[2] * pair.factor + heat.moves * heat.settling)
    assert mix(theirs, ours) == 5.5


def test_a_change_to_how_parts_are_compiled_outdates_every_kernel(tmp_path, monkeypatch):
    shutil.copytree(cache._PACKAGE / "runtime", tmp_path / "runtime")
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    before = cache._sources.__wrapped__("shopsched.runtime.random")
    with (tmp_path / "runtime" / "parts.py").open("a") as file:
        file.write("# changed\n")
    assert cache._sources.__wrapped__("shopsched.runtime.random") != before
