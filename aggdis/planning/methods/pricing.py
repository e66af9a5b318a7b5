"""Find the prices of a priced policy.

A subsystem's prices should be its mean importance under the policy itself, which is a fixed point:
with those prices, its own optimum is the best answer to what the others do. They start high, and
each round moves them a shrinking step towards what the last policy showed. The price of a job comes
from the Lagrangian dual. Over a short horizon, a few subsystems then answer each other's plans
exactly (`prices.responses`).

A few numbers that all subsystems share then make up for what prices miss, such as that the others
answer in turn. They are tuned in the simulator on common random numbers, one at a time, with steps
that halve. It stops after three passes, or when its work or its budget is used up. The result
must then beat the untuned policies on fresh runs.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from aggdis.dbn.horizon import FEWEST_LIVES, window
from aggdis.model.model import is_long_run
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, Plan, Settings
from aggdis.planning.policies.priced import Priced
from aggdis.planning.prices import effort
from aggdis.planning.prices.coordination import MAX_SUBSYSTEMS
from aggdis.planning.prices.course import likely_points
from aggdis.planning.prices.crew import Stretches, crew_prices
from aggdis.planning.prices.joint_values import can_be_joined, most_nodes
from aggdis.planning.prices.plant import Plant, Tariff, Terms
from aggdis.planning.prices.responses import MOST_COHORTS, Responses
from aggdis.planning.prices.tariffs import MeanImportance, first_tariffs
from aggdis.planning.prices.tuning import moved, tunable
from aggdis.planning.simulation.believed import ControlVariate, Watcher
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.point_based import Values, sample_points
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget

_SMALL_WORK, _LARGE_WORK = 8.0, 24.0  # Seconds of an ordinary core, with no time limit.
_ROUNDS, _PASSES, _TRIALS = 9, 3, 40
_SCALES = (1 / 16, 1 / 4, 1.0, 3.0, 9.0, 30.0)
_STEADY = 0.1  # An importance that varies by less than this share needs only one scale.
_MOST_POINTS, _LIKELY_POINTS, _FEWEST_NODES, _FEWEST_PERIODS = 64, 18, 20, 60


def plan_priced(whole: Decomposition, settings: Settings, most_work: float = np.inf) -> Plan | None:
    """None if the subsystems are too many or too slow to solve in the time.

    `most_work` is in seconds of an ordinary core, and does not depend on this one.
    """
    budget, groups = settings.budget.share(), len(whole.space.groups)
    usual = _SMALL_WORK if groups <= MAX_SUBSYSTEMS else _LARGE_WORK
    seconds = min(0.7 * budget.seconds if budget.is_limited else usual, most_work)
    most_for_one_solution = 0.7 * max(seconds, 1.0)
    steps = min(Stretches.of(whole.model).periods, effort.FEWEST_STEPS)
    if groups * steps * effort.BACKUP > most_for_one_solution:
        return None
    if not effort.has_points_enough(whole, seconds / 10):
        return None
    search, notes = _Search(Plant(whole), settings.seed, budget, seconds), [OUT_OF_TIME]
    if not search.start(most_for_one_solution):
        return None
    try:
        with suppress(TimeoutError):
            search.find_prices()
            policy = search.take_turns()
            if not search.plan_jointly():
                search.tune(search.finely(policy))
            notes = []
    except KeyboardInterrupt:
        notes = [INTERRUPTED]
    return Plan(policy=search.best, notes=tuple(notes))


class _Search:
    """It has so many `seconds` of work. After `start`, `best` is the cheapest policy so far."""

    def __init__(self, plant: Plant, seed: int, budget: Budget, seconds: float) -> None:
        self._plant, self._budget, self._seconds, model = plant, budget, seconds, plant.model
        self._rng = np.random.default_rng(random_stream(seed, "prices"))
        self._scorer, self._seed = (
            ControlVariate(plant.filter, downtime=True),
            int(self._rng.integers(2**62)),
        )
        self._periods = plant.stretches.periods
        if is_long_run(model):
            self._periods = window(model, FEWEST_LIVES)
        elif plant.stretches.count == 1:  # Its prices are constant, so its first periods tell them.
            most = seconds / _TRIALS / effort.period_seconds(plant, 0)
            self._periods = int(min(self._periods, max(most, _FEWEST_PERIODS)))
        self._work, self._variation, self._cost = 0.0, 0.0, np.inf
        self._round_runs = effort.affordable_runs(plant, self._periods, seconds / 4 / _ROUNDS)

    def start(self, most_seconds: float) -> bool:
        plant = self._plant
        tariffs = first_tariffs(plant, plant.stretches.periods, self._rng)
        terms = Terms((0.0,) * plant.stretches.count, sharing=0.7, scales=(1.0,), steps=1, stride=1)
        terms = effort.with_affordable_steps(plant, tariffs, terms, self._seconds / 20)
        if terms.steps * effort.backup_seconds(plant, tariffs, terms) > most_seconds:
            return False
        self.best = self._solved(tariffs, self._with_crew(tariffs, terms))
        return True

    def find_prices(self) -> None:
        """The rounds can pass a better policy than the one that they end at, so each is scored."""
        policy, plant = self.best, self._plant
        for done in range(_ROUNDS if plant.importance.circuit_size else 0):
            self._tick("Pricing", done, _ROUNDS)
            seen = MeanImportance(plant, self._periods)
            self._score(policy, self._round_runs, seen.watch)
            self._variation = seen.variation
            tariffs = [seen.towards(tariff, 1.2 / (2 + done)) for tariff in policy.tariffs]
            if done and (done == _ROUNDS - 1 or self._work > self._seconds / 2):
                break
            if done == 1:  # By now the policy reaches the beliefs that matter.
                tariffs = self._at_reached_beliefs(tariffs, policy, self._seconds / 40)
            policy = self._solved(tariffs, policy.terms)

    def take_turns(self) -> Priced:
        """Returns the policy to refine: the `best`, unless that has cut like subsystems apart.

        Those would each need all the scales, and leave room for too few points.
        """
        plant, policy = self._plant, self.best
        is_few = len(policy.tariffs) <= MOST_COHORTS and self._can_trace(policy.tariffs)
        # Plans that change one at a time would stop sharing their set-ups.
        if plant.shares_setups or not (is_few and plant.importance.circuit_size):
            return policy
        responses = Responses(plant, policy.terms, policy.tariffs, policy.values)
        most_work = self._work + self._seconds / 3
        for tariff in responses.sweeps(partial(self._with_likely_points, most=_LIKELY_POINTS)):
            self._work += effort.course_seconds(plant, tariff)
            self._work += policy.terms.steps * effort.backup_seconds(plant, [tariff], policy.terms)
            if self._work > most_work or self._budget.is_over:
                break
        answered = self._solved(responses.tariffs, policy.terms)
        if plant.model.max_actions:
            self._score(answered, self._round_runs)
        else:  # Its exact cost is no higher, and a trial would only add noise.
            self.best = answered
        return self.best if len(self.best.tariffs) == len(policy.tariffs) else policy

    def plan_jointly(self) -> bool:
        """Whether joint values have bettered the `best`.

        They are for parts with ages, which no other method plans for together. Under signals, each
        run has beliefs of its own, and looking ahead from them all is too slow.
        """
        plant, model, policy = self._plant, self._plant.model, self.best
        is_tied = plant.importance.circuit_size or plant.shares_setups or model.max_actions
        is_aged = any(len(unit.transition) > 1 for unit in plant.units)
        if model.signals or not (is_tied and is_aged and can_be_joined(plant)):
            return False
        if (nodes := most_nodes(plant, self._seconds / 4 / effort.CHOICE)) < _FEWEST_NODES:
            return False
        self._tick("Planning jointly", 0, 1)
        self._work += self._seconds / 4
        self._play_off([policy, policy.with_joint_values(nodes)], 2 * self._round_runs)
        return self.best is not policy

    def _can_trace(self, tariffs: list[Tariff]) -> bool:
        """Whether their expected courses can be worked out, and in little time."""
        seconds = sum(effort.course_seconds(self._plant, tariff) for tariff in tariffs)
        return self._plant.stretches.count > 1 and seconds < self._seconds / 20

    def _with_likely_points(self, tariff: Tariff, values: Values, most: int) -> Tariff:
        unit, periods = self._plant.units[tariff.members[0]], self._plant.stretches.periods
        if unit.sees_its_state:
            return tariff
        self._work += effort.course_seconds(self._plant, tariff)
        return tariff._replace(points=likely_points(unit, values, periods, tariff.points, most))

    def _at_reached_beliefs(
        self, tariffs: list[Tariff], policy: Priced, seconds: float, terms: Terms | None = None
    ) -> list[Tariff]:
        """With as many points as can be solved for in that time."""
        plant = self._plant
        most = effort.affordable_points(plant, tariffs, terms or policy.terms, seconds)
        most = min(most, _MOST_POINTS * (2 if len(plant.units) == 1 else 1))
        each, periods = zip(tariffs, policy.values, strict=True), plant.stretches.periods
        if self._can_trace(tariffs):
            return [self._with_likely_points(tariff, values, most) for tariff, values in each]
        return [
            t._replace(points=sample_points(plant.units[t.members[0]], most, periods, self._rng, v))
            for t, v in each
        ]

    def finely(self, policy: Priced) -> Priced:
        """Solved at the beliefs that it reaches, at several scales if the importance varies."""
        self._tick("Pricing", _ROUNDS, _ROUNDS)
        plant, terms, is_few = self._plant, policy.terms, len(policy.plant.units) <= MAX_SUBSYSTEMS
        if self._variation > _STEADY and is_few and plant.importance.has_state_costs:
            terms = replace(terms, scales=_SCALES[1:4], coordination=0.7)
        elif self._variation > _STEADY:
            terms = replace(terms, scales=_SCALES, response=0.3)
        terms = self._with_crew(policy.tariffs, terms) if plant.importance.circuit_size else terms
        seconds = self._seconds / (10 if tunable(plant, terms) else 3)
        tariffs = self._at_reached_beliefs(policy.tariffs, policy, seconds, terms)
        return self._solved(tariffs, effort.with_affordable_steps(plant, tariffs, terms, seconds))

    def tune(self, policy: Priced) -> None:
        keys, rough, untuned = tunable(self._plant, policy.terms), self.best, policy
        self.best, self._cost, self._seed = policy, np.inf, self._seed + 1
        if not keys:
            return
        seconds = self._seconds / 2 / (2 + 6 * len(keys))
        runs = effort.affordable_runs(self._plant, self._periods, seconds)
        cost, steps = self._score(policy, runs), dict.fromkeys(keys, 1.0)
        self._tick("Tuning", 0, 1)
        self._score(rough, runs)
        for done, key in enumerate(keys * _PASSES):
            before = cost
            for step in (steps[key], -steps[key]):
                for _ in range(3):  # On in the same direction while that helps.
                    terms = moved(policy.terms, key, step)
                    if terms == policy.terms or self._work > 0.9 * self._seconds:
                        break
                    self._tick("Tuning", done, len(keys) * _PASSES)
                    other = policy.with_terms(terms) or self._solved(policy.tariffs, terms)
                    if (own := self._score(other, runs)) >= cost:
                        break
                    policy, cost = other, own
                if cost < before:
                    break
            steps[key] = step / 2
        if self.best is not rough:  # The winner of many short trials may owe it to chance.
            self._tick("Tuning", 1, 1)
            self._play_off([rough, untuned, self.best], 3 * self._round_runs)

    def _play_off(self, policies: list[Priced], runs: int) -> None:
        """The cheapest on fresh runs becomes the `best`."""
        self._cost, self._seed = np.inf, self._seed + 1
        for policy in dict.fromkeys(policies):
            self._score(policy, runs)

    def _tick(self, task: str, done: int, total: int) -> None:
        if self._budget.is_over:
            raise TimeoutError
        self._budget.progress(task, done, total)

    def _solved(self, tariffs: list[Tariff], terms: Terms) -> Priced:
        self._work += terms.steps * effort.backup_seconds(self._plant, tariffs, terms)
        return Priced(self._plant, tariffs, terms)

    def _score(self, policy: Priced, runs: int, watch: Watcher | None = None) -> float:
        """Its mean cost. It becomes the `best` if that is the lowest on these runs."""
        self._work += self._periods * effort.period_seconds(self._plant, runs)
        cost = float(self._scorer.totals(policy, runs, self._periods, self._seed, watch).mean())
        if cost < self._cost:
            self.best, self._cost = policy, cost
        return cost

    def _with_crew(self, tariffs: list[Tariff], terms: Terms) -> Terms:
        plant, free = self._plant, replace(terms, crew=(0.0,))
        units, costs = [], []
        for tariff in tariffs:
            unit = plant.units[tariff.members[0]]
            shared = plant.shared_cost(unit, tariff.held.mean(axis=0), tariff.entered.mean(axis=0))
            units += [unit] * len(tariff.members)
            costs += [unit.cost + shared + plant.job_prices(unit, free).T] * len(tariff.members)
        crew = crew_prices(plant.model, units, costs, self._rng, self._budget.share(0.15))
        return replace(terms, crew=tuple(crew.tolist()))
