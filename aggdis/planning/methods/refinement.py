"""The method `refined`, and the settings of its index rule.

Parts that are replaced on failure and share nothing are planned `by_part`. Subsystems that have
their own signals are planned by `pricing`. A signal that many parts share, or ageing that they
share, cannot be priced, and gets the index rule, whose settings are found here by simulation
optimisation.

Each part's aggregate problem gives it a first level: the risk at which it would best be replaced if
it were never seen. Its consequence is averaged over the beliefs that a plain policy visits. What
those small problems leave out, such as the signals and the competition for places, is then made up
by a few numbers that all parts share. Their count does not grow with the parts, and a small model
gets one more for each part.

CMA-ES minimises the simulated cost over those numbers (Hansen, "The CMA Evolution Strategy: A
Tutorial"). It stops after 24 generations, or when the budget is over.
"""

from contextlib import suppress

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE
from aggdis.dbn.horizon import periods_that_count
from aggdis.inference.belief import NO_WORK
from aggdis.model.model import Model
from aggdis.planning.effort import affordable_periods, affordable_trials
from aggdis.planning.methods.by_part import is_separable, plan_by_part
from aggdis.planning.methods.pricing import plan_priced
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, Plan, Settings
from aggdis.planning.policies.refined import Refined
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.planning.simulation.trials import (
    mean_costs,
    with_settings,
)
from aggdis.planning.subsystems.best_age import own_best_age
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.support.errors import TooEntangledError
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget

_SMALL_WORK, _LARGE_WORK = 4.0, 24.0  # Seconds of an ordinary core.
_ROUGH_WORK = 0.3
_STARTS_SECONDS = (2.0, 6.0)  # Within these, the starting points may take twice the budget.
_TIME_LIMIT = 40.0  # By default. Only a slow core reaches it.
_USUAL_PERIODS = 100
_GENERATIONS, _POPULATION = 24, 16
_OWN_LEVELS = 8  # Up to so many parts, each gets a number of its own in the search.
_OWN_KINDS = 6  # Likewise for kinds of work, by their names.
_SHARED = (
    "level",
    "by_cycle",
    "by_price",
    "by_rate",
    "by_consequence",
    "priority_by_price",
    "priority_by_consequence",
    "present",
    "step",
    "payback",
    "inspect",
    "inspect_by_price",
)


def plan_refined(model: Model, settings: Settings, most_work: float = np.inf) -> Plan:
    """`most_work` is in seconds of an ordinary core, and does not depend on this one."""
    if is_separable(model):
        return plan_by_part(model)
    with suppress(TooEntangledError):
        whole = Decomposition(model)
        is_apart = whole.can_be_priced and not whole.shares_a_signal
        if is_apart and (plan := plan_priced(whole, settings, most_work)):
            return plan
    return plan_index_rule(model, settings, most_work)


def plan_index_rule(model: Model, settings: Settings, most_work: float = np.inf) -> Plan:
    is_limited, is_timed = settings.budget.is_limited, settings.budget.is_timed
    budget = settings.budget.of(settings.budget.left if is_limited else _TIME_LIMIT)
    rule = Refined(model, {})
    rng = np.random.default_rng(random_stream(settings.seed, "refined"))
    usual = _SMALL_WORK if len(model.components) <= _OWN_LEVELS else _LARGE_WORK
    seconds = settings.budget.seconds if is_limited else _TIME_LIMIT
    work = min(usual, most_work, 0.6 * seconds)
    periods = affordable_periods(model, seconds / _GENERATIONS)
    runs = max(affordable_trials(rule, periods, work) // (_POPULATION * (_GENERATIONS + 6)), 2)
    family = _Family(rule, _usual_consequences(rule, rng, affordable_periods(model, seconds / 4)))
    best, notes = np.zeros(family.size), [OUT_OF_TIME]
    means: list[Floats] = []
    late = max(float(np.clip(2 * seconds, *_STARTS_SECONDS)) - seconds, 0)
    try:
        with suppress(TimeoutError):

            def costs(points: Floats, effort: int = 1) -> Floats:
                strict = Budget(budget.left + late * (not means) if is_timed else None).insist
                if means and budget.is_over:
                    raise TimeoutError
                tried = family.settings(points)
                return mean_costs(rule, tried, effort * runs, periods, rng, strict)

            starts = family.starts()
            best = starts[costs(starts).argmin()]
            if is_limited and budget.is_over:
                raise TimeoutError
            from cmaes import CMA  # Slow to import.

            search = CMA(
                best.copy(), 0.6, population_size=_POPULATION, seed=int(rng.integers(2**31))
            )
            means.append(best)
            for generation in range(_GENERATIONS):
                budget.progress("Refining", generation, _GENERATIONS)
                points = np.array([search.ask() for _ in range(_POPULATION)])
                search.tell(list(zip(points, costs(points).tolist(), strict=True)))
                means.append(best := search.mean.copy())
            # The search is noisy, so its last few places and their average get a longer trial.
            finalists = np.array([np.mean(means[-6:], axis=0), *means[::-5]])
            best, notes = finalists[costs(finalists, 8).argmin()], []
    except KeyboardInterrupt:
        notes = [INTERRUPTED]
    return Plan(policy=with_settings(rule, family.settings(best[None])), notes=tuple(notes))


def rough_refined(model: Model, settings: Settings) -> Refined:
    """The best of the search's starting points, which takes one pass where the search takes 26."""
    rule = Refined(model, {})
    rng = np.random.default_rng(random_stream(settings.seed, "refined"))
    family = _Family(rule, _usual_consequences(rule, rng))
    starts, periods = family.starts(), affordable_periods(model, 1.2 * _ROUGH_WORK)
    runs = max(affordable_trials(rule, periods, _ROUGH_WORK) // len(starts), 2)
    costs = mean_costs(rule, family.settings(starts), runs, periods, rng, settings.budget.progress)
    return with_settings(rule, family.settings(starts[[costs.argmin()]]))


class _Family:
    """Maps points of the search, in which 0 is a fair guess and 1 a large change, to settings."""

    def __init__(self, rule: Refined, consequences: Floats) -> None:
        network, self._consequences = rule.filter.network, consequences[:, None]
        shared = np.full(len(consequences), rule.model.setup_cost / rule.most)
        for price, parts in network.setups:
            shared[parts] += price
        kinds = network.job_costs[:, FIRST_KIND:]
        dearest = np.where(network.replaceable, network.replacement_costs, kinds.max(1, initial=0))
        prices = np.maximum(dearest + shared, 1e-6 * consequences)
        jobs = [(i, kind) for i, part in enumerate(rule.model.components) for kind in part.work]
        self._part_of_job = [index for index, _ in jobs]
        shares = [(kind.cost + shared[index]) / prices[index] for index, kind in jobs]
        self._job_price = np.log(np.maximum(shares, 1e-3))[:, None]
        names = list(dict.fromkeys(kind.name for _, kind in jobs))
        self._kind_of_job = [min(names.index(kind.name), _OWN_KINDS - 1) for _, kind in jobs]
        self._names = [*_SHARED, *["sharing"] * bool(network.setups)]
        if jobs:
            self._names += ["work", *(f"work {kind}" for kind in sorted(set(self._kind_of_job)))]
        cycle, rate = _unseen_levels(rule, prices / consequences)
        for index in network.evident:  # A failure ends the cycle of such a part.
            _, cost_rate, life = own_best_age(network, index, consequences[index], prices[index])
            cycle[index] = np.clip(cost_rate / consequences[index], 1e-6, 2)
            rate[index] = max(1 / life, 1e-9)
        self._level = np.log(cycle)[:, None]
        self._inspect = np.log(np.maximum(network.inspection_costs / consequences, 1e-3))[:, None]
        self._cycle, self._price, self._rate, self._consequence = (
            (logs - logs.mean())[:, None] for logs in np.log([cycle, prices, rate, consequences])
        )
        self._own = len(consequences) * (len(consequences) <= _OWN_LEVELS)
        self._inspects = bool(network.inspectable)
        self.size = len(self._names) + self._own * (1 + self._inspects)

    def starts(self) -> Floats:
        """Levels of all heights: as the aggregate problems have them, or the same for all parts."""
        points = np.zeros((36, self.size))
        points[:, 0] = np.tile(np.append(np.linspace(-3, 3.5, 11), 30), 3)
        points[12:24, _SHARED.index("by_cycle")] = -2
        points[12:, _SHARED.index("present")] = -0.6
        if self._part_of_job:  # A repair may take away all of the risk, or a small part of it.
            work = np.eye(self.size)[self._names.index("work")]
            points = np.vstack([points[::2] + rarity * work for rarity in (-4, -2, 0, 2)])
        if not self._inspects:
            return points
        # Inspecting too often can hide what the levels are worth.
        seldom = np.eye(self.size)[_SHARED.index("inspect")]
        return np.vstack([points + rarity * seldom for rarity in (0, 2, 4)])

    def settings(self, points: Floats) -> dict[str, Floats]:
        x = dict(zip(self._names, points.T, strict=False))
        own = points.T[len(self._names) :]
        level = self._level + 0.6 * x["level"] + 0.5 * x["by_cycle"] * self._cycle
        level += 0.2 * (
            x["by_price"] * self._price
            + x["by_rate"] * self._rate
            - x["by_consequence"] * self._consequence
        )
        inspect = self._inspect - 1 + x["inspect"] + 0.3 * x["inspect_by_price"] * self._price
        level = level + (0.4 * own[: self._own] if self._own else 0)
        further = {"sharing": 0.7 + 0.5 * x["sharing"]} if "sharing" in x else {}
        if self._part_of_job:
            by_kind = np.array([x["work"] + x[f"work {kind}"] for kind in self._kind_of_job])
            further["work_level"] = level[self._part_of_job] + 0.5 * self._job_price + 0.7 * by_kind
        return further | {
            "level": level,
            "inspect_level": inspect + (0.5 * own[self._own :] if len(own) > self._own else 0),
            "stake": self._consequences,
            "priority": 0.4
            * (
                x["priority_by_consequence"] * self._consequence
                - x["priority_by_price"] * self._price
            ),
            "present": 0.3 + 0.5 * x["present"],
            "step": 0.4 * x["step"],
            "payback": np.exp(0.6 * x["payback"]),
        }


def _unseen_levels(rule: Refined, prices: Floats) -> tuple[Floats, Floats]:
    """Each part's best level and failure rate, alone and unseen. `prices` are per consequence.

    On a cycle of k periods it costs (price + the sum of its risks) / k, and at the best k the next
    risk is about equal to that. If no cycle pays, the level comes out above 1.
    """
    periods = min(periods_that_count(rule.model), 300)
    beliefs = rule.filter.start(1)
    risks = [np.zeros(len(prices))]
    for period in range(1, periods + 1):
        beliefs = beliefs.predict(period, NO_WORK)
        risks.append(rule.risks(beliefs.now)[:, 0])
    lengths = np.arange(1, periods + 2)[:, None]
    rates = (np.array(risks[1:]) / lengths[:-1]).max(axis=0)
    levels = ((prices + np.cumsum(risks, axis=0)) / lengths).min(axis=0)
    return np.clip(levels, 1e-6, 2), np.maximum(rates, 1e-9)


def _usual_consequences(
    rule: Refined, rng: np.random.Generator, most_periods: int = _USUAL_PERIODS
) -> Floats:
    """The mean over the beliefs of a plain policy. A neglected system would hide them."""
    runs, periods = 32, min(periods_that_count(rule.model), _USUAL_PERIODS, most_periods)
    equipment = quickest_equipment(rule.filter.network, runs, rng)
    beliefs = rule.filter.start(runs)
    total = np.zeros(beliefs.last.shape)
    for period in range(1, periods + 1):
        failed = beliefs.predict(period, NO_WORK).failure_probabilities()
        replaced = (failed > np.geomspace(0.05, 0.5, runs)[:, None]) & rule.replaceable.T
        total += rule.consequences.under(beliefs.predict(period, replaced).now)
        beliefs = beliefs.update(period, replaced, equipment.step(period, REPLACE * replaced)[0])
    # A spare seems worthless if the plain policy keeps its partners new all the time.
    consequences = np.maximum(total.mean(axis=1) / periods, rule.consequences.typical / 2)
    return np.maximum(consequences, max(1e-6 * consequences.max(), 1e-100))
