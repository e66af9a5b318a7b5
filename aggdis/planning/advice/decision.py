"""Which action is advised: the policy's own, unless another is cheaper beyond doubt."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aggdis.dbn.network import Network
from aggdis.planning.policies.q_values import Estimate, QValues, without_each_job
from aggdis_solvers.arrays import Bools, Floats, Ints

SHOWN = 5  # The choices that advice shows, and that a closer look compares.
_ROUNDING = 1e-9  # A difference below this share of a cost is the arithmetic's.


@dataclass(frozen=True, eq=False)
class Decision:
    """The `actions` that were costed, as [action, asset, component].

    Each asset's advised action is first, and its other ones follow from the cheapest on. Where one
    of those repeats the advised action, it is last.
    """

    q_values: QValues
    actions: Ints

    @property
    def work(self) -> Ints:
        """The advised action, as [asset, component]."""
        work: Ints = self.actions[0]
        return work

    @cached_property
    def extra(self) -> Estimate:
        """What each action costs beyond the advised one, as [action, asset]."""
        return self.q_values.extra(self.actions, self.work)

    @cached_property
    def waiting(self) -> Estimate:
        """What leaving out each job alone would cost, as [component, asset]."""
        return self.q_values.extra(without_each_job(self.work), self.work)

    def is_beaten(self) -> Bools:
        """For each asset, whether another action is cheaper by more than its margin."""
        rounding = _ROUNDING * np.abs(self.q_values.costs(self.actions[:1]))
        return np.asarray((self.extra.mean < -self.extra.margin - rounding).any(axis=0))

    def savings(self) -> Floats:
        """Each job's share of what its asset's jobs save together, as [component, asset].

        The shares go by what leaving out each job would cost.
        """
        nothing = np.zeros_like(self.work)
        whole = np.maximum(self.q_values.extra(nothing[None], self.work).mean[0], 0)
        has_job = self.work.T > 0
        weights = np.where(has_job, np.maximum(self.waiting.mean, 0), 0)
        weights = np.where(weights.any(axis=0), weights, has_job)
        totals = weights.sum(axis=0)
        return whole * weights / np.where(totals > 0, totals, 1)

    def rides_along(self, network: Network) -> Bools:
        """The jobs that would not pay if they bore the set-ups that they share.

        The result is [component, asset].
        """
        work = self.work
        waiting = self.waiting.mean
        beside_the_rest = np.array(
            [network.work_cost(work) - network.work_cost(rest) for rest in without_each_job(work)]
        )
        alone = np.array([network.work_cost(work - rest) for rest in without_each_job(work)])
        spared = alone - beside_the_rest
        rides: Bools = (work.T > 0) & (spared > _ROUNDING * alone) & (waiting < spared)

        # If all of a set-up's jobs ride along, the one that saves most is its occasion.
        everything = list(range(work.shape[1]))
        for parts in (*(parts for _, parts in network.setups), everything):
            has_job = work.T[parts] > 0
            assets = np.flatnonzero(has_job.any(axis=0) & (rides[parts] == has_job).all(axis=0))
            occasion = np.where(has_job, waiting[parts], -np.inf).argmax(axis=0)
            rides[np.take(parts, occasion[assets]), assets] = False
        return rides


def decide(q_values: QValues) -> Decision:
    """Keep the policy's action, or move to cheaper ones for as long as any is beyond doubt.

    Where the values are sampled, a first look only raises the doubt, and a closer one decides.
    """
    decision = _ranked(q_values, q_values.own_work, q_values.candidates())
    if not decision.is_beaten().any():
        return decision
    rivals = decision.actions[1:SHOWN]
    closer = q_values.closer_look(rivals)
    if closer is not q_values:
        decision = _ranked(closer, closer.own_work, rivals)
    while True:
        is_beaten = decision.is_beaten()
        if not is_beaten.any():
            return decision
        chosen = np.where(is_beaten[:, None], decision.actions[1], decision.work)
        decision = _ranked(closer, chosen, decision.actions)


def _ranked(q_values: QValues, chosen: Ints, candidates: Ints) -> Decision:
    """Set the chosen work beside the candidates, nothing, and itself without each of its jobs."""
    nothing = np.zeros_like(chosen)
    every_action = (chosen, *candidates, nothing, *without_each_job(chosen))
    distinct = {action.astype(np.intp).tobytes(): action for action in every_action}
    actions = np.array(list(distinct.values()), dtype=np.intp)
    costs = np.where((actions == chosen).all(axis=2), np.inf, q_values.costs(actions))
    costs[0] = -np.inf
    order = np.argsort(costs, axis=0, kind="stable")
    return Decision(q_values, np.take_along_axis(actions, order[..., None], axis=0))
