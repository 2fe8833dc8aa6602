"""Typeset and exported models, live models, and other solvers."""

import ast
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model

import shopsched
from docs.refresh import EVERY_FLOOR_KEY, EVERY_KEY, UNCERTAIN
from shopsched.models.fuzzy_job_shop import disjunctive
from shopsched.models.maths import Maths
from shopsched.models.outline import outline_of
from shopsched.problems.real_shop import Real
from shopsched.solving import live
from tests.models.test_formulations import ROWS, each
from tests.support import DATA, command
from tests.support.tiny import case

EXAMPLES = {
    "flexible-job-shop": ("brackets", 11),
    "flow-shop": ("print-line", 39),
    "batch": ("burn-in", 54),
    "hybrid-flow-shop": ("steel", 394),
    "fuzzy-job-shop": ("li-gu-5x5", 18.5),
}


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def every_model():
    """Between them, these have every variable and constraint that any formulation can have."""
    fuzzy = shopsched.read("li-gu-5x5", objective="dissatisfaction", best="0,0,0", worst="9,9,9")
    others = [fuzzy, shopsched.read("steel", objective="makespan")]
    for problem, row in ROWS:
        for shop in (shopsched.read(EXAMPLES[problem][0]), *others):
            if shop.problem == problem:
                yield row, shopsched.formulate(shop, row.name)
    for row in Real().formulations:
        yield row, shopsched.formulate(EVERY_KEY, row.name)
    for name in ("disjunctive", "interval"):
        yield None, shopsched.formulate(EVERY_KEY.with_name("lots.json"), name)
    floor, line = map(shopsched.read, (EVERY_FLOOR_KEY, EVERY_KEY.with_name("line.json")))
    urgent = [replace(job, deadline=12) if job.routes else job for job in floor.jobs]
    shops = [floor, floor.replace(jobs=urgent, objective="makespan"), line]
    shops += line.replace(no_wait=True, blocking=False), line.replace(setups=[{"time": 1}])
    alike = [[{"A": 2}, {"B": 1}]] * 2
    shops.append(shopsched.FlexibleJobShop(alike, unlimited=["B"], setups=[{"time": 1}]))
    for model in (
        shopsched.formulate(s, name) for s in shops for name in ("disjunctive", "interval")
    ):
        yield model.origin.formulation, model
    uncertain = shopsched.read(UNCERTAIN)
    jobs = [replace(job, due=20, deadline=90) for job in uncertain.jobs]
    uncertain = uncertain.replace(jobs=jobs, objective="makespan,weighted_tardiness,max_tardiness")
    for name in ("two-stage", "two-stage-precedence"):
        for risk in ("mean", "p90", "cvar90"):
            model = shopsched.formulate(uncertain, name, risk=risk)
            yield model.origin.formulation, model
    shared = {"calendars": [{"closed": [[3, 4]]}], "setups": [{"time": 1}]}
    yield None, shopsched.formulate(shopsched.read("brackets").replace(**shared), "interval")
    yield None, shopsched.formulate("steel", "cumulative", horizon=10**6)
    yield (
        None,
        disjunctive.build(shopsched.formulate(fuzzy).origin.shop.toward_extreme(0, True), None),
    )


def test_every_part_has_its_mathematics_and_all_mathematics_its_part():
    built = set()
    for row, model in every_model():
        outline = outline_of(model)
        parts = [*outline.variables, *outline.constraints]
        assert all(
            isinstance(maths, Maths) for maths in (outline.objective, *(p.maths for p in parts))
        )
        assert sum(part.members for part in outline.constraints) == outline.constraint_count
        built |= {part.maths.formula for part in parts if part.members} | {
            outline.objective.formula
        }
        built |= {maths.formula for maths in row.module.NOTATION} if row else set()
    sources = (Path(shopsched.__file__).parent / "models").glob("*/*.py")
    calls = (node for path in sources for node in ast.walk(ast.parse(path.read_text())))
    written = {
        node.args[0].value
        for node in calls
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Maths"
        if isinstance(node.args[0], ast.Constant)
    }
    assert written <= built, written - built


@pytest.mark.parametrize("name, count", [("burn-in", 6), ("steel", 10)])
def test_a_papers_formulation_keeps_its_equation_numbers(name, count):
    shown = command("model", name, "--formulation", "paper").stdout
    numbers = sorted(map(int, re.findall(r"^\((\d+)\) ", shown, re.MULTILINE)))
    assert numbers[:count] == list(range(1, count + 1)) and "variables and" in shown


@needs("pdflatex")
def test_all_latex_compiles(tmp_path):
    pages = []
    for problem, row in ROWS:
        shop = shopsched.read(EXAMPLES[problem][0]).replace(name=r"50%_off $x$ \input{no} 车轴 é")
        shopsched.write_model(shopsched.formulate(shop, row.name), tmp_path / "model.tex")
        preamble, _, rest = (tmp_path / "model.tex").read_text().partition(r"\begin{document}")
        pages.append(rest.removesuffix("\\end{document}\n"))
    pages.append(shopsched.Table("a_b", ["[x]", "#"], [["*&", 1.0], ["[y]", None]], "5%").latex())
    (tmp_path / "all.tex").write_text(
        f"{preamble}\\begin{{document}}{''.join(pages)}\\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout[-800:]


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize(
    "file, optimum",
    [("markup-names.csv", 39), ("chinese-excel.csv", 11), ("title-semicolon.csv", 3.9)],
)
def test_an_exported_model_has_the_same_optimum(file, optimum, ending, tmp_path):
    path, engine = tmp_path / f"model.{ending}", highspy.Highs()
    shopsched.write_model(shopsched.formulate(DATA / "inputs" / file), path)
    engine.resetGlobalScheduler(True)
    engine.silent()
    engine.readModel(str(path))
    engine.run()
    assert engine.getObjectiveValue() == pytest.approx(optimum) and path.read_text().isascii()


def test_cp_sats_text_reads_back(tmp_path):
    shopsched.write_model(shopsched.formulate("steel", "cpsat"), tmp_path / "model.pbtxt")
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format((tmp_path / "model.pbtxt").read_text())
    solver.parameters.catch_sigint_signal = False
    assert solver.solve(model) == cp_model.OPTIMAL and solver.objective_value == 394


@each()
def test_an_unchanged_live_model_gives_the_optimum(problem, formulation):
    shop, optimum = case(problem, 4, kind="plain")
    result = shopsched.solve_model(shopsched.formulate(shop, formulation.name), time_limit=60)
    assert (result.objective, result.status) == (float(optimum), "optimal")


def test_a_users_constraint_is_kept_even_if_it_leaves_machines_idle():
    model = shopsched.formulate("brackets", horizon=200)
    model.late_start = pyo.Constraint(expr=model.start["Cover", 1] >= 99.5)
    result = shopsched.solve_model(model)
    assert (result.objective, result.status, result.schedule[-2].start) == (105, "optimal", 100)


def test_a_longer_horizon_allows_the_longer_waits_that_the_limit_does():
    shop = shopsched.HybridFlowShop([[1, 1]] * 2, [{"machines": 1, "max_wait": 50}, 1])
    model = shopsched.formulate(shop, "cumulative", horizon=100)
    model.add(model.start["J1", "S2"] >= 10)
    model.add(model.start["J2", "S1"] > model.start["J1", "S1"])
    assert shopsched.solve_model(model).objective == 11 + 3


def test_an_impossible_or_misleading_model_proves_nothing(caplog):
    model = shopsched.formulate("brackets", "interval")
    model.add(model.makespan <= 10)
    assert (
        shopsched.solve_model(model).status == "infeasible" and "No schedule keeps" in caplog.text
    )
    model = shopsched.formulate("burn-in")
    model.padded = pyo.Constraint(expr=model.makespan >= 500)
    assert shopsched.solve_model(model).bound <= 54
    model.objective.expr = -model.makespan
    with pytest.raises(shopsched.InputError, match="objective has no limit"):
        shopsched.solve_model(model)
    model = shopsched.formulate("print-line")
    model.one_position.deactivate()
    with pytest.raises(shopsched.InputError, match="no valid schedule"):
        shopsched.solve_model(model)


def test_a_schedule_comes_back_from_a_model_that_the_user_has_solved():
    model, solver = shopsched.formulate("steel", "cpsat"), cp_model.CpSolver()
    solver.parameters.catch_sigint_signal = False
    solver.solve(model)
    assert shopsched.check("steel", shopsched.schedule_in(model, solver)).objective == 394
    assert live.unit_of(model) == 1


@pytest.mark.parametrize(
    "solver", [pytest.param("cbc", marks=needs("cbc")), pytest.param("glpk", marks=needs("glpsol"))]
)
def test_another_solver_proves_the_optimum(solver):
    for source, optimum in ((DATA / "inputs/chinese-excel.csv", 11), ("burn-in", 54)):
        result = shopsched.solve(source, "milp", params={"solver": solver})
        assert (result.objective, result.status) == (
            optimum,
            "optimal",
        ) and solver in result.found_by
    assert shopsched.solve_model(shopsched.formulate("print-line"), solver=solver).objective == 39


def test_a_missing_solver_is_an_input_error():
    with pytest.raises(shopsched.InputError, match="no solver 'abacus'"):
        shopsched.solve("brackets", "milp", params={"solver": "abacus"})


def test_the_comparison_shows_why_compact_beats_paper():
    compact, paper, _ = shopsched.compare_formulations("burn-in", time_limit=2).rows
    assert int(compact[2]) < int(paper[2]) and paper[4] < compact[4] <= 54 == int(compact[5])
