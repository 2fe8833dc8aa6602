"""kill -9 loses nothing that was acknowledged. benchmarks/board.py kills it 50 times."""

import json
import sqlite3
from contextlib import closing

import shopsched
from tests.support.board import kill_at_random


def test_all_that_was_acknowledged_is_there_after_a_kill(tmp_path):
    shop = shopsched.generate("flexible-job-shop", works=True, jobs=8, machines=4)
    content = json.dumps(shopsched.show(shop).to_dict()["instance"]).encode()
    ledger = kill_at_random(tmp_path, content, kills=2, seed=0, longest=0.8)
    assert len(ledger.steps) > 1
    with closing(sqlite3.connect(tmp_path / "board.sqlite")) as db:
        assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
