"""One run of a sweep. It has a process of its own, so a crash or a hang costs that run alone."""

import hashlib
import inspect
import pkgutil
import platform
import re
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from shopsched import __version__, api
from shopsched.files.documents import FORMAT, format_json, instance_document
from shopsched.files.schedules import read_schedule
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, quietly
from shopsched.problems import problem_of
from shopsched.problems.generators import generate
from shopsched.runtime import clock
from shopsched.runtime.cores import available_cores
from shopsched.runtime.run import Job, Run
from shopsched.runtime.sidecar import run_remotely
from shopsched.solving.answer import gap_between

Record = dict[str, Any]  # the JSON of a run
_HUNG = "hung"
_CERTIFYING = 90  # seconds for checking the evidence, beside those for seeking it
_COMPILING = 120  # seconds that are allowed for it, where the process cannot report on itself


@dataclass(frozen=True)
class Trial:
    instance: Instance
    method: str  # a name, name[key=value,...] or module:function
    seed: int
    time_limit: float
    iterations: int | None
    workers: int
    folder: str  # in which the user's modules are looked for
    certify: bool = False

    @property
    def key(self) -> str:
        """The name of its file, which changes with anything that could change the result."""
        settings = self.method, self.seed, self.time_limit, self.iterations, self.workers
        content = format_json(instance_document(self.instance)) + repr(settings)
        content += "certify" * self.certify
        label = re.sub(r"[^A-Za-z0-9]+", "-", f"{self.instance.name[:30]}-{self.method[:30]}")
        return f"{label.strip('-')}-{self.seed}-{hashlib.sha256(content.encode()).hexdigest()[:12]}"

    @property
    def patience(self) -> float:
        return (1.5 * self.time_limit + 3) * (1 + self.certify) + _CERTIFYING * self.certify


def parse_method(method: str) -> tuple[str, dict[str, str]]:
    name, _, inside = method.partition("[")
    pairs = [
        pair.partition("=") for pair in re.split(r",(?=\s*\w+=)", inside.removesuffix("]")) if pair
    ]
    if not all(equals for _, equals, _ in pairs) or bool(inside) != method.endswith("]"):
        raise InputError(f"the method {method} should read name[key=value,key=value]")
    return name, {key.strip(): value.strip() for key, _, value in pairs}


def users_function(name: str, folder: str) -> Callable[..., object]:
    """From `module:function` or `file.py:function`."""
    module, _, function = name.rpartition(":")
    if folder not in sys.path:
        sys.path.insert(0, folder)
    try:
        if module.endswith(".py"):
            return vars(_module_at(Path(folder, module)))[function]
        return pkgutil.resolve_name(name)
    except Exception as error:  # the user's module can raise anything as it loads
        raise InputError(f"the method {name} cannot be loaded: {error!r}") from None


def _module_at(path: Path) -> object:
    """Run a file afresh, as a module that the processes which it starts can find by name."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    found = find_spec(path.stem) if path.stem.isidentifier() else None
    is_free = found is not None and found.origin is not None and Path(found.origin) == path
    name = path.stem if is_free else "_users_" + re.sub(r"\W", "_", path.stem)
    spec = spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = module_from_spec(spec)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))  # cached code could be stale
    return module


def environment() -> Record:
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        processor = next(iter(re.findall(r"model name\s*: (.*)", info.read_text())), processor)
    libraries = {name: version(name) for name in ("numpy", "numba", "ortools", "highspy", "pyomo")}
    return {
        "shopsched": __version__,
        "python": platform.python_version(),
        **libraries,
        "system": platform.platform(),
        "processor": processor,
        "cores": available_cores(),
    }


class _Watch(Run):
    @property
    def over(self) -> bool:
        return super().over or _HUNG in self.notes


def perform(trial: Trial) -> Record:
    """The record of a run, whatever becomes of it."""
    watch = _Watch(None, time_limit=trial.patience + _COMPILING)
    outcome: Record | None
    try:
        with quietly():
            outcome = run_remotely(_attempt, trial.instance, watch, trial)
    except InputError as error:
        outcome = {"status": "refused", "error": str(error)}
    except RuntimeError as error:
        outcome = {"status": "crashed", "error": str(error).strip().splitlines()[-1]}
    if outcome is None and watch.over:
        outcome = {"status": "hung", "error": f"stopped after {watch.elapsed:.0f} s"}
    return record_of(trial, outcome or {"status": "crashed", "error": "its process ended"})


def record_of(trial: Trial, outcome: Record) -> Record:
    shop = trial.instance
    settings = {"time_limit": trial.time_limit, "workers": trial.workers, "seed": trial.seed}
    heading = {"format": FORMAT, "problem": shop.problem, "instance": shop.name, **settings}
    return heading | {"environment": environment()} | outcome | {"method": trial.method}


@cache
def _warm_up(problem: str, method: str) -> None:
    """Load a method's code, so that a process's first run is timed like its others."""
    if ":" not in method:
        with suppress(InputError):
            api.solve(generate(problem, jobs=4), method, iterations=50, time_limit=2, workers=1)


def _attempt() -> Callable[[Instance, Job, Trial], Record]:
    return attempt


def attempt(shop: Instance, job: Job, trial: Trial) -> Record:
    """In the run's own process, where the clock knows when numba compiles."""
    name, params = parse_method(trial.method)
    _warm_up(shop.problem, name)
    done, deadline = threading.Event(), clock.now() + trial.patience

    def watch() -> None:
        while not done.wait(0.1) and clock.now() < deadline:
            pass
        if not done.is_set():
            job.note(_HUNG, True)

    threading.Thread(target=watch, daemon=True).start()
    limits: Record = {
        key: getattr(trial, key) for key in ("time_limit", "iterations", "seed", "workers")
    }
    try:
        if ":" in name:
            record = _checked(shop, users_function(name, trial.folder), limits, params)
            return _certified(shop, record) if trial.certify and "bound" in record else record
        result = api.solve(shop, name, params=params, certificate=trial.certify, **limits)
        return result.to_dict() | ({"certificate": result.certificate} if trial.certify else {})
    finally:
        done.set()


def _certified(shop: Instance, record: Record) -> Record:
    """A user's schedule gets evidence for the instant bounds."""
    found = api.lower_bound(shop, time_limit=0, certificate=True)
    assert found.certificate is not None and found.certified is not None
    gap = gap_between(record["objective"], found.value)
    return record | {
        "status": "feasible" if gap else "optimal",
        "bound": found.value,
        "gap": gap,
        "certified": found.certified,
        "certified_gap": gap_between(record["objective"], found.certified),
        "certificate": {**found.certificate, "operations": record["operations"]},
    }


def _checked(
    shop: Instance, function: Callable[..., object], limits: Record, params: dict[str, str]
) -> Record:
    """Call a user's method, with those of the limits that it takes. Only its schedule counts."""
    taken = inspect.signature(function).parameters
    any_key = any(each.kind == each.VAR_KEYWORD for each in taken.values())
    began = time.perf_counter()
    returned = function(
        shop, **{k: v for k, v in limits.items() if any_key or k in taken}, **params
    )
    outcome: Record = {"seconds": round(time.perf_counter() - began, 4)}
    try:
        schedule = read_schedule(shop, problem_of(shop).files, returned).schedule
    except InputError as error:
        return outcome | {"status": "invalid", "error": str(error)}
    found = api.check(shop, schedule, time_limit=0)
    if not found.valid:
        return outcome | {"status": "invalid", "error": found.violations[0]}
    return outcome | {
        "status": "optimal" if found.gap == 0 else "feasible",
        **{key: getattr(found, key) for key in ("objective", "bound", "gap", "metrics")},
        "operations": schedule.to_rows(),
    }
