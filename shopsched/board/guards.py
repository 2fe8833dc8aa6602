"""What stands before every route: the host's name, the origin, the token and the size."""

import asyncio
import contextlib
import ipaddress
import secrets
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shopsched.board.steps import MAX_JSON, MAX_UPLOAD, Refusal

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_DRAINING = 5.0  # seconds, since a client that is still sending may not see its refusal


class Guards:
    """The token is never a cookie, so no other site's page can make a browser send it. A host is
    known by one of the `names`, or if the server is `public`, by any address."""

    def __init__(self, app: ASGIApp, token: str, names: Collection[str], public: bool) -> None:
        self._app, self._token, self._names, self._public = app, token.encode(), names, public

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope)
        try:
            self._admit(request)
            body = [await _body(request, receive)]
        except Refusal as refusal:
            challenge = {"WWW-Authenticate": "Bearer"} if refusal.status == 401 else None
            answer = JSONResponse({"detail": refusal.message}, refusal.status, challenge)
            return await answer(scope, receive, guarded)

        async def replayed() -> Message:
            return {"type": "http.request", "body": body.pop()} if body else await receive()

        return await self._app(scope, replayed, guarded)

    def _admit(self, request: Request) -> None:
        host = request.headers.get("host", "").lower()
        if not self._knows(host):
            raise Refusal(403, "The board is not known by that name. Use the address it printed.")
        if request.headers.get("origin", f"http://{host}").lower().partition("://")[2] != host:
            raise Refusal(403, "The request comes from another site.")
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            is_page = request.method == "GET" and request.scope["path"] == "/"
            token = request.query_params.get("token", "") if is_page else ""
        if not secrets.compare_digest(token.strip().encode(), self._token):
            raise Refusal(401, "The token is missing or wrong. Use the address that serve printed.")

    def _knows(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback or self._public
        except ValueError:
            return False


async def _body(request: Request, receive: Receive) -> bytes:
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/")
    limit = MAX_UPLOAD if is_form else MAX_JSON
    body, more = bytearray(), True
    while more and max(len(body), int(request.headers.get("content-length", 0))) <= limit:
        message = await receive()
        if message["type"] == "http.disconnect":
            raise Refusal(400, "The request was broken off.")
        body += message.get("body", b"")
        more = message.get("more_body", False)
    if not more and len(body) <= limit:
        return bytes(body)
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_DRAINING):
            while more and "expect" not in request.headers:
                more = (await asyncio.wait_for(receive(), 0.5)).get("more_body", False)
    what = "An upload" if is_form else "A request"
    raise Refusal(413, f"{what} may have {limit >> 20} MiB at most.")
