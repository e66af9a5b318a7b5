"""The one simulator. Every policy runs in it, so that all are compared on equal terms.

A run's cost is the sum over periods t of discount ** (t - 1) times that period's cost, and the
estimate is the mean of the runs. Unless their number is given, runs are added until the standard
error is under 0.5% of the mean, or 200,000 are done, or the budget affords no more.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import cost_weights, periods_that_count
from aggdis.dbn.network import Network
from aggdis.model.model import Model, is_long_run
from aggdis.planning.effort import affordable_runs, runs_within
from aggdis.planning.policies.policy import HasPolicy, Policy, policy_of
from aggdis.planning.simulation.believed import ControlVariate, control_for_failures
from aggdis.planning.simulation.cost import Cost, estimate
from aggdis.planning.simulation.extrapolation import Sums, doubt
from aggdis.planning.simulation.remembered import network_of
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.planning.simulation.tally import Tally, split_counts, steps
from aggdis.support.errors import check_whole_number
from aggdis.support.results import Result
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import UNLIMITED, Budget

TARGET_ERROR = 0.005  # The standard error that the default runs stay under, as a share.
_MAX_RUNS = 10_000_000  # Every run's total is kept.
_USUAL_RUNS = 4000  # Where runs are quick, the cost may as well be known better than the target.
_USUAL_LONG_RUNS = 500  # In the long run, each is the mean of many lives already.
_QUICK_MEMORY = 256  # Runs are quick up to so many numbers in a policy's memory,
_QUICK_PARTS = 16  # and so many parts.
_FIRST_SECONDS = 3  # Of an ordinary core, for the first runs where they are not quick.
_ROUND_RUNS = 1000  # Default runs come in multiples of this.
_MAX_DEFAULT_RUNS = 200_000  # Topping up for precision ends here,
_MAX_DEFAULT_SECONDS = 20.0  # or after so long on an ordinary core.
_NOISE_MARGIN = 1.1  # On the runs that seem to be needed, since that estimate is noisy too.
_BATCH_RUNS = 2000  # More at once are no quicker.
_BATCH_NUMBERS = 2**18  # A batch's beliefs should stay in the CPU's cache.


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
    """Raises InputError if the runs or the seed that a user gave are impossible."""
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
    simulated: int | None = None,
    deadline: Budget = UNLIMITED,
) -> Simulation:
    """Estimate a policy's cost, and count its work.

    Args:
        policy: it runs on its own model.
        runs: by default the usual ones, topped up for precision as far as the `budget` affords.
        stream: fixes the random numbers.
        budget: is told of the progress.
        periods: the cost is that of so many first periods; by default of all.
        stoppable: whether Ctrl-C keeps the runs so far.
        within: the default runs are fewer than usual if they would not fit into this.
        simulated: only so many first periods are simulated, and they stand for all.
        deadline: then the runs so far are kept, and the first batch ends as soon as its periods can
            stand for all.
    """
    rng = np.random.default_rng(stream)
    network = network_of(policy.model)
    control = control_for_failures(policy.model)
    batch_runs = _batch_runs(policy, control)
    if deadline.is_limited:  # The first batch may be the only one, and an interval needs two runs.
        batch_runs = max(batch_runs, 2)
    periods = periods or periods_that_count(policy.model)
    simulated = simulated or periods
    most = _MAX_RUNS
    if runs is None and within.is_limited:
        most = runs_within(policy, simulated, within.seconds)
    wanted = min(runs or _first_runs(policy, budget), most)
    batches: list[Sums] = []
    done = 0
    try:
        while done < wanted:
            if done and (deadline.is_over or (runs is None and within.is_over)):
                break
            size = min(batch_runs, wanted - done)
            tally = Tally(policy, quickest_equipment(network, size, rng), control, periods)
            # At the deadline the first batch is cut short, and a later one is dropped.
            for period in tally.run(simulated, UNLIMITED if done else deadline):
                if done and deadline.is_over:
                    raise TimeoutError
                budget.progress("Simulating", done + size * period // simulated, wanted)
            batches.append(tally.sums())
            done += size
            if done == wanted and runs is None:
                wanted = min(_runs_needed(_cost(batches, periods), policy, budget), most)
    except KeyboardInterrupt:
        if not stoppable or done < 2:
            raise
    except TimeoutError:
        if not (done and deadline.is_over):
            raise
    return _simulation(network, batches, periods)


def _batch_runs(policy: Policy[Any], control: ControlVariate | None) -> int:
    numbers = policy.memory_size
    if control:
        numbers += len(control.filter.space.start)
    return max(min(_BATCH_RUNS, _BATCH_NUMBERS // numbers), 1)


def _simulation(network: Network, batches: list[Sums], periods: int) -> Simulation:
    """The means over all runs of those batches."""
    cost = _cost(batches, periods)
    counts = split_counts(network, np.sum([batch.counts for batch in batches], axis=0))
    renewed_on_failure = list(network.renewals)
    replaced = counts.replaced.copy()
    replaced[renewed_on_failure] += counts.failed[renewed_on_failure]
    parts = network.model.components

    def means(sums: Floats, among: Iterable[int]) -> dict[str, float]:
        return {parts[index].name: float(sums[index] / cost.runs) for index in among}

    gates_failed = (counts.gates_failed / cost.runs).tolist()
    of_gates = zip(network.gate_failure_costs, gates_failed, strict=True)
    work = {
        part.name: {
            kind.name: float(counts.other_work[at, index] / cost.runs)
            for at, kind in enumerate(part.work)
        }
        for index, part in enumerate(parts)
        if part.work
    }
    return Simulation(
        cost=cost,
        replacements=means(replaced, range(len(parts))),
        inspections=means(counts.inspected, network.inspectable),
        failures=means(counts.failed, network.watched) | dict(of_gates),
        work=work,
    )


def _cost(batches: list[Sums], periods: int) -> Cost:
    cost = estimate(np.concatenate([batch.totals for batch in batches]))
    simulated = batches[0].periods
    if simulated == periods:
        return cost
    return replace(cost, stretch=simulated, doubt=doubt(batches))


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
    """Whether its standard error meets the target of the default runs."""
    return cost.std == 0 or cost.stderr < TARGET_ERROR * cost.mean


def usual_runs(model: Model) -> int:
    """The default runs where they are quick, before any are added for precision."""
    return _USUAL_LONG_RUNS if is_long_run(model) else _USUAL_RUNS


def _first_runs(policy: Policy[Any], budget: Budget) -> int:
    model = policy.model
    is_quick = policy.memory_size <= _QUICK_MEMORY and len(model.components) <= _QUICK_PARTS
    if is_quick or is_long_run(model):
        return usual_runs(model)
    affordable = affordable_runs(policy, budget.effort(_FIRST_SECONDS))
    rounded = affordable - affordable % _ROUND_RUNS
    return min(max(rounded, _ROUND_RUNS), _USUAL_RUNS)


def _runs_needed(cost: Cost, policy: Policy[Any], budget: Budget) -> int:
    """The runs that would meet the target, as far as they are affordable, and no fewer than now."""
    if is_precise(cost):
        return cost.runs
    needed = (cost.std / (TARGET_ERROR * cost.mean)) ** 2
    affordable = affordable_runs(policy, budget.effort(_MAX_DEFAULT_SECONDS))
    unit = _USUAL_LONG_RUNS if is_long_run(policy.model) else _ROUND_RUNS
    wanted = unit * ceil(_NOISE_MARGIN * needed / unit)
    return max(min(wanted, _MAX_DEFAULT_RUNS, affordable), cost.runs)
