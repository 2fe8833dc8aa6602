"""Names for the engines' objects. Pyomo has no types, and a model's parts are made as it runs."""

from collections.abc import Callable, Iterator
from typing import Any

Model = Any  # of either engine
Term = Any  # a variable or an expression, or an indexed family of them
Relation = Any  # what a constraint's rule returns
Index = Any  # one part of an index, as Pyomo hands it to a rule
Value = Callable[[Term], int]  # of a variable in a solution
Assignment = Iterator[tuple[Term, int]]
