"""The functions that run a shop under chance. They stand apart so that `solve` loads none of it."""

from shopsched.files.schedules import read_schedule
from shopsched.instances.base import Objective
from shopsched.problems import problem_of
from shopsched.problems.sources import Source, read
from shopsched.reports.forecast import Arrivals, Simulation
from shopsched.simulation.dispatch_rules import Rules, policies_of
from shopsched.simulation.replications import Progress
from shopsched.solving import forecasting
from shopsched.solving.settings import Settings

USUAL_RULES = "fifo,spt,edd,mdd,odd"


def simulate(
    instance: Source,
    plan: object = None,
    *,
    rule: Rules | None = None,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    cv: float | None = None,
    objective: Objective = None,
    slice: float | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Run a plan, some rules or both, many times and under the same draws.

    `plan` is a result, a schedule or a file of one. `rule` is a name, a function of a `Waiting`
    operation that returns its rank, or a list of those; `slice` is that of `round_robin`. With
    neither plan nor rule it solves first: by `auto` for `time_limit` seconds if that is given, and
    else by a short search that repeats exactly. `runs` is 10,000, or fewer for a large shop.
    `progress` is called with the runs that are done, and their number.

    Ctrl-C returns the figures of the runs so far, with `interrupted` set.
    """
    shop = read(instance, objective=objective, cv=cv)
    policies, settings = policies_of(rule, slice), Settings.of(time_limit, seed, workers)
    schedule = None if plan is None else read_schedule(shop, problem_of(shop).files, plan).schedule
    forecast = forecasting.simulate(shop, schedule, policies, runs, settings, time_limit, progress)
    return Simulation(**vars(forecast))


def arrivals(
    instance: Source | None = None,
    *,
    utilisation: float = 0.85,
    due_factor: float | None = None,
    tardy: float | None = None,
    rule: Rules = USUAL_RULES,
    jobs: int | None = None,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    cv: float | None = None,
    slice: float | None = None,
    progress: Progress | None = None,
) -> Arrivals:
    """Compare rules in a shop to which copies of the instance's jobs keep coming.

    With no instance it has ten machines, which each job visits in random order for 1 to 49 each. A
    job is due after `due_factor` times its work, 4 by default; `tardy` instead finds each rule the
    factor at which that share of jobs is late. `rule` is as for `simulate`, and may be `replan`.
    There are 20 `runs` of 50,000 `jobs`, or 6 of 2,000 with `replan` or a function of your own.

    Ctrl-C returns the figures so far, with `interrupted` set.
    """
    shop = None if instance is None else read(instance, cv=cv)
    policies, settings = policies_of(rule, slice), Settings.of(None, seed, workers)
    traffic = forecasting.arrivals(
        shop, cv, policies, utilisation, due_factor, tardy, jobs, runs, settings, progress
    )
    return Arrivals(**vars(traffic))
