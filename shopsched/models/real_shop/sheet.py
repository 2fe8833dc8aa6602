"""A way to state linear families once for both engines. A family with no members is left out."""

from collections.abc import Mapping
from typing import Protocol

from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Model, Relation, Term
from shopsched.models.real_shop.data import RealData


class Sheet(Protocol):
    model: Model
    data: RealData

    def variables(
        self,
        name: str,
        maths: Maths,
        bounds: Mapping[Index, tuple[int, int]],
        *,
        whole: bool = False,
    ) -> Term:
        """Those that are not `whole` need not be held so."""

    def require(self, name: str, maths: Maths, relations: Mapping[Index, Relation]) -> None: ...
