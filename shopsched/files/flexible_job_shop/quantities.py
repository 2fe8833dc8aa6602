"""What depends on an order's quantity: whole times, the work that is left, and what it takes."""

from fractions import Fraction
from typing import Any, NamedTuple

from shopsched.files.columns.table import Table
from shopsched.instances.numbers import Exact, Number, exact, plain

Keys = dict[str, Any]  # of an operation


class Progress(NamedTuple):
    done: Number | None  # pieces
    left: Number | None
    share: Exact | None  # that is done
    running: list[str]  # the machines of the rows that say so
    setups: dict[str, Number]  # the part of each machine's time


def operations_for(route: list[Keys], pieces: Number, part: Exact, table: Table) -> list[Keys]:
    """As in JSON, but that an operation under way lists under `running` where it may be. `part` is
    how much of the order is left, which is `pieces`."""
    said = [bool(keys["progress"].running) for keys in route if "progress" in keys]
    of_order = len(said) > 1 and all(said)  # then the status is the order's, and tells no step
    operations = [_operation(keys, pieces, part, of_order, table) for keys in route]
    for position, keys in enumerate(operations, 1):
        if "send_ahead" in keys and not _can_send(operations, position, pieces, table):
            del keys["send_ahead"]
    return [keys if len(keys) > 1 or _is_personal(keys) else keys["times"] for keys in operations]


def _is_personal(keys: Keys) -> bool:
    return any(type(time) is dict for time in keys["times"].values())


def _operation(keys: Keys, pieces: Number, part: Exact, of_order: bool, table: Table) -> Keys:
    keys = keys.copy()
    keys.pop("label", None)
    if (progress := keys.pop("progress", None)) is not None:
        _take_off_done(keys, progress, pieces, part, of_order, table)
    if "unit_times" in keys:
        _settle_times(keys, pieces, table)
    if "size_each" in keys:
        keys["size"] = plain(exact(keys.pop("size_each")) * exact(pieces))
    if "uses" in keys:
        keys["uses"] = {
            name: plain(exact(amount) * (exact(pieces) if each else 1))
            for name, (amount, each) in keys["uses"].items()
        }
    return keys


def _exact(time: Any) -> Exact:
    return time if isinstance(time, Fraction) else exact(time)


def _whole(time: Any, each: Any, pieces: Exact, table: Table, scale: Any = exact) -> Any:
    """For a machine, or for each person on it. Only the whole is rounded."""
    if isinstance(time, dict):
        own = each if isinstance(each, dict) else dict.fromkeys(time, each)
        return {name: _whole(time[name], own.get(name, 0), pieces, table, scale) for name in time}
    return table.representable(Fraction(scale(time) + _exact(each) * pieces), "a time")


def _settle_times(keys: Keys, pieces: Number, table: Table) -> None:
    times, unit_times = dict(keys["times"]), {}
    for machine, each in keys["unit_times"].items():
        if type(each) is dict and len(own := {each.get(name, 0) for name in times[machine]}) == 1:
            each = own.pop()
        if type(each) is Fraction and table.is_representable(each):
            each = plain(each)
        if type(each) in (dict, Fraction):  # as from a rate
            times[machine] = _whole(times.get(machine, 0), each, exact(pieces), table)
        else:
            unit_times[machine] = each
    keys |= {"times": times, "unit_times": unit_times}


def _take_off_done(
    keys: Keys, progress: Progress, pieces: Number, part: Exact, of_order: bool, table: Table
) -> None:
    """An operation that has been begun has its setup and its materials behind it."""
    ordered: Exact = Fraction(exact(pieces)) / part
    left = exact(pieces)
    if progress.left is not None:
        left = exact(progress.left)
    elif progress.done:
        left = max(0, ordered - exact(progress.done))
    elif progress.share:
        left = ordered * (1 - progress.share)
    counted = left < ordered and bool(progress.done or progress.share or progress.left is not None)
    begun = counted or (bool(progress.running) and not of_order)
    if not begun and part == 1 and left == pieces:
        return
    by_piece = keys.get("unit_times", {})
    machines = list({**keys["times"], **by_piece})
    folded = left != exact(pieces)
    times = {}
    for machine in machines:
        setup = exact(progress.setups.get(machine, 0))
        share = 1 if machine in by_piece else Fraction(left) / ordered

        def rest(time: Number, setup: Exact = setup, share: Exact = share) -> Exact:
            return max(0, exact(time) - setup) * share + (0 if begun else setup)

        each = by_piece.get(machine, 0) if folded else 0
        times[machine] = _whole(keys["times"].get(machine, 0), each, left, table, rest)
    keys["times"] = times
    if folded:
        keys.pop("unit_times", None)
    table.shared.say("Only what is left is planned, and an operation under way needs no setup.")
    if begun:
        keys.pop("uses", None)
        keys["running"] = progress.running or machines


def _can_send(operations: list[Keys], position: int, pieces: Number, table: Table) -> bool:
    if not 0 < (own := operations[position - 1])["send_ahead"] < pieces:
        return False
    later = [o for k, o in enumerate(operations, 1) if position in o.get("after", [k - 1])]
    if all(keys.get("unit_times") for keys in (own, *later)):
        return True
    if later:
        table.shared.warn(
            "Pieces are sent ahead only between operations with a time for each piece, of which "
            "none are done. Elsewhere the lot moves whole."
        )
    return False
