"""The board as a script uses it. Plans are worked out by hand, or checked once downloaded."""

import json

import pytest

import shopsched
from tests.support import DATA
from tests.support.board import form

SHIFTS = [{"days": "Mon-Fri", "from": "06:00", "to": "14:00"}]


def job(name, due, *steps):
    names = ("Cut", "Weld", "Paint")
    return {
        "name": name,
        "due": due,
        "operations": [{"name": n, "times": t} for n, t in zip(names, steps, strict=False)],
    }


SHOP = {
    "problem": "flexible-job-shop",
    "start": "2027-01-04T06:00",
    "unit": "hour",
    "objective": "weighted_tardiness",
    "machines": ["Saw", "Welder", "Spare"],
    "calendars": [{"machines": ["Saw", "Welder"], "shifts": SHIFTS}],
    "jobs": [
        job("A", 5, {"Saw": 2}, {"Welder": 3}),
        job("B", 8, {"Saw": 3}, {"Welder": 3, "Spare": 9}),
    ],
}


def starts(view):
    return {(view["jobs"][row[0]], row[6]): row[4] for row in view["editing"]["rows"]}


def assert_sound(server, own):
    shop, plan = (json.loads(server.download(own, name)) for name in ("shop.json", "plan.json"))
    found = shopsched.check(shop, plan, time_limit=0)
    assert found.valid and found.objective == own["view"]["standing"]["objective"]


@pytest.fixture
def own(server):
    own = server.open(SHOP)
    assert starts(own["view"]) == {
        ("A", "Cut"): 0,
        ("A", "Weld"): 2,
        ("B", "Cut"): 2,
        ("B", "Weld"): 5,
    }
    return own


@pytest.mark.parametrize(
    ("name", "optimum"), [("flexible-job-shop", 11), ("batch", 54), ("fuzzy-job-shop", 18.5)]
)
def test_a_run_gives_what_solve_does(server, name, optimum):
    path = DATA / "examples" / f"{name}.json"
    shop = server.call("POST", "/api/shops", *form({path.name: path.read_bytes()}))["id"]
    run = server.call("POST", f"/api/shops/{shop}/runs", {"method": "cpsat", "workers": 1})
    result = server.wait(run["id"])["result"]
    assert (result["status"], result["objective"]) == ("optimal", optimum)
    assert shopsched.check(path, result, time_limit=0).objective == optimum


def test_a_bad_file_gets_the_readers_message(server):
    path = DATA / "inputs" / "negative-time.csv"
    status, answer = server.send("POST", "/api/shops", *form({path.name: path.read_bytes()}))
    with pytest.raises(shopsched.InputError) as raised:
        shopsched.read(path)
    assert status == 422 and str(raised.value) == f"{path.parent}/{answer['detail']}"


def test_a_pin_costs_what_it_should_and_can_be_lifted_and_undone(server, own):
    view = server.change(own, "pin", job="B", operation=1, machine="Saw", start=0)
    assert starts(view)["B", "Cut"] == 0 and starts(view)["A", "Cut"] == 3
    assert view["standing"]["objective"] > 0 == view["standing"]["bound"]
    assert "Late orders: from 0 to" in own["notes"][0]
    assert_sound(server, own)
    assert server.plan(own, method="cpsat", keep=True)["objective"] == 7  # B goes to the spare
    assert all(row[-1] == -1 for row in server.change(own, "lift")["editing"]["rows"])
    assert own["view"]["standing"]["bound"] == 0  # that of 7 held only with the pin
    for _ in range(3):
        view = server.change(own, "undo")
    assert view["standing"]["objective"] == 0 and not own["can_undo"]
    assert starts(server.change(own, "redo"))["B", "Cut"] == 0


def test_a_refused_pin_names_its_rule(server, own):
    def refusal(job, operation, machine, start):
        status, answer = server.try_change(
            own, "pin", job=job, operation=operation, machine=machine, start=start
        )
        assert status == 422
        return answer["detail"], answer.get("instead")

    assert refusal("A", 1, "Welder", 0)[0] == "Welder cannot do A, Cut. It runs on Saw."
    assert refusal("A", 1, "Saw", "2027-01-04T15:00") == (
        "Saw is closed then. It cannot start before Tue 2027-01-05 06:00.",
        24,
    )
    assert refusal("A", 2, "Welder", 1)[1] == 2
    server.change(own, "pin", job="B", operation=1, machine="Saw", start=2)
    assert "Saw is taken then by B, Cut, which is pinned" in refusal("A", 1, "Saw", 3)[0]
    server.change(own, "now", moment=1)
    assert "has begun" in refusal("A", 1, "Saw", 24)[0]
    assert refusal("B", 1, "Saw", 0) == (
        "Nothing can start before now, which is Mon 2027-01-04 07:00.",
        1,
    )


def test_changes_keep_what_has_begun_and_can_be_taken_back(server, own):
    server.change(own, "pin", job="B", operation=2, machine="Welder", start=5)
    server.change(own, "now", moment="2027-01-04T09:00")
    view = server.change(own, "down", name="Saw", first=3, last=7)
    # B's cut pauses from 3 to 7, and so ends on Tuesday at 7.
    assert starts(view) == {("A", "Cut"): 0, ("A", "Weld"): 2, ("B", "Cut"): 2, ("B", "Weld"): 25}
    assert "could not be kept, and is lifted" in own["notes"][0]
    view = server.change(own, "shift", first=8, last=12)
    assert starts(view)["B", "Weld"] == 9
    view = server.change(own, "order", job="B", due="2027-01-04T16:00", weight=3)
    assert view["standing"]["objective"] == 6
    assert_sound(server, own)
    assert server.change(own, "revoke", edit=0)["standing"]["objective"] == 0
    status, answer = server.try_change(own, "shift", name="Spare", first=8, last=12)
    assert status == 422 and "works at all hours already" in answer["detail"]


def test_an_export_keeps_the_plan_where_it_has_left_out_finished_steps(server, own):
    server.change(own, "down", name="Welder", first=24, last=26)
    server.change(own, "order", job="A", due=6)
    server.change(own, "order", job="B", due=7)
    later = SHOP | {"start": "2027-01-04T09:00"}
    a, b = job("A", 2, {"Saw": 2}, {"Welder": 3}), job("B", "2027-01-06", {"Saw": 3}, {"Welder": 3})
    later["jobs"] = [a | {"operations": a["operations"][1:]}, b, job("C", 50, {"Saw": 1})]
    upload = form({"later.json": json.dumps(later).encode()}, revision=own["revision"])
    own |= server.call("POST", f"/api/scenarios/{own['id']}/exports", *upload)
    view = own["view"]
    assert starts(view) == {("A", "Weld"): 2, ("B", "Cut"): 2, ("B", "Weld"): 5, ("C", "Cut"): 5}
    assert view["editing"]["now"] == 3 and [o["due"] for o in view["orders"]] == [6, 66, 53]
    assert (
        len(view["editing"]["edits"]) == 2 and "Overtaken by the file: B is due" in own["notes"][0]
    )
    assert_sound(server, own)


def test_two_tabs_never_overwrite_each_other_and_nor_does_a_run(server, own):
    other = dict(own)
    server.change(own, "order", job="A", weight=2)
    assert server.try_change(other, "order", job="A", weight=5)[0] == 409
    shop = shopsched.generate("flexible-job-shop", works=True, jobs=20, machines=4, due_factor=0)
    own = server.open(shopsched.show(shop).to_dict()["instance"])
    run = server.start(own, time_limit=600, method="search")
    server.wait(run, lambda state: state.get("objective") is not None)
    server.change(own, "order", job="J1", weight=7)
    server.call("POST", f"/api/runs/{run}/stop")
    result, now = server.wait(run)["result"], server.scenario(own["id"])
    assert now["revision"] == own["revision"]
    aside = server.scenario(now["shop"]["scenarios"][1]["id"])
    assert aside["view"]["standing"]["objective"] == result["objective"]


def test_deadlines_that_cannot_be_met_give_the_nearest_plan_marked(server):
    own = server.open(SHOP | {"jobs": [each | {"deadline": 6} for each in SHOP["jobs"]]})
    assert own["view"]["draft"] == "mended" and own["view"]["faults"]
    assert server.send("GET", f"/api/scenarios/{own['id']}/plan.csv")[0] == 409
    assert server.plan(own, keep=True)["status"] == "infeasible"
    view = own["view"]
    assert view["draft"] == "nearest" and view["conflict"] and view["standing"]["objective"] is None
    assert view["faults"] == ["job B ends at 2027-01-04T14:00, after its deadline 2027-01-04T12:00"]
    assert b"Nearest plan" in server.download(own, "plan.html")
