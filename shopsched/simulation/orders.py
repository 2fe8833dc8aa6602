"""The orders' side of a run: they arrive, and their tasks queue, end and go back for rework."""

import numpy as np

from shopsched.runtime.jit import inline, step
from shopsched.runtime.random import below
from shopsched.simulation.draws import Sampler, draw, exponential, seek
from shopsched.simulation.environment import BATCHES, Environment, Phase, Rule, Sample
from shopsched.timing.changeovers import gap_of
from shopsched.timing.data import ShopData
from shopsched.timing.records import NONE

_ARRIVALS = -1  # the repeat whose streams are for the arrivals


@step
def admit(data: ShopData, env: Environment, slot: int, job: int, first_task: int) -> None:
    """Fill a slot with an order whose dates are its job's. `launch` then lets it in."""
    state, order, own = env.state[0], env.orders[slot], data.jobs[job]
    order.job, order.offset, order.tasks_left = job, first_task - own.first, own.stop - own.first
    order.number, order.first_stream = state.arrived, own.first
    order.release, order.due, order.work = own.release, own.due, own.work
    order.end = 0.0
    state.arrived += 1
    state.open += 1
    for operation in range(own.first, own.stop):
        task = env.tasks[operation + order.offset]
        task.operation, task.order, task.phase = operation, slot, Phase.AWAITING
        task.missing = data.operations[operation].stop_link - data.operations[operation].first_link
        task.since, task.left, task.repeats = data.operations[operation].ready, 0.0, 0
        task.origin, task.resume, task.done = NONE, NONE, False
        task.latest, task.running, task.served = NONE, 0, 0
        if state.rule != Rule.PLAN:
            task.option = NONE


@step
def launch(data: ShopData, env: Environment, slot: int) -> None:
    order = env.orders[slot]
    order.work_left = order.work
    for operation in range(data.jobs[order.job].stop - 1, data.jobs[order.job].first - 1, -1):
        if not env.tasks[operation + order.offset].missing:
            make_pending(env, operation + order.offset)


@step
def arrive(data: ShopData, sampler: Sampler, env: Environment) -> None:
    """A copy of a random job comes, and is due by the TWK rule."""
    state = env.state[0]
    state.spare -= 1
    slot = env.slots[state.spare]
    seek(sampler, state.run, state.arrived, _ARRIVALS)
    state.next_arrival = state.now + state.interval * exponential(sampler.stream)
    first_task = slot * state.longest
    admit(data, env, slot, below(sampler.stream, len(data.jobs)), first_task)
    order = env.orders[slot]
    order.first_stream = order.number * state.longest
    if state.shuffled:
        order.work = _shuffle_route(data, sampler, env, first_task)
    order.release, order.due = state.now, state.now + state.due_factor * order.work
    for task in range(first_task, first_task + order.tasks_left):
        env.tasks[task].since = state.now
    launch(data, env, slot)


@inline
def _shuffle_route(data: ShopData, sampler: Sampler, env: Environment, first_task: int) -> float:
    """Deal the one job's options, one of each operation, to its tasks. Returns their work."""
    work = 0.0
    for position in range(len(data.operations)):
        own = data.operations[position]
        option = own.first_option + below(sampler.stream, own.stop_option - own.first_option)
        other = env.tasks[first_task + below(sampler.stream, position + 1)]
        env.tasks[first_task + position].option = other.option
        other.option = option
        work += data.options[option].time
    return work


@inline
def make_pending(env: Environment, task: int) -> None:
    env.pending[env.state[0].pending] = task
    env.state[0].pending += 1


@inline
def leader_of(data: ShopData, env: Environment, number: int) -> int:
    operation = env.tasks[number].operation
    return number - operation + data.operations[operation].leader


@inline
def options_of(data: ShopData, env: Environment, number: int) -> tuple[int, int]:
    task = env.tasks[number]
    if task.option != NONE:
        return task.option, task.option + 1
    own = data.operations[task.operation]
    return own.first_option, own.stop_option


@inline
def ready_on(data: ShopData, env: Environment, number: int, machine: int) -> float:
    task = env.tasks[number]
    ready, own = task.since, data.operations[task.operation]
    for link in range(own.first_link, own.stop_link):
        source = env.tasks[data.links[link].source + number - task.operation]
        gap = gap_of(data, link, data.options[source.option].machine, machine)
        ready = max(ready, source.end + gap)
    return ready


@inline
def drawn(data: ShopData, sampler: Sampler, env: Environment, number: int) -> tuple[float, float]:
    """A task's work and its time on the machine, in its present repeat."""
    task = env.tasks[number]
    order, option = env.orders[task.order], data.options[task.option]
    stream = order.first_stream + task.operation - data.jobs[order.job].first
    seek(sampler, env.state[0].run, stream, task.repeats)
    work, held, task.fails = draw(sampler, option.law, option.time)
    return work, held


@step
def enqueue_pending(data: ShopData, sampler: Sampler, env: Environment, sample: Sample) -> None:
    """A task that needs no machine ends as soon as it is ready, which may free others."""
    state = env.state[0]
    while state.pending:
        state.pending -= 1
        number = env.pending[state.pending]
        task, (first, stop) = env.tasks[number], options_of(data, env, number)
        while first < stop and data.options[first].holds:
            first += 1
        if first == stop:
            _enqueue(data, env, number)
            continue
        task.option = first
        ready = ready_on(data, env, number, data.options[first].machine)
        begin(data, env, sample, number, ready)
        drawn(data, sampler, env, number)
        finish(data, sampler, env, sample, number, ready)


@inline
def _enqueue(data: ShopData, env: Environment, number: int) -> None:
    task = env.tasks[number]
    order, (first, stop) = env.orders[task.order], options_of(data, env, number)
    task.phase = max(task.phase, Phase.QUEUED.value)
    for option in range(first, stop):
        machine = data.options[option].machine
        station = env.stations[machine]
        entry = env.entries[station.first + station.count]
        station.count += 1
        entry.task, entry.option, entry.number = number, option, order.number
        entry.ready, entry.work_left = ready_on(data, env, number, machine), order.work_left
        entry.key = _key(data, env, number, data.options[option].time, entry.ready)
        if data.operations[task.operation].fixed and task.phase != Phase.BEGUN:
            entry.key = entry.work_left = -np.inf


@inline
def _key(data: ShopData, env: Environment, number: int, time: float, ready: float) -> float:
    """The lowest goes first. What depends on the moment is added when a machine chooses."""
    rule, order = env.state[0].rule, env.orders[env.tasks[number].order]
    if rule == Rule.SPT or rule == Rule.EARLIEST_END:
        return time
    if rule == Rule.LPT:
        return -time
    if rule == Rule.MWR:
        return -order.work_left
    if rule == Rule.LWR:
        return order.work_left
    if rule == Rule.PRIORITY:
        return -data.jobs[order.job].weight
    if rule == Rule.EDD or rule == Rule.MDD:
        return order.due
    if rule == Rule.ODD:
        done = order.work - order.work_left + _counted(data, env, number)
        share = done / order.work if done else 1.0
        return order.release + share * (order.due - order.release)
    if rule == Rule.SHARE_OF_WORK:
        return time / order.work
    if rule >= Rule.PLAN and env.tasks[number].phase != Phase.BEGUN:
        return np.inf  # repeats go first
    return ready


@inline
def _counted(data: ShopData, env: Environment, number: int) -> float:
    """A task's part of its order's work."""
    task = env.tasks[number]
    if env.state[0].shuffled:
        return data.options[task.option].time
    return data.operations[task.operation].shortest


@inline
def begin(data: ShopData, env: Environment, sample: Sample, number: int, moment: float) -> None:
    task = env.tasks[number]
    if task.phase == Phase.BEGUN:
        return
    task.phase = Phase.BEGUN
    order, previous = env.orders[task.order], data.operations[task.operation].previous
    if previous != NONE:
        task.origin = previous + order.offset
    elif data.jobs[order.job].any_order:
        task.origin = env.tasks[leader_of(data, env, number)].latest
    if len(sample.starts):
        sample.starts[number, env.state[0].lane] = moment


@step
def finish(
    data: ShopData, sampler: Sampler, env: Environment, sample: Sample, number: int, moment: float
) -> None:
    task = env.tasks[number]
    task.end = moment
    task.repeats += 1
    if task.fails:
        _go_back(data, sampler, env, number, moment)
        return
    order = env.orders[task.order]
    order.work_left -= _counted(data, env, number)
    if task.done:
        resumed, task.resume = task.resume, NONE
        env.tasks[resumed].since = moment
        make_pending(env, resumed)
        return
    task.done, order.end = True, max(order.end, moment)
    env.tasks[leader_of(data, env, number)].latest = number
    if len(sample.ends):
        sample.ends[number, env.state[0].lane] = moment
    own = data.operations[task.operation]
    for link in range(own.first_heir, own.stop_heir):
        heir = data.heirs[link] + order.offset
        env.tasks[heir].missing -= 1
        if not env.tasks[heir].missing:
            make_pending(env, heir)
    order.tasks_left -= 1
    if not order.tasks_left:
        _leave(env, task.order)


@inline
def _go_back(
    data: ShopData, sampler: Sampler, env: Environment, number: int, moment: float
) -> None:
    """No further than to a task that another branch of the job is already doing again."""
    for _ in range(sampler.laws[data.options[env.tasks[number].option].law].back):
        origin = env.tasks[number].origin
        if origin == NONE or env.tasks[origin].resume != NONE:
            break
        env.tasks[origin].resume, number = number, origin
        env.orders[env.tasks[number].order].work_left += _counted(data, env, number)
    env.tasks[number].since = moment
    make_pending(env, number)


@inline
def _leave(env: Environment, slot: int) -> None:
    state, order = env.state[0], env.orders[slot]
    state.open -= 1
    if len(env.slots):
        env.slots[state.spare] = slot
        state.spare += 1
    if 0 <= order.number - state.warm_up < state.measured:
        state.finished += 1
        sums = env.sums[(order.number - state.warm_up) * BATCHES // state.measured]
        late = order.end - order.due
        sums[0] += 1
        sums[1] += order.end - order.release
        sums[2] += max(0.0, late)
        sums[3] += late > 1e-14 * order.due  # an order that never waited is not late by rounding
