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
from aggdis.planning.effort import BACKUP_SECONDS, JOINT_CHOICE_SECONDS, search_effort
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, Plan, Settings
from aggdis.planning.policies.priced_contents import Adjustments
from aggdis.planning.prices import sizes
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.prices.coordination import MAX_SUBSYSTEMS
from aggdis.planning.prices.crew import crew_prices
from aggdis.planning.prices.joint_plan import can_be_joined, most_grid_points, solve_jointly
from aggdis.planning.prices.occupancy import likely_points
from aggdis.planning.prices.plant import Plant, PricedSolution, PriceSettings, StatePrices, solve_at
from aggdis.planning.prices.responses import MOST_COHORTS, Responses
from aggdis.planning.prices.state_prices import MeanImportance, first_prices
from aggdis.planning.prices.tuning import moved, tunable
from aggdis.planning.simulation.believed import ControlVariate, Watcher
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.point_based import HorizonValues
from aggdis.planning.subsystems.sampling import sample_points
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget

# Seconds of an ordinary core with no time limit,
_SMALL_WORK = 8.0  # for a few subsystems,
_LARGE_WORK = 24.0  # and for more, whose trials are slower.
_USABLE = 0.7  # The share of a time that is planned for, since estimates of work are rough.

_ROUNDS = 9  # Of the fixed point, whose steps are then small beside the noise.
_FIRST_STEP = 0.6  # Of the way to the importance that was seen. Step n is 2 / (n + 1) of that.
_FIRST_SHARING = 0.7  # Most, but not all, of those that could share a set-up do.
_PASSES = 3  # Of the tuning, after which a step is a quarter of the first.
_STEPS_IN_A_ROW = 3  # In one direction, before the next setting has its turn.
_TRIALS_A_SETTING = 6  # That the tuning expects to take.
_TUNING_ENDS = 0.9  # The share of the work after which only the play-off is left.
_TRIALS = 40  # About how many the rounds and the tuning take in all.
_FEWEST_PERIODS = 60  # In a trial. A shorter one would show little but the start.

_STEADY = 0.1  # An importance that varies by less than this share needs only one scale.
_SCALES = (1 / 16, 1 / 4, 1.0, 3.0, 9.0, 30.0)  # A spare's importance spans orders of magnitude.
_FIRST_RESPONSE = 0.3  # The present importance does not last, so it counts for less than in full.
_COORDINATED_SCALES = (1 / 4, 1.0, 3.0)  # Only the level moves among these.
_FIRST_COORDINATION = 0.7  # Less than in full, since the others answer in later periods too.

_MOST_POINTS = 64  # Beliefs at each age, or twice that for a lone subsystem, to bound the memory.
_LIKELY_POINTS = 18  # The same for the many solutions of `take_turns`.
_FEWEST_GRID_POINTS = 20  # With fewer, a joint plan is worse than prices.


def plan_priced(whole: Decomposition, settings: Settings, most_work: float = np.inf) -> Plan | None:
    """Search for a priced policy. None if the subsystems are too many or too slow for the time.

    `most_work` is in seconds of an ordinary core, and does not depend on this one.
    """
    budget = settings.budget.share()
    groups = len(whole.space.groups)
    if budget.is_limited:
        seconds = _USABLE * budget.seconds
    else:
        seconds = search_effort(_SMALL_WORK if groups <= MAX_SUBSYSTEMS else _LARGE_WORK)
    seconds = min(seconds, most_work)
    most_for_one_solution = _USABLE * max(seconds, 1.0)
    steps = min(PeriodBlocks.of(whole.model).periods, sizes.FEWEST_STEPS)
    if groups * steps * BACKUP_SECONDS > most_for_one_solution:
        return None
    if not sizes.has_points_enough(whole, seconds / 10):
        return None
    search = _Search(Plant(whole), seed=settings.seed, budget=budget, seconds=seconds)
    if not search.start(most_for_one_solution):
        return None
    notes = [OUT_OF_TIME]
    try:
        with suppress(TimeoutError):
            search.find_prices()
            rough = search.take_turns()
            if not search.plan_jointly():
                search.tune(search.solved_finely(rough))
            notes = []
    except KeyboardInterrupt:
        notes = [INTERRUPTED]
    return Plan(policy=search.best.policy, notes=tuple(notes))


class _Search:
    """It has so many `seconds` of work. After `start`, `best` is the cheapest solution so far.

    Its steps raise TimeoutError once the `budget` is over.
    """

    def __init__(self, plant: Plant, *, seed: int, budget: Budget, seconds: float) -> None:
        self._plant = plant
        self._budget = budget
        self._seconds = seconds
        self._rng = np.random.default_rng(random_stream(seed, "prices"))
        self._scorer = ControlVariate(plant.filter, downtime=True)
        self._trial_seed = int(self._rng.integers(2**62))
        self._periods = _trial_periods(plant, seconds)
        self._round_runs = sizes.affordable_runs(plant, self._periods, seconds / 4 / _ROUNDS)
        self._work = 0.0  # The seconds that are used up.
        self._variation = 0.0  # Of the importance, in the last round.
        self._best_cost = np.inf  # On the runs of the present seed.

    def start(self, most_seconds: float) -> bool:
        """Solve at a first guess of the prices, unless that takes over `most_seconds`."""
        plant = self._plant
        prices = first_prices(plant, self._rng)
        settings = PriceSettings(
            crew=(0.0,) * plant.blocks.count,
            sharing=_FIRST_SHARING,
            scales=(1.0,),
            steps=1,
            stride=1,
        )
        settings = sizes.with_affordable_steps(plant, prices, settings, self._seconds / 20)
        if settings.steps * sizes.backup_seconds(plant, prices, settings) > most_seconds:
            return False
        self.best = self._solved(prices, self._with_crew_prices(prices, settings))
        return True

    def find_prices(self) -> None:
        """Move the prices towards their fixed point, if the subsystems share any cost.

        The rounds can pass a better policy than the one that they end at, so each is scored.
        """
        if not self._plant.importance.circuit_size:
            return
        solution = self.best
        for done in range(_ROUNDS):
            self._tick("Pricing", done, _ROUNDS)
            seen = MeanImportance(self._plant, self._periods)
            self._score(solution, self._round_runs, seen.watch)
            self._variation = seen.variation
            if done == _ROUNDS - 1 or (done > 0 and self._work > self._seconds / 2):
                break
            step = 2 * _FIRST_STEP / (2 + done)
            prices = [seen.towards(own, step) for own in solution.prices]
            if done == 1:  # By now the policy reaches the beliefs that matter.
                prices = self._at_reached_beliefs(
                    prices, solution.values, settings=solution.settings, seconds=self._seconds / 40
                )
            solution = self._solved(prices, solution.settings)

    def take_turns(self) -> PricedSolution:
        """Let a few subsystems answer each other's plans, and return the solution to refine.

        That is the `best`, unless it has cut like subsystems apart. Those would each need all the
        scales, and leave room for too few points.
        """
        plant, first = self._plant, self.best
        is_few = len(first.prices) <= MOST_COHORTS and self._can_trace(first.prices)
        # Plans that change one at a time would stop sharing their set-ups.
        if plant.shares_setups or not (is_few and plant.importance.circuit_size):
            return first
        responses = Responses(plant, first)
        most_work = self._work + self._seconds / 3
        for prices in responses.sweeps(partial(self._with_likely_points, most=_LIKELY_POINTS)):
            self._work += sizes.occupancy_seconds(plant, prices)
            self._count_solving([prices], first.settings)
            if self._work > most_work or self._budget.is_over:
                break
        answered = self._solved(responses.prices, first.settings)
        if plant.model.max_actions:
            self._score(answered, self._round_runs)
        else:  # Its exact cost is no higher, and a trial would only add noise.
            self._start_afresh(answered)
        return self.best if len(self.best.prices) == len(first.prices) else first

    def plan_jointly(self) -> bool:
        """Try a joint plan, and return whether it has become the `best`.

        It is for parts with ages, which no other method plans for together. Under signals, each run
        has beliefs of its own, and looking ahead from them all is too slow.
        """
        plant, model, apart = self._plant, self._plant.model, self.best
        is_tied = plant.importance.circuit_size or plant.shares_setups or model.max_actions
        is_aged = any(len(subsystem.transition) > 1 for subsystem in plant.subsystems)
        if model.signals or not (is_tied and is_aged and can_be_joined(plant)):
            return False
        seconds = self._seconds / 4
        points = most_grid_points(plant, seconds / JOINT_CHOICE_SECONDS)
        if points < _FEWEST_GRID_POINTS:
            return False
        self._tick("Planning jointly", 0, 1)
        self._work += seconds
        joint = solve_jointly(plant, points, apart.policy.constants)
        together = replace(apart, policy=apart.policy.with_joint_plan(joint))
        self._play_off([apart, together], 2 * self._round_runs)
        return self.best is not apart

    def solved_finely(self, rough: PricedSolution) -> PricedSolution:
        """Solve again at the beliefs that it reaches, at several scales if importance varies."""
        self._tick("Pricing", _ROUNDS, _ROUNDS)
        plant, settings = self._plant, rough.settings
        if self._variation > _STEADY:
            if len(plant.subsystems) <= MAX_SUBSYSTEMS and plant.importance.has_state_costs:
                adjustments = Adjustments(coordination=_FIRST_COORDINATION)
                settings = replace(settings, scales=_COORDINATED_SCALES, adjustments=adjustments)
            else:
                adjustments = Adjustments(response=_FIRST_RESPONSE)
                settings = replace(settings, scales=_SCALES, adjustments=adjustments)
        if plant.importance.circuit_size:
            settings = self._with_crew_prices(rough.prices, settings)
        seconds = self._seconds / 10 if tunable(plant, settings) else self._seconds / 3
        prices = self._at_reached_beliefs(
            rough.prices, rough.values, settings=settings, seconds=seconds
        )
        return self._solved(prices, sizes.with_affordable_steps(plant, prices, settings, seconds))

    def tune(self, untuned: PricedSolution) -> None:
        """Tune the settings one at a time, and keep the result if it holds up on fresh runs."""
        rough = self.best
        self._start_afresh(untuned)
        self._trial_seed += 1
        names = tunable(self._plant, untuned.settings)
        if not names:
            return
        trials = 2 + _TRIALS_A_SETTING * len(names)
        runs = sizes.affordable_runs(self._plant, self._periods, self._seconds / 2 / trials)
        solution, cost = untuned, self._score(untuned, runs)
        self._tick("Tuning", 0, 1)
        self._score(rough, runs)
        steps = dict.fromkeys(names, 1.0)
        turns = names * _PASSES
        for done, name in enumerate(turns):
            before = cost
            for step in (steps[name], -steps[name]):
                for _ in range(_STEPS_IN_A_ROW):  # On in the same direction while that helps.
                    settings = moved(solution.settings, name, step)
                    if settings == solution.settings or self._work > _TUNING_ENDS * self._seconds:
                        break
                    self._tick("Tuning", done, len(turns))
                    other = solution.adjusted(settings) or self._solved(solution.prices, settings)
                    other_cost = self._score(other, runs)
                    if other_cost >= cost:
                        break
                    solution, cost = other, other_cost
                if cost < before:
                    break
            steps[name] = step / 2
        if self.best is not rough:  # The winner of many short trials may owe it to chance.
            self._tick("Tuning", 1, 1)
            self._play_off([rough, untuned, self.best], 3 * self._round_runs)

    def _can_trace(self, prices: list[StatePrices]) -> bool:
        """Whether their plans' occupancies can be worked out, and in little time."""
        seconds = sum(sizes.occupancy_seconds(self._plant, own) for own in prices)
        return self._plant.blocks.count > 1 and seconds < self._seconds / 20

    def _with_likely_points(
        self, prices: StatePrices, values: HorizonValues, most: int
    ) -> StatePrices:
        subsystem = self._plant.subsystems[prices.members[0]]
        if subsystem.sees_its_state:
            return prices
        self._work += sizes.occupancy_seconds(self._plant, prices)
        periods = self._plant.blocks.periods
        points = likely_points(subsystem, values, periods, known=prices.points, most=most)
        return prices._replace(points=points)

    def _at_reached_beliefs(
        self,
        prices: list[StatePrices],
        plans: list[HorizonValues],
        *,
        settings: PriceSettings,
        seconds: float,
    ) -> list[StatePrices]:
        """The prices with points that those plans reach, as many as can be solved in that time."""
        plant = self._plant
        limit = 2 * _MOST_POINTS if len(plant.subsystems) == 1 else _MOST_POINTS
        most = min(sizes.affordable_points(plant, prices, settings, seconds), limit)
        pairs = zip(prices, plans, strict=True)
        if self._can_trace(prices):
            return [self._with_likely_points(own, values, most) for own, values in pairs]
        found = []
        for own, values in pairs:
            subsystem = plant.subsystems[own.members[0]]
            points = sample_points(subsystem, most, plant.blocks.periods, self._rng, values)
            found.append(own._replace(points=points))
        return found

    def _with_crew_prices(
        self, prices: list[StatePrices], settings: PriceSettings
    ) -> PriceSettings:
        """The settings with the price of a job that suits the means of these prices."""
        plant = self._plant
        free_crew = replace(settings, crew=(0.0,))
        subsystems, costs = [], []
        for own in prices:
            first = own.members[0]
            shared = plant.shared_cost(
                first, per_period=own.per_period.mean(axis=0), on_entry=own.on_entry.mean(axis=0)
            )
            cost = plant.subsystems[first].cost + shared + plant.job_prices(first, free_crew).T
            for member in own.members:
                subsystems.append(plant.subsystems[member])
                costs.append(cost)
        crew = crew_prices(plant.model, subsystems, costs, self._rng, self._budget.share(0.15))
        return replace(settings, crew=tuple(crew.tolist()))

    def _start_afresh(self, best: PricedSolution) -> None:
        """Take this as the `best` with no trial, and forget the cost of the one before."""
        self.best = best
        self._best_cost = np.inf

    def _play_off(self, solutions: list[PricedSolution], runs: int) -> None:
        """The cheapest on fresh runs becomes the `best`."""
        self._start_afresh(self.best)
        self._trial_seed += 1
        for solution in dict.fromkeys(solutions):
            self._score(solution, runs)

    def _tick(self, task: str, done: int, total: int) -> None:
        if self._budget.is_over:
            raise TimeoutError
        self._budget.progress(task, done, total)

    def _count_solving(self, prices: list[StatePrices], settings: PriceSettings) -> None:
        self._work += settings.steps * sizes.backup_seconds(self._plant, prices, settings)

    def _solved(self, prices: list[StatePrices], settings: PriceSettings) -> PricedSolution:
        self._count_solving(prices, settings)
        return solve_at(self._plant, prices, settings)

    def _score(self, solution: PricedSolution, runs: int, watch: Watcher | None = None) -> float:
        """Its mean cost. It becomes the `best` if that is the lowest on these runs."""
        self._work += self._periods * sizes.period_seconds(self._plant, runs)
        totals = self._scorer.totals(solution.policy, runs, self._periods, self._trial_seed, watch)
        cost = float(totals.mean())
        if cost < self._best_cost:
            self.best, self._best_cost = solution, cost
        return cost


def _trial_periods(plant: Plant, seconds: float) -> int:
    """How many periods each trial simulates, in a search of so many seconds."""
    if is_long_run(plant.model):
        return window(plant.model, FEWEST_LIVES)
    if plant.blocks.count > 1:
        return plant.blocks.periods
    # Its prices are constant, so its first periods tell them.
    affordable = seconds / _TRIALS / sizes.period_seconds(plant, 0)
    return int(min(plant.blocks.periods, max(affordable, _FEWEST_PERIODS)))
