"""The settings of the index rule, as a function of a few numbers that can be searched.

Each part's aggregate problem gives it a first level: the risk at which it would best be replaced if
it were never seen. Its consequence is averaged over the beliefs that a plain policy visits. What
those small problems leave out, such as the signals and the competition for places, is then made up
by a few numbers that all parts share. Their count does not grow with the parts, and a small model
gets one more for each part.
"""

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE
from aggdis.dbn.horizon import periods_that_count
from aggdis.inference.belief import NO_WORK
from aggdis.planning.policies.refined import Refined
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.planning.subsystems.best_age import own_best_age
from aggdis_solvers.arrays import Floats

FEW_PARTS = 8  # Up to so many, each gets a number of its own. More would slow the search.
_FEW_KINDS = 6  # Likewise for kinds of work, by their names. Any further ones share the last.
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

# The starting points, in the numbers of the search.
_START_LEVELS = (*np.linspace(-3, 3.5, 11), 30)  # From very eager to never.
_SAME_FOR_ALL_PARTS = -2  # As "by_cycle", it cancels the parts' own levels.
_PRESENT_IGNORED = -0.6  # As "present", it gives that setting 0.
_START_WORK = (-4, -2, 0, 2)  # A repair may take away all of the risk, or a small part of it.
_START_INSPECT = (0, 2, 4)  # Inspecting too often can hide what the levels are worth.

# Floors that keep logarithms finite.
_LEAST_LEVEL = 1e-6
_LEAST_RATE = 1e-9
_LEAST_SHARE = 1e-6  # Of a price in its consequence, and of a consequence in the largest.
_LEAST_JOB_SHARE = 1e-3  # Of a cheap job's price, so that a free one is not done all the time.
_LEAST_CONSEQUENCE = 1e-100
_NEVER_LEVEL = 2  # No risk reaches it.

_LONGEST_CYCLE = 300  # Periods. A part that lasts longer has a low level in any case.
_PLAIN_RUNS = 32  # Of the plain policy, each with a threshold of its own
_PLAIN_THRESHOLDS = (0.05, 0.5)  # from careful to careless.
_PLAIN_PERIODS = 100  # Enough for most parts to be replaced a few times.


class IndexFamily:
    """Maps points of the search, in which 0 is a fair guess and 1 a large change, to settings.

    A point has `size` numbers: the shared ones, then any for each part's level, and then any for
    its inspection. Making the family simulates a plain policy for at most `most_periods`.
    """

    def __init__(
        self, rule: Refined, rng: np.random.Generator, most_periods: int = _PLAIN_PERIODS
    ) -> None:
        network = rule.filter.network
        consequences = _usual_consequences(rule, rng, most_periods)
        setup_shares = _setup_shares(rule)
        dearest_work = network.job_costs[:, FIRST_KIND:].max(axis=1, initial=0)
        own_prices = np.where(network.replaceable, network.replacement_costs, dearest_work)
        prices = np.maximum(own_prices + setup_shares, _LEAST_SHARE * consequences)
        levels, rates = _levels_and_rates(rule, prices, consequences)

        # Each is [component, 1].
        self._consequences = consequences[:, None]
        self._log_level = np.log(levels)[:, None]
        inspection_shares = np.maximum(network.inspection_costs / consequences, _LEAST_JOB_SHARE)
        self._log_inspection_price = np.log(inspection_shares)[:, None]
        self._relative_level = _centred_logarithms(levels)
        self._relative_price = _centred_logarithms(prices)
        self._relative_rate = _centred_logarithms(rates)
        self._relative_consequence = _centred_logarithms(consequences)

        # A job is one part's own kind of work.
        jobs = [(at, kind) for at, part in enumerate(rule.model.components) for kind in part.work]
        self._part_of_job = [at for at, _ in jobs]
        job_shares = [(kind.cost + setup_shares[at]) / prices[at] for at, kind in jobs]
        self._log_job_price = np.log(np.maximum(job_shares, _LEAST_JOB_SHARE))[:, None]
        kinds = list(dict.fromkeys(kind.name for _, kind in jobs))
        self._name_of_job = [
            f"work {min(kinds.index(kind.name), _FEW_KINDS - 1)}" for _, kind in jobs
        ]

        self._names = list(_SHARED)
        if network.setups:
            self._names.append("sharing")
        if jobs:
            self._names += ["work", *sorted(set(self._name_of_job))]
        self._inspects = bool(network.inspectable)
        self._own_levels = len(consequences) if len(consequences) <= FEW_PARTS else 0
        self._own_inspections = self._own_levels if self._inspects else 0
        self.size = len(self._names) + self._own_levels + self._own_inspections

    def starts(self) -> Floats:
        """[point, number]. Levels of all heights, as the parts' own problems have them or alike."""
        of_all_heights = np.outer(_START_LEVELS, self._direction("level"))
        by_future_risk = of_all_heights + _PRESENT_IGNORED * self._direction("present")
        alike = by_future_risk + _SAME_FOR_ALL_PARTS * self._direction("by_cycle")
        points = np.vstack([of_all_heights, alike, by_future_risk])
        if self._part_of_job:
            work = self._direction("work")
            points = np.vstack([points[::2] + rarity * work for rarity in _START_WORK])
        if self._inspects:
            inspect = self._direction("inspect")
            points = np.vstack([points + rarity * inspect for rarity in _START_INSPECT])
        return points

    def settings(self, points: Floats) -> dict[str, Floats]:
        """The rule's settings, with a last axis for the rows of `points`.

        The factors here only scale the search, so that a step of 1 matters about equally in all.
        """
        shared = dict(zip(self._names, points.T, strict=False))
        own = points.T[len(self._names) :]

        level = self._log_level + 0.6 * shared["level"]
        level = level + 0.5 * shared["by_cycle"] * self._relative_level
        level += 0.2 * (
            shared["by_price"] * self._relative_price
            + shared["by_rate"] * self._relative_rate
            - shared["by_consequence"] * self._relative_consequence
        )
        if self._own_levels:
            level += 0.4 * own[: self._own_levels]

        inspect_level = self._log_inspection_price - 1 + shared["inspect"]
        inspect_level += 0.3 * shared["inspect_by_price"] * self._relative_price
        if self._own_inspections:
            inspect_level += 0.5 * own[self._own_levels :]

        priority = 0.4 * (
            shared["priority_by_consequence"] * self._relative_consequence
            - shared["priority_by_price"] * self._relative_price
        )
        settings = {}
        if "sharing" in shared:
            settings["sharing"] = 0.7 + 0.5 * shared["sharing"]
        if self._part_of_job:
            by_kind = np.array([shared["work"] + shared[name] for name in self._name_of_job])
            of_parts = level[self._part_of_job]
            settings["work_level"] = of_parts + 0.5 * self._log_job_price + 0.7 * by_kind
        return settings | {
            "level": level,
            "inspect_level": inspect_level,
            "stake": self._consequences,
            "priority": priority,
            "present": 0.3 + 0.5 * shared["present"],
            "step": 0.4 * shared["step"],
            "payback": np.exp(0.6 * shared["payback"]),
        }

    def _direction(self, name: str) -> Floats:
        """The point that has 1 for that shared number, and 0 for all others."""
        return np.eye(self.size)[self._names.index(name)]


def _centred_logarithms(values: Floats) -> Floats:
    logarithms = np.log(values)
    return (logarithms - logarithms.mean())[:, None]


def _setup_shares(rule: Refined) -> Floats:
    """[component]: what set-ups add to a job, if the model's own is shared by a full crew."""
    shares = np.full(len(rule.model.components), rule.model.setup_cost / rule.most)
    for price, parts in rule.filter.network.setups:
        shares[parts] += price
    return shares


def _levels_and_rates(rule: Refined, prices: Floats, consequences: Floats) -> tuple[Floats, Floats]:
    """Each part's best level and its failure rate, if it were alone and had no signal."""
    network = rule.filter.network
    levels, rates = _unseen_levels(rule, prices / consequences)
    for index in network.evident:  # A failure ends the cycle of such a part.
        _, cost_rate, life = own_best_age(
            network, index, consequence=consequences[index], price=prices[index]
        )
        levels[index] = cost_rate / consequences[index]
        rates[index] = 1 / life
    return np.clip(levels, _LEAST_LEVEL, _NEVER_LEVEL), np.maximum(rates, _LEAST_RATE)


def _unseen_levels(rule: Refined, prices: Floats) -> tuple[Floats, Floats]:
    """Each part's best level and failure rate, alone and unseen. `prices` are per consequence.

    On a cycle of k periods it costs (price + the sum of its risks) / k, and at the best k the next
    risk is about equal to that. If no cycle pays, the level comes out above 1.
    """
    periods = min(periods_that_count(rule.model), _LONGEST_CYCLE)
    beliefs = rule.filter.start(1)
    risks = [np.zeros(len(prices))]
    for period in range(1, periods + 1):
        beliefs = beliefs.predict(period, NO_WORK)
        risks.append(rule.risks(beliefs.now)[:, 0])
    lengths = np.arange(1, periods + 2)[:, None]
    rates = (np.array(risks[1:]) / lengths[:-1]).max(axis=0)
    levels = ((prices + np.cumsum(risks, axis=0)) / lengths).min(axis=0)
    return levels, rates


def _usual_consequences(rule: Refined, rng: np.random.Generator, most_periods: int) -> Floats:
    """What each part's failure costs, as a mean over the beliefs of a plain policy.

    A neglected system would hide them, since it is down in any case.
    """
    periods = min(periods_that_count(rule.model), _PLAIN_PERIODS, most_periods)
    thresholds = np.geomspace(*_PLAIN_THRESHOLDS, _PLAIN_RUNS)[:, None]
    equipment = quickest_equipment(rule.filter.network, _PLAIN_RUNS, rng)
    beliefs = rule.filter.start(_PLAIN_RUNS)
    total = np.zeros(beliefs.last.shape)
    for period in range(1, periods + 1):
        risks = beliefs.predict(period, NO_WORK).failure_probabilities()
        replaced = (risks > thresholds) & rule.replaceable.T
        total += rule.consequences.under(beliefs.predict(period, replaced).now)
        readings, _ = equipment.step(period, REPLACE * replaced)
        beliefs = beliefs.update(period, replaced, readings)
    # A spare seems worthless if the plain policy keeps its partners new all the time.
    consequences = np.maximum(total.mean(axis=1) / periods, rule.consequences.typical / 2)
    return np.maximum(consequences, max(_LEAST_SHARE * consequences.max(), _LEAST_CONSEQUENCE))
