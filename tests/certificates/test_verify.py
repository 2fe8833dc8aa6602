"""`--certificate`, `verify` and `bench --certify`, as users meet them."""

import json
import random
import subprocess
import sys
from functools import cache

import pytest

import shopsched
from shopsched.verifier import audit
from tests.support import command
from tests.support.certificates import certificate_for, tampered

EXAMPLES = {"brackets": 11, "print-line": 39, "burn-in": 54, "steel": 394}
CLASH = [{"name": name, "operations": [{"Saw": 3}], "deadline": 5} for name in ("Gate", "Door")]


@cache
def solved(name):
    return shopsched.solve(name, certificate=True, time_limit=30)


@pytest.mark.parametrize(("name", "optimum"), EXAMPLES.items())
def test_an_example_is_certified_optimal_and_explained(name, optimum, tmp_path):
    result = solved(name)
    assert (result.bound, result.certified, result.certified_gap) == (optimum, optimum, 0)
    found = shopsched.verify(name, json.loads(json.dumps(result.certificate)))
    assert (found.status, found.objective, found.certified, found.gap) == (
        "optimal",
        optimum,
        optimum,
        0,
    )
    assert found.explain().endswith(f" below {optimum}.")
    assert max(map(len, found.explain(60).splitlines())) <= 60
    if found.has_picture:
        found.write(tmp_path / "why.svg")
        assert "<svg" in (tmp_path / "why.svg").read_text()


def test_the_fuzzy_example_is_certified_optimal():
    assert certificate_for(shopsched.read("li-gu-5x5"), 18.5, seconds=60)[1] == 18.5


def test_a_job_shop_and_a_flow_shop_of_the_promised_sizes_are_certified_optimal():
    job_shop = shopsched.generate(
        "flexible-job-shop", jobs=6, machines=6, operations=6, flexibility=1
    )
    for shop in job_shop, shopsched.generate("flow-shop", jobs=10, machines=5, seed=7):
        assert shopsched.verify(shop, shopsched.solve(shop, certificate=True)).status == "optimal"


def test_prices_certify_a_sum_over_jobs_in_a_works():
    shop = shopsched.generate(
        "flexible-job-shop", works=True, jobs=14, machines=3, flexibility=1, due_factor=0.1
    )
    plan = shopsched.solve(shop, "dispatch", certificate=True)
    document, certified = certificate_for(shop, 2 * plan.bound, plan.schedule, plan.objective)
    assert document["evidence"]["tree"]["rule"] == "time_prices"
    found = shopsched.verify(shop, document)
    assert 2 * plan.bound <= found.certified == certified < plan.objective
    assert "The dearest is " in found.explain()


def test_the_commands_write_and_verify_with_no_solver_loaded(tmp_path):
    path = tmp_path / "proof.json"
    result = json.loads(command("solve", "print-line", "--certificate", path, "--json").stdout)
    assert (result["bound"], result["certified"]) == (39, 39)
    assert shopsched.check("print-line", path, time_limit=0).objective == 39
    line = [sys.executable, "-X", "importtime", "-m", "shopsched", "verify", "print-line", path]
    done = subprocess.run([*line, "--json", "--explain"], capture_output=True, text=True)
    found = json.loads(done.stdout)
    assert (done.returncode, found["objective"], found["certified"], found["gap"]) == (0, 39, 39, 0)
    assert "shopsched.verifier.sequences" in done.stderr
    for engine in "numba", "pyomo", "highspy", "ortools", "shopsched.bounds":
        assert f" {engine}" not in done.stderr
    path.write_text(path.read_text().replace('"certified": 39', '"certified": 40'))
    refused = command("verify", "print-line", path)
    assert (refused.returncode, "it claims 40" in refused.stdout) == (1, True)


def test_a_bound_alone_is_certified(tmp_path):
    found = shopsched.lower_bound("steel", time_limit=0, certificate=tmp_path / "proof")
    assert shopsched.verify("steel", tmp_path / "proof").certified == found.certified == found.value
    alone = shopsched.verify("steel", found.certificate | {"operations": []})
    assert (alone.status, alone.objective, alone.certified) == ("unknown", None, found.value)


def test_that_there_is_no_schedule_is_certified_with_the_shops_names():
    shop = shopsched.FlexibleJobShop(CLASH)
    result = shopsched.solve(shop, certificate=True)
    found = shopsched.verify(shop, result)
    assert result.status == found.status == "infeasible"
    assert (
        "Gate operation 1 and Door operation 1 would have to be done between 0 and 5"
        in found.explain()
    )
    assert not shopsched.verify(
        shopsched.FlexibleJobShop([j | {"deadline": 6} for j in CLASH]), result
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_tampered_file_is_refused_or_still_true(name):
    rng, shop, outcomes = random.Random(0), shopsched.read(name), set()
    for _ in range(25):
        found = shopsched.verify(shop, tampered(solved(name).certificate, rng))
        assert not found or found.certified <= EXAMPLES[name] <= (found.objective or 1000)
        assert found.explain(80)
        outcomes.add(found.valid)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("{", "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"operations": []}', "it is no certificate"),
        ('{"certificate_format": 2}', "upgrade"),
    ],
    ids=range(4),
)
def test_what_is_no_certificate_is_refused(content, reason, tmp_path):
    (path := tmp_path / "proof.json").write_text(content)
    assert reason in shopsched.verify("brackets", path).reason


def test_a_certificate_of_another_problem_or_objective_is_refused():
    assert "the instance is a batch" in shopsched.verify("burn-in", solved("brackets")).reason
    other = shopsched.verify("brackets", solved("brackets"), objective="weighted_completion")
    assert "--objective" in other.reason


def test_the_limits_hold(monkeypatch):
    document = solved("brackets").certificate

    def reason(tree, **options):
        evidence = document["evidence"] | {"below": 99, "tree": tree}
        return shopsched.verify("brackets", document | {"evidence": evidence}, **options).reason

    deep = None
    for _ in range(audit.MAX_DEPTH + 1):
        deep = {"rule": "split", "variable": 0, "at": 99, "cases": [deep, None]}
    assert "deeper than" in reason(deep)
    prices = {"rule": "time_prices", "step": 1, "cost_weight": 1, "prices": {}}
    assert "the horizon must be" in reason(prices | {"horizon": 10**12})
    assert "--time-limit" in reason(prices | {"horizon": 200_000}, time_limit=1e-4)


def test_what_cannot_be_certified_is_refused_before_solving(tmp_path):
    with pytest.raises(shopsched.InputError, match="planned times"):
        shopsched.solve("brackets", risk="mean", cv=0.2, certificate=True)
    with pytest.raises(shopsched.InputError, match="cannot be written"):
        shopsched.solve("workshop", time_limit=600, certificate=tmp_path / "no" / "proof.json")
    with pytest.raises(shopsched.InputError, match=r"proof\.json"):
        shopsched.verify("brackets", tmp_path / "proof.json")


def test_a_sweep_shows_certified_gaps_and_keeps_the_certificates(tmp_path):
    sweep = shopsched.bench(["print-line"], "palmer", out=tmp_path, certify=True)
    [row], [path] = sweep.rows, (tmp_path / "certificates").iterdir()
    found = shopsched.verify("print-line", path)
    assert (row["certified"], row["certified_gap"]) == (found.certified, found.gap) != (None, None)
    assert "certified gap %" in (tmp_path / "summary.md").read_text()
