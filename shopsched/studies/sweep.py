"""`bench`: instances times methods times seeds. Each run is saved as it ends, so a sweep
resumes."""

import re
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from pathlib import Path

from shopsched.files.cells.decoding import decode, read_bytes
from shopsched.files.cells.grid import SEPARATORS, csv_rows
from shopsched.files.documents import FORMAT, check_format, format_json, parse_json
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.numbers import Number, number, parse_number, whole
from shopsched.instances.wording import counted
from shopsched.problems import problem_of
from shopsched.problems.catalogue import catalogue
from shopsched.problems.sources import Source, read
from shopsched.runtime.cores import available_cores
from shopsched.solving import certifying
from shopsched.solving.methods import find_method
from shopsched.solving.settings import Settings
from shopsched.studies.executors import locally, on_cluster
from shopsched.studies.standings import Sweep
from shopsched.studies.trial import Record, Trial, environment, parse_method, users_function

_BEST_KNOWN = ("best_known", "best known", "best", "upper", "optimum", "objective", "makespan")


def bench(
    instances: Iterable[Source],
    methods: str | Iterable[str],
    *,
    out: PathLike,
    seeds: int = 1,
    time_limit: float = 10,
    iterations: int | None = None,
    workers: int = 1,
    best_known: PathLike | Mapping[str, Number] | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    certify: bool = False,
) -> Sweep:
    """Run every method on every instance with seeds 0 to `seeds` - 1, and summarise in `out`.

    A method is a name, `name[key=value]`, or your own `module:function`. Each run has `workers`
    cores, and as many run at once as the machine has cores for. `progress` is told how many runs
    are done, and how many there are. With `certify` each run's certificate is kept in
    `certificates/`, and the tables have the certified gap.
    """
    settings = Settings.of(time_limit, workers=workers, iterations=iterations)
    if scheduler is None and workers > available_cores():
        raise InputError(f"workers is {workers}, and this machine gives {available_cores()} cores")
    shops = _distinct([instances] if isinstance(instances, str | Instance) else instances)
    names = re.split(r",(?![^\[]*\])", methods) if isinstance(methods, str) else methods
    names = list(dict.fromkeys(name.strip() for name in names))
    _check_methods(shops, names)
    for shop in shops if certify else ():
        certifying.check_certifiable(shop)
    known = _best_known(shops, best_known)
    trials = [
        Trial(
            shop,
            name,
            seed,
            settings.time_limit,
            settings.iterations,
            workers,
            str(Path.cwd()),
            certify,
        )
        for shop, name, seed in product(shops, names, range(whole(seeds, "seeds", 1)))
    ]

    folder = _prepared(Path(out))
    files = {id(trial): folder / "runs" / f"{trial.key}.json" for trial in trials}
    plan = {"format": FORMAT, "environment": environment(), "best_known": known}
    runs = [{"file": path.name} for path in files.values()]
    write_atomically(folder / "sweep.json", format_json(plan | {"runs": runs}))
    waiting = [trial for trial in trials if not files[id(trial)].exists()]
    if 0 < len(waiting) < len(trials):
        notice(f"Saved already: {len(trials) - len(waiting)} of {counted(len(trials), 'run')}.")
    finished = (
        on_cluster(waiting, scheduler)
        if scheduler
        else locally(waiting, available_cores() // workers)
    )
    show = progress or (lambda done, count: None)
    show(len(trials) - len(waiting), len(trials))
    for done, (trial, record) in enumerate(finished if waiting else (), 1):
        if certificate := record.pop("certificate", None):
            (folder / "certificates").mkdir(exist_ok=True)
            certifying.write(certificate, folder / "certificates" / files[id(trial)].name)
        write_atomically(files[id(trial)], format_json(record))
        show(len(trials) - len(waiting) + done, len(trials))
    sweep = read_sweep(folder)
    sweep.write(folder)
    return sweep


def read_sweep(folder: PathLike) -> Sweep:
    """The runs that the last sweep in a folder has saved so far."""
    plan = _document(Path(folder, "sweep.json"), "runs", "best_known")
    paths = (Path(folder, "runs", Path(run["file"]).name) for run in plan["runs"])
    needed = ("instance", "method", "seed", "status")
    return Sweep([_document(path, *needed) for path in paths if path.exists()], plan["best_known"])


def _document(path: Path, *keys: str) -> Record:
    with located(path):
        document = parse_json(decode(read_bytes(path)), exact=False)
        if not isinstance(document, dict) or not set(keys) <= set(document):
            raise InputError("it is not a file that `bench` wrote; delete it to run it again")
        check_format(document)
    return document


def _prepared(folder: Path) -> Path:
    try:
        (folder / "runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}); name a folder") from None
    check_output(folder / "runs" / "probe.json", [".json"])
    return folder


def _distinct(sources: Iterable[Source]) -> list[Instance]:
    """Each instance once, under a name of its own."""
    shops: dict[str, Instance] = {}
    for shop in map(read, sources):
        problem = problem_of(shop)
        if problem.needs_yardstick(shop) and not problem.with_known_yardstick(shop, {}):
            raise InputError(
                f"{shop.name}: give {problem.yardstick_flags}, so that all runs are measured alike"
            )
        if shops.setdefault(shop.name, shop) != shop:
            name = f"{shop.name} ({len(shops) + 1})"
            shops[name] = shop.replace(name=name)
    if not shops:
        raise InputError("there are no instances; give at least one")
    return list(shops.values())


def _check_methods(shops: list[Instance], methods: list[str]) -> None:
    """A method may suit only some of the problems, but it must suit one."""
    if not methods:
        raise InputError("there are no methods; give at least one")
    for name, params in map(parse_method, methods):
        if ":" in name:
            users_function(name, str(Path.cwd()))
            continue
        problems, errors = {shop.problem for shop in shops}, []
        for problem in sorted(problems):
            try:
                find_method(problem, name).arguments(params)
            except InputError as error:
                errors.append(error)
        if len(errors) == len(problems):
            raise errors[0]


def _best_known(
    shops: list[Instance], source: PathLike | Mapping[str, Number] | None
) -> dict[str, Number]:
    entries = catalogue()
    values: dict[str, Number | None] = {
        shop.name: entries[shop.name].best_known
        for shop in shops
        if shop.name in entries and entries[shop.name].load() == shop
    }
    if isinstance(source, Mapping):
        values |= {
            name: number(value, f"the best known of {name}") for name, value in source.items()
        }
    elif source is not None:
        with located(source):
            values |= _listed_values(decode(read_bytes(Path(source))))
    return {shop.name: best for shop in shops if (best := values.get(shop.name)) is not None}


def _listed_values(text: str) -> dict[str, Number]:
    for separator in SEPARATORS:
        rows = iter(csv_rows(text, separator))
        for _, cells in rows:
            headings = [cell.casefold() for cell in cells]
            names = [headings.index(word) for word in ("name", "instance") if word in headings]
            values = [headings.index(word) for word in _BEST_KNOWN if word in headings]
            if names and values:
                name, value = names[0], values[0]
                mark = "," if separator == ";" else "."
                return {
                    row[name]: parse_number(
                        row[value].replace(mark, "."), f"line {line}: the value"
                    )
                    for line, row in rows
                    if len(row) > max(name, value) and row[value]
                }
    raise InputError("it needs the columns name and best_known")
