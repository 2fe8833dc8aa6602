"""`serve`: from a folder and a port to a board in the browser."""

import contextlib
import ipaddress
import os
import re
import secrets
import socket
import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from shopsched.board.steps import MAX_UPLOAD, READING_FLAGS, Record, Refusal
from shopsched.files.output import PathLike
from shopsched.instances.errors import InputError, notice

if TYPE_CHECKING:
    from shopsched.board.service import Upload
    from shopsched.problems.sources import Source

_PORT = 8750


def serve(
    instance: "Source | None" = None,
    *,
    port: int | None = None,
    host: str = "127.0.0.1",
    data: PathLike | None = None,
    browser: bool = True,
    **flags: Any,
) -> None:
    """Run the planning board until Ctrl-C, and print its address. It needs the extra `serve`.

    `instance` is opened on it, with the `flags` of `read`. All is kept in the folder `data`,
    ~/.shopsched by default. The token is `SHOPSCHED_TOKEN`, or else new each time.
    """
    if not all(map(find_spec, ("fastapi", "uvicorn", "python_multipart"))):
        raise InputError(
            'the board needs the extra serve; in the repository, run pip install ".[serve]"'
        )
    import uvicorn

    from shopsched.board.app import app_for
    from shopsched.board.guards import Guards
    from shopsched.board.service import Board

    if flags and instance is None:
        raise InputError(f"--{next(iter(flags))} says how to read an instance; name one")
    token = os.environ.get("SHOPSCHED_TOKEN") or secrets.token_urlsafe(24)
    if not re.fullmatch(r"[!-~]+", token):
        raise InputError("SHOPSCHED_TOKEN must be of ASCII's letters, digits and signs alone")
    opening = None if instance is None else _as_upload(instance, flags)
    with _listening(host, port) as listener:
        board = Board(Path.home() / ".shopsched" if data is None else Path(data))
        with contextlib.closing(board), contextlib.suppress(KeyboardInterrupt):
            try:
                place = f"#{board.open(*opening, once=True).id}" if opening else ""
            except Refusal as refusal:
                raise InputError(refusal.message) from None
            address, port = listener.getsockname()[:2]
            own = ipaddress.ip_address(address)
            names = {"localhost", host.lower()}
            if not own.is_loopback:
                names |= {socket.gethostname().lower(), socket.getfqdn().lower()}
                notice("Other machines can reach the board, and its traffic is not encrypted.")
            name = socket.gethostname() if own.is_unspecified else host
            name = f"[{name}]" if ":" in name else name
            url = f"http://{name}:{port}/?token={quote(token, safe='')}{place}"
            print(f"The board is at {url}\nCtrl-C stops it.", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
            app = Guards(app_for(board), token, names, not own.is_loopback)
            config = uvicorn.Config(
                app,
                ws="none",
                log_level="warning",
                proxy_headers=False,
                timeout_graceful_shutdown=2,
            )
            uvicorn.Server(config).run([listener])


def _listening(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, _PORT if port is None else port), family=family)
    except (OSError, OverflowError) as error:
        if port is None:
            return _listening(host, 0)
        raise InputError(
            f"cannot listen on {host}, port {port} ({error}); choose another --host or --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _as_upload(instance: "Source", flags: Record) -> tuple["Upload", Record]:
    """Files as they are where that can be, so that their columns can be corrected on the board."""
    from shopsched.board.service import as_one
    from shopsched.files.documents import instance_document, json_bytes
    from shopsched.files.flags import parse_columns
    from shopsched.files.sources import folder_files
    from shopsched.problems.sources import read

    shop = read(instance, **flags)
    given = flags | ({"column": parse_columns(flags["column"])} if "column" in flags else {})
    plain = all(k in READING_FLAGS and isinstance(v, str | dict) for k, v in given.items())
    if plain and shop.origin and isinstance(instance, str | os.PathLike):
        with contextlib.suppress(OSError, InputError):  # a database's URL is no file
            path = Path(instance)
            files = folder_files(path) if path.is_dir() else {path.name: path.read_bytes()}
            if sum(map(len, files.values())) <= MAX_UPLOAD:
                return as_one(list(files.items()), path.resolve().name), given
    return as_one([(f"{shop.name}.json", json_bytes(instance_document(shop)))]), {}
