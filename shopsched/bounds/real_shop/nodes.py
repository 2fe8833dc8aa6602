"""A shop with one route for each job, which every schedule of the real one fits.

A job's routes are laid side by side, and those operations that come to stand together are one
*node* with all their options. Where a route has none, the node may take no time. If a route is no
chain, all that is left of the job is its earliest end.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array

NONE = -1


class Nodes(NamedTuple):
    of: Array  # each operation's, or `NONE`
    job: Array
    head: Array
    onward: Array  # the time that it and its tail take
    fixed: Array  # start, or `NEVER`
    option: Array  # of the shop, by node; `NONE` takes no time
    option_node: Array
    source: Array  # of each link
    target: Array
    gap: Array
    max_lag: Array


def nodes_of(shop: RealShop) -> Nodes:
    slot = np.arange(shop.size) - shop.first_operation[shop.job]
    counts, is_copy = np.diff(shop.first_operation), np.zeros(shop.size, bool)
    routes = np.diff(shop.first_route)
    for j in np.flatnonzero(routes > 1).tolist():
        firsts = shop.first_of_route[shop.first_route[j] : shop.first_route[j + 1]]
        own = slice(*shop.first_operation[j : j + 2])
        slot[own], is_copy[own] = _side_by_side([shop.steps[o].job for o in firsts])
        counts[j] = max(1, slot[own].max() + 1)
    first, job = np.append(0, counts.cumsum()), np.repeat(np.arange(shop.job_count), counts)
    of, kept = np.where(slot < 0, NONE, first[shop.job] + slot), slot >= 0
    padded = np.flatnonzero(np.bincount(of[kept], minlength=len(job)) < routes[job])

    def least(values: Array) -> Array:
        found = np.full(len(job), NEVER)
        np.minimum.at(found, of[kept], values[kept])
        return found

    head, gap_before = least(shop.head), np.zeros(shop.size, np.int64)
    gap_before[shop.link_target] = shop.least_gap
    gap, opening = least(gap_before), np.minimum.reduceat(shop.head, shop.first_operation[:-1])
    for node in padded.tolist():
        j, gap[node] = job[node], 0
        earlier = head[node - 1] if node > first[j] else opening[j]
        head[node] = shop.earliest_end[j] if head[node] == NEVER else min(head[node], earlier)

    options = np.flatnonzero((kept & ~is_copy)[shop.option_operation])
    option_node = np.append(of[shop.option_operation[options]], padded)
    by_node = np.argsort(option_node, kind="stable")
    sure = shop.sure[shop.link_source]
    chained = np.flatnonzero((routes[job] > 1) & (np.arange(len(job)) > first[job]))
    return Nodes(
        of,
        job,
        head,
        least(shop.shortest + shop.tail),
        least(np.where(shop.sure & (shop.fixed_start != NOT_FIXED), shop.fixed_start, NEVER)),
        np.append(options, np.full(len(padded), NONE))[by_node],
        option_node[by_node],
        np.append(of[shop.link_source[sure]], chained - 1),
        np.append(of[shop.link_target[sure]], chained),
        np.append(shop.least_gap[sure], gap[chained]),
        np.append(shop.max_lag[shop.link_target[sure]], np.full(len(chained), NEVER)),
    )


def _side_by_side(routes: Sequence[FlexibleJob]) -> tuple[list[int], list[bool]]:
    """Each operation's place, and whether the first route has the very same there. What all routes
    end with stands together, and the rest goes by position."""
    own = [route.long_operations for route in routes]
    if routes[0].order == "any" or any(each.after is not None for r in own for each in r):
        return [NONE] * sum(map(len, own)), [False] * sum(map(len, own))
    longest, shared = max(map(len, own)), 0
    while shared < min(map(len, own)) and all(r[~shared] == own[0][~shared] for r in own):
        shared += 1
    places = [[k + (longest - len(r)) * (k >= len(r) - shared) for k in range(len(r))] for r in own]
    first = dict(zip(places[0], own[0], strict=True))
    copies = [
        n > 0 and first.get(place) == each and not each.send_ahead
        for n, route in enumerate(own)
        for place, each in zip(places[n], route, strict=True)
    ]
    return [place for each in places for place in each], copies
