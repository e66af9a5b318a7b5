"""The expected cost of an action, for a policy that has no figures of its own.

It is estimated by rollout (Tesauro and Galperin, "On-line Policy Improvement using Monte-Carlo
Search"): 200 to 400 runs of at most 40 periods for each action, from states drawn from the belief.
"""

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import mean_life, periods_that_count
from aggdis.dbn.network import Network
from aggdis.model.model import allowed_actions
from aggdis.planning.advice.look_ahead import LookAhead, Situation
from aggdis.planning.simulation.simulator import run_periods
from aggdis.support.seeds import common_random_numbers, random_stream
from aggdis_solvers.arrays import Floats, Ints

_RUNS, _PERIODS, _SUSPECTS = 400, 40, 3
_SMALL = 200  # Parts, times actions, up to which all the runs are made.
_MOST_RUNS, _MOST_PERIODS, _WORK = 2000, 400, 10**6  # Work is runs, times periods, times parts.


class Rollout(LookAhead):
    """Every action meets the same hidden states, and common random numbers.

    The equipment may be another `network` than the one that the policy was made for.
    """

    def __init__(
        self,
        now: Situation,
        runs: int = _RUNS,
        periods: int | None = None,
        purpose: str = "choices",
        network: Network | None = None,
    ) -> None:
        super().__init__(now)
        self._periods = min(self.ahead or periods_that_count(now.policy.model), periods or _PERIODS)
        self.ahead, self._runs, self._purpose = self._periods, runs, purpose
        self._network = network or now.belief.network

    def extra(self, actions: Ints, chosen: Ints) -> tuple[Floats, Floats]:
        """The margin allows for a failure so rare that no run had it, by the rule of three."""
        extra, margin = super().extra(actions, chosen)
        network, differs = self._network, actions != chosen
        loss = (differs * network.failure_costs).max(axis=1, initial=0)
        loss += differs.any(axis=1) * sum(node.cost.max() for node in network.priced)
        return extra, np.hypot(margin, 3 * loss / self._runs)

    def closer(self, rivals: Ints) -> LookAhead:
        """Fresh runs, more of them, and long enough for a job that is put off to have its cost."""
        parts = self.now.policy.model.components
        at_stake = np.flatnonzero((rivals != self.now.advised).any(axis=0))
        lives = [life for at in at_stake if (life := mean_life(parts[at])) < np.inf]
        most = min(_MOST_PERIODS, _WORK // (_RUNS * len(parts)))
        periods = max(int(min(2 * max(lives, default=0), most)), _PERIODS)
        return Rollout(self.now, affordable_runs(self.now, periods), periods, "closer look")

    def candidates(self) -> Ints:
        """Nothing, the likeliest failures alone and together, one inspection, and all parts.

        Then the advised action with each other kind of work, or none, on one of the likeliest.
        """
        network, advised, suspects = self._network, self.now.advised, self.now.suspects
        single = np.eye(len(advised), dtype=np.intp)
        looks = [index for index in suspects if index in network.inspectable][:1]
        rows = [0 * single[0], *REPLACE * single[suspects[:_SUSPECTS]], *INSPECT * single[looks]]
        most = allowed_actions(network.model)
        for count in (*range(2, min(_SUSPECTS + 1, most)), most):
            rows.append(REPLACE * single[suspects[:count]].sum(axis=0))
        rows = [row * ((row != REPLACE) | network.replaceable) for row in rows]
        with_kinds = [index for index in suspects if network.chains[index].repairs]
        in_hand = np.flatnonzero(advised >= FIRST_KIND)
        for index in sorted({*with_kinds[:_SUSPECTS], *in_hand[:_SUSPECTS]}):
            has_room = np.count_nonzero(advised) < most or advised[index] > 0
            others = advised * (single[index] == 0) * has_room
            codes = range(FIRST_KIND, FIRST_KIND + len(network.chains[index].repairs))
            rows += [others + code * single[index] for code in (0, *codes)]
        return np.array(rows)

    def worth_of_knowing(self, part: int, actions: Ints) -> tuple[float, float]:
        """Half of the runs choose for each state and the other half judge, and then they swap.

        The policy is not told the result afterwards, so this is less than the whole worth.
        """
        totals, runs = self.totals(actions), np.arange(self._runs)
        states = self._start(1)[1][self._network.chains[part].name]
        saved = np.zeros(self._runs)
        for state in set(states.tolist()):
            for judges in (runs % 2 == 0, runs % 2 == 1):
                if (choosers := (states == state) & ~judges).any():
                    own, best = (states == state) & judges, totals[:, choosers].sum(axis=1).argmin()
                    saved[own] = totals[0, own] - totals[best, own]
        return float(saved.mean()), float(1.96 * saved.std() / np.sqrt(self._runs))

    def _start(self, count: int) -> tuple[Equipment, dict[str, Ints]]:
        rng = np.random.default_rng(random_stream(self.now.seed, self._purpose))
        equipment = Equipment(self._network, count * self._runs, common_random_numbers(rng, count))
        return equipment, self.now.belief.sample(self._runs, rng)

    def _worked_out(self, actions: Ints) -> Floats:
        now, count = self.now, len(actions)
        equipment, states = self._start(count)
        equipment.resume({name: np.tile(s, count) for name, s in states.items()}, now.past.ages[-1])
        steps = run_periods(
            now.policy,
            equipment,
            range(now.period, now.period + self._periods),
            now.policy.repeated(now.memory, count * self._runs),
            actions.repeat(self._runs, axis=0),
        )
        return sum((cost for _, _, cost in steps), np.zeros(1)).reshape(count, self._runs)


def affordable_runs(now: Situation, periods: int | None = None, looks: int = 1) -> int:
    """For each of so many `looks` ahead."""
    size = len(now.advised) + now.policy.memory_size // 4
    return int(np.clip(_WORK // ((periods or _PERIODS) * size * looks), _RUNS, _MOST_RUNS))


def first_look(now: Situation) -> Rollout:
    # Each job is also left out in turn, which is slow where both the jobs and the parts are many.
    size = len(now.advised) * (np.count_nonzero(now.advised) + 2 * _SUSPECTS)
    return Rollout(now, int(np.clip(_RUNS * _SMALL // size, _RUNS // 2, _RUNS)))
