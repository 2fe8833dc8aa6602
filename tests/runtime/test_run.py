import shopsched
from shopsched.runtime.sidecar import run_remotely
from tests.support import bare_run


def test_a_false_bound_is_discarded_and_never_a_proof(caplog):
    run = bare_run(shopsched.read("brackets"))
    run.prove(9, "sound")
    run.prove(1000, "faulty")
    run.offer(run.shop.first_plan(), "greedy")
    run.prove(run.value, "faulty")
    assert (run.bound, run.proved_by, run.closed) == (9, "sound", False)
    assert max(past.bound for past in run.history) == 9
    assert "Error in faulty" in caplog.text


def crash(shop, job):
    import os

    job.prove(5, "before the crash")
    os._exit(3)


def hang(shop, job):
    job.prove(6, "before the hang")
    while True:
        pass


def load_crash():
    return crash


def load_hang():
    return hang


def test_a_crashing_engine_loses_nothing(caplog):
    run = bare_run(shopsched.read("brackets"))
    assert run_remotely(load_crash, run.shop, run) is None
    assert run.bound == 5
    assert "status 3" in caplog.text


def test_an_engine_that_will_not_stop_is_killed():
    run = bare_run(shopsched.read("brackets"))
    run.prove = lambda *report: (run.notes.update(report=report), run.halt())
    assert run_remotely(load_hang, run.shop, run) is None
    assert run.notes["report"] == (6, "before the hang")


def test_a_tie_is_broken_only_between_plans_of_equal_value():
    run = bare_run(shopsched.read("brackets").replace(objective="total_workload"))
    plan = run.shop.first_plan()
    late, other = plan.copy(), plan.copy()
    late[1] += 5
    other[0, 0] ^= 1
    run.offer(late, "late")
    run.break_tie(other, lambda plan: plan[1].max())
    assert (run.plan == late).all()
    run.break_tie(plan, lambda plan: plan[1].max())
    run.break_tie(late, lambda plan: plan[1].max())
    assert (run.plan == plan).all()
