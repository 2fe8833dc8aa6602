"""The machines' side of a run, and its clock.

A free machine chooses among the tasks that could start on it now. A task with several machines
waits for the one on which it would end first. Every such choice rests on planned times.
"""

import numpy as np

from shopsched.runtime.jit import inline, kernel, step
from shopsched.runtime.reference import refer
from shopsched.simulation.draws import Sampler
from shopsched.simulation.environment import Environment, Pause, Phase, Rule, Sample
from shopsched.simulation.orders import (
    admit,
    arrive,
    begin,
    drawn,
    enqueue_pending,
    finish,
    launch,
    leader_of,
    make_pending,
    options_of,
    ready_on,
)
from shopsched.timing.calendars import done_on, opening_on
from shopsched.timing.changeovers import setup_of
from shopsched.timing.data import ShopData
from shopsched.timing.records import NONE


@kernel
def advance(
    data: ShopData, sampler: Sampler, env: Environment, sample: Sample, lanes: int, events: int
) -> int:
    """Go on until so many of the sample's lanes are filled, or until there is a reason to pause."""
    data, sampler, env, sample = refer(data), refer(sampler), refer(env), refer(sample)
    state = env.state[0]
    for _ in range(events):
        if not state.paused:
            arrived = state.arrived
            if not state.begun:
                _reset(data, env, sample)
            else:
                _end_what_is_due(data, sampler, env, sample)
            while state.next_arrival <= state.now:
                if not state.spare:
                    return Pause.OVERFLOW.value
                arrive(data, sampler, env)
            enqueue_pending(data, sampler, env, sample)
            if state.rule == Rule.REPLAN and state.arrived != arrived:
                state.paused = True
                return Pause.ARRIVED.value
            if state.rule == Rule.ASK and _has_choice(env):
                state.paused = True
                return Pause.ASKING.value
        state.paused = False
        if state.finished == state.measured if len(env.slots) else not state.open:
            state.run, state.lane, state.begun = state.run + 1, state.lane + 1, False
            if state.lane == lanes:
                return Pause.DONE.value
            continue
        _dispatch(data, sampler, env, sample)
        state.now = state.next_arrival
        for machine in range(len(env.stations)):
            state.now = min(state.now, env.stations[machine].timer)
        if state.now == np.inf:
            raise RuntimeError("a bug in shopsched: the simulated shop has come to a stop")
    return Pause.SLICE.value


@step
def _reset(data: ShopData, env: Environment, sample: Sample) -> None:
    state = env.state[0]
    state.begun, state.now, state.open, state.arrived, state.finished = True, 0.0, 0, 0, 0
    state.spare, state.next_arrival = len(env.slots), 0.0 if len(env.slots) else np.inf
    sample.setups[state.lane] = 0
    for machine in range(len(env.stations)):
        station = env.stations[machine]
        station.task, station.prepared, station.next = NONE, NONE, station.first_planned
        station.family, station.count = data.machines[machine].family, 0
        station.timer, station.expected, station.busy, station.pledged = np.inf, 0.0, False, False
        sample.workloads[machine, state.lane] = 0
    for resource in range(len(env.stocks)):
        env.stocks[resource].free = data.resources[resource].capacity
        env.stocks[resource].served = 0
    for slot in range(len(env.slots)):
        env.slots[slot] = len(env.slots) - 1 - slot
    for job in range(0 if len(env.slots) else len(data.jobs)):
        admit(data, env, job, job, data.jobs[job].first)
        launch(data, env, job)


@inline
def _end_what_is_due(data: ShopData, sampler: Sampler, env: Environment, sample: Sample) -> None:
    now = env.state[0].now
    for machine in range(len(env.stations)):
        station = env.stations[machine]
        if station.timer > now:
            continue
        number = station.task
        station.timer, station.busy, station.task = np.inf, False, NONE
        if number == NONE:
            continue
        task, station.expected = env.tasks[number], now
        _hold(data, env, number, -1)
        if task.left:
            task.since = now
            make_pending(env, number)
        else:
            finish(data, sampler, env, sample, number, now)


@inline
def _hold(data: ShopData, env: Environment, number: int, sign: int) -> None:
    """Take or give back a task's job and resources."""
    task = env.tasks[number]
    env.tasks[leader_of(data, env, number)].running += sign
    own = data.operations[task.operation]
    for need in range(own.first_need, own.stop_need):
        env.stocks[data.needs[need].resource].free -= sign * data.needs[need].amount


@inline
def _has_choice(env: Environment) -> bool:
    state, total = env.state[0], 0
    for machine in range(len(env.stations)):
        if not env.stations[machine].busy:
            total = env.stations[machine].count + total * state.coupled
            if total > 1:
                return True
    return False


@inline
def _dispatch(data: ShopData, sampler: Sampler, env: Environment, sample: Sample) -> None:
    """Where one machine's choice can bear on another's, the best of all choices is made first."""
    state = env.state[0]
    while True:
        winner, best, least = NONE, NONE, (np.inf, 0)
        for machine in range(len(env.stations)):
            station = env.stations[machine]
            if station.busy or not (station.count or station.next != NONE):
                continue
            at, key = _choice(data, env, machine)
            if at == NONE:
                continue
            if not state.coupled:
                _serve(data, sampler, env, sample, machine, at)
            elif winner == NONE or (key, env.entries[at].number) < least:
                winner, best, least = machine, at, (key, env.entries[at].number)
        if winner == NONE:
            break
        _serve(data, sampler, env, sample, winner, best)
    for machine in range(len(env.stations) if state.rule >= Rule.PLAN else 0):
        _set_up_ahead(data, env, sample, machine)


@inline
def _choice(data: ShopData, env: Environment, machine: int) -> tuple[int, float]:
    """A free machine's best entry and its key. It sets the timer for what is not ready yet."""
    state, station = env.state[0], env.stations[machine]
    now, rule, is_simple = state.now, state.rule, data.plain and not state.coupled
    station.timer = opening_on(data, machine, now, 0.0)
    if station.timer > now:
        return NONE, 0.0
    station.timer = np.inf
    best, least, first = NONE, np.inf, 0
    for at in range(station.first, station.first + station.count):
        entry = env.entries[at]
        key = max(entry.key, now + entry.work_left) if rule == Rule.MDD else entry.key
        if rule == Rule.EARLIEST_END and not data.plain:
            key += _setup(data, env, machine, entry.task)
        if entry.ready > now:
            station.timer = min(station.timer, entry.ready)
        elif (best == NONE or key < least or (key == least and entry.number < first)) and (
            (is_simple and rule < Rule.PLAN) or _may_start(data, env, machine, at)
        ):
            best, least, first = at, key, entry.number
    return best, least


@step
def _may_start(data: ShopData, env: Environment, machine: int, at: int) -> bool:
    state, station, entry = env.state[0], env.stations[machine], env.entries[at]
    task = env.tasks[entry.task]
    own, leader = data.operations[task.operation], env.tasks[leader_of(data, env, entry.task)]
    is_planned = state.rule >= Rule.PLAN and task.phase != Phase.BEGUN
    setup = _setup(data, env, machine, entry.task)
    if station.pledged and station.prepared != entry.task:
        return False
    if is_planned and (station.next != entry.task or setup):
        return False
    has_turns = is_planned and state.rule == Rule.PLAN
    if data.jobs[own.job].any_order and (
        leader.running or (has_turns and leader.served != env.turns[len(data.needs) + entry.task])
    ):
        return False
    for need in range(own.first_need, own.stop_need):
        stock = env.stocks[data.needs[need].resource]
        if stock.free < data.needs[need].amount or (has_turns and stock.served != env.turns[need]):
            return False
    if not own.pauses and not setup:
        fits = opening_on(data, machine, state.now, data.options[entry.option].time)
        if fits > state.now:
            station.timer = min(station.timer, fits)
            return False
    return is_planned or task.option != NONE or _ends_first_here(data, env, machine, at)


@inline
def _ends_first_here(data: ShopData, env: Environment, machine: int, at: int) -> bool:
    """A machine that is past its planned end has something wrong with it, and is not waited for."""
    now, number = env.state[0].now, env.entries[at].task
    first, stop = options_of(data, env, number)
    if stop - first == 1:
        return True
    chosen, first_end = machine, np.inf
    for option in range(first, stop):
        other, time = data.options[option].machine, data.options[option].time
        station = env.stations[other]
        if (station.busy or station.pledged) and station.expected <= now:
            continue
        start = max(now, station.expected)
        if not data.plain:
            start = max(start, ready_on(data, env, number, other))
            start = done_on(data, other, start, _setup(data, env, other, number))
            pauses = data.operations[env.tasks[number].operation].pauses
            start = opening_on(data, other, start, 0.0 if pauses else time)
        end = done_on(data, other, start, time)
        if end < first_end:
            chosen, first_end = other, end
    if chosen != machine and env.stations[chosen].expected > now:
        station = env.stations[machine]
        station.timer = min(station.timer, env.stations[chosen].expected)
    return chosen == machine


@inline
def _setup(data: ShopData, env: Environment, machine: int, number: int) -> float:
    """That is still to be done."""
    station = env.stations[machine]
    if data.plain or station.prepared == number:
        return 0.0
    return setup_of(data, machine, station.family, env.tasks[number].operation)


@step
def _serve(
    data: ShopData, sampler: Sampler, env: Environment, sample: Sample, machine: int, at: int
) -> None:
    """Start an entry's task, or else its setup, which pledges the machine to it."""
    state, station = env.state[0], env.stations[machine]
    number, option = env.entries[at].task, env.entries[at].option
    task, planned = env.tasks[number], data.options[option].time
    own = data.operations[task.operation]
    if task.option == NONE:
        for other in range(own.first_option, own.stop_option):
            if other != option:
                _withdraw(env, data.options[other].machine, number)
    task.option = option
    if _setup(data, env, machine, number):
        _set_up(data, env, sample, machine, number)
        station.pledged, station.expected = True, done_on(data, machine, station.timer, planned)
        return
    station.count -= 1
    env.entries[at] = env.entries[station.first + station.count]
    if state.rule >= Rule.PLAN and task.phase != Phase.BEGUN:
        station.next = task.follower
        env.tasks[leader_of(data, env, number)].served += 1
        for need in range(own.first_need, own.stop_need):
            env.stocks[data.needs[need].resource].served += 1
    begin(data, env, sample, number, state.now)
    _hold(data, env, number, 1)
    if not task.left:
        work, task.left = drawn(data, sampler, env, number)
        sample.workloads[machine, state.lane] += work
    longest = state.slice if own.pauses and not own.fixed else np.inf
    time = min(task.left, longest)
    task.left -= time
    station.task, station.family, station.prepared = (
        number,
        own.family,
        number if task.left else NONE,
    )
    station.busy, station.pledged = True, False
    station.timer = done_on(data, machine, state.now, time)
    station.expected = done_on(data, machine, state.now, min(planned, longest))


@inline
def _withdraw(env: Environment, machine: int, number: int) -> None:
    station = env.stations[machine]
    at = station.first
    while env.entries[at].task != number:
        at += 1
    station.count -= 1
    env.entries[at] = env.entries[station.first + station.count]


@step
def _set_up(data: ShopData, env: Environment, sample: Sample, machine: int, number: int) -> None:
    state, station = env.state[0], env.stations[machine]
    own, time = (
        data.operations[env.tasks[number].operation],
        _setup(data, env, machine, number),
    )
    sample.setups[state.lane] += time
    station.timer = station.expected = done_on(data, machine, max(state.now, own.setup_from), time)
    station.busy, station.family, station.prepared = True, own.family, number


@inline
def _set_up_ahead(data: ShopData, env: Environment, sample: Sample, machine: int) -> None:
    """A plan tells a machine what comes next, so it need not wait for the job."""
    station = env.stations[machine]
    is_idle = not station.busy and not station.pledged and station.next != NONE
    if is_idle and _setup(data, env, machine, station.next):
        _set_up(data, env, sample, machine, station.next)
