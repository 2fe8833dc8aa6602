"""Limits on size and magnitude. docs/limits.md gives the reasons."""

from shopsched.instances.errors import InputError

MAX_OPERATIONS = 2_000_000
MAX_OPTIONS = 20_000_000
MAX_MACHINES = 100_000
MAX_FILE_BYTES = 2**29
MAX_DECIMALS = 9
MAX_MAGNITUDE = 10**15  # below it a float holds every decimal digit, and sums fit 64 bits


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


def check_magnitude(ticks: float, what: str) -> None:
    if ticks >= MAX_MAGNITUDE:
        raise InputError(
            f"{what} could need more than 15 digits, decimals included, which is the limit; "
            "use a larger unit or fewer decimal places"
        )
