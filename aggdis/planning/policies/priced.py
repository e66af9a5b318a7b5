"""The policy that aggregates by prices, and disaggregates under the real constraints.

Each subsystem is a POMDP of its own. The rest of the system enters it as prices that may change
over the horizon: for each of its states, for going into a worse one, for a place in the crew, and
for its share of a set-up. Like subsystems share one solution.

It is solved for several multiples of its states' prices. In each period, its importance under the
others' present beliefs picks the multiple, and so its Q-values. The prices of this period's jobs
are then taken out again, and the joint action is the one that gains most under the real limit on
jobs and the real set-ups. Two or three subsystems may have a joint plan, which chooses in its place
until the horizon.

The policy holds its solutions and its constants. It solves nothing, and knows no solver.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from math import inf
from typing import Any, Self

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.model.model import finite_horizon
from aggdis.planning.policies.constants import FOR_NEW_PLANS, Constants
from aggdis.planning.policies.format_1.priced import read_priced_format_1
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.priced_contents import Adjustments, Contents, SubsystemPlan
from aggdis.planning.policies.priced_file import priced_keys, read_priced
from aggdis.planning.prices.coordination import Prediction, coordinated_actions
from aggdis.planning.prices.layout import Layout
from aggdis.planning.prices.look_ahead import JointPlan
from aggdis_solvers.arrays import Floats, Ints

_NEW_CONSTANTS = {
    # This share of the mean importance ahead is added to the present one and to the usual one,
    # since where much of it lies ahead, the present says little of it.
    "damping": 0.3,
    "most_ratio": 1e6,  # Of those two, which keeps its power finite.
    "tie": 1e-11,  # A job must gain this share of the cost, which is well above rounding.
    # Those of a joint plan's `grids`:
    "times_ahead": 6,  # Enough to tell an early harm from a late one.
    "neighbours": 6,  # As many grid points as a prospect has numbers.
    "locality": 1e-3,  # Among mixes that fit equally well, this prefers near points.
    "ridge": 1e-12,  # Keeps the equations of a mix solvable at a grid point itself.
    "slight_harm": 1e-4,  # Below this, errors are no longer relative.
}
_TINY = 1e-300  # Keeps a division by 0 away.
_JOINT_CIRCUIT_SIZE = 10_000  # Looking ahead takes about as long as a circuit of that size.


class Priced(Policy[AssumedDensityBelief]):
    """Follows the `plans` of the subsystems in the `layout`, each of which is a member of one."""

    name = "priced"
    joint: JointPlan | None = None

    def __init__(
        self,
        layout: Layout,
        plans: Sequence[SubsystemPlan],
        adjustments: Adjustments,
        constants: Constants = FOR_NEW_PLANS,
    ) -> None:
        # It works on the beliefs, their prediction and two kinds of importance.
        super().__init__(layout.model, memory_size=4 * len(layout.filter.space.start))
        self.layout = layout
        self.plans = list(plans)
        self.adjustments = adjustments
        self.constants = {name: constants.get(name, new) for name, new in _NEW_CONSTANTS.items()}
        self.circuit_size = layout.filter.circuit_size + layout.importance.circuit_size
        self._rows = [layout.rows_of_all(plan.members) for plan in plans]
        self._first_parts = [own.parts[0] for own in layout.actions]
        self._oldest = np.zeros((len(layout.actions), 1), dtype=np.intp)
        for plan in plans:
            self._oldest[list(plan.members)] = plan.vectors.age_count - 1

    def adjusted(self, adjustments: Adjustments) -> Self:
        """A copy that uses the same plans with other adjustments."""
        changed = copy(self)
        changed.adjustments = adjustments
        return changed

    def with_joint_plan(self, joint: JointPlan) -> Self:
        """A copy that follows this plan until the horizon."""
        changed = copy(self)
        changed.joint = joint
        changed.circuit_size += _JOINT_CIRCUIT_SIZE
        return changed

    def initial_memory(self, runs: int) -> AssumedDensityBelief:
        return self.layout.filter.start(runs)

    def remember(
        self, period: int, memory: AssumedDensityBelief, work: Work, readings: Ints
    ) -> AssumedDensityBelief:
        return memory.update(period, work, readings)

    def memory_after(self, timeline: Timeline) -> AssumedDensityBelief:
        return self.layout.filter.after(timeline)

    def choose(self, period: int, memory: AssumedDensityBelief) -> Work:
        work = np.zeros((len(self.model.components), memory.now.shape[1]), dtype=np.intp)
        for own, chosen in zip(self.layout.actions, self._actions(period, memory), strict=True):
            work[own.parts] = own.work[chosen].T
        return work.T

    def _actions(self, period: int, memory: AssumedDensityBelief) -> Ints:
        """[subsystem, run]: the index of each one's action."""
        layout, adjustments = self.layout, self.adjustments
        ages = self._ages(period, memory)
        if self.joint and period <= layout.blocks.periods:  # No grid has a later period's ages.
            beliefs = [memory.now[layout.rows(member)].T for member in range(len(ages))]
            later = self.joint.values[period - 1]
            return self.joint.look_ahead.choose(period, ages, beliefs, later)
        gains = self._gains(period, memory, ages)
        if not adjustments.coordination:
            return layout.joint_action.choose(gains, adjustments.setup_weight)
        return coordinated_actions(
            layout,
            gains,
            self._predictions(period, memory, ages),
            beliefs=memory.now,
            weight=adjustments.coordination,
            setup_weight=adjustments.setup_weight,
        )

    def _ages(self, period: int, memory: AssumedDensityBelief) -> Ints:
        """[subsystem, run]: the nearest age that its plan has."""
        ages = self.layout.filter.space.ages(period, memory.last)
        if memory.younger is not None:
            ages = ages - memory.younger
        return np.clip(ages[self._first_parts].round().astype(np.intp), 0, self._oldest)

    def _gains(self, period: int, memory: AssumedDensityBelief, ages: Ints) -> Floats:
        """[subsystem, action, run]: what each saves on doing nothing now, set-ups aside."""
        runs = memory.now.shape[1]
        horizon = finite_horizon(self.model)
        left = inf if horizon is None else horizon - self.stage(period) + 1
        block = self.layout.blocks.at(self.stage(period))
        importance = self._importance(period, memory)
        gains = np.full((*self.layout.joint_action.shape, runs), -np.inf)
        for plan, rows in zip(self.plans, self._rows, strict=True):
            members = list(plan.members)
            # A case is one member in one run.
            beliefs = memory.now[rows].swapaxes(1, 2).reshape(-1, rows.shape[1])
            scale = self._scale(importance[members].ravel(), plan.usual_importance[block:])
            q = plan.vectors.q_values(left, ages[members].ravel(), beliefs, scale)
            saved = q[:, :1] - q + plan.job_prices[block]
            saved[:, 1:] -= self.constants["tie"] * np.abs(q[:, :1])
            gains[members, : q.shape[1]] = saved.reshape(len(members), runs, -1).swapaxes(1, 2)
        return gains

    def _importance(self, period: int, memory: AssumedDensityBelief) -> Floats:
        """[subsystem, run], if nothing is done now. It is 0 where the policy does not respond."""
        importance = self.layout.importance
        if len(self.plans[0].vectors.scales) == 1 or not self.adjustments.response:
            return np.zeros((len(self.layout.actions), memory.now.shape[1]))
        ahead = memory.predict(period, NO_WORK).now
        slopes = importance.of_states(ahead) + importance.of_failures(ahead)
        return importance.by_group(slopes)[self.layout.groups]

    def _scale(self, present: Floats, usual: Floats) -> Floats:
        """The multiple of the prices at each `present` importance. `usual` is by block from now."""
        damping = self.constants["damping"] * usual.mean() + _TINY
        ratio = np.minimum((present + damping) / (usual[0] + damping), self.constants["most_ratio"])
        return self.adjustments.level * ratio**self.adjustments.response

    def _predictions(
        self, period: int, memory: AssumedDensityBelief, ages: Ints
    ) -> list[Prediction]:
        """Each subsystem's beliefs after each of its actions, with the prices that it assumed."""
        block = self.layout.blocks.at(self.stage(period))
        found = {}
        for plan, rows_of_members in zip(self.plans, self._rows, strict=True):
            transition = plan.transition
            assert transition is not None
            prices = self.adjustments.level * plan.state_prices[block]
            for member, rows in zip(plan.members, rows_of_members, strict=True):
                if len(transition) == 1:
                    ahead = transition[0].swapaxes(1, 2) @ memory.now[rows]
                else:
                    ahead = np.einsum("rasn,sr->anr", transition[ages[member]], memory.now[rows])
                found[member] = Prediction(ahead, prices)
        return [found[member] for member in sorted(found)]

    def stored_keys(self) -> dict[str, object]:
        contents = Contents(self.layout, self.plans, self.adjustments, self.constants, self.joint)
        return priced_keys(contents)

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        stored = read_priced_format_1(keys) if keys["format"] == 1 else read_priced(keys)
        policy = cls(stored.layout, stored.plans, stored.adjustments, stored.constants)
        return policy.with_joint_plan(stored.joint) if stored.joint else policy
