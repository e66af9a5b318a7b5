"""What each part's failure means to the whole system, in a few numbers.

With C the expected cost of a period, and the other parts as the belief has them,

    consequence = E[C | the part is in its worst state] - E[C | it is new].

That is Birnbaum's importance, weighted by cost ("On the Importance of Different Components in a
Multicomponent System"). One backward pass through a circuit gives it for all parts at once.
"""

import numpy as np

from aggdis.dbn.chain import Chain
from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.network import Network
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.inference.spaces.group import Group
from aggdis.planning.policies.constants import FOR_NEW_PLANS, Constants
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.kronecker import kronecker

# A worn state is risky for the costs that it brings on soon.
_FADING = 0.8  # Each period further ahead counts this much of the one before,
_LOOK_AHEAD = 30  # which leaves a thousandth after so many.
_USED = 0.1  # The share of a typical belief that is spread over all of a part's states.
_HARM_AGE = 0.25  # Harm to other parts is judged when they are this share of the horizon older.
# These two only keep a division by 0 away, and stored rules rely on them.
_TINY = 1e-12
_LEAST_EFFECT = 1e-9


class Consequences:
    """A part's *consequence* is what its worst state adds to a period's cost, over being new.

    That includes what the failure itself costs, what that of a gate does if it follows, and the
    harm to other parts that then age faster. A state's *risk* says how far it is on the way there,
    from 0 to 1.

    Attributes:
        constants: those that it was built with.
        circuit_size: the cases that a run's consequences take in each period.
        risk: [layer, row, 1].
        sunk: [component, 1], the share of each consequence that is spent once the part has failed.
        typical: [component], the consequences where each part is most likely new.
    """

    def __init__(self, space: FactoredSpace, constants: Constants = FOR_NEW_PLANS) -> None:
        network = space.network
        own = {
            "look_ahead": _LOOK_AHEAD,
            "fading": _FADING,
            "used": _USED,
            "harm_age": _HARM_AGE,
            "periods": periods_that_count(network.model),
        }
        self.constants = {name: constants.get(name, value) for name, value in own.items()}
        self._space = space
        costly = network.priced + network.costly_failures
        own_costs = [
            network.state_costs.get(index, np.zeros(len(chain.states)))
            for index, chain in enumerate(network.components)
        ]
        self._state_costs = space.by_state(own_costs).sum(axis=0)
        self._circuits = [space.circuit_under(node) for node in costly]
        self.circuit_size = sum(circuit.size for _, circuit in self._circuits)
        typical = np.concatenate([self._typical(group) for group in space.groups])
        direct = self._row_costs(typical[:, None])[:, 0]
        worst_effects = [effects.max() for effects in self._effects(direct)]
        harm = self._harm(network.replacement_costs + network.failure_costs + worst_effects)
        effects = self._effects(direct + harm)
        worst = list(map(_worst_state, network.components, effects))
        self.risk = space.by_state(list(map(self._risk_by_state, network.components, effects)))
        self._new = self._rows_with([0] * len(worst))
        self._worst = self._rows_with(worst)
        if_worst = np.take_along_axis(harm, self._worst, axis=1)
        if_new = np.take_along_axis(harm, self._new, axis=1)
        self._extra_harm = (if_worst - if_new)[..., None] if harm.any() else None
        self.typical = self.under(typical[:, None])[:, 0]
        paid_once = np.where([c.restored for c in network.components], 0, network.failure_costs)
        self.sunk = (paid_once / np.maximum(self.typical, _TINY))[:, None]

    def under(self, beliefs: Floats) -> Floats:
        """[component, run]: the consequences where the other parts are as in beliefs [row, run]."""
        cost = self._row_costs(beliefs)
        extra = cost[self._worst] - cost[self._new]
        if self._extra_harm is not None:
            extra += self._extra_harm
        consequences = self._space.by_component(extra * beliefs)
        return consequences + self._space.network.failure_costs[:, None]

    def _row_costs(self, beliefs: Floats) -> Floats:
        """[row, run]: a period's expected cost given each group's state, up to a constant."""
        cost = np.zeros(beliefs.shape) + self._state_costs
        for rows, circuit in self._circuits:
            cost[rows] += circuit.conditionals(beliefs[rows])
        return cost

    def _effects(self, costs: Floats) -> list[Floats]:
        """What each state of each part typically adds to `costs`, [layer, row] or [row]."""
        space = self._space
        effects = []
        costs = np.broadcast_to(costs, (len(space.layers), len(space.start)))
        for chain, at, layer in zip(
            space.network.components, space.group_of, space.layer_of, strict=True
        ):
            states = space.groups[at].states[chain.name]
            weights = self._typical(space.groups[at])
            weighed = np.bincount(states, weights * costs[layer, space.rows(at)])
            means = weighed / np.bincount(states, weights)
            effects.append(means - means[0])
        return effects

    def _harm(self, losses: Floats) -> Floats:
        """[layer, row]: the expected `losses` of the other parts that are failed a period on."""
        space, network = self._space, self._space.network
        harm = np.zeros((len(space.layers), len(space.start)))
        nothing = np.zeros(len(losses), dtype=bool)
        older = self.constants["harm_age"] * self.constants["periods"]
        ages = np.array([c.age for c in network.chains]) + older
        for at, group in enumerate(space.groups):
            if len(group.components) > 1 and any(chain.parents for chain in group.chains):
                lost = np.where(group.failed, losses[group.components], 0)
                each = group.transition(1, nothing, ages) @ lost
                harm[: each.shape[1], space.rows(at)] = each.sum(axis=1) - each.T
        return harm

    def _rows_with(self, states: list[int]) -> Ints:
        """[layer, row]: the row of the same group, with the layer's part put into its state."""
        space = self._space
        rows = np.tile(np.arange(len(space.start)), (len(space.layers), 1))
        for index, chain in enumerate(space.network.components):
            at, layer = space.group_of[index], space.layer_of[index]
            group = space.groups[at]
            stride = int(np.prod(group.shape[layer + 1 :]))
            rows[layer, space.rows(at)] += (states[index] - group.states[chain.name]) * stride
        return rows

    def _typical(self, group: Group) -> Floats:
        """A belief in which the members are independent, mostly new, and may be in any state."""
        used = self.constants["used"]
        return kronecker([(1 - used) * (np.arange(n) == 0) + used / n for n in group.shape])

    def _risk_by_state(self, chain: Chain, effects: Floats) -> Floats:
        """[state]: the badness of the periods ahead, scaled from 0 for new to 1 for the worst."""
        matrix = chain.matrices(np.array([chain.age]))[0, len(chain.conditions)]
        if chain.restored:  # It fails once, so a state is as bad as a failure is near.
            matrix = np.where(chain.failed[:, None], 0, matrix)
        badness = np.where(
            chain.failed, 1, np.maximum(effects, 0) / max(effects.max(), _LEAST_EFFECT)
        )
        soon = badness
        for _ in range(int(self.constants["look_ahead"])):
            soon = badness + self.constants["fading"] * (matrix @ soon)
        return np.maximum(soon - soon[0], 0) / max(soon.max() - soon[0], _TINY)


def scheduled_lives(network: Network, last_period: int) -> Floats:
    """[period - 1, component]: the periods that a part will work if it is replaced then.

    It is infinite unless the part ages by a schedule, which can make some periods a poor time.
    """
    periods = np.arange(1, last_period + 1)
    lives = np.full((len(periods), len(network.components)), np.inf)
    now, before = network.scheduled(periods), network.scheduled(periods - 1)
    for index, chain in enumerate(network.components):
        if any(parent.name in now for parent in chain.parents):
            fresh = {parent.name: np.zeros_like(periods) for parent in chain.parents}
            moves = chain.moves(np.zeros(len(periods), dtype=bool), fresh | now, fresh | before)
            matrices = chain.matrices(np.zeros(1))[0]
            later = np.zeros(len(chain.states))
            for step in reversed(range(len(periods))):
                life = ~chain.failed + later
                lives[step, index] = life[0]
                later = matrices[moves[step]] @ life
    return lives


def _worst_state(chain: Chain, effects: Floats) -> int:
    """The state with the greatest effect on the cost. A tie goes to the first failed one."""
    failed = int(chain.failed.argmax())
    return int(effects.argmax()) if effects.max() > effects[failed] + _TINY else failed
