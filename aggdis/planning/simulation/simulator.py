"""The one simulator. Every policy runs in it, so that all are compared on equal terms.

A run's cost is the sum over periods t of discount ** (t - 1) times that period's cost, and the
estimate is the mean of the runs. Unless their number is given, runs are added until the standard
error is under 0.5% of the mean, or 200,000 are done, or the budget affords no more.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import cost_weights, periods_that_count
from aggdis.model.model import is_long_run
from aggdis.planning.effort import affordable_runs, runs_within
from aggdis.planning.policies.policy import HasPolicy, Policy, policy_of
from aggdis.planning.simulation.believed import control_for_failures
from aggdis.planning.simulation.cost import Cost, estimate
from aggdis.planning.simulation.remembered import network_of
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.planning.simulation.stretch import Sums, doubt
from aggdis.planning.simulation.tally import Tally, split_counts, steps
from aggdis.support.errors import check_whole_number
from aggdis.support.results import Result
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import UNLIMITED, Budget

_MAX_RUNS, _LONG_RUNS = 10_000_000, 500
_TARGET_ERROR = 0.005  # The standard error that the default number of runs stays under.
_MAX_DEFAULT_RUNS, _MAX_DEFAULT_SECONDS = 200_000, 20.0
_BATCH_RUNS, _BATCH_NUMBERS = 2000, 2**18  # A batch's beliefs should stay in the CPU's cache.


@dataclass(frozen=True)
class Simulation(Result):
    """A policy's total cost, and how often it replaces and inspects each part in a run.

    `failures` has the parts that are evident, and the parts and gates that have a failure cost.
    Replacements on failure are among the `replacements`. `work` has each part's own kinds, by name.
    For the long run, every figure is the mean for one period.
    """

    _output = "simulation"

    cost: Cost
    replacements: dict[str, float]
    inspections: dict[str, float]
    failures: dict[str, float] = field(default_factory=dict)
    work: dict[str, dict[str, float]] = field(default_factory=dict)


def simulate(
    policy: Policy[Any] | HasPolicy, *, runs: int | None = None, seed: int = 0
) -> Simulation:
    """Estimate a policy's expected cost on its model, by Monte Carlo simulation.

    Args:
        policy: a `Solution`, its policy, or one from `load_policy`.
        runs: by default enough for a standard error under 0.5% of the mean, up to 200,000.
        seed: the same seed gives the same result as in `solve`.

    Returns:
        The cost with its confidence interval, and the mean work on each part.

    Raises:
        InputError: if `policy` is no policy, or `runs` is not from 2 to 10,000,000.

    Example:
        >>> policy = aggdis.solve("d01", "periodic", horizon=20).policy
        >>> print(aggdis.simulate(policy, runs=500, seed=1).cost)
        196.4 ± 4.9 (95% confidence, 500 runs)
    """
    policy = policy_of(policy)
    check_sampling(runs, seed)
    return run_policy(policy, runs, random_stream(seed, "report"))


def check_sampling(runs: int | None, seed: int) -> None:
    if runs is not None:
        check_whole_number("runs", runs, 2, _MAX_RUNS)  # A standard deviation needs two.
    check_whole_number("seed", seed, 0)


def run_policy(
    policy: Policy[Any],
    runs: int | None,
    stream: np.random.SeedSequence,
    budget: Budget = UNLIMITED,
    *,
    periods: int | None = None,
    stoppable: bool = False,
    within: Budget = UNLIMITED,
    stretch: int | None = None,
    deadline: Budget = UNLIMITED,
) -> Simulation:
    """Over the first `periods`, or all. If it is `stoppable`, Ctrl-C keeps the runs so far.

    The default runs are topped up for precision as far as an ordinary core gets in the budget.
    They are fewer than usual if they would not fit `within` that time.

    With a `stretch`, only so many periods are simulated, and they stand for all. At the `deadline`
    the runs so far are kept, and the first batch ends as soon as its periods can stand for all.
    """
    rng, model = np.random.default_rng(stream), policy.model
    network, states = network_of(model), policy.memory_size
    if control := control_for_failures(model):
        states += len(control.filter.space.start)
    batch = max(min(_BATCH_RUNS, _BATCH_NUMBERS // states), 1 + deadline.is_limited)
    periods = periods or periods_that_count(model)
    stretch, batches = stretch or periods, list[Sums]()
    done, wanted = 0, runs or _first_runs(policy, budget)
    most = (
        _MAX_RUNS if runs or not within.is_limited else runs_within(policy, stretch, within.seconds)
    )
    wanted = min(wanted, most)
    try:
        while done < wanted and not (done and (deadline.is_over or (not runs and within.is_over))):
            size = min(batch, wanted - done)
            tally = Tally(policy, quickest_equipment(network, size, rng), control, periods)
            for period in tally.run(stretch, UNLIMITED if done else deadline):
                if done and deadline.is_over:
                    raise TimeoutError
                budget.progress("Simulating", done + size * period // stretch, wanted)
            batches, done = [*batches, tally.sums()], done + size
            if done == wanted and runs is None:
                wanted = min(_runs_needed(_cost(batches, periods), policy, budget), most)
    except KeyboardInterrupt:
        if not stoppable or done < 2:
            raise
    except TimeoutError:
        if not (done and deadline.is_over):
            raise
    names = [part.name for part in network.components]
    counts, gate_counts = split_counts(network, np.sum([b.counts for b in batches], axis=0))
    counts[0, list(network.renewals)] += counts[2, list(network.renewals)]
    replaced, inspected, failed, *kinds = (counts / done).tolist()
    return Simulation(
        _cost(batches, periods),
        dict(zip(names, replaced, strict=True)),
        {names[index]: inspected[index] for index in network.inspectable},
        {names[index]: failed[index] for index in network.watched}
        | dict(zip(network.gate_failure_costs, (gate_counts / done).tolist(), strict=True)),
        {
            part.name: {kind.name: kinds[at][index] for at, kind in enumerate(part.work)}
            for index, part in enumerate(policy.model.components)
            if part.work
        },
    )


def _cost(batches: list[Sums], periods: int) -> Cost:
    cost, run = estimate(np.concatenate([batch.totals for batch in batches])), batches[0].periods
    return cost if run == periods else replace(cost, stretch=run, doubt=doubt(batches))


def run_periods(
    policy: Policy[Any],
    equipment: Equipment,
    periods: range | None = None,
    memory: Any = None,
    first_work: Work | None = None,
) -> Iterator[tuple[float, Work, Floats]]:
    """For each period: the share of them that is done, each run's work, and its weighted cost.

    By default they are all the periods. Later ones start from a `memory`, and the work of the
    first can be given.
    """
    periods = periods or range(1, periods_that_count(policy.model) + 1)
    weights = cost_weights(policy.model, len(periods))
    if first_work is not None and is_long_run(policy.model):
        # A choice is judged by its total from now. Fading out keeps the last period from mattering.
        weights = np.minimum(np.linspace(2, 0, len(periods) + 1)[:-1], 1)
    for done, (work, cost) in enumerate(steps(policy, equipment, periods, memory, first_work)):
        yield (done + 1) / len(periods), work, weights[done] * cost


def is_precise(cost: Cost) -> bool:
    return cost.std == 0 or cost.stderr < _TARGET_ERROR * cost.mean


def _first_runs(policy: Policy[Any], budget: Budget) -> int:
    """Where runs are quick, the cost may as well be known better than the target asks."""
    if is_long_run(policy.model):  # Each run is the mean of many lives already.
        return _LONG_RUNS
    if policy.memory_size <= 256 and len(policy.model.components) <= 16:
        return 4000
    return 1000 * min(max(affordable_runs(policy, budget.effort(3)) // 1000, 1), 4)


def _runs_needed(cost: Cost, policy: Policy[Any], budget: Budget) -> int:
    if is_precise(cost):
        return cost.runs
    needed = (cost.std / (_TARGET_ERROR * cost.mean)) ** 2
    affordable = affordable_runs(policy, budget.effort(_MAX_DEFAULT_SECONDS))
    unit = _LONG_RUNS if is_long_run(policy.model) else 1000
    wanted = unit * ceil(1.1 * needed / unit)  # The estimate is noisy too.
    return max(min(wanted, _MAX_DEFAULT_RUNS, affordable), cost.runs)
