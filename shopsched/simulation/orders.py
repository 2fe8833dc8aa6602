"""The orders' side of a scene: they arrive, and their tasks queue, end and go back for rework."""

import numpy as np

from shopsched.runtime.jit import inline, step
from shopsched.runtime.random import below
from shopsched.simulation.draws import Dice, draw, exponential, seek
from shopsched.simulation.plant import NONE, Plant, gap_of
from shopsched.simulation.scene import BATCHES, Phase, Rule, Sample, Scene

_ARRIVALS = -1  # the repeat whose streams are for the arrivals


@step
def admit(plant: Plant, scene: Scene, slot: int, job: int, first_task: int) -> None:
    """Fill a slot with an order whose dates are its job's. `launch` then lets it in."""
    state, order, own = scene.state[0], scene.orders[slot], plant.jobs[job]
    order.job, order.offset, order.tasks_left = job, first_task - own.first, own.stop - own.first
    order.number, order.first_stream = state.arrived, own.first
    order.release, order.due, order.work = own.release, own.due, own.work
    order.end = 0.0
    state.arrived += 1
    state.open += 1
    for operation in range(own.first, own.stop):
        task = scene.tasks[operation + order.offset]
        task.operation, task.order, task.phase = operation, slot, Phase.AWAITING
        task.missing = (
            plant.operations[operation].stop_link - plant.operations[operation].first_link
        )
        task.since, task.left, task.repeats = plant.operations[operation].ready, 0.0, 0
        task.origin, task.resume, task.done = NONE, NONE, False
        task.latest, task.running, task.served = NONE, 0, 0
        if state.rule != Rule.PLAN:
            task.option = NONE


@step
def launch(plant: Plant, scene: Scene, slot: int) -> None:
    order = scene.orders[slot]
    order.work_left = order.work
    for operation in range(plant.jobs[order.job].stop - 1, plant.jobs[order.job].first - 1, -1):
        if not scene.tasks[operation + order.offset].missing:
            make_pending(scene, operation + order.offset)


@step
def arrive(plant: Plant, dice: Dice, scene: Scene) -> None:
    """A copy of a random job comes, and is due by the TWK rule."""
    state = scene.state[0]
    state.spare -= 1
    slot = scene.slots[state.spare]
    seek(dice, state.run, state.arrived, _ARRIVALS)
    state.next_arrival = state.now + state.interval * exponential(dice.stream)
    first_task = slot * state.longest
    admit(plant, scene, slot, below(dice.stream, len(plant.jobs)), first_task)
    order = scene.orders[slot]
    order.first_stream = order.number * state.longest
    if state.shuffled:
        order.work = _shuffle_route(plant, dice, scene, first_task)
    order.release, order.due = state.now, state.now + state.due_factor * order.work
    for task in range(first_task, first_task + order.tasks_left):
        scene.tasks[task].since = state.now
    launch(plant, scene, slot)


@inline
def _shuffle_route(plant: Plant, dice: Dice, scene: Scene, first_task: int) -> float:
    """Deal the one job's options, one of each operation, to its tasks. Returns their work."""
    work = 0.0
    for position in range(len(plant.operations)):
        own = plant.operations[position]
        option = own.first_option + below(dice.stream, own.stop_option - own.first_option)
        other = scene.tasks[first_task + below(dice.stream, position + 1)]
        scene.tasks[first_task + position].option = other.option
        other.option = option
        work += plant.options[option].time
    return work


@inline
def make_pending(scene: Scene, task: int) -> None:
    scene.pending[scene.state[0].pending] = task
    scene.state[0].pending += 1


@inline
def leader_of(plant: Plant, scene: Scene, number: int) -> int:
    operation = scene.tasks[number].operation
    return number - operation + plant.operations[operation].leader


@inline
def options_of(plant: Plant, scene: Scene, number: int) -> tuple[int, int]:
    task = scene.tasks[number]
    if task.option != NONE:
        return task.option, task.option + 1
    own = plant.operations[task.operation]
    return own.first_option, own.stop_option


@inline
def ready_on(plant: Plant, scene: Scene, number: int, machine: int) -> float:
    task = scene.tasks[number]
    ready, own = task.since, plant.operations[task.operation]
    for link in range(own.first_link, own.stop_link):
        source = scene.tasks[plant.links[link].source + number - task.operation]
        gap = gap_of(plant, link, plant.options[source.option].machine, machine)
        ready = max(ready, source.end + gap)
    return ready


@inline
def drawn(plant: Plant, dice: Dice, scene: Scene, number: int) -> tuple[float, float]:
    """A task's work and its time on the machine, in its present repeat."""
    task = scene.tasks[number]
    order, option = scene.orders[task.order], plant.options[task.option]
    stream = order.first_stream + task.operation - plant.jobs[order.job].first
    seek(dice, scene.state[0].run, stream, task.repeats)
    work, held, task.fails = draw(dice, option.law, option.time)
    return work, held


@step
def enqueue_pending(plant: Plant, dice: Dice, scene: Scene, sample: Sample) -> None:
    """A task that needs no machine ends as soon as it is ready, which may free others."""
    state = scene.state[0]
    while state.pending:
        state.pending -= 1
        number = scene.pending[state.pending]
        task, (first, stop) = scene.tasks[number], options_of(plant, scene, number)
        while first < stop and plant.options[first].holds:
            first += 1
        if first == stop:
            _enqueue(plant, scene, number)
            continue
        task.option = first
        ready = ready_on(plant, scene, number, plant.options[first].machine)
        begin(plant, scene, sample, number, ready)
        drawn(plant, dice, scene, number)
        finish(plant, dice, scene, sample, number, ready)


@inline
def _enqueue(plant: Plant, scene: Scene, number: int) -> None:
    task = scene.tasks[number]
    order, (first, stop) = scene.orders[task.order], options_of(plant, scene, number)
    task.phase = max(task.phase, Phase.QUEUED.value)
    for option in range(first, stop):
        machine = plant.options[option].machine
        station = scene.stations[machine]
        entry = scene.entries[station.first + station.count]
        station.count += 1
        entry.task, entry.option, entry.number = number, option, order.number
        entry.ready, entry.work_left = ready_on(plant, scene, number, machine), order.work_left
        entry.key = _key(plant, scene, number, plant.options[option].time, entry.ready)
        if plant.operations[task.operation].fixed and task.phase != Phase.BEGUN:
            entry.key = entry.work_left = -np.inf


@inline
def _key(plant: Plant, scene: Scene, number: int, time: float, ready: float) -> float:
    """The lowest goes first. What depends on the moment is added when a machine chooses."""
    rule, order = scene.state[0].rule, scene.orders[scene.tasks[number].order]
    if rule == Rule.SPT or rule == Rule.EARLIEST_END:
        return time
    if rule == Rule.LPT:
        return -time
    if rule == Rule.MWR:
        return -order.work_left
    if rule == Rule.LWR:
        return order.work_left
    if rule == Rule.PRIORITY:
        return -plant.jobs[order.job].weight
    if rule == Rule.EDD or rule == Rule.MDD:
        return order.due
    if rule == Rule.ODD:
        done = order.work - order.work_left + _counted(plant, scene, number)
        share = done / order.work if done else 1.0
        return order.release + share * (order.due - order.release)
    if rule == Rule.SHARE_OF_WORK:
        return time / order.work
    if rule >= Rule.PLAN and scene.tasks[number].phase != Phase.BEGUN:
        return np.inf  # repeats go first
    return ready


@inline
def _counted(plant: Plant, scene: Scene, number: int) -> float:
    """A task's part of its order's work."""
    task = scene.tasks[number]
    if scene.state[0].shuffled:
        return plant.options[task.option].time
    return plant.operations[task.operation].shortest


@inline
def begin(plant: Plant, scene: Scene, sample: Sample, number: int, moment: float) -> None:
    task = scene.tasks[number]
    if task.phase == Phase.BEGUN:
        return
    task.phase = Phase.BEGUN
    order, previous = scene.orders[task.order], plant.operations[task.operation].previous
    if previous != NONE:
        task.origin = previous + order.offset
    elif plant.jobs[order.job].any_order:
        task.origin = scene.tasks[leader_of(plant, scene, number)].latest
    if len(sample.starts):
        sample.starts[number, scene.state[0].lane] = moment


@step
def finish(
    plant: Plant, dice: Dice, scene: Scene, sample: Sample, number: int, moment: float
) -> None:
    task = scene.tasks[number]
    task.end = moment
    task.repeats += 1
    if task.fails:
        _go_back(plant, dice, scene, number, moment)
        return
    order = scene.orders[task.order]
    order.work_left -= _counted(plant, scene, number)
    if task.done:
        resumed, task.resume = task.resume, NONE
        scene.tasks[resumed].since = moment
        make_pending(scene, resumed)
        return
    task.done, order.end = True, max(order.end, moment)
    scene.tasks[leader_of(plant, scene, number)].latest = number
    if len(sample.ends):
        sample.ends[number, scene.state[0].lane] = moment
    own = plant.operations[task.operation]
    for link in range(own.first_heir, own.stop_heir):
        heir = plant.heirs[link] + order.offset
        scene.tasks[heir].missing -= 1
        if not scene.tasks[heir].missing:
            make_pending(scene, heir)
    order.tasks_left -= 1
    if not order.tasks_left:
        _leave(scene, task.order)


@inline
def _go_back(plant: Plant, dice: Dice, scene: Scene, number: int, moment: float) -> None:
    """No further than to a task that another branch of the job is already doing again."""
    for _ in range(dice.laws[plant.options[scene.tasks[number].option].law].back):
        origin = scene.tasks[number].origin
        if origin == NONE or scene.tasks[origin].resume != NONE:
            break
        scene.tasks[origin].resume, number = number, origin
        scene.orders[scene.tasks[number].order].work_left += _counted(plant, scene, number)
    scene.tasks[number].since = moment
    make_pending(scene, number)


@inline
def _leave(scene: Scene, slot: int) -> None:
    state, order = scene.state[0], scene.orders[slot]
    state.open -= 1
    if len(scene.slots):
        scene.slots[state.spare] = slot
        state.spare += 1
    if 0 <= order.number - state.warm_up < state.measured:
        state.finished += 1
        sums = scene.sums[(order.number - state.warm_up) * BATCHES // state.measured]
        late = order.end - order.due
        sums[0] += 1
        sums[1] += order.end - order.release
        sums[2] += max(0.0, late)
        sums[3] += late > 1e-14 * order.due  # an order that never waited is not late by rounding
