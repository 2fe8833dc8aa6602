"""The machines' side of a scene, and its clock.

A free machine chooses among the tasks that could start on it now. A task with several machines
waits for the one on which it would end first. Every such choice rests on planned times.
"""

import numpy as np

from shopsched.runtime.jit import inline, kernel, step
from shopsched.runtime.reference import refer
from shopsched.simulation.draws import Dice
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
from shopsched.simulation.plant import NONE, Plant, open_time_by, setup_of, stretch_at
from shopsched.simulation.scene import Pause, Phase, Rule, Sample, Scene


@kernel
def advance(plant: Plant, dice: Dice, scene: Scene, sample: Sample, lanes: int, events: int) -> int:
    """Go on until so many of the sample's lanes are filled, or until there is a reason to pause."""
    plant, dice, scene, sample = refer(plant), refer(dice), refer(scene), refer(sample)
    state = scene.state[0]
    for _ in range(events):
        if not state.paused:
            arrived = state.arrived
            if not state.begun:
                _reset(plant, scene, sample)
            else:
                _end_what_is_due(plant, dice, scene, sample)
            while state.next_arrival <= state.now:
                if not state.spare:
                    return Pause.OVERFLOW.value
                arrive(plant, dice, scene)
            enqueue_pending(plant, dice, scene, sample)
            if state.rule == Rule.REPLAN and state.arrived != arrived:
                state.paused = True
                return Pause.ARRIVED.value
            if state.rule == Rule.ASK and _has_choice(scene):
                state.paused = True
                return Pause.ASKING.value
        state.paused = False
        if state.finished == state.measured if len(scene.slots) else not state.open:
            state.run, state.lane, state.begun = state.run + 1, state.lane + 1, False
            if state.lane == lanes:
                return Pause.DONE.value
            continue
        _dispatch(plant, dice, scene, sample)
        state.now = state.next_arrival
        for machine in range(len(scene.stations)):
            state.now = min(state.now, scene.stations[machine].timer)
        if state.now == np.inf:
            raise RuntimeError("a bug in shopsched: the simulated shop has come to a stop")
    return Pause.SLICE.value


@step
def _reset(plant: Plant, scene: Scene, sample: Sample) -> None:
    state = scene.state[0]
    state.begun, state.now, state.open, state.arrived, state.finished = True, 0.0, 0, 0, 0
    state.spare, state.next_arrival = len(scene.slots), 0.0 if len(scene.slots) else np.inf
    sample.setups[state.lane] = 0
    for machine in range(len(scene.stations)):
        station = scene.stations[machine]
        station.task, station.prepared, station.next = NONE, NONE, station.first_planned
        station.family, station.count = plant.machines[machine].family, 0
        station.timer, station.expected, station.busy, station.pledged = np.inf, 0.0, False, False
        sample.workloads[machine, state.lane] = 0
    for resource in range(len(scene.stocks)):
        scene.stocks[resource].free = plant.resources[resource].capacity
        scene.stocks[resource].served = 0
    for slot in range(len(scene.slots)):
        scene.slots[slot] = len(scene.slots) - 1 - slot
    for job in range(0 if len(scene.slots) else len(plant.jobs)):
        admit(plant, scene, job, job, plant.jobs[job].first)
        launch(plant, scene, job)


@inline
def _end_what_is_due(plant: Plant, dice: Dice, scene: Scene, sample: Sample) -> None:
    now = scene.state[0].now
    for machine in range(len(scene.stations)):
        station = scene.stations[machine]
        if station.timer > now:
            continue
        number = station.task
        station.timer, station.busy, station.task = np.inf, False, NONE
        if number == NONE:
            continue
        task, station.expected = scene.tasks[number], now
        _hold(plant, scene, number, -1)
        if task.left:
            task.since = now
            make_pending(scene, number)
        else:
            finish(plant, dice, scene, sample, number, now)


@inline
def _hold(plant: Plant, scene: Scene, number: int, sign: int) -> None:
    """Take or give back a task's job and resources."""
    task = scene.tasks[number]
    scene.tasks[leader_of(plant, scene, number)].running += sign
    own = plant.operations[task.operation]
    for need in range(own.first_need, own.stop_need):
        scene.stocks[plant.needs[need].resource].free -= sign * plant.needs[need].amount


@inline
def _has_choice(scene: Scene) -> bool:
    state, total = scene.state[0], 0
    for machine in range(len(scene.stations)):
        if not scene.stations[machine].busy:
            total = scene.stations[machine].count + total * state.coupled
            if total > 1:
                return True
    return False


@inline
def _dispatch(plant: Plant, dice: Dice, scene: Scene, sample: Sample) -> None:
    """Where one machine's choice can bear on another's, the best of all choices is made first."""
    state = scene.state[0]
    while True:
        winner, best, least = NONE, NONE, (np.inf, 0)
        for machine in range(len(scene.stations)):
            station = scene.stations[machine]
            if station.busy or not (station.count or station.next != NONE):
                continue
            at, key = _choice(plant, scene, machine)
            if at == NONE:
                continue
            if not state.coupled:
                _serve(plant, dice, scene, sample, machine, at)
            elif winner == NONE or (key, scene.entries[at].number) < least:
                winner, best, least = machine, at, (key, scene.entries[at].number)
        if winner == NONE:
            break
        _serve(plant, dice, scene, sample, winner, best)
    for machine in range(len(scene.stations) if state.rule >= Rule.PLAN else 0):
        _set_up_ahead(plant, scene, sample, machine)


@inline
def _choice(plant: Plant, scene: Scene, machine: int) -> tuple[int, float]:
    """A free machine's best entry and its key. It sets the timer for what is not ready yet."""
    state, station = scene.state[0], scene.stations[machine]
    now, rule, is_simple = state.now, state.rule, plant.plain and not state.coupled
    station.timer = _opening(plant, machine, now, 0.0)
    if station.timer > now:
        return NONE, 0.0
    station.timer = np.inf
    best, least, first = NONE, np.inf, 0
    for at in range(station.first, station.first + station.count):
        entry = scene.entries[at]
        key = max(entry.key, now + entry.work_left) if rule == Rule.MDD else entry.key
        if rule == Rule.EARLIEST_END and not plant.plain:
            key += _setup(plant, scene, machine, entry.task)
        if entry.ready > now:
            station.timer = min(station.timer, entry.ready)
        elif (best == NONE or key < least or (key == least and entry.number < first)) and (
            (is_simple and rule < Rule.PLAN) or _may_start(plant, scene, machine, at)
        ):
            best, least, first = at, key, entry.number
    return best, least


@step
def _may_start(plant: Plant, scene: Scene, machine: int, at: int) -> bool:
    state, station, entry = scene.state[0], scene.stations[machine], scene.entries[at]
    task = scene.tasks[entry.task]
    own, leader = plant.operations[task.operation], scene.tasks[leader_of(plant, scene, entry.task)]
    is_planned = state.rule >= Rule.PLAN and task.phase != Phase.BEGUN
    setup = _setup(plant, scene, machine, entry.task)
    if station.pledged and station.prepared != entry.task:
        return False
    if is_planned and (station.next != entry.task or setup):
        return False
    has_turns = is_planned and state.rule == Rule.PLAN
    if plant.jobs[own.job].any_order and (
        leader.running
        or (has_turns and leader.served != scene.turns[len(plant.needs) + entry.task])
    ):
        return False
    for need in range(own.first_need, own.stop_need):
        stock = scene.stocks[plant.needs[need].resource]
        if stock.free < plant.needs[need].amount or (
            has_turns and stock.served != scene.turns[need]
        ):
            return False
    if not own.pauses and not setup:
        fits = _opening(plant, machine, state.now, plant.options[entry.option].time)
        if fits > state.now:
            station.timer = min(station.timer, fits)
            return False
    return is_planned or task.option != NONE or _ends_first_here(plant, scene, machine, at)


@inline
def _ends_first_here(plant: Plant, scene: Scene, machine: int, at: int) -> bool:
    """A machine that is past its planned end has something wrong with it, and is not waited for."""
    now, number = scene.state[0].now, scene.entries[at].task
    first, stop = options_of(plant, scene, number)
    if stop - first == 1:
        return True
    chosen, first_end = machine, np.inf
    for option in range(first, stop):
        other, time = plant.options[option].machine, plant.options[option].time
        station = scene.stations[other]
        if (station.busy or station.pledged) and station.expected <= now:
            continue
        start = max(now, station.expected)
        if not plant.plain:
            start = max(start, ready_on(plant, scene, number, other))
            start = _after(plant, other, start, _setup(plant, scene, other, number))
            pauses = plant.operations[scene.tasks[number].operation].pauses
            start = _opening(plant, other, start, 0.0 if pauses else time)
        end = _after(plant, other, start, time)
        if end < first_end:
            chosen, first_end = other, end
    if chosen != machine and scene.stations[chosen].expected > now:
        station = scene.stations[machine]
        station.timer = min(station.timer, scene.stations[chosen].expected)
    return chosen == machine


@inline
def _setup(plant: Plant, scene: Scene, machine: int, number: int) -> float:
    """That is still to be done."""
    station = scene.stations[machine]
    if plant.plain or station.prepared == number:
        return 0.0
    return setup_of(plant, machine, station.family, scene.tasks[number].operation)


@step
def _serve(plant: Plant, dice: Dice, scene: Scene, sample: Sample, machine: int, at: int) -> None:
    """Start an entry's task, or else its setup, which pledges the machine to it."""
    state, station = scene.state[0], scene.stations[machine]
    number, option = scene.entries[at].task, scene.entries[at].option
    task, planned = scene.tasks[number], plant.options[option].time
    own = plant.operations[task.operation]
    if task.option == NONE:
        for other in range(own.first_option, own.stop_option):
            if other != option:
                _withdraw(scene, plant.options[other].machine, number)
    task.option = option
    if _setup(plant, scene, machine, number):
        _set_up(plant, scene, sample, machine, number)
        station.pledged, station.expected = True, _after(plant, machine, station.timer, planned)
        return
    station.count -= 1
    scene.entries[at] = scene.entries[station.first + station.count]
    if state.rule >= Rule.PLAN and task.phase != Phase.BEGUN:
        station.next = task.follower
        scene.tasks[leader_of(plant, scene, number)].served += 1
        for need in range(own.first_need, own.stop_need):
            scene.stocks[plant.needs[need].resource].served += 1
    begin(plant, scene, sample, number, state.now)
    _hold(plant, scene, number, 1)
    if not task.left:
        work, task.left = drawn(plant, dice, scene, number)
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
    station.timer = _after(plant, machine, state.now, time)
    station.expected = _after(plant, machine, state.now, min(planned, longest))


@inline
def _withdraw(scene: Scene, machine: int, number: int) -> None:
    station = scene.stations[machine]
    at = station.first
    while scene.entries[at].task != number:
        at += 1
    station.count -= 1
    scene.entries[at] = scene.entries[station.first + station.count]


@step
def _set_up(plant: Plant, scene: Scene, sample: Sample, machine: int, number: int) -> None:
    state, station = scene.state[0], scene.stations[machine]
    own, time = (
        plant.operations[scene.tasks[number].operation],
        _setup(plant, scene, machine, number),
    )
    sample.setups[state.lane] += time
    station.timer = station.expected = _after(plant, machine, max(state.now, own.setup_from), time)
    station.busy, station.family, station.prepared = True, own.family, number


@inline
def _set_up_ahead(plant: Plant, scene: Scene, sample: Sample, machine: int) -> None:
    """A plan tells a machine what comes next, so it need not wait for the job."""
    station = scene.stations[machine]
    is_idle = not station.busy and not station.pledged and station.next != NONE
    if is_idle and _setup(plant, scene, machine, station.next):
        _set_up(plant, scene, sample, machine, station.next)


@inline
def _opening(plant: Plant, machine: int, moment: float, room: float) -> float:
    """The first open moment from which the machine stays open for `room`."""
    if not plant.machines[machine].closes:
        return moment
    at = stretch_at(plant, machine, moment)
    while max(moment, plant.stretches[at].opens) + room > plant.stretches[at].closes:
        at += 1
    return max(moment, plant.stretches[at].opens)


@inline
def _after(plant: Plant, machine: int, moment: float, work: float) -> float:
    """When so much open time has passed."""
    if not plant.machines[machine].closes or not work:
        return moment + work
    worked, at = open_time_by(plant, machine, moment)
    while True:
        stretch = plant.stretches[at]
        end = stretch.opens + (worked + work - stretch.before)
        if end <= stretch.closes:
            return max(end, moment)
        at += 1
