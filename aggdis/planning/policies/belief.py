"""A policy that acts on the exact belief over the joint state."""

from aggdis.dbn.network import Work
from aggdis.dbn.timeline import Timeline
from aggdis.inference.filters.forward import initial_beliefs, update
from aggdis.inference.filters.grouped import beliefs_after
from aggdis.inference.spaces.joint import JointSpace
from aggdis.planning.aggregation.merging import flatten
from aggdis.planning.policies.policy import Policy
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.policy import VectorPolicy


class BeliefPolicy(Policy[Floats]):
    """Follows `plan`, a solution of the merged model whose `actions` are [action, component]."""

    def __init__(self, space: JointSpace, actions: Ints, plan: VectorPolicy) -> None:
        super().__init__(space.model, len(space.start))
        self.space, self.actions, self.plan = space, actions, plan

    def initial_memory(self, runs: int) -> Floats:
        return initial_beliefs(self.space, runs)

    def choose(self, period: int, memory: Floats) -> Work:
        return self.actions.take(self.plan.action(self.stage(period), memory), axis=0)

    def remember(self, period: int, memory: Floats, replaced: Bools, readings: Ints) -> Floats:
        return update(self.space, period, memory, replaced, readings)

    def memory_after(self, timeline: Timeline) -> Floats:
        return beliefs_after(self.space.network, [self.space.members], timeline)[0][None]

    def action_costs(self, period: int, memory: Floats) -> Floats:
        """[action]: the expected cost of each now, and of the plan's vectors afterwards."""
        pomdp = flatten(self.space, self.actions, period).to_pomdp()
        following = self.stage(period) + 1
        costs = pomdp.cost @ memory[0]
        if following <= (self.plan.horizon or following):
            for action, matrix in enumerate(pomdp.transition):
                joint = (memory @ matrix) * pomdp.observation[action].T
                costs[action] += pomdp.discount * self.plan.value(following, joint).sum()
        return costs
