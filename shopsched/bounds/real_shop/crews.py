"""People as pools. Options that differ only in their person are one, with a *crew*.

Prices on single people would only chase the work from one to the next. Instead, the options whose
crews lie within a set of people never need more of them at once than the set has.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from shopsched.bounds.real_shop.nodes import NONE, Nodes
from shopsched.instances.real_shop.scaled import NOBODY, RealShop
from shopsched.instances.scaled import Array

_MOST_CREWS = 32  # of several people, that become pools


class Crews(NamedTuple):
    option: Array  # of the nodes, for each demand
    pool: Array
    capacity: Array


def with_crews(shop: RealShop, nodes: Nodes) -> tuple[Nodes, Crews]:
    if not shop.people:
        return nodes, Crews(*np.zeros((3, 0), np.int64))
    own = nodes.option
    columns = shop.option_operation, shop.option_machine, shop.option_calendar, shop.option_time
    keys = np.column_stack(
        [nodes.option_node, *(np.where(own == NONE, NONE, c[own]) for c in columns)]
    )
    order = np.lexsort(keys.T[::-1])
    opens = np.r_[True, np.diff(keys[order], axis=0).any(axis=1)]
    options = own[order[opens]]

    crews = [0] * len(options)  # a bit for each person
    staffed = ((own != NONE) & (shop.option_person[own] != NOBODY) & (shop.option_time[own] > 0))[
        order
    ]
    places, people = (opens.cumsum() - 1)[staffed], shop.option_person[own[order]][staffed]
    for place, person in zip(places.tolist(), people.tolist(), strict=True):
        crews[place] |= 1 << person
    merged = nodes._replace(option=options, option_node=nodes.option_node[order[opens]])
    return merged, _pools(shop, options, crews)


def _pools(shop: RealShop, options: Array, crews: list[int]) -> Crews:
    """The commonest crews, and all who work on one calendar; but not where machines are fewer."""
    takers, by_calendar = defaultdict(list), defaultdict[int, int](int)
    for at, calendar in enumerate(shop.option_calendar[options].tolist()):
        if crews[at]:
            takers[crews[at]].append(at)
            by_calendar[calendar] |= crews[at]
    common = [crew for crew, _ in Counter(filter(None, crews)).most_common()]
    single = [crew for crew in common if crew.bit_count() == 1]
    several = [crew for crew in common if crew.bit_count() > 1][:_MOST_CREWS]
    demands, sizes = [], []
    for people in dict.fromkeys([*single, *several, *by_calendar.values()]):
        within = [at for crew in takers if crew | people == people for at in takers[crew]]
        if len(np.unique(shop.option_machine[options[within]])) > people.bit_count():
            demands.append(np.array(within))
            sizes.append(people.bit_count())
    pools = np.repeat(np.arange(len(sizes)), list(map(len, demands))) if sizes else options[:0]
    return Crews(np.concatenate([options[:0], *demands]), pools, np.array(sizes, np.int64))
