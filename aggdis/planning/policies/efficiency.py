"""Which component to replace: the one that best explains an alarm, for its price.

This is equation 10 of Özgür-Ünlüakın and Bilgiç, "An Aggregation and Disaggregation Procedure for
the Maintenance of a Dynamic System under Partial Observations":

    efficiency = P(failed next period | all evidence, nothing replaced, an alarm then) / cost
"""

from functools import reduce

import numpy as np

from aggdis.dbn.alarms import warning_values
from aggdis.inference.spaces.joint import JointSpace
from aggdis_solvers.arrays import Floats, Ints

# Stored policies rely on these two, so they never change.
_TIE = 1e-9  # Like components differ by rounding alone, and the first of them should win.
_FREE = 1e-100  # Ranks free components above all others, and among themselves by probability.


class EfficiencyRule:
    """For the model of `space`, under the schedules of that `period`."""

    def __init__(self, space: JointSpace, period: int) -> None:
        components = len(space.model.components)
        ageing = space.transition(period, np.zeros(components, dtype=bool))
        price = np.maximum(space.network.work_cost(np.eye(components, dtype=bool)), _FREE)
        # Both are [joint state now, component]. P(alarm) divides all components alike.
        self._given_alarm = ageing @ (_alarm_probability(space)[:, None] * space.failed) / price
        self._regardless = ageing @ space.failed.astype(float) / price

    def select(self, beliefs: Floats) -> Ints:
        """The most efficient component for each belief."""
        efficiency = beliefs @ self._given_alarm
        best = reduce(np.maximum, efficiency.T)
        if not best.all():  # No failure can raise an alarm, so there is none to condition on.
            efficiency[best == 0] = beliefs[best == 0] @ self._regardless
            best = efficiency.max(axis=1)
        choices: Ints = (efficiency >= best[:, None] * (1 - _TIE)).argmax(axis=1)
        return choices


def _alarm_probability(space: JointSpace) -> Floats:
    """[joint state]: some signal shows a warning, or the system is down if there are no signals."""
    signals = space.network.signals
    if not signals:
        return space.down
    warnings = [warning_values(space.network, signal) for signal in signals]
    alarm = reduce(np.logical_or.outer, warnings)
    probability: Floats = space.emission.reshape(len(space.start), -1) @ alarm.ravel()
    return probability
