"""A maintenance problem with one hidden variable, as merging and aggregating produce it."""

from dataclasses import dataclass

import numpy as np

from aggdis_solvers.arrays import Floats
from aggdis_solvers.pomdp import POMDP, Matrix


@dataclass(frozen=True, eq=False)
class FlatModel:
    """Named states, actions and observations, with their probabilities and costs.

    Attributes:
        transition: a [state, next state] matrix for each action. `numpy.asarray` makes it dense.
        observation: [state, observation], for the state just reached.
        action_cost: [action].
        arrival_cost: [state], the expected signal and downtime cost of a period that ends in it.
        start: [state].
        notes: where this is only an approximation of the model.
    """

    states: tuple[str, ...]
    actions: tuple[str, ...]
    observations: tuple[str, ...]
    transition: tuple[Matrix, ...]
    observation: Floats
    action_cost: Floats
    arrival_cost: Floats
    start: Floats
    discount: float
    notes: tuple[str, ...] = ()

    def to_pomdp(self) -> POMDP:
        """The same problem for `aggdis_solvers`, with each period's cost as an expectation."""
        arrival = np.array([matrix @ self.arrival_cost for matrix in self.transition])
        return POMDP(
            transition=self.transition,
            observation=np.broadcast_to(
                self.observation, (len(self.actions), *self.observation.shape[-2:])
            ),
            cost=self.action_cost[:, None] + arrival,
            start=self.start,
            discount=self.discount,
        )
