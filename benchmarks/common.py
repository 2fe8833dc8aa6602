"""What the benchmark scripts share. Run them one at a time, with nothing else running."""

import argparse
import csv
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import mean

import shopsched


def arguments(description: str, parts: Iterable[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; all by default")
    parser.add_argument("--data", type=Path, help="the folder of public instances")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    return parser.parse_args()


def main(description: str | None, parts: dict[str, Callable[[argparse.Namespace], None]]) -> None:
    options = arguments(description or "", parts)
    for name in options.parts or parts:
        print(f"\n## {name}", flush=True)
        parts[name](options)


def public(options: argparse.Namespace, name: str) -> tuple[shopsched.Instance, float | None]:
    """An instance that the folder's best_known.csv lists, and its best-known objective."""
    if options.data is None:
        raise SystemExit("this part needs --data; docs/benchmarks.md says what the folder holds")
    with (options.data / "best_known.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["name"] == name)
    shop = shopsched.read(options.data / row["file"], pick=row["pick"] or None)
    return shop, float(row["upper"]) if row["upper"] else None


def above(value: float, reference: float) -> float:
    return 100 * (value / reference - 1)


def solve_and_print(shop, options, method="auto", best=None, **settings) -> shopsched.Result:
    settings = {"time_limit": options.time_limit, "seed": options.seed} | settings
    result = shopsched.solve(shop, method, **settings)
    distance = f"  above best known {above(result.objective, best):5.2f}%" if best else ""
    print(
        f"{shop.name:26} {method:7} {result.objective!s:>9}  bound {result.bound!s:>9}  "
        f"gap {100 * (result.gap or 0):5.2f}%  {result.seconds:5.2f} s{distance}  "
        f"({result.found_by}; {result.proved_by})",
        flush=True,
    )
    return result


def against_best_known(cases, options, **settings) -> None:
    """Solve pairs of an instance and its best-known value, and print the means."""
    rows = [(solve_and_print(shop, options, best=best, **settings), best) for shop, best in cases]
    print(
        f"mean above best known {mean(above(r.objective, best) for r, best in rows):.2f}%, "
        f"mean proven gap {100 * mean(r.gap for r, _ in rows):.2f}%, "
        f"{sum(r.status == 'optimal' for r, _ in rows)} of {len(rows)} proven\n"
    )


def fastest(shop, method, repeats=5, **settings) -> float:
    """The least time of several whole calls of `solve`, checking included."""
    return min(shopsched.solve(shop, method, **settings).seconds for _ in range(repeats))
