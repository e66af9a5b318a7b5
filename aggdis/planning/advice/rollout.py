"""Q-values for a policy that cannot work out its own, for one asset.

They are estimated by rollout (Tesauro and Galperin, "On-line Policy Improvement using Monte-Carlo
Search"): some hundred runs for each action, from states drawn from the belief. After the action
nothing is done until the next list, and from then on the policy acts in every period.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import mean_life, periods_that_count
from aggdis.dbn.network import Network
from aggdis.inference.asset_belief import AssetBelief
from aggdis.model.model import allowed_actions
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.q_values import Estimate, QValues, Situation, with_job
from aggdis.planning.simulation.simulator import run_periods
from aggdis.support.seeds import common_random_numbers, random_stream
from aggdis_solvers.arrays import Floats, Ints

_RUNS = 400  # Enough to show a choice that is clearly dearer.
_MOST_RUNS = 2000  # For a closer look.
_PERIODS = 40  # From the next list on. Most differences between two actions are over by then.
_MOST_PERIODS = 400  # For a closer look.
_WORK = 10**6  # Runs, times periods, times parts: about a tenth of a second for each action.
_SMALL = 200  # Parts, times actions, up to which a first look makes all its runs.
_SUSPECTS = 3  # Work is tried on so many of the parts that are likeliest not to be as new.
_Z_95 = 1.96


class Start(NamedTuple):
    """What runs start from. The `belief` may be of other equipment than the `policy`'s model."""

    policy: Policy[Any]
    situation: Situation
    belief: AssetBelief
    seed: int


class Rollout(QValues):
    """Every action meets the same hidden states, and common random numbers.

    Args:
        periods: how far each run goes, if the horizon allows.
        purpose: names the random stream, so that another look has fresh runs.
        network: the equipment and its costs, if they are not the belief's.
    """

    def __init__(
        self,
        start: Start,
        *,
        runs: int,
        periods: int | None = None,
        purpose: str = "choices",
        network: Network | None = None,
    ) -> None:
        policy, situation = start.policy, start.situation
        periods = periods or _usual_periods(situation)
        left = policy.periods_left(situation.period) or periods_that_count(policy.model)
        self._periods = min(periods, left)
        own_work = policy.choose(situation.period, situation.memory).astype(np.intp)
        super().__init__(own_work, self._periods)
        self._start = start
        self._runs = runs
        self._purpose = purpose
        self._network = network or start.belief.network
        self._known: dict[tuple[int, ...], Floats] = {}

    def totals(self, actions: Ints) -> Floats:
        """The cost of each action in each run, as [action, run]."""
        keys = [tuple(work) for work in actions[:, 0].tolist()]
        new = [key for key in dict.fromkeys(keys) if key not in self._known]
        if new:
            self._known |= zip(new, self._simulated(np.array(new)), strict=True)
        return np.array([self._known[key] for key in keys])

    def costs(self, actions: Ints) -> Floats:
        return self.totals(actions).mean(axis=1, keepdims=True)

    def extra(self, actions: Ints, chosen: Ints) -> Estimate:
        """The margin allows for a failure so rare that no run had it, by the rule of three."""
        totals = self.totals(np.concatenate([chosen[None], actions]))
        extra = totals[1:] - totals[0]
        sampling = _Z_95 * extra.std(axis=1).round(9) / np.sqrt(self._runs)
        differs = actions[:, 0] != chosen
        loss = np.where(differs, self._network.failure_costs, 0).max(axis=1, initial=0)
        loss[differs.any(axis=1)] += sum(node.cost.max() for node in self._network.priced)
        margin = np.hypot(sampling, 3 * loss / self._runs)
        return Estimate(extra.mean(axis=1, keepdims=True), margin[:, None])

    def closer_look(self, rivals: Ints) -> QValues:
        """Fresh runs, more of them, and long enough for a job that is put off to have its cost."""
        parts = self._start.policy.model.components
        at_stake = np.flatnonzero((rivals != self.own_work).any(axis=(0, 1)))
        lives = [mean_life(parts[part]) for part in at_stake]
        longest = max((life for life in lives if life < np.inf), default=0)
        affordable = min(_MOST_PERIODS, _WORK // (_RUNS * len(parts)))
        periods = max(int(min(2 * longest, affordable)), _usual_periods(self._start.situation))
        runs = affordable_runs(self._start, periods)
        return Rollout(self._start, runs=runs, periods=periods, purpose="closer look")

    def candidates(self) -> Ints:
        """The likeliest failures alone and together, one inspection, and other kinds of work."""
        network, suspects = self._network, self._suspects
        nothing = np.zeros_like(self.own_work)

        def replacing(parts: list[int]) -> Ints:
            work = nothing.copy()
            work[0, parts] = np.where(network.replaceable[parts], REPLACE, 0)
            return work

        actions = [nothing, *(replacing([part]) for part in suspects[:_SUSPECTS])]
        inspectable = [part for part in suspects if part in network.inspectable]
        actions += [with_job(nothing, part, INSPECT) for part in inspectable[:1]]
        most = allowed_actions(network.model)
        counts = [*range(2, min(_SUSPECTS + 1, most)), most]
        actions += [replacing(suspects[:count]) for count in counts]
        return np.array([*actions, *self._with_other_kinds_of_work()])

    def worth_of_knowing(self, part: int, actions: Ints) -> Estimate:
        """Half of the runs choose for each state and the other half judge, and then they swap.

        The policy is not told the result afterwards, so this is less than the whole worth.
        """
        totals = self.totals(actions)
        states = self._drawn(copies=1)[1][self._network.chains[part].name]
        is_even = np.arange(self._runs) % 2 == 0
        saved = np.zeros(self._runs)
        for state in np.unique(states):
            for half in (is_even, ~is_even):
                judges = (states == state) & half
                choosers = (states == state) & ~half
                if choosers.any():
                    best = totals[:, choosers].sum(axis=1).argmin()
                    saved[judges] = totals[0, judges] - totals[best, judges]
        margin = _Z_95 * saved.std(keepdims=True) / np.sqrt(self._runs)
        return Estimate(saved.mean(keepdims=True), margin)

    @cached_property
    def _suspects(self) -> list[int]:
        return self._start.situation.parts.suspects(asset=0)

    def _with_other_kinds_of_work(self) -> list[Ints]:
        """The policy's own action with each kind of work, or none, on one of a few parts."""
        chains, own = self._network.chains, self.own_work
        with_kinds = [part for part in self._suspects if chains[part].repairs]
        in_hand = np.flatnonzero(own[0] >= FIRST_KIND).tolist()
        is_full = np.count_nonzero(own) >= allowed_actions(self._network.model)
        actions = []
        for part in sorted({*with_kinds[:_SUSPECTS], *in_hand[:_SUSPECTS]}):
            others = np.zeros_like(own) if is_full and not own[0, part] else own
            kinds = range(FIRST_KIND, FIRST_KIND + len(chains[part].repairs))
            actions += [with_job(others, part, code) for code in (0, *kinds)]
        return actions

    def _drawn(self, copies: int) -> tuple[Equipment, dict[str, Ints]]:
        """Equipment for so many copies of each run, and the states that the runs start in."""
        rng = np.random.default_rng(random_stream(self._start.seed, self._purpose))
        common = common_random_numbers(rng, copies)
        equipment = Equipment(self._network, copies * self._runs, common)
        return equipment, self._start.belief.sample(self._runs, rng)

    def _simulated(self, work: Ints) -> Floats:
        """[action, run], from `work` as [action, component]."""
        policy, situation, belief, _ = self._start
        equipment, states = self._drawn(copies=len(work))
        states = {name: np.tile(drawn, len(work)) for name, drawn in states.items()}
        equipment.resume(states, belief.past.ages[-1])
        steps = run_periods(
            _IdleUntil(policy, situation.period + situation.routine.every),
            equipment,
            periods=range(situation.period, situation.period + self._periods),
            memory=policy.repeated(situation.memory, len(work) * self._runs),
            first_work=work.repeat(self._runs, axis=0),
        )
        totals = np.zeros(len(work) * self._runs)
        for _, _, cost in steps:
            totals += cost
        return totals.reshape(len(work), self._runs)


class _IdleUntil(Policy[Any]):
    """Does no work before that period, and follows the `policy` from then on."""

    def __init__(self, policy: Policy[Any], period: int) -> None:
        super().__init__(policy.model, policy.memory_size)
        self._policy = policy
        self._period = period

    def initial_memory(self, runs: int) -> Any:
        return self._policy.initial_memory(runs)

    def choose(self, period: int, memory: Any) -> Work:
        work = self._policy.choose(period, memory)
        return work if period >= self._period else np.zeros_like(work)

    def remember(self, period: int, memory: Any, work: Work, readings: Ints) -> Any:
        return self._policy.remember(period, memory, work, readings)


def first_look(start: Start) -> Rollout:
    """The usual runs, or as few as half of them where both the jobs and the parts are many."""
    own_work = start.policy.choose(start.situation.period, start.situation.memory)
    actions = np.count_nonzero(own_work) + 2 * _SUSPECTS  # Each job is also left out in turn.
    runs = _RUNS * _SMALL // (own_work.size * actions)
    return Rollout(start, runs=int(np.clip(runs, _RUNS // 2, _RUNS)))


def affordable_runs(start: Start, periods: int | None = None, looks: int = 1) -> int:
    """The runs of so many periods for each of several `looks` ahead."""
    periods = periods or _usual_periods(start.situation)
    size = len(start.policy.model.components) + start.policy.memory_size // 4
    return int(np.clip(_WORK // (periods * size * looks), _RUNS, _MOST_RUNS))


def _usual_periods(situation: Situation) -> int:
    return situation.routine.every - 1 + _PERIODS
