"""What the server and its workers pass to each other. It loads no solver."""

from typing import Any, NamedTuple

from msgspec import Struct

Record = dict[str, Any]

MAX_UPLOAD = 32 * 2**20  # bytes
MAX_JSON = 2**20  # bytes, of any other request
MAX_OPERATIONS = 100_000
MAX_QUEUED = 16  # runs that wait
MAX_TIME_LIMIT = 3600  # seconds
# Of `read`. A mapping is not among them, since it names a file and holds queries.
READING_FLAGS = (
    *("objective", "problem", "format", "pick", "encoding", "decimal", "column", "dates", "start"),
    *("unit", "cv", "capacities", "machines", "max_wait", "best", "worst"),
)


class Step(Struct, frozen=True, kw_only=True):
    """A scenario at one moment of its history. It is stored as JSON, so its fields are for ever.

    `source`, `stated`, `shop`, `result` and `draft` are digests of contents.
    """

    label: str  # of what led to it
    notes: tuple[str, ...] = ()  # on what that did
    source: str  # the upload's name and digest, its flags, and how it was read
    stated: str  # the instance, as it was read
    edits: tuple[Record, ...] = ()
    shop: str  # that with the edits, and with what has begun fixed
    pins: tuple[Record, ...] = ()
    result: str | None = None  # for the shop with its pins
    draft: str | None = None  # rows that may break a rule, where the result has none
    proof: tuple[int | float, str] | None = None  # a bound for the shop without its pins

    def has_shop_of(self, other: "Step") -> bool:
        keys = ("source", "stated", "edits", "shop", "pins")
        return all(getattr(self, key) == getattr(other, key) for key in keys)


class Made(NamedTuple):
    """A worker's answer. A promise has an `outcome`, and a step only if there is one to accept."""

    step: Step | None
    contents: dict[str, bytes]  # the new ones, compressed
    view: bytes = b""
    outcome: str | None = None


class Refusal(Exception):
    """With its HTTP status, and what else the page can use."""

    def __init__(self, status: int, message: str, more: Record | None = None) -> None:
        super().__init__(status, message, more)
        self.status, self.message, self.more = status, message, more or {}
