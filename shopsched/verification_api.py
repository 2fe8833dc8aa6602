"""`verify`, apart from the other functions, so that it loads no solver."""

import math
import numbers
import os
import time
from pathlib import Path

from shopsched.files.cells.decoding import decode, read_bytes
from shopsched.files.documents import parse_json
from shopsched.instances.base import Objective
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.numbers import plain
from shopsched.problems import problem_of
from shopsched.problems.sources import Source, read
from shopsched.reports.verification import Verification
from shopsched.solving.answer import gap_between
from shopsched.verifier.audit import MAX_BYTES, SECONDS, Audit, OverLimit, Refused
from shopsched.verifier.certificate import examine


def verify(
    instance: Source,
    certificate: object,
    *,
    objective: Objective = None,
    time_limit: float = SECONDS,
) -> Verification:
    """Check a certificate's schedule, and derive its bound again from the instance and evidence.

    `certificate` is a file, its content, or a result that has one. Whatever it holds, `certified`
    is a true bound, or else the outcome is not `valid` and has the `reason`. `time_limit` is in
    seconds of processor time.
    """
    if not isinstance(time_limit, numbers.Real) or not time_limit > 0:
        raise InputError(f"the time limit is {time_limit!r}; it must be above 0 seconds")
    shop, started = read(instance, objective=objective), time.perf_counter()
    problem, audit = problem_of(shop), Audit(time_limit)
    try:
        value, certified = examine(shop, _content(certificate), problem.check, audit)
    except Refused as refusal:
        return Verification(shop, "refused", reason=str(refusal))
    seconds = round(time.perf_counter() - started, 4)
    if value is not None and certified > value:
        raise RuntimeError("a bug in shopsched: a certified bound lies above a checked schedule")
    if certified == math.inf:
        return Verification(shop, "infeasible", seconds=seconds, _audit=audit)
    if problem.needs_yardstick(shop) and not problem.with_known_yardstick(shop, {}):
        notice(
            f"The objective cannot be told from the file's word; give {problem.yardstick_flags}."
        )
    if value is None:
        return Verification(shop, "unknown", None, plain(certified), seconds=seconds, _audit=audit)
    status, gap = "optimal" if value == certified else "feasible", gap_between(value, certified)
    return Verification(shop, status, plain(value), plain(certified), gap, None, seconds, audit)


def _content(source: object) -> object:
    if not isinstance(source, str | os.PathLike):
        return getattr(source, "certificate", source)
    if os.path.isfile(source) and Path(source).stat().st_size > MAX_BYTES:  # noqa: PTH113
        raise OverLimit(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
    with located(source):
        content = read_bytes(Path(source))
    try:
        return parse_json(decode(content), exact=False)
    except InputError as error:
        raise Refused(str(error)) from None
