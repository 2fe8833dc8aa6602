"""Random times, breakdowns and rework, in jitted code.

Every operation of every run has a stream of its own. So plans and rules meet the same numbers, in
whatever order they ask and on whichever thread.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.instances.uncertain_shop.laws import Law
from shopsched.runtime.jit import inline, step, unsigned
from shopsched.runtime.random import new_state, uniform

_CERTAIN, _DISCRETE, _LOGNORMAL, _GAMMA, _UNIFORM, _TRIANGULAR = range(6)
_LAW = np.dtype(
    [(name, "i8") for name in ("kind", "first", "last", "back")]
    + [(name, "f8") for name in ("a", "b", "c", "mean_up", "mean_repair", "chance")]
)
_OUTCOME = np.dtype([("grains", "f8"), ("top", "f8")])  # a factor, and the chance of no more
_LAYERS, _TAIL, _LAYER_AREA = 256, 3.6541528853610088, 0.00492867323399
_MANY_FAILURES = 500  # from which their number is taken to be normal


class Sampler(NamedTuple):
    laws: Array
    outcomes: Array
    key: Array  # of the seed
    stream: Array  # the state of the operation that is being drawn

    def seeded(self, seed: int, purpose: int = 0) -> "Sampler":
        """For one thread. Those with the same seed and purpose draw alike."""
        return self._replace(key=new_state(seed, purpose), stream=np.zeros(1, np.uint64))


def sampler_of(laws: Sequence[Law], scale: int, grain: int) -> Sampler:
    """For times in grains, of which a tick has `grain`."""
    table, outcomes = np.zeros(len(laws), _LAW), list[tuple[float, float]]()
    for law, record in zip(laws, table, strict=True):
        factors = law.factors
        if factors and factors != [(1, 1)]:
            record["kind"], record["a"], record["first"] = _DISCRETE, grain, len(outcomes)
            tops = itertools.accumulate(chance for _, chance in factors)
            outcomes += zip((float(f * grain) for f, _ in factors), map(float, tops), strict=True)
            record["last"] = len(outcomes) - 1
        elif not factors:
            record["kind"], record["a"], record["b"], record["c"] = _continuous(law)
        if law.breakdown:
            record["mean_up"] = law.breakdown.mean_up * scale * grain
            record["mean_repair"] = law.breakdown.mean_repair * scale * grain
        if law.rework:
            record["chance"], record["back"] = law.rework.chance, law.rework.back
    return Sampler(table, np.array(outcomes, _OUTCOME), new_state(0), new_state(0))


def _continuous(law: Law) -> tuple[int, float, float, float]:
    row = law.times
    assert row is not None
    cv = 1 if row.cv is None else max(row.cv, 1e-9)
    if row.distribution == "lognormal":
        variance = math.log1p(cv**2)
        return _LOGNORMAL, -variance / 2, math.sqrt(variance), 0
    if row.distribution == "uniform":
        return _UNIFORM, max(0, 1 - math.sqrt(3) * cv), 2 * math.sqrt(3) * cv, 0
    if row.distribution == "triangular":
        return _TRIANGULAR, row.low or 0, row.likely or 0, row.high or 0
    return _GAMMA, cv**-2, cv**2, 0


@inline
def seek(sampler: Sampler, run: int, operation: int, repeat: int) -> None:
    """Go to a stream. The multipliers are arbitrary odd numbers; the generator mixes the sum."""
    sampler.stream[0] = (
        sampler.key[0]
        + np.uint64(run) * np.uint64(0xD1B54A32D192ED03)
        + np.uint64(operation) * np.uint64(0xA0761D6478BD642F)
        + np.uint64(repeat) * np.uint64(0x8CB92BA72F3D8DD7)
    )


@inline
def exponential(stream: Array) -> float:
    return -math.log(uniform(stream))


def _ziggurat() -> tuple[Array, Array]:
    """The half-widths and heights of layers of equal area under the normal density."""
    widths = [_LAYER_AREA / math.exp(-(_TAIL**2) / 2), _TAIL]
    while len(widths) < _LAYERS:
        height = _LAYER_AREA / widths[-1] + math.exp(-(widths[-1] ** 2) / 2)
        widths.append(math.sqrt(-2 * math.log(height)))
    edges = np.array([*widths, 0])
    return edges, np.exp(-(edges**2) / 2)


_WIDTHS, _HEIGHTS = _ziggurat()


@inline
def _normal(stream: Array) -> float:
    """By Marsaglia and Tsang's ziggurat. One number gives both the layer and the place in it."""
    while True:
        position = uniform(stream) * _LAYERS
        layer = unsigned(position)
        x = (2 * (position - layer) - 1) * _WIDTHS[layer]
        if abs(x) < _WIDTHS[layer + 1]:
            return x
        if not layer:
            return math.copysign(_normal_tail(stream), x)
        rise = _HEIGHTS[layer + 1] - _HEIGHTS[layer]
        if _HEIGHTS[layer] + uniform(stream) * rise < math.exp(-x * x / 2):
            return x


@step
def _normal_tail(stream: Array) -> float:
    while True:
        beyond = exponential(stream) / _TAIL
        if 2 * exponential(stream) > beyond * beyond:
            return _TAIL + beyond


@step
def _gamma(stream: Array, shape: float) -> float:
    """Marsaglia and Tsang's, with scale 1."""
    if shape == 1:
        return exponential(stream)
    thinning = uniform(stream) ** (1 / shape) if shape < 1 else 1.0
    mode = shape + (shape < 1) - 1 / 3
    while True:
        x = _normal(stream)
        cube = (1 + x / math.sqrt(9 * mode)) ** 3
        if cube > 0 and -exponential(stream) < x * x / 2 + mode * (1 - cube + math.log(cube)):
            return mode * cube * thinning


@inline
def _work(sampler: Sampler, number: int, time: float) -> float:
    law = sampler.laws[number]
    if law.kind == _LOGNORMAL:
        return time * math.exp(law.a + law.b * _normal(sampler.stream))
    if law.kind == _CERTAIN:
        return time
    if law.kind == _GAMMA:
        return time * law.b * _gamma(sampler.stream, law.a)
    quantile = uniform(sampler.stream)
    if law.kind == _UNIFORM:
        return time * (law.a + law.b * quantile)
    if law.kind == _TRIANGULAR:
        rise, fall, span = law.b - law.a, law.c - law.b, law.c - law.a
        if quantile * span < rise:
            return time * (law.a + math.sqrt(quantile * span * rise))
        return time * (law.c - math.sqrt((1 - quantile) * span * fall))
    at = law.first
    while at < law.last and sampler.outcomes[at].top < quantile:
        at += 1
    return time / law.a * sampler.outcomes[at].grains  # in this order it stays whole


@step
def _repairs(stream: Array, expected_failures: float) -> float:
    """In mean repairs. Work between failures has no memory, so a machine needs no age."""
    failures = 0.0
    if expected_failures > _MANY_FAILURES:
        failures = np.rint(expected_failures + math.sqrt(expected_failures) * _normal(stream))
    else:
        left = expected_failures - exponential(stream)
        while left > 0:
            failures += 1
            left -= exponential(stream)
    return _gamma(stream, failures) if failures else 0.0


@inline
def draw(sampler: Sampler, number: int, time: float) -> tuple[float, float, bool]:
    """The work and the time on the machine, both with what is done again at once; and whether the
    job must then go back."""
    law, work, held = sampler.laws[number], 0.0, 0.0
    while True:
        once = _work(sampler, number, time)
        work += once
        held += once
        if law.mean_up:
            held += law.mean_repair * _repairs(sampler.stream, once / law.mean_up)
        fails = law.chance > 0 and uniform(sampler.stream) < law.chance
        if law.back or not fails:
            return work, held, fails
