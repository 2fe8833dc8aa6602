"""A board that is started on loopback, and a script of edits and runs in which it is killed."""

import http.client
import json
import os
import random
import re
import subprocess
import threading
import time
from contextlib import closing

from tests.support import COMMAND

TOKEN = "a-token-for-the-tests"


def form(files=(), **fields):
    """A body and its headers."""
    parts = [(f'name="{name}"', str(value).encode()) for name, value in fields.items()]
    parts += [(f'name="file"; filename="{name}"', content) for name, content in dict(files).items()]
    body = b"".join(
        f"--7e1f0c\r\nContent-Disposition: form-data; {head}\r\n\r\n".encode() + content + b"\r\n"
        for head, content in parts
    )
    return body + b"--7e1f0c--\r\n", {"Content-Type": "multipart/form-data; boundary=7e1f0c"}


class Server:
    def __init__(self, data, *arguments, port=0):
        self.data = data
        self.process = subprocess.Popen(
            [*COMMAND, "serve", *arguments, "--port", str(port), "--data", data, "--no-browser"],
            stdout=subprocess.PIPE,
            env=os.environ | {"SHOPSCHED_TOKEN": TOKEN},
            text=True,
        )
        self.url = re.search(r"http://\S+", self.process.stdout.readline())[0]
        self.port = int(re.search(r":(\d+)/", self.url)[1])

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def send(self, method, path, body=None, headers=()):
        """The status and the answer. A header that is None is left out."""
        own = {"Authorization": f"Bearer {TOKEN}"}
        if isinstance(body, dict):
            body, own["Content-Type"] = json.dumps(body), "application/json"
        own = {name: value for name, value in (own | dict(headers)).items() if value is not None}
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)) as link:
            link.request(method, path, body, own)
            response = link.getresponse()
            content, is_json = response.read(), "json" in response.getheader("Content-Type", "")
            return response.status, json.loads(content) if is_json else content

    def call(self, *request):
        status, answer = self.send(*request)
        assert status == 200, answer
        return answer

    def open(self, content, name="shop.json", **fields):
        """The scenario of a new shop."""
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        return self.scenario(
            self.call("POST", "/api/shops", *form({name: content}, **fields))["scenario"]
        )

    def scenario(self, id):
        return self.call("GET", f"/api/scenarios/{id}")

    def try_change(self, scenario, kind, **values):
        """The scenario is brought up to date."""
        body = {"revision": scenario["revision"], "change": {"kind": kind, **values}}
        status, answer = self.send("POST", f"/api/scenarios/{scenario['id']}/changes", body)
        scenario |= answer if status == 200 else {}
        return status, answer

    def change(self, scenario, kind, **values):
        status, answer = self.try_change(scenario, kind, **values)
        assert status == 200, answer
        return answer["view"]

    def start(self, scenario, **settings):
        settings = {"scenario": scenario["id"], "workers": 1} | settings
        return self.call("POST", f"/api/shops/{scenario['shop']['id']}/runs", settings)["id"]

    def wait(self, run, until=lambda state: state["state"] in ("done", "failed")):
        deadline = time.monotonic() + 300
        while not until(state := self.call("GET", f"/api/runs/{run}")):
            assert time.monotonic() < deadline and state["state"] in ("queued", "running"), state
            time.sleep(0.03)
        return state

    def plan(self, scenario, **settings):
        state = self.wait(self.start(scenario, **settings))
        scenario |= self.scenario(scenario["id"])
        assert state["state"] == "done", state
        return state["result"]

    def download(self, scenario, name):
        return self.call("GET", f"/api/scenarios/{scenario['id']}/{name}")


class Ledger:
    """All that a board has acknowledged."""

    def __init__(self):
        self.steps = {}  # by scenario and revision: its label and its rows
        self.runs = {}  # each one's result, once that has been seen
        self.scenarios = set()
        self.cut_off = 0

    def note(self, scenario):
        self.scenarios.add(scenario["id"])
        self.steps[scenario["id"], scenario["revision"]] = _essence(scenario)

    def act(self, server, rng, shop):
        """One step of the script."""
        if not self.scenarios or rng.random() < 0.05:
            created = server.call("POST", "/api/shops", *form({"shop.json": shop}))
            self.scenarios.add(created["scenario"])
            return
        own = server.scenario(rng.choice(sorted(self.scenarios)))
        self.note(own)
        view, chance = own["view"], rng.random()
        job, operation, _, machine, start, *_ = rng.choice(view["editing"]["rows"])
        name, machine = view["jobs"][job], view["editing"]["machines"][machine]
        later = start + rng.randint(1, 60)
        if chance < 0.15:
            settings = {"scenario": own["id"], "time_limit": 0.3, "workers": 1, "keep": True}
            status, run = server.send("POST", f"/api/shops/{own['shop']['id']}/runs", settings)
            self.runs |= {run["id"]: None} if status == 200 else {}
        elif chance < 0.2:
            copy = server.call("POST", f"/api/scenarios/{own['id']}/copies", {"name": "copy"})
            self.scenarios.add(copy["id"])
        elif chance < 0.3:
            for run in [run for run, result in self.runs.items() if result is None][-3:]:
                self.runs[run] = server.call("GET", f"/api/runs/{run}").get("result")
        else:
            kind, values = rng.choice([
                ("pin", {"job": name, "operation": operation, "machine": machine, "start": later}),
                ("order", {"job": name, "weight": rng.randint(1, 9)}),
                ("down", {"name": machine, "first": start, "last": start + 2}),
                ("undo", {}),
            ])  # fmt: skip
            status, answer = server.try_change(own, kind, **values)
            assert status in (200, 409, 422), answer
            self.note(own)

    def audit(self, server):
        """A scenario is as it was last acknowledged, or is later by steps that were saved and not
        yet answered."""
        for id in self.scenarios:
            own = server.scenario(id)
            last = max((revision for each, revision in self.steps if each == id), default=1)
            assert own["revision"] >= last
            assert _essence(own) == self.steps.get((id, own["revision"]), _essence(own))
            self.note(own)
        for run, result in list(self.runs.items()):
            state = server.call("GET", f"/api/runs/{run}")
            if state["state"] == "done":
                assert result in (None, state["result"])
                self.runs[run] = state["result"]
            else:
                assert result is None and state["state"] == "failed" and "cut off" in state["error"]
                self.cut_off += 1
                del self.runs[run]


def _essence(scenario):
    editing = scenario["view"]["editing"]
    return scenario["label"], editing["rows"], editing["edits"], scenario["view"]["standing"]


def kill_at_random(data, shop, kills, seed, longest):
    """Each life of the board ends within `longest` seconds of its first acknowledged step."""
    rng, ledger = random.Random(seed), Ledger()
    for life in range(kills + 1):
        server = Server(data)
        killing = threading.Timer(rng.uniform(0, longest), server.process.kill)
        try:
            ledger.audit(server)
            if life == kills:
                break
            ledger.act(server, rng, shop)
            killing.start()
            try:
                while True:
                    ledger.act(server, rng, shop)
            except (OSError, http.client.HTTPException):
                assert server.process.wait(5) < 0
        finally:
            killing.cancel()
            server.kill()
    return ledger
