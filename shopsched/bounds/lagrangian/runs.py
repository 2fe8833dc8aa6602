"""An option's starts, in *runs* over which it lasts equally long and its pools' clocks keep step.

Without a calendar there is one run. With one, each open stretch has a run of the starts that end in
it, and one for each later stretch that they end in. The last bucket is a run of its own.
"""

from shopsched.bounds.lagrangian.grid import Relaxation
from shopsched.runtime.jit import inline, signed, step


@inline
def _add(relaxation: Relaxation, count: int, low: int, high: int, extra: int, closed: int) -> int:
    run = relaxation.runs[count]
    run.low, run.high, run.extra, run.closed = low, high, extra, closed
    return count + 1


@step
def list_runs(relaxation: Relaxation, operation: int, number: int) -> int:
    """Fill `runs` for an option, within the operation's window. Returns how many there are."""
    own, option = relaxation.operations[operation], relaxation.options[number]
    shift, last, stretches = relaxation.shift, relaxation.price.shape[1], relaxation.stretches
    low, high = relaxation.window[operation, 0], relaxation.window[operation, 1]
    start, stop = own.head + (low << shift), own.head + (min(high + 1, last) << shift)
    count, here, there = signed(0), option.first_stretch, option.first_stretch
    while start < stop:
        while stretches[here].closes <= start:
            here += 1
        start, closed = max(start, stretches[here].opens), stretches[here].closed
        if start >= stop:
            break
        done, there = start - closed + option.time, max(here, there)
        while stretches[there].closes - stretches[there].closed < done:
            there += 1
        spare = stretches[there].closes - stretches[there].closed - done
        first = (start - own.head) >> shift
        until = min(stop, stretches[here].closes, start + spare + 1)
        if own.head + (first << shift) < closed:  # the bucket begins before the pool's first slot
            until = min(until, own.head + ((first + 1) << shift))
        if option.pauses or here == there:
            extra = option.time + stretches[there].closed - closed - own.shortest + relaxation.half
            final = (until - 1 - own.head) >> shift
            count = _add(relaxation, count, first, final, extra >> shift, closed)
        start = until
    return _add(relaxation, count, last, last, 0, 0) if high == last else count
