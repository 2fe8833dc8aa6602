"""How to run a method."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from shopsched.heuristics.replanning import Replanning
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import whole
from shopsched.instances.schedule import Schedule
from shopsched.runtime.cores import available_cores
from shopsched.solving.answer import Progress

DEFAULT_TIME_LIMIT = 10.0
MAX_WORKERS = 1024


@dataclass
class Settings:
    """A run's settings, validated."""

    time_limit: float = DEFAULT_TIME_LIMIT
    iterations: int | None = None
    seed: int = 0
    workers: int = 0
    params: Mapping[str, object] = field(default_factory=dict)
    warm_start: Schedule | None = None
    replanning: Replanning | None = None
    progress: Callable[[Progress], None] | None = None
    certify: bool = False

    @classmethod
    def of(
        cls, time_limit: float | None, seed: int = 0, workers: int | None = None, **rest: Any
    ) -> "Settings":
        limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
        if not isinstance(limit, numbers.Real) or math.isnan(limit) or limit < 0:
            raise InputError(f"the time limit is {limit!r}; it must be 0 seconds or more")
        settings = cls(float(limit), seed=whole(seed, "the seed"), **rest)
        settings.workers = available_cores() if workers is None else whole(workers, "workers", 1)
        if settings.workers > MAX_WORKERS:
            raise InputError(f"workers is {workers}; it must be {MAX_WORKERS} or fewer")
        if settings.iterations is not None:
            settings.iterations = whole(settings.iterations, "iterations", 1)
        return settings
