"""Orders that keep coming: the shop that receives them, and the rate that loads it as asked."""

import numpy as np

from shopsched.instances.errors import InputError, notice
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.scaled import Array
from shopsched.instances.uncertain_shop.relaxed import without
from shopsched.simulation.simulator import Simulator
from shopsched.timing.records import ranges
from shopsched.timing.shop import TimedShop

_MACHINES, _LONGEST = 10, 49
_OF_ONE_ORDER = {
    "deadline": "deadlines",
    "awaited": "the jobs that it comes after",
    "fixed_start": "fixed starts",
    "now": "now",
}


def standard_shop() -> FlexibleJobShop:
    """One job on ten machines, at the mean time. `StandardSimulator` deals out routes and times."""
    operations = [{f"M{m + 1}": (1 + _LONGEST) // 2} for m in range(_MACHINES)]
    return FlexibleJobShop([{"name": "Order", "operations": operations}], name="ten machines")


class StandardSimulator(Simulator):
    """Each operation has an option for each time, and each order gets one of each, shuffled."""

    def extend_calendars(self, ticks: int) -> None:
        super().extend_calendars(ticks)
        options = self.data.options.repeat(_LONGEST)
        options["time"] = np.tile(np.arange(1, _LONGEST + 1), _MACHINES) * self.unit
        for column, values in ranges("option", options["machine"], _MACHINES).items():
            self.data.operations[column] = values
        self.data = self.data._replace(options=options)


def for_copies(simulator: Simulator) -> Simulator:
    """Without what holds for one order only. A copy gets its own release and due date."""
    shop, features = simulator.shop, simulator.shop.instance.features
    simulator.refuse_floor("arrivals", "simulate a plan of the orders that are known")
    used = {
        "deadline": "deadline" in features,
        "awaited": len(shop.awaited),
        "fixed_start": simulator.data.operations["fixed"].any(),
        "now": shop.now,
    }
    if "max_lag" in features:
        notice("Maximum lags are not enforced on arriving orders.")
    if not (dropped := {key: words for key, words in _OF_ONE_ORDER.items() if used[key]}):
        return simulator
    notice(f"An arriving copy of a job is free of {', '.join(dropped.values())}.")
    return type(simulator)(TimedShop(without(shop.instance, set(dropped))), simulator.instance)


def heaviest_load(simulator: Simulator) -> float:
    """The time, in grains, that an average order takes of the busiest machine's week.

    It counts repairs, rework, closed shifts, and setups as they come in a random order. Where
    operations have a choice of machines, they are shared out as evenly as they can be.
    """
    shop = simulator.shop
    machine, operation = shop.option_machine, shop.option_operation
    time = simulator.data.options["time"] if len(simulator.data.options) == len(machine) else None
    time = shop.option_time * float(simulator.grain) if time is None else time
    time = time * simulator.by_option([law.inflation for law in simulator.laws]) + _mean_setups(
        simulator
    )
    weekly = shop.calendars.weekly[shop.calendars.calendar]
    open_share = np.where(weekly > 0, weekly / shop.calendars.week, 1)
    load = time * simulator.visits[operation] / open_share[machine] / shop.job_count
    if len(machine) > shop.size:
        load = load * _even_shares(operation, machine, load / (load.max() or 1))
    if not (heaviest := float(np.bincount(machine, load).max())):
        raise InputError("no machine has any work to do, so there is no utilisation; give some")
    return heaviest


def _mean_setups(simulator: Simulator) -> Array:
    shop, means = simulator.shop, np.zeros(len(simulator.law))
    for machine in range(shop.machine_count) if shop.setups.table.any() else ():
        own = np.flatnonzero((shop.option_machine == machine) & (shop.option_time > 0))
        operations = shop.option_operation[own]
        weight = 1 / np.diff(shop.first_option)[operations]
        families, kind = np.unique(shop.family[operations], return_inverse=True)
        mix = np.bincount(kind, weight) / weight.sum() if len(own) else weight
        means[own] = np.array([shop.setups.time(machine, families, to) @ mix for to in families])[
            kind
        ]
    return means * simulator.grain


def _even_shares(operation: Array, machine: Array, load: Array) -> Array:
    """The linear programme: each option's share of its operation, for the least largest load."""
    import highspy

    size, machines, count = int(operation.max()) + 1, int(machine.max()) + 1, len(load)
    engine = highspy.Highs()
    engine.silent()
    lower, upper = (
        np.r_[np.ones(size), np.full(machines, -np.inf)],
        np.r_[np.ones(size), [0] * machines],
    )
    engine.addRows(len(lower), lower, upper, 0, [], [], [])
    rows = np.column_stack([operation, size + machine]).ravel()
    entries = np.column_stack([np.ones(count), load]).ravel()
    zeros, starts = np.zeros(count), 2 * np.arange(count)
    engine.addCols(count, zeros, zeros, zeros + 1, 2 * count, starts, rows, entries)
    engine.addCol(1, 0, np.inf, machines, size + np.arange(machines), -np.ones(machines))
    engine.run()
    return np.array(engine.getSolution().col_value[:count])
