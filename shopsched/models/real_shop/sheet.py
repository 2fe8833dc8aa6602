"""A way to state linear families once for both engines. A family with no members is left out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar

from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Model, Relation, Term
from shopsched.models.real_shop.data import RealData

D = TypeVar("D", bound=RealData, covariant=True)


class Rule(NamedTuple):
    """`slack` is not negative, if all binaries of `when` are 1 and all of `unless` are 0."""

    slack: Term
    when: Sequence[Term] = ()
    unless: Sequence[Term] = ()


class Sheet(Protocol[D]):
    model: Model

    @property
    def data(self) -> D: ...

    def variable(self, name: str, maths: Maths, most: int) -> Term:
        """A whole one, from 0."""

    def variables(
        self,
        name: str,
        maths: Maths,
        bounds: Mapping[Index, tuple[int, int]],
        *,
        whole: bool = False,
    ) -> Term:
        """Those that are not `whole` need not be held so."""

    def expressions(self, name: str, maths: Maths, members: Mapping[Index, Term]) -> Term: ...

    def require(self, name: str, maths: Maths, relations: Mapping[Index, Relation]) -> None: ...

    def imply(self, name: str, maths: Maths, rules: Mapping[Index, Rule]) -> None: ...
