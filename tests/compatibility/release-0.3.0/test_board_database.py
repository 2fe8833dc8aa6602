"""A board's database as release 0.3.0 left it, killed in a run, opens whole."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import shopsched
from shopsched.board.store import Store
from shopsched.board.work import edits, exports, outputs
from shopsched.board.work.shelf import Shelf


@pytest.fixture
def folder(tmp_path):
    shutil.copy(Path(__file__).with_name("board.sqlite"), tmp_path)
    return tmp_path


def test_its_scenarios_steps_and_runs_are_there_and_can_be_worked_on(folder):
    with closing(Store(folder)) as store, Shelf(str(store.path), print) as shelf:
        [shop] = store.shops()
        assert [each["name"] for each in shop["scenarios"]] == ["Main", "Trouble"]
        main, trouble = (store.scenario(each["id"]) for each in shop["scenarios"])
        result = json.loads(store.content(store.latest_run(main.id)["result"]))
        assert (result["status"], result["objective"]) == ("optimal", 1)
        assert "cut off" in store.latest_run(trouble.id)["error"]

        trouble = store.redo(trouble.id, trouble.revision)
        editing = json.loads(outputs.view(shelf, trouble.step))["editing"]
        assert editing["now"] == 1 and [row[4] for row in editing["rows"] if row[-1] == 0] == [26]
        assert editing["edits"] == [
            "Welder is out from 2027-01-04 08:00 to 2027-01-04 09:00",
            "Everyone also works 2027-01-04 14:00 to 2027-01-04 16:00",
            "SO-2 is due 2027-01-05 12:00",
            "SO-2 has priority 3",
            "The aim is to lower late orders, counted by priority",
            "The order New Post is taken on",
        ]
        assert exports.reread(shelf, trouble.step, {}).step.shop == trouble.step.shop
        assert len(edits.revoke(shelf, trouble.step, 0).step.edits) == 5
        for steps_back in range(9):
            files = (
                outputs.download(shelf, trouble.step, each, "json") for each in ("shop", "plan")
            )
            assert shopsched.check(*map(json.loads, files), time_limit=0)
            if steps_back < 8:
                trouble = store.undo(trouble.id, trouble.revision)
        assert trouble.parent is None


@pytest.mark.parametrize(
    ("pragma", "message"), [("user_version", "upgrade it"), ("application_id", "another program")]
)
def test_a_newer_or_foreign_database_is_refused_and_left_alone(folder, pragma, message):
    with closing(sqlite3.connect(folder / "board.sqlite")) as db:
        db.execute(f"PRAGMA {pragma} = 999")
    before = (folder / "board.sqlite").read_bytes()
    with pytest.raises(shopsched.InputError, match=message):
        Store(folder)
    assert (folder / "board.sqlite").read_bytes() == before
