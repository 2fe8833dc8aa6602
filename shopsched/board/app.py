"""The routes."""

import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, Any, Literal

import msgspec
from fastapi import APIRouter, Depends, FastAPI, Form, Request, Response, UploadFile
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.security import HTTPBearer
from jinja2 import ChoiceLoader, Environment, PackageLoader
from pydantic import ValidationError

from shopsched import __version__
from shopsched.board import messages
from shopsched.board.service import Board, Upload, as_one
from shopsched.board.steps import MAX_UPLOAD, Record, Refusal

EXAMPLES = {
    "template": "A gate maker's workbook, with shifts, setups and due dates",
    "works": "A works of 60 orders on 10 machines, with operators",
    "brackets": "A class's first job shop: 3 jobs on 3 machines",
    "workshop": "A textbook's flexible job shop: 15 jobs on 8 machines",
}
_POLICY = (
    "default-src 'none'; script-src 'nonce-{0}'; style-src 'nonce-{0}'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_pages = Environment(
    loader=ChoiceLoader([PackageLoader("shopsched.board"), PackageLoader("shopsched.reports")]),
    autoescape=True,
)
router = APIRouter(dependencies=[Depends(HTTPBearer(auto_error=False))])  # `Guards` checks it


async def _board(request: Request) -> Board:
    return request.app.state.board


Own = Annotated[Board, Depends(_board)]
FlagsText = Annotated[str, Form(description='Those of `read`, as JSON: {"dates": "dmy"}')]


def app_for(board: Board) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        board.close()

    app = FastAPI(
        title="shopsched's planning board",
        version=__version__,
        docs_url=None,  # these two fetch their scripts
        redoc_url=None,
        lifespan=lifespan,
        exception_handlers={Refusal: _refused, RequestValidationError: _bad, ValidationError: _bad},
    )
    app.state.board = board
    app.include_router(router)
    return app


def _json(content: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content), status, media_type="application/json")


async def _refused(_: Request, refusal: Any) -> Response:
    return _json({"detail": refusal.message, **refusal.more}, refusal.status)


async def _bad(_: Request, invalid: Any) -> Response:
    first = invalid.errors()[0]
    place = ".".join(str(part) for part in first["loc"] if part != "body") or "the request"
    return _json({"detail": f"{place}: {first['msg']}".encode(errors="replace").decode()}, 422)


def _upload(files: list[UploadFile]) -> Upload:
    return as_one([(each.filename or "", each.file.read()) for each in files])


def _flags(text: str) -> Record:
    return messages.Flags.model_validate_json(text).model_dump(exclude_none=True)


@router.get("/", response_class=HTMLResponse)
def page() -> Response:
    """The board. Here alone the token may be given as `?token=`."""
    nonce = secrets.token_urlsafe(16)
    text = _pages.get_template("board.html").render(
        nonce=nonce, examples=EXAMPLES, max_upload=MAX_UPLOAD
    )
    return HTMLResponse(text, headers={"Content-Security-Policy": _POLICY.format(nonce)})


@router.get("/api/shops")
def list_shops(board: Own) -> Record:
    """The shops with their scenarios, and whether the solver is `ready`: compiled and loaded."""
    return {"shops": board.store.shops(), "ready": board.ready}


@router.post("/api/shops", responses={413: {"description": "The upload is above the limit"}})
def add_shop(board: Own, file: list[UploadFile], flags: FlagsText = "{}") -> messages.NewShop:
    """Read a shop from one file or several, and give it a first plan by a quick rule."""
    scenario = board.open(_upload(file), _flags(flags))
    return messages.NewShop(id=scenario.shop, scenario=scenario.id)


@router.post("/api/examples/{name}")
def add_example(board: Own, name: str) -> messages.NewShop:
    if name not in EXAMPLES:
        raise Refusal(404, f"There is no such example. Choose from {', '.join(EXAMPLES)}.")
    scenario = board.open(board.ask("example", name=name), {})
    return messages.NewShop(id=scenario.shop, scenario=scenario.id)


@router.get("/api/shops/{id}")
def get_shop(board: Own, id: str) -> Record:
    return board.store.shop(id)


@router.delete("/api/shops/{id}")
def delete_shop(board: Own, id: str) -> Record:
    board.store.delete_shop(id)
    board.runs.stop_orphans()
    return {}


@router.post("/api/shops/{id}/runs", responses={429: {"description": "The queue is full"}})
def add_run(board: Own, id: str, settings: messages.Settings | None = None) -> messages.Created:
    """Queue a run. Its plan becomes the scenario's next step."""
    given = (settings or messages.Settings.model_validate({})).model_dump(exclude_none=True)
    own = board.store.scenario(given.pop("scenario")) if "scenario" in given else board.first_of(id)
    if own.shop != id:
        raise Refusal(404, "The shop has no such scenario.")
    return messages.Created(id=board.runs.add(own.id, "plan", given))


@router.get("/api/runs/{id}", response_model=messages.RunState)
def get_run(board: Own, id: str) -> Response:
    run = board.store.run(id)
    result = {"result": msgspec.Raw(board.store.content(run["result"]))} if run["result"] else {}
    return _json(board.run_state(run) | result)


@router.get("/api/runs/{id}/view")
def get_view_of_run(board: Own, id: str) -> Response:
    """The best plan so far as the page draws it, or null."""
    return _json(msgspec.Raw(board.runs.view(id) or b"null"))


@router.post("/api/runs/{id}/stop")
def stop_run(board: Own, id: str) -> Record:
    """It ends with its best so far."""
    board.runs.stop(board.store.run(id)["id"])
    return {}


@router.get("/api/scenarios/{id}")
def get_scenario(board: Own, id: str, view: bool = True) -> Response:
    """Its `revision` and its latest run, with the `view` that the page draws."""
    return _json((board.whole if view else board.state)(board.store.scenario(id)))


@router.get("/api/scenarios/{id}/reading")
def get_reading(board: Own, id: str) -> Response:
    """What each table and column was taken for."""
    return _json(msgspec.Raw(board.store.content(board.store.scenario(id).step.source)))


@router.post("/api/scenarios/{id}/changes", responses={409: {"description": "Another came first"}})
def change(board: Own, id: str, request: messages.Change) -> Response:
    """Take a step. The plan is mended at once, with no search."""
    revision, arguments = request.revision, request.change.model_dump(exclude_unset=True)
    match kind := arguments.pop("kind"):
        case "undo":
            scenario = board.store.undo(id, revision)
        case "redo":
            scenario = board.store.redo(id, revision)
        case "accept":
            scenario = board.store.accept(id, revision, arguments["run"])
        case _:
            scenario = board.change(id, revision, kind, **arguments)
    return _json(board.whole(scenario))


@router.post("/api/scenarios/{id}/exports")
def add_export(
    board: Own,
    id: str,
    file: list[UploadFile],
    revision: Annotated[int, Form()],
    now: Annotated[str | None, Form()] = None,
    flags: FlagsText = "{}",
) -> Response:
    """Put a newer export in the shop's place. What has begun by `now` stays."""
    arguments = {"upload": _upload(file), "flags": _flags(flags), "now": now}
    return _json(board.whole(board.change(id, revision, "export", **arguments)))


@router.post("/api/scenarios/{id}/promises")
def add_promise(
    board: Own,
    id: str,
    product: Annotated[str | None, Form()] = None,
    quantity: Annotated[str, Form()] = "1",
    file: UploadFile | None = None,
    time_limit: Annotated[messages.Seconds | None, Form()] = None,
) -> messages.Created:
    """Queue a run that says when a `product`, or the jobs of a `file`, can be done."""
    if (product is None) == (file is None):
        raise Refusal(422, "Give either a product and a quantity, or a file of new jobs.")
    settings = {"product": product, "quantity": quantity, "time_limit": time_limit}
    upload = _upload([file]) if file else None
    return messages.Created(id=board.runs.add(id, "promise", settings, upload=upload))


@router.post("/api/scenarios/{id}/copies")
def copy_scenario(board: Own, id: str, named: messages.Named) -> messages.Created:
    return messages.Created(id=board.store.copy(id, named.name).id)


@router.patch("/api/scenarios/{id}")
def rename_scenario(board: Own, id: str, named: messages.Named) -> messages.Created:
    return messages.Created(id=board.store.rename(id, named.name).id)


@router.delete("/api/scenarios/{id}")
def delete_scenario(board: Own, id: str) -> Record:
    board.store.delete_scenario(id)
    board.runs.stop_orphans()
    return {}


@router.get("/api/scenarios/{id}/comparison/{other}")
def compare(board: Own, id: str, other: str) -> Response:
    """The totals of both, and the orders that end sooner or later in the other."""
    first, second = (board.store.scenario(each).step for each in (id, other))
    return _json(board.ask("compare", first=first, second=second))


@router.get("/api/scenarios/{id}/plan.{ending}")
def download_plan(
    board: Own, id: str, ending: Literal["xlsx", "html", "pdf", "png", "svg", "csv", "json"]
) -> Response:
    return _download(board, id, "plan", ending)


@router.get("/api/scenarios/{id}/shop.{ending}")
def download_shop(board: Own, id: str, ending: Literal["xlsx", "json"]) -> Response:
    """With its edits, and with pins and work that has begun as fixed operations."""
    return _download(board, id, "shop", ending)


def _download(board: Board, scenario: str, what: str, ending: str) -> Response:
    step = board.store.scenario(scenario).step
    content = board.ask("download", step=step, what=what, ending=ending)
    headers = {"Content-Disposition": f'attachment; filename="{what}.{ending}"'}
    return Response(content, media_type="application/octet-stream", headers=headers)
