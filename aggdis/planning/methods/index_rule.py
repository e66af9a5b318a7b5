"""The search for the settings of the index rule, by simulation optimisation.

CMA-ES minimises the simulated cost over the few numbers of an `IndexFamily` (Hansen, "The CMA
Evolution Strategy: A Tutorial"). It begins at the best of the family's starting points, and stops
after 24 generations, or when the budget is over.
"""

from math import inf

import numpy as np

from aggdis.model.model import Model
from aggdis.planning.effort import affordable_periods, affordable_trials, search_effort
from aggdis.planning.methods.index_family import FEW_PARTS, IndexFamily
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, Plan, Settings
from aggdis.planning.policies.refined import Refined
from aggdis.planning.simulation.trials import mean_costs, with_settings
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import silent

# Seconds of an ordinary core.
_SMALL_SECONDS = 4.0  # For the runs of a search with few parts, which are quick.
_LARGE_SECONDS = 24.0  # With many, so that a default solve stays under a minute.
_ROUGH_SECONDS = 0.3  # For the runs of a first attempt, which is made unasked,
_ROUGH_CALL_SECONDS = 1.2 * _ROUGH_SECONDS  # and for the calls of its periods.

_DEFAULT_LIMIT = 40.0  # Seconds by the clock, without a time limit. Only a slow core reaches it.
_RUNS_SHARE = 0.6  # Of a time limit. The rest goes into calls, which do not depend on the runs.
_CONSEQUENCES_SHARE = 1 / 4  # Of a time limit, at most, for finding the parts' consequences.
# Without the starting points there is no plan, so they may take twice a limit, within these:
_FEWEST_START_SECONDS = 2.0
_MOST_START_SECONDS = 6.0

_GENERATIONS = 24  # By then the noise of the runs hides what is left to gain.
_POPULATION = 16  # A little above the default of CMA-ES for 12 to 30 numbers, against noise.
_FIRST_STEP = 0.6  # The standard deviation of the first generation: about the starts' spacing.
_OTHER_TRIALS = 6  # The starts and the finalists cost about as much as so many generations.
_FEWEST_RUNS = 2  # For each setting.
_AVERAGED_GENERATIONS = 6  # The mean of the last so many is a finalist,
_FINALIST_SPACING = 5  # and so is one generation in so many.
_FINALIST_RUNS = 8  # Times the usual runs, since the finalists differ little.


def plan_index_rule(model: Model, settings: Settings, most_work: float = inf) -> Plan:
    """The index rule with the best settings found. Ctrl-C gives the best so far.

    Its runs take at most `most_work` seconds of an ordinary core.
    """
    search = _Search(model, settings, most_work)
    notes: tuple[str, ...] = ()
    try:
        search.run()
    except TimeoutError:
        notes = (OUT_OF_TIME,)
    except KeyboardInterrupt:
        notes = (INTERRUPTED,)
    return Plan(policy=search.best_rule(), notes=notes)


def rough_index_rule(model: Model, settings: Settings) -> Refined:
    """The best of the search's starting points, which takes one trial where the search takes 26."""
    rule = Refined(model, {})
    rng = np.random.default_rng(random_stream(settings.seed, "refined"))
    family = IndexFamily(rule, rng)
    starts = family.starts()
    periods = affordable_periods(model, _ROUGH_CALL_SECONDS)
    all_runs = affordable_trials(rule, periods, search_effort(_ROUGH_SECONDS))
    costs = mean_costs(
        rule,
        family.settings(starts),
        runs=max(all_runs // len(starts), _FEWEST_RUNS),
        periods=periods,
        rng=rng,
        progress=settings.budget.progress,
    )
    return with_settings(rule, family.settings(starts[[costs.argmin()]]))


class _Search:
    """It has a best point at every moment, so it can be stopped at any."""

    def __init__(self, model: Model, settings: Settings, most_work: float) -> None:
        self._given = settings.budget
        self._budget = self._given if self._given.is_limited else self._given.of(_DEFAULT_LIMIT)
        self._rule = Refined(model, {})
        self._rng = np.random.default_rng(random_stream(settings.seed, "refined"))
        seconds = self._budget.seconds
        usual = _SMALL_SECONDS if len(model.components) <= FEW_PARTS else _LARGE_SECONDS
        work = min(search_effort(usual), most_work, _RUNS_SHARE * seconds)
        self._periods = affordable_periods(model, seconds / _GENERATIONS)
        settings_tried = _POPULATION * (_GENERATIONS + _OTHER_TRIALS)
        all_runs = affordable_trials(self._rule, self._periods, work)
        self._runs = max(all_runs // settings_tried, _FEWEST_RUNS)
        most_periods = affordable_periods(model, _CONSEQUENCES_SHARE * seconds)
        self._family = IndexFamily(self._rule, self._rng, most_periods)
        self._best = np.zeros(self._family.size)

    def best_rule(self) -> Refined:
        return with_settings(self._rule, self._family.settings(self._best[None]))

    def run(self) -> None:
        """Raises TimeoutError when the budget is over."""
        self._choose_a_start()
        from cmaes import CMA  # Slow to import.

        seed = int(self._rng.integers(2**31))
        optimiser = CMA(self._best.copy(), _FIRST_STEP, population_size=_POPULATION, seed=seed)
        means = [self._best]
        for generation in range(_GENERATIONS):
            self._budget.insist("Refining", generation, _GENERATIONS)
            points = np.array([optimiser.ask() for _ in range(_POPULATION)])
            costs = self._costs(points, self._runs, deadline=self._given)
            optimiser.tell(list(zip(points, costs.tolist(), strict=True)))
            self._best = optimiser.mean.copy()
            means.append(self._best)
        if self._budget.is_over:
            raise TimeoutError
        # The search is noisy, so some of its places and their average get a longer trial.
        average = np.mean(means[-_AVERAGED_GENERATIONS:], axis=0)
        finalists = np.array([average, *means[::-_FINALIST_SPACING]])
        costs = self._costs(finalists, _FINALIST_RUNS * self._runs, deadline=self._given)
        self._best = finalists[costs.argmin()]

    def _choose_a_start(self) -> None:
        seconds = self._budget.seconds
        allowed = min(max(2 * seconds, _FEWEST_START_SECONDS), _MOST_START_SECONDS)
        deadline = self._given.rest(max(allowed - seconds, 0))
        starts = self._family.starts()
        self._best = starts[self._costs(starts, self._runs, deadline=deadline).argmin()]
        if self._given.is_over:
            raise TimeoutError

    def _costs(self, points: Floats, runs: int, deadline: Budget) -> Floats:
        """The mean cost at each row of `points`. Raises TimeoutError at the `deadline`."""
        return mean_costs(
            self._rule,
            self._family.settings(points),
            runs=runs,
            periods=self._periods,
            rng=self._rng,
            progress=deadline.reporting_to(silent).insist,
        )
