"""The board apart from HTTP: the store, the queue, and a process for what is answered at once."""

import contextlib
import hashlib
import io
import json
import re
import threading
import zipfile
from collections import OrderedDict
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Any

from msgspec import Raw

from shopsched.board.runs import Runs
from shopsched.board.steps import MAX_QUEUED, Record, Refusal
from shopsched.board.store import Scenario, Store
from shopsched.board.workers import Worker

Upload = tuple[str, bytes]  # a file's name and content
_VIEWS_KEPT = 2**27  # bytes


class Board:
    def __init__(self, folder: Path) -> None:
        self.store = Store(folder)
        self._views: OrderedDict[int, bytes] = OrderedDict()  # by step
        self._lock, self._callers = threading.Lock(), threading.Semaphore(MAX_QUEUED)
        self._desk = Worker(self.store.path, patient=False)
        self.runs = Runs(self.store, self._keep_view)
        self.ready = False  # until all is compiled and loaded
        threading.Thread(target=self._warm_up, daemon=True).start()

    def _warm_up(self) -> None:
        with contextlib.suppress(Refusal):
            self._desk.call("warm_up")
            self.runs.rehearsed.wait()
            self._desk.call("speed_up")
        self.ready = True

    def close(self) -> None:
        self.runs.close()
        self._desk.close()
        self.store.close()

    def ask(self, task: str, /, **arguments: Any) -> Any:
        if not self._callers.acquire(blocking=False):
            raise Refusal(429, f"{MAX_QUEUED} requests are waiting, which is the limit. Try later.")
        try:
            return self._desk.call(task, **arguments)
        finally:
            self._callers.release()

    def _keep_view(self, step: int, view: bytes) -> None:
        with self._lock:
            self._views[step] = view
            self._views.move_to_end(step)
            while len(self._views) > 1 and sum(map(len, self._views.values())) > _VIEWS_KEPT:
                self._views.popitem(last=False)

    def open(self, upload: Upload, flags: Record, *, once: bool = False) -> Scenario:
        """A new shop, unless it is to be there only `once`."""
        origin = hashlib.sha256(json.dumps([upload[0], flags]).encode() + upload[1]).hexdigest()
        if once and (shop := self.store.shop_from(origin)):
            return self.first_of(shop)
        name, made = self.ask("open", upload=upload, flags=flags)
        scenario = self.store.add_shop(name, origin, made)
        self._keep_view(scenario.number, made.view)
        return scenario

    def first_of(self, shop: str) -> Scenario:
        return self.store.scenario(self.store.shop(shop)["scenarios"][0]["id"])

    def change(self, scenario: str, revision: int, task: str, /, **arguments: Any) -> Scenario:
        made = self.ask(task, step=self.store.scenario(scenario, revision).step, **arguments)
        changed = self.store.advance(scenario, revision, made)
        self._keep_view(changed.number, made.view)
        return changed

    def state(self, scenario: Scenario) -> Record:
        """All but its view, for asking often."""
        run = self.store.latest_run(scenario.id)
        is_news = run and (run["state"] in ("queued", "running") or run["step"] == scenario.number)
        return {
            "id": scenario.id,
            "name": scenario.name,
            "revision": scenario.revision,
            "shop": self.store.shop(scenario.shop),
            "label": scenario.step.label,
            "notes": scenario.step.notes,
            "can_undo": scenario.parent is not None,
            "can_redo": bool(scenario.undone),
            "run": self.run_state(run) if run and is_news else None,
        }

    def whole(self, scenario: Scenario) -> Record:
        view = self._views.get(scenario.number) or self.ask("view", step=scenario.step)
        self._keep_view(scenario.number, view)
        return self.state(scenario) | {"view": Raw(view)}

    def run_state(self, run: Record) -> Record:
        state = {key: run[key] for key in ("id", "scenario", "kind", "state", "error")}
        return state | {"settings": json.loads(run["settings"])} | self.runs.standing(run["id"])


def as_one(files: Sequence[Upload], name: str = "tables") -> Upload:
    """Several files become a zip. A name is only ever a name, with no folder in it."""
    named = {_safe(own): content for own, content in files}
    if len(named) < len(files):
        raise Refusal(422, "Two of the files have the same name. Rename one.")
    if len(named) == 1:
        return named.popitem()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for own, content in named.items():
            archive.writestr(zipfile.ZipInfo(own), content)
    return f"{_safe(name)}.zip", packed.getvalue()


def _safe(name: str) -> str:
    own = re.sub(r'[\x00-\x1f\ud800-\udfff:*?"<>|]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")
    path = PurePath(own or "shop")
    return path.stem[:50] + path.suffix[:10]
