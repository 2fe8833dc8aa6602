"""What a cell's value depends on, beyond its text."""

from dataclasses import dataclass, field
from datetime import datetime

from shopsched.files.doubts import Hints
from shopsched.instances.errors import notice


@dataclass
class Shared:
    """What the tables of one shop have in common."""

    hints: Hints = field(default_factory=Hints)
    unit: str | None = None  # of the shop
    usual: str | None = None  # of a number that states none
    start: datetime | None = None
    order: str | None = None  # of day and month
    unused: list[str] = field(default_factory=list)  # but for columns
    said: set[str] = field(default_factory=set)

    def say(self, message: str) -> None:
        """Give a notice once."""
        if message not in self.said:
            self.said.add(message)
            notice(message)
