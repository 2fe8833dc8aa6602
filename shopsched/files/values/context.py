"""What a cell's value depends on, beyond its text."""

from dataclasses import dataclass, field
from datetime import datetime

from shopsched.files.doubts import Hints
from shopsched.instances.errors import notice

_MOST_WARNINGS = 20


@dataclass
class Shared:
    """What the tables of one shop have in common."""

    hints: Hints = field(default_factory=Hints)
    unit: str | None = None  # of the shop
    usual: str | None = None  # of a number that states none
    start: datetime | None = None
    order: str | None = None  # of day and month
    staffed: bool = False  # there is a table of people
    mapped: bool = False  # the user has said what each column means
    unused: list[str] = field(default_factory=list)  # but for columns
    doubtful: list[str] = field(default_factory=list)  # unused, and it looks as if it matters
    warnings: list[str] = field(
        default_factory=list
    )  # of what was read, but may be meant otherwise
    gone: set[str] = field(default_factory=set)  # the jobs and items that need no planning
    products: tuple[str, ...] = ()  # that have routings, where the orders are by product
    said: set[str] = field(default_factory=set)

    def say(self, message: str) -> None:
        """Give a notice once."""
        if message not in self.said:
            self.said.add(message)
            notice(message)

    def warn(self, message: str) -> None:
        """It goes with the shop into every output."""
        if message not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(message)
