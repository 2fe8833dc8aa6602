"""What requests and answers hold. Any other key is refused, so none can name a path."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, create_model

from shopsched.board.steps import MAX_TIME_LIMIT, READING_FLAGS
from shopsched.runtime.cores import available_cores

Text = Annotated[str, StringConstraints(min_length=1, max_length=1000)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Moment = Annotated[int | float | Text, Field(description="A number, or a date as ISO text")]
Count = Annotated[int, Field(ge=1, lt=2**53)]
Seconds = Annotated[float, Field(ge=0, le=MAX_TIME_LIMIT)]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


_FLAGS: dict[str, Any] = dict.fromkeys(READING_FLAGS, (Text | None, None))
_FLAGS["column"] = dict[Text, Text] | None, None
Flags: Any = create_model("Flags", __base__=Strict, **_FLAGS)


class Settings(Strict):
    """Those of `solve`."""

    time_limit: Seconds = 10
    method: Name = "auto"
    formulation: Name | None = None
    objective: Text | dict[Name, int | float] | None = None
    iterations: Count | None = None
    seed: Annotated[int, Field(ge=0, lt=2**53)] = 0
    workers: Annotated[int, Field(ge=1, le=max(8, available_cores()))] | None = None
    scenario: Text | None = Field(None, description="The shop's first by default")
    keep: bool = Field(False, description="Start from the scenario's plan, as `replan` does")


class Pin(Strict):
    kind: Literal["pin"]
    job: Text
    operation: Count
    sublot: Count | None = None
    machine: Text
    start: Moment
    insist: bool = Field(False, description="Keep the pin even if only a run can make room for it")


class Lift(Strict):
    kind: Literal["lift"]
    pin: int | None = Field(None, ge=0, description="Its place in the view's pins; all by default")


class Down(Strict):
    kind: Literal["down"]
    name: Text = Field(description="Of a machine or a person")
    first: Moment
    last: Moment


class Shift(Strict):
    kind: Literal["shift"]
    name: Text | None = Field(None, description="Of a machine or a person; everyone by default")
    days: Text | None = Field(None, description="As Mon-Fri; then it is from one hour to another")
    first: Moment
    last: Moment


class Order(Strict):
    """What is left out stays as it is."""

    kind: Literal["order"]
    job: Text
    due: Moment | None = None
    weight: int | float = 1


class Aim(Strict):
    kind: Literal["aim"]
    objective: Text


class Now(Strict):
    kind: Literal["now"]
    moment: Moment


class Revoke(Strict):
    kind: Literal["revoke"]
    edit: int = Field(ge=0, description="Its place in the view's edits")


class Reread(Strict):
    kind: Literal["reread"]
    flags: Flags


class Accept(Strict):
    kind: Literal["accept"]
    run: Text = Field(description="Of a promise")


class Retrace(Strict):
    kind: Literal["undo", "redo"]


class Change(Strict):
    revision: int = Field(description="The scenario's, as it was last seen")
    change: Pin | Lift | Down | Shift | Order | Aim | Now | Revoke | Reread | Accept | Retrace = (
        Field(discriminator="kind")
    )


class Named(Strict):
    name: Name


class Created(BaseModel):
    id: str


class NewShop(Created):
    scenario: str


class RunState(Created):
    scenario: str
    kind: Literal["plan", "promise"]
    state: Literal["queued", "running", "done", "failed"]
    error: str | None
    settings: dict[str, Any]
    result: dict[str, Any] | None = Field(None, description="As `--json` gives it, when done")
    ahead: int | None = Field(None, description="Runs before it in the queue")
    seconds: float | None = None
    objective: float | None = Field(None, description="The best so far, while it runs")
    bound: float | None = None
    gap: float | None = None
