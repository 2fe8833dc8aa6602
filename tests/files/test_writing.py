"""Seeded properties of the writers and readers together."""

import dataclasses
import random

import pytest

import shopsched
from shopsched.files.text.detection import text_formats
from shopsched.problems import PROBLEMS
from tests.support.tiny import MAKERS

NAMES = ["=1+1", "'=A1", "-3", "007", "NA", "@x", '"q", r;', "#1", "车轴", "<b>&", "1,5", "it's"]


def oddly_named(problem, seed):
    rng = random.Random(seed)
    shop = MAKERS[problem][0](rng)
    names = rng.sample(NAMES, len(shop.jobs))
    jobs = [dataclasses.replace(job, name=name) for job, name in zip(shop.jobs, names, strict=True)]
    return shop.replace(jobs=jobs, name="shop")


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_what_is_written_reads_back_the_same(problem, ending, tmp_path):
    for seed in range(25):
        shop = oddly_named(problem, seed)
        shopsched.write(shop, tmp_path / f"shop.{ending}")
        assert shopsched.read(tmp_path / f"shop.{ending}") == shop, seed


@pytest.mark.parametrize(
    "problem, format", [(p.kind.problem, f.name) for p, f in text_formats(PROBLEMS) if f.write]
)
def test_text_formats_read_back_the_same(problem, format, tmp_path):
    options = {"flexible-job-shop": {"flexibility": 1}, "hybrid-flow-shop": {"max_weight": 1}}
    for seed in range(1, 9):
        shop = shopsched.generate(problem, seed=seed, jobs=7, **options.get(problem, {}))
        if problem == "hybrid-flow-shop":
            shop = shopsched.read(shop, objective="makespan", max_wait="none")
        shopsched.write(shop, tmp_path / "shop.txt", format=format)
        copy = shopsched.read(tmp_path / "shop.txt")
        assert copy.replace(name=shop.name) == shop


@pytest.mark.parametrize(
    "name, file, message",
    [
        ("brackets", "shop.fjs", "drop or change: due, release, weight"),
        ("steel", "shop.txt", "drop or change: max_wait, objective, weight"),
        ("burn-in", "shop.txt", "no text format"),
        ("print-line", "shop.fjs", "unknown text format"),
    ],
)
def test_nothing_is_dropped(name, file, message, tmp_path):
    with pytest.raises(shopsched.InputError, match=message):
        shopsched.write(shopsched.read(name), tmp_path / file)
    assert not list(tmp_path.iterdir())


def test_a_machine_with_a_headings_name_is_refused_and_not_lost(tmp_path):
    with pytest.raises(shopsched.InputError, match="write JSON"):
        shopsched.write(shopsched.FlowShop([[1, 2]], ["Saw", "Total"]), tmp_path / "shop.csv")


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        junk = rng.choice(
            [*b'- 0 , " \n [ } 1e999 \xff . nan : null 99999999999999999999'.split(b" "), b""]
        )
        content = content[:at] + junk + content[at + rng.choice([0, 1, 1, 5, 10**6]) :]
    return content


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "txt"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_damaged_file_gives_an_instance_or_an_input_error(problem, ending, tmp_path):
    path, rng, errors = tmp_path / f"shop.{ending}", random.Random(1), 0
    if ending == "txt":
        path.write_text(
            "3 2\n1 2\n4 5 6\n7 8 9\n" if "flow" in problem else "2 2\n1 1 1 4\n2 1 2 3 1 1 5\n"
        )
    else:
        shopsched.write(oddly_named(problem, 3), path)
    whole = path.read_bytes()
    for _ in range(30 if ending == "xlsx" else 200):
        path.write_bytes(damaged(whole, rng))
        try:
            assert shopsched.read(path).jobs
        except shopsched.InputError as error:
            errors += path.name in str(error)
    assert errors
