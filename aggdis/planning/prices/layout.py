"""How a priced policy sees its model: which parts form a subsystem, and what ties those."""

from collections.abc import Sequence

import numpy as np

from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.model.model import Model
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.prices.importance import Importance
from aggdis.planning.prices.joint_action import Actions, JointAction
from aggdis_solvers.arrays import Ints


class Layout:
    """It makes no choice of its own: all follows from the model and the arguments.

    Attributes:
        together: the indices of the signals whose parts are in one subsystem.
        actions: each subsystem's parts, and what can be done to them.
        filter: follows the subsystems' beliefs.
        groups: each subsystem's index among the groups of that filter.
    """

    def __init__(
        self,
        model: Model,
        *,
        together: Sequence[int],
        actions: Sequence[Actions],
        blocks: PeriodBlocks,
    ) -> None:
        self.model = model
        self.together = list(together)
        self.actions = list(actions)
        self.blocks = blocks
        self.filter = AssumedDensityFilter(model, periods=blocks.periods, together=together)
        self.groups = [int(self.filter.space.group_of[own.parts[0]]) for own in actions]
        self.importance = Importance(self.filter.space)
        self.joint_action = JointAction(model, actions)

    def rows(self, member: int) -> Ints:
        """[state]: where that subsystem's states are in the filter's beliefs."""
        rows = self.filter.space.rows(self.groups[member])
        return np.arange(rows.start, rows.stop)

    def rows_of_all(self, members: Sequence[int]) -> Ints:
        """[member, state]: the same for several like subsystems."""
        return np.array([self.rows(member) for member in members])
