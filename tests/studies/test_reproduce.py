"""The studies, with next to no time for `auto`, and on a part of their tables."""

import pytest

import shopsched
from shopsched.studies.papers import batch, flow_shop, fuzzy_job_shop
from shopsched.studies.papers import flexible_job_shop as flexible
from tests.support import benchmark, command


def test_the_taillard_counts_are_those_worked_out_independently(monkeypatch):
    monkeypatch.setattr(flow_shop, "_TABLE_1", {(20, 5): flow_shop._TABLE_1[20, 5]})
    counts, shares = shopsched.reproduce("flow-shop", time_limit=0)
    assert counts.rows[1][1:7] == [40, 41, 47, 46, 48, 82]
    assert counts.rows[2][1:7] == [38, 38, 41, 39, 42, 76]
    assert shares.rows[0][6].startswith("92.5 / ")


def test_the_lagrangian_gaps_are_of_the_papers_order():
    table = next(shopsched.reproduce("lagrangian", time_limit=0.01))
    assert table.rows[-2][0] == "mean" and 0 < table.rows[-2][2] < table.rows[-2][1]


def test_the_colony_meets_the_paper_but_not_with_the_printed_exponents(monkeypatch):
    monkeypatch.setattr(batch, "_TABLES", {90: batch._TABLES[90]})
    [table] = shopsched.reproduce("batch", time_limit=0.01)
    ours = float(table.rows[0][3].partition(" / ")[2])
    assert ours == pytest.approx(16.04, abs=2) and table.rows[0][5] > 22


def test_the_beam_reaches_its_papers_point_on_a_few_seeds():
    shop = shopsched.read(benchmark("flexible-job-shop/kacem3.fjs"), objective=flexible.WEIGHTS)
    _, _, reached, first, least, *_ = flexible.spread(shop, (7, 42, 6), 100)
    assert reached.endswith("%") and 0 < float(reached[:-1]) < 10 and (first, least) == (37, 17.2)


def test_the_fuzzy_tables_hold_the_papers_rows(monkeypatch):
    monkeypatch.setattr(fuzzy_job_shop, "_TABLE_4", {"li-gu-5x5": (0.9103, (405, 428, 457))})
    means, shares = shopsched.reproduce("fuzzy", time_limit=1)
    assert 0.9 < float(means.rows[0][3]) <= 1 and shares.rows[0][2] > 90


def test_zhang_and_gens_claim_on_kacem3_is_the_optimum_or_near():
    [table] = shopsched.reproduce("zhang-gen", data=benchmark("flexible-job-shop"))
    assert table.rows[1][3].endswith("17.2") and table.rows[1][6].endswith("17.2")


def test_a_study_says_where_its_files_are_to_be_had():
    done = command("reproduce", "beam")
    assert done.returncode == 2 and "--data" in done.stderr and "ScheduleOpt" in done.stderr
