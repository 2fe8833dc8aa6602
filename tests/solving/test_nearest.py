"""The nearest plan, and what is said of better plans, against enumeration."""

import json
import signal

import openpyxl
import pytest

import shopsched
from shopsched.problems import problem_of
from shopsched.reports.summary import headline
from shopsched.solving.answer import Progress
from shopsched.solving.lifecycle import scaled
from shopsched.solving.prospects import prospects
from tests.support import bare_run, command, floor_solver
from tests.support.floor import floor_shop
from tests.support.real import is_valid, optimum_of, real_shop

SAW = {"Saw": 4}
CLASH = {
    "problem": "flexible-job-shop",
    "name": "clash",
    "start": "2027-01-04",
    "unit": "hour",
    "objective": {"weighted_tardiness": 1},
    "jobs": [
        {"name": "Slow", "due": 30, "operations": [SAW]},
        {"name": "<b>Rush", "deadline": 4, "operations": [SAW]},
        {"name": "=Hurry", "deadline": 5.5, "operations": [SAW]},
        {"name": "Keen", "due": 12, "weight": 3, "operations": [SAW]},
    ],
}


def with_jobs(shop, change, **keys):
    jobs = [{k: v for k, v in (job | change(job)).items() if v is not None} for job in shop["jobs"]]
    return shop | {"jobs": jobs} | keys


def least_miss(shop, optimum=optimum_of):
    def eased(job):
        return {"due": job.get("deadline"), "deadline": None, "weight": 1}

    return optimum(with_jobs(shop, eased, objective={"weighted_tardiness": 1}))[0]


def rows_of(nearest):
    return [tuple(row.values())[:5] for row in nearest["operations"]]


@pytest.fixture(scope="module")
def clash():
    return shopsched.solve(CLASH, workers=1)


def test_it_misses_by_the_least_and_keeps_every_other_rule():
    seen = set()
    for seed in range(24):
        other = ["setups", "needs", "shifts", "job after", "fixed", "max_lag"][seed % 6]
        shop = real_shop(seed, ["deadline", other, "closed"])
        shop = with_jobs(shop, lambda job: {"deadline": job["due"] // 2 + 2})
        if (least := least_miss(shop)) == 0:
            continue
        method = ["auto", "search", "cpsat", "milp", "dispatch"][seed % 5]
        result = shopsched.solve(shop, method, workers=1, time_limit=4)
        assert (result.objective, result.schedule, result.gap) == (None, None, None), seed
        seen.add(least is None)
        if least is None:
            assert "nearest" not in result.details, seed
            assert "even without deadlines" in result.summary(), seed
            continue
        nearest, ends = result.details["nearest"], {}
        waived = with_jobs(shop, lambda job: {"deadline": None})
        assert is_valid(waived, rows_of(nearest)) is not None, seed
        for job, *_, end in rows_of(nearest):
            ends[job] = max(end, ends.get(job, 0))
        late = {job["name"]: ends[job["name"]] - job["deadline"] for job in shop["jobs"]}
        assert nearest["missed"] == {job: by for job, by in late.items() if by > 0}, seed
        assert nearest["bound"] <= least == nearest["total"], seed
    assert seen == {True, False}


def test_it_keeps_the_rules_of_the_shop_floor():
    found = 0
    for seed in range(8):
        shop = with_jobs(floor_shop(seed), lambda job: {"deadline": 2})
        result = shopsched.solve(shop, workers=1, time_limit=4)
        if least := least_miss(shop, floor_solver.optimum_of):
            nearest, found = result.details["nearest"], found + 1
            waived = with_jobs(shop, lambda job: {"deadline": None})
            assert floor_solver.objective_of(waived, nearest["operations"]) is not None, seed
            assert nearest["total"] == least, seed
    assert found > 3


@pytest.mark.parametrize("risk", [{}, {"risk": "mean", "cv": 0.2}])
def test_the_shops_own_objective_comes_second(risk):
    nearest = shopsched.solve(CLASH, workers=1, **risk).details["nearest"]
    assert (nearest["missed"], nearest["bound"]) == ({"=Hurry": 2.5}, 2.5)
    assert nearest["metrics"]["weighted_tardiness"] == 0


def test_there_is_one_with_no_time_and_after_ctrl_c():
    assert shopsched.solve(CLASH, time_limit=0).details["nearest"]["missed"] == {"=Hurry": 2.5}
    for seed in range(40):  # each has passed the checker
        shop = with_jobs([real_shop, floor_shop][seed % 2](5 * seed), lambda job: {"deadline": 0})
        details = shopsched.solve(shop, "search", time_limit=0).details
        assert ("nearest" in details) != ("no_nearest" in details), seed
    works = shopsched.generate("flexible-job-shop", works=True, jobs=30).replace
    shop = works(jobs=[vars(job) | {"deadline": 1} for job in works().jobs])
    shown = []

    def press(now):
        shown.append(now)
        signal.raise_signal(signal.SIGINT)

    result = shopsched.solve(shop, time_limit=1000, progress=press)
    assert result.interrupted and len(result.details["nearest"]["missed"]) == 30
    assert {now.objective for now in shown} == {None}


def test_what_misses_nothing_is_the_answer_of_a_general_method_alone(monkeypatch):
    shop = with_jobs(CLASH, lambda job: {"deadline": 8} if job["name"] == "=Hurry" else {})
    result = shopsched.solve(shop, "dispatch", params={"rule": "spt"}, workers=1)
    assert (result.status, result.details["nearest"]["missed"]) == ("unknown", {})
    assert "though dispatch did not find it" in result.summary()

    apply, runs = shopsched.solving.lifecycle.apply, []

    def fails_at_first(run, *rest):
        runs.append(run)
        return apply(run, *rest) if runs[1:] else None

    monkeypatch.setattr(shopsched.solving.lifecycle, "apply", fails_at_first)
    result = shopsched.solve(shop, workers=1)
    assert (result.status, result.objective) == ("optimal", 0) and "nearest" not in result.details

    runs.clear()
    result = shopsched.solve(CLASH, workers=1)
    assert result.status == "infeasible" and len(result.details["conflict"]) == 2


def test_a_replan_keeps_what_has_begun_and_can_be_replanned():
    shop = with_jobs(CLASH, lambda job: {"deadline": 8} if job["name"] == "=Hurry" else {})
    plan = shopsched.solve(shop, workers=1)
    result = shopsched.replan(shop, plan, 1, down="Saw=2..5", workers=1)
    nearest = result.details["nearest"]
    assert (result.status, nearest["missed"]) == ("infeasible", {"<b>Rush": 3, "=Hurry": 3})
    assert ("<b>Rush", 1, "Saw", 0, 7) in rows_of(nearest) and nearest["moved"] == 0
    again = shopsched.replan(shop, result.to_dict(), 8, down="Saw=2..5", workers=1)
    assert rows_of(again.details["nearest"]) == rows_of(nearest)


def test_it_is_marked_wherever_it_is_shown(clash, tmp_path):
    mark = "NEAREST PLAN: it misses 1 deadline"
    assert "by 2 h 30 min; no plan misses by less" in clash.summary()
    assert "=Hurry by 2 h 30 min: ends Mon 2027-01-04 08:00" in clash.summary()
    assert headline(clash) == f"clash: {mark}"
    for ending in "xlsx", "html", "svg", "csv":
        clash.write(tmp_path / f"plan.{ending}")
    page, picture = ((tmp_path / f"plan.{each}").read_text("utf-8") for each in ("html", "svg"))
    assert mark in page and "<b>Rush" not in page and mark in picture and "Keen" in picture
    assert "Keen" not in (tmp_path / "plan.csv").read_text("utf-8")  # it has no place for a mark
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Nearest plan", "Schedule", "Summary", "Jobs", "Saw"]
    assert all(mark in next(book[title].values) for title in {*book.sheetnames} - {"Summary"})
    assert list(book["Nearest plan"].values)[-1][::3] == ("=Hurry", 2.5)
    [violation] = shopsched.check(CLASH, tmp_path / "plan.xlsx").violations
    assert "=Hurry" in violation and "after its deadline" in violation


def test_it_is_written_read_and_checked_again(clash, tmp_path):
    (tmp_path / "shop.json").write_text(json.dumps(CLASH))
    done = command("solve", "shop.json", "--time-limit", 0, "--json", cwd=tmp_path)
    document = json.loads(done.stdout)
    assert (done.returncode, document["objective"], document["operations"]) == (1, None, [])
    assert len(document["details"]["nearest"]["operations"]) == 4

    clash.write(path := tmp_path / "plan.json")
    read = shopsched.read_result(path, CLASH)
    assert read.details == clash.details and read.summary() == clash.summary()
    nearest = clash.details["nearest"]
    for change in {"operations": nearest["operations"][1:]}, {"missed": {}}, {"total": "x"}:
        path.write_text(json.dumps(clash.to_dict() | {"details": {"nearest": nearest | change}}))
        with pytest.raises(shopsched.InputError, match="its nearest plan"):
            shopsched.read_result(path, CLASH)


@pytest.mark.parametrize(
    "make, optimum", [(real_shop, optimum_of), (floor_shop, floor_solver.optimum_of)]
)
def test_a_job_that_is_called_always_late_is_so_in_every_plan(make, optimum):
    claims = exact = 0
    for seed in range(0, 200, 5):
        shop = with_jobs(make(seed), lambda job: {"due": job.get("due", 8) // 2})
        instance = shopsched.read(shop)
        for name, by in problem_of(instance).least_lateness(scaled(instance)).items():
            alone = with_jobs(shop, lambda job, name=name: {"weight": int(job["name"] == name)})
            if (least := optimum(alone | {"objective": {"weighted_tardiness": 1}})[0]) is not None:
                assert 0 < by <= least, (seed, name)
                claims, exact = claims + 1, exact + (by == least)
    assert exact > claims / 2 > 10


def test_the_summary_names_what_is_always_late():
    jobs = [{"name": "A", "times": [3, 4], "release": 1, "due": 6}, {"times": [1, 1], "due": 2}]
    result = shopsched.solve(shopsched.FlowShop(jobs), time_limit=0)
    assert result.details["late_in_every_plan"] == {"A": 2}
    assert "1 job, in every plan: A by at least 2" in result.summary()


@pytest.mark.parametrize(
    "last, limit, words",
    [(9, 10, "still gaining when time ran out: 10.00%"), (7, 10, "no longer"), (9, 60, None)],
)
def test_the_summary_says_whether_the_search_was_still_gaining(last, limit, words):
    plain = shopsched.solve("workshop", "dispatch")
    history = Progress(1, 100, 50, "search"), Progress(last, 90, 50, "search")
    fields = vars(plain) | {"history": history, "seconds": 10, "gap": 0.44}
    details = prospects(bare_run(plain.instance), shopsched.Result(**fields), limit)
    assert details.get("still_gaining") == (words and last == 9)
    text = shopsched.Result(**fields | {"details": details}).summary()
    assert words in text if words else "gaining" not in text


def test_the_summary_counts_in_plain_words():
    job = {"due": 1, "weight": 9, "deadline": 5, "operations": [SAW]}
    text = shopsched.solve(shopsched.FlexibleJobShop([job]), "dispatch").summary()
    assert "1 job, 1 machine, 1 operation)" in text
    assert "1 of 1 job, or 9 by weight" in text
    assert "27 as a weighted sum, at most 3 for one job" in text and "max_" not in text
