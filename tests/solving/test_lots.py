"""Lot splitting, against enumeration and the two-machine closed form."""

import pytest

import shopsched
from tests.support.lots import lot_case


def line(quantity, sublots, first=1, second=2, **keys):
    operations = [{"unit_times": {"A": first}}, {"unit_times": {"B": second}}]
    job = {"name": "Lot", "quantity": quantity, "sublots": sublots, "operations": operations}
    return shopsched.FlexibleJobShop([job | keys])


def search(shop):
    return shopsched.solve(shop, "search", iterations=30_000, workers=1)


def sizes(result):
    rows = sorted((row for row in result.schedule if row.operation == 1), key=lambda row: row.start)
    return [row.quantity for row in rows]


def test_search_finds_tiny_optima():
    for seed in range(45):
        shop, optimum = lot_case(seed)
        result = search(shop)
        assert result.objective == optimum, seed
        assert optimum is None or result.bound <= optimum, seed


@pytest.mark.parametrize("ratio, parts, first", [(2, 3, 10), (3, 3, 2), (2, 4, 3), (1, 4, 5)])
def test_on_two_machines_sizes_grow_by_the_ratio_of_the_times(ratio, parts, first):
    """Then the second machine never idles after the first part (Potts and Baker)."""
    geometric = [first * ratio**k for k in range(parts)]
    result = search(line(sum(geometric), parts, second=ratio))
    assert (result.objective, sizes(result)) == (first + ratio * sum(geometric), geometric)


def test_whole_lots_stated_sizes_and_the_published_procedure():
    assert search(line(70, 1)).objective == 210
    assert sorted(sizes(search(line(70, [30, 40])))) == [30, 40]
    result = shopsched.solve(line(70, 3), "split", iterations=100)
    assert (result.objective, sizes(result)) == (24 + 140, [24, 23, 23])


def test_a_setup_in_the_times_can_make_splitting_a_loss():
    each = {"times": {"A": 9}, "unit_times": {"A": 1}}
    assert sizes(search(line(6, 3, operations=[each]))) == [6]


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda rows: [row | {"quantity": 10} for row in rows], "30 pieces"),
        (lambda rows: [rows[0] | {"quantity": 11}, *rows[1:]], "several quantities"),
        (lambda rows: rows[1:], "operation 1 is missing"),
        (lambda rows: [*rows, *(row | {"sublot": 4} for row in rows[:2])], "4 sublots"),
        (
            lambda rows: [rows[0] | {"end": rows[0]["end"] + 1}, *rows[1:]],
            "sublot 1, operation 1 runs",
        ),
    ],
)
def test_the_checker_counts_the_pieces(change, message):
    shop = line(70, 3)
    found = shopsched.check(shop, change(search(shop).schedule.to_rows()), time_limit=0)
    assert message in " ".join(found.violations)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_split_plan_reads_back(ending, tmp_path):
    result = search(line(70, 3))
    result.write(path := tmp_path / f"plan.{ending}")
    assert shopsched.check(result.instance, path, time_limit=0).objective == 150
    assert (
        shopsched.solve(result.instance, "search", warm_start=path, iterations=1).objective == 150
    )


@pytest.mark.parametrize(
    "quantity, sublots, message",
    [(7, [3, 3], "add up to 6"), (2.5, 2, "not whole"), (4, 0, "1 or more")],
)
def test_sizes_that_cannot_be_are_refused(quantity, sublots, message):
    with pytest.raises(shopsched.InputError, match=message):
        line(quantity, sublots)
