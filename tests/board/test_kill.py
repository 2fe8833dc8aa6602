"""kill -9 loses nothing that was acknowledged. benchmarks/board.py kills it 50 times."""

import json
import os
import signal
import sqlite3
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest

import shopsched
from tests.support.board import kill_at_random


def test_all_that_was_acknowledged_is_there_after_a_kill(tmp_path):
    shop = shopsched.generate("flexible-job-shop", works=True, jobs=8, machines=4)
    content = json.dumps(shopsched.show(shop).to_dict()["instance"]).encode()
    ledger = kill_at_random(tmp_path, content, kills=1, seed=0, longest=0.8)
    assert len(ledger.steps) > 1
    with closing(sqlite3.connect(tmp_path / "board.sqlite")) as db:
        assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the server's processes in /proc")
def test_a_crash_costs_only_its_run(server):
    shop = shopsched.generate("flexible-job-shop", works=True, jobs=20, machines=4, due_factor=0)
    own = server.open(shopsched.show(shop).to_dict()["instance"])
    run = server.start(own, time_limit=600, method="search")
    server.wait(run, lambda state: state.get("objective") is not None)
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            is_own = f"PPid:\t{server.process.pid}\n" in status.read_text()
            if is_own and b"patient" in status.with_name("cmdline").read_bytes():
                os.kill(int(status.parent.name), signal.SIGKILL)
    assert "ended with status -9" in server.wait(run)["error"]
    assert server.scenario(own["id"])["view"] == own["view"]
    result = server.plan(own, method="dispatch", objective="makespan")
    assert result["objective"] == result["metrics"]["makespan"]
    assert own["view"]["aim"] == "the time until all is done"
