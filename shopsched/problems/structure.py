"""What `auto` and `search` recognise in a shop, and how much of a run goes to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from shopsched.problems.description import Prelude

if TYPE_CHECKING:
    from shopsched.instances.scaled import Scaled
    from shopsched.instances.structure import Structure

_FEWEST, _MOST = 40, 500_000  # operations; a shop with fewer is soon proven as it stands


def line_preludes(shop: Scaled, recognise: Callable[..., Structure | None]) -> Sequence[Prelude]:
    """The larger the shop, the less its own search can add to that of a line."""
    size = shop.instance.operation_count
    if not _FEWEST <= size <= _MOST or (found := recognise(shop)) is None:
        return ()
    share = min(max(0.3 + 0.55 * math.log(size / 300, 10), 0.25), 0.85)
    if found.is_exact and [*found.instance.objective] == ["makespan"]:
        share = 0.85
    name = "as a line" if found.instance.problem == "flow-shop" else "as stages"

    bound = (lambda objective: math.ceil(objective) + found.offset) if found.is_exact else None
    return [Prelude(found.instance, share, name, bound, True, found.lift, found.offset)]
