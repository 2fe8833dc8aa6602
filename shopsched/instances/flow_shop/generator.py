"""Taillard's generator."""

import numpy as np

from shopsched.instances import limits
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.numbers import whole

_MODULUS = 2**31 - 1


def generate(seed: int, *, jobs: int = 20, machines: int = 5, max_time: int = 99) -> FlowShop:
    """Times from 1 to `max_time`, drawn machine by machine. Taillard's seeds give his instances."""
    jobs, machines = whole(jobs, "jobs", 1), whole(machines, "machines", 1)
    limits.check_count(jobs * machines, limits.MAX_OPERATIONS, "operations")
    longest = whole(max_time, "max_time", 1)
    state = seed % _MODULUS or 123_456_789  # from 0 the sequence would never move
    times = []
    for _ in range(jobs * machines):
        state = state * 16807 % _MODULUS
        times.append(1 + longest * state // _MODULUS)
    return FlowShop(np.reshape(times, (machines, jobs)).T, name=f"flow-{jobs}x{machines}-{seed}")
