"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))  # of cgroup v2, and v1


def available_cores() -> int:
    """The cores of the process's affinity, capped by every quota that it is under."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *quotas(Path("/"))])


def quotas(root: Path) -> Iterator[int]:
    """In whole cores, those of the process's control groups and of the groups above them."""
    for group in _groups(root):
        for names in _QUOTA_FILES:
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = (int(n) for name in names for n in _words(group / name))
                if quota > 0:
                    yield math.ceil(quota / period)


def _words(path: Path) -> list[str]:
    return path.read_text("ascii").split()


def _groups(root: Path) -> Iterator[Path]:
    """In a container the top folder is the process's own group, whatever its path is said to be."""
    yield (top := root / "sys/fs/cgroup")
    with suppress(OSError, ValueError):
        for line in os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = PurePosixPath(path.lstrip("/"))
                for mount in {controllers, controllers and "cpu"}:
                    yield from (top / mount / each for each in (own, *own.parents))
