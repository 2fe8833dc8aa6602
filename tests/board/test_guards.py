"""What the board refuses, on a server that the test has started on loopback."""

import json
import socket
import sys

import pytest

import shopsched
from shopsched.board.steps import MAX_JSON, MAX_QUEUED, MAX_UPLOAD
from tests.support import DATA
from tests.support.board import TOKEN, form

SHOP = (DATA / "examples" / "flexible-job-shop.json").read_bytes()


def test_every_route_needs_the_token(server):
    paths = server.call("GET", "/openapi.json")["paths"]
    assert {"/api/shops", "/api/shops/{id}/runs", "/api/runs/{id}"} < paths.keys()
    routes = [(method.upper(), path) for path, methods in paths.items() for method in methods]
    for method, path in [*routes, ("GET", "/openapi.json"), ("GET", "/nothing")]:
        for given in None, "Bearer wrong", "Bearer ", f"Basic {TOKEN}", "Bearer é":
            assert server.send(method, path, None, {"Authorization": given})[0] == 401


def test_only_the_page_takes_the_token_in_its_address(server):
    bare = {"Authorization": None}
    assert server.send("GET", f"/?token={TOKEN}", None, bare)[0] == 200
    assert server.send("GET", "/?token=wrong", None, bare)[0] == 401
    assert server.send("GET", f"/api/shops?token={TOKEN}", None, bare)[0] == 401


def test_another_sites_origin_or_host_name_is_refused_even_with_the_token(server):
    own, before = f"127.0.0.1:{server.port}", server.call("GET", "/api/shops")["shops"]
    body, headers = form({"shop.json": SHOP})
    for foreign in (
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{server.port + 1}"},
        {"Host": f"other.example:{server.port}"},
        {"Host": f"localhost.other.example:{server.port}"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "[oops"},
    ):
        assert server.send("POST", "/api/shops", body, headers | foreign)[0] == 403
    assert server.call("GET", "/api/shops")["shops"] == before
    for fine in {"Origin": f"http://{own}"}, {"Host": f"localhost:{server.port}"}:
        assert server.send("GET", "/api/shops", None, fine)[0] == 200
    assert server.url.startswith(f"http://{own}/")


def test_a_request_above_a_limit_is_refused(server):
    body, headers = form({"shop.csv": b"x" * (MAX_UPLOAD + 1)})
    for sent in body, iter([body[:1000], body[1000:]]):  # the second states no length
        status, answer = server.send("POST", "/api/shops", sent, headers)
        assert (status, answer["detail"]) == (413, "An upload may have 32 MiB at most.")
    runs = f"/api/shops/{server.open(SHOP)['shop']['id']}/runs"
    assert server.send("POST", runs, {"method": "x" * MAX_JSON})[0] == 413
    for settings in {"time_limit": 3601}, {"time_limit": -1}, {"workers": 5000}:
        assert server.send("POST", runs, settings)[0] == 422


def test_the_queue_has_a_limit(server):
    shop = shopsched.generate("flexible-job-shop", works=True, jobs=20, machines=4, due_factor=0)
    own = server.open(shopsched.show(shop).to_dict()["instance"])
    first = server.start(own, time_limit=600, method="search")
    server.wait(first, lambda state: state["state"] == "running")
    waiting = [server.start(own) for _ in range(MAX_QUEUED)]
    assert server.send("POST", f"/api/shops/{own['shop']['id']}/runs", {})[0] == 429
    assert server.call("GET", f"/api/runs/{waiting[2]}")["ahead"] == 3
    for run in *waiting, first:
        server.call("POST", f"/api/runs/{run}/stop")
    assert "before it began" in server.wait(waiting[0])["error"]
    assert server.wait(first)["result"]["interrupted"]


def test_a_request_names_no_path_database_or_function(server, tmp_path):
    (path := tmp_path / "own.json").write_bytes(SHOP)
    own = server.open(SHOP, name=f"../../{tmp_path}/copy.json")
    assert list(tmp_path.iterdir()) == [path]
    assert server.download(own, "reading")["name"] == "copy.json"
    flags = json.dumps({"mapping": str(path)})
    assert server.send("POST", "/api/shops", *form({"a.json": SHOP}, flags=flags))[0] == 422
    assert server.send("POST", "/api/shops", *form(file=path))[0] == 422
    assert server.send("POST", "/api/shops", *form({"a.txt": str(path).encode()}))[0] == 422
    assert server.send("POST", "/api/examples/own.json")[0] == 404
    runs = f"/api/shops/{own['shop']['id']}/runs"
    for settings in {"warm_start": str(path)}, {"params": {"solver": "true"}}:
        assert server.send("POST", runs, settings)[0] == 422
    assert "unknown" in server.wait(server.start(own, method="math:sqrt"))["error"]
    run = server.call("POST", f"/api/scenarios/{own['id']}/promises", *form(product=path))
    assert "unknown job" in server.wait(run["id"])["error"]


def test_serve_says_what_it_lacks(server, tmp_path, monkeypatch):
    with pytest.raises(shopsched.InputError, match="another board uses it"):
        shopsched.serve(data=server.data, port=0, browser=False)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(shopsched.InputError, match="choose another --host or --port"):
            shopsched.serve(data=tmp_path, port=port, browser=False)
    monkeypatch.setitem(sys.modules, "fastapi", None)
    with pytest.raises(shopsched.InputError, match=r'pip install "\.\[serve\]"'):
        shopsched.serve(data=tmp_path, port=0, browser=False)
