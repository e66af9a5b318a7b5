"""Follow a policy by hand, one period at a time."""

import sys
from collections.abc import Iterable, Mapping
from math import isinf
from numbers import Real
from typing import Any, Protocol

import numpy as np

from aggdis.dbn.action import Action, action_of, work_of
from aggdis.dbn.chain import Work
from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.node import Node
from aggdis.dbn.numeric import UNSEEN, as_readings
from aggdis.inference.choice_of_filter import start_belief
from aggdis.model.model import Model, finite_horizon
from aggdis.support.errors import InputError, located, shown, unknown
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Ints


class _Policy(Protocol):
    """What a controller needs of a `Policy`."""

    model: Model

    def initial_memory(self, runs: int) -> Any: ...
    def choose(self, period: int, memory: Any) -> Work: ...
    def remember(self, period: int, memory: Any, work: Work, readings: Ints) -> Any: ...


class Controller:
    """One pass through the horizon, made by `policy.start()`.

    Example:
        >>> controller = aggdis.solve("d01", "equal", horizon=20, better=False).policy.start()
        >>> controller.record(controller.next_action(), light="red")
        >>> controller.period
        2
    """

    def __init__(self, policy: _Policy) -> None:
        self._policy = policy
        self._model = policy.model
        self._names = [component.name for component in policy.model.components]
        network = Network(policy.model)
        seen = range(len(network.readable))
        horizon = periods_that_count(policy.model)
        self._belief, _ = start_belief(
            network, seen, sys.maxsize, horizon, random_stream(0, "particles")
        )
        self._memory = policy.initial_memory(1)

    @property
    def period(self) -> int:
        """The period that the next action is for."""
        return self._belief.past.end + 1

    @property
    def finished(self) -> bool:
        """Whether every period of the horizon has been recorded."""
        return self.period > (finite_horizon(self._model) or self.period)

    @property
    def failure_probabilities(self) -> dict[str, float]:
        """Each component's probability of being failed, after the last recorded period."""
        probabilities = self._belief.failure_probabilities()[0].copy()
        probabilities[list(self._belief.network.restorations)] = 0  # They end each period working.
        return dict(zip(self._names, probabilities.tolist(), strict=True))

    @property
    def state_probabilities(self) -> dict[str, dict[str, float]]:
        """For each component, the probability of each of its states, likewise."""
        return self._belief.states_by_name()

    def next_action(self) -> Action:
        """What the policy advises now. Asking changes nothing.

        Returns:
            The work for this `period`.

        Raises:
            InputError: if the horizon is over.
        """
        self._check_not_finished()
        return action_of(self._model, self._policy.choose(self.period, self._memory)[0])

    def record(self, action: Action, /, **signals: str | float | Iterable[str] | None) -> None:
        """Note what was done in this period, advised or not, and what the signals then showed.

        Args:
            action: what was done.
            signals: each signal's value or number, by its name. One that is left out, or None, was
                not seen. An inspection's result goes by its component's name. Name the evident
                parts that failed in this period as `failed`.

        Raises:
            InputError: for an unknown name, a reading that cannot happen, or if the horizon is
                over. Nothing has then changed.
        """
        self._check_not_finished()
        period = self.period
        with located(f"period {period}"):
            work = self._encode_action(action)
            failed = signals.pop("failed", None) if self._belief.network.lists_failures else None
            seen = [*self._encode_signals(signals), *self._encode_failures(failed, work)]
        readings = np.array([seen], dtype=np.intp)
        belief = self._belief.update(period, work[None], readings)
        self._memory = self._policy.remember(period, self._memory, work[None], readings)
        self._belief = belief

    def _check_not_finished(self) -> None:
        if self.finished:
            raise InputError(f"the policy ends with period {self._model.horizon}")

    def _encode_action(self, action: Action) -> Work:
        if not isinstance(action, Action):
            raise InputError(
                f"expected an Action, such as Action(replace=...), not {shown(action)}"
            )
        return self._belief.network.without_inspections(work_of(self._model, action))

    def _encode_signals(self, seen: Mapping[str, Any]) -> list[int]:
        nodes = {node.title: node for node in self._belief.network.entered}
        readings = dict.fromkeys(nodes, UNSEEN)
        for name, value in seen.items():
            if name not in nodes:
                raise unknown("signal", name, nodes)
            if value is not None:
                with located(f"signal {name!r}"):
                    readings[name] = _reading(nodes[name], value)
        return list(readings.values())

    def _encode_failures(self, names: Any, work: Work) -> list[int]:
        """The readings of the evident parts, if those with these `names` have failed.

        One that is neither replaced nor mended stays failed, and need not be named again.
        """
        network = self._belief.network
        named = np.zeros(len(work), dtype=bool)
        if isinstance(names, str):
            names = [names]
        for name in names or ():
            if name not in self._names:
                raise unknown("component", name, self._names)
            named[self._names.index(name)] = True
        for index in set(np.flatnonzero(named)) - set(network.evident):
            raise InputError(f"the failures of {self._names[index]!r} are not evident")
        still = network.seen_failed(self._belief.past.readings).any(axis=0)
        still &= ~network.can_mend(work[None])[0]
        still[list(network.restorations)] = False
        return np.where(named | still, FAILED, 0)[network.evident].tolist()


def _reading(node: Node, value: Any) -> int:
    """The reading for a signal's value or number. Raises InputError if it cannot show that."""
    if not node.sensor:
        if value not in node.values:
            raise unknown("value", value, node.values)
        return node.values.index(value)
    if not isinstance(value, Real) or isinstance(value, bool) or isinf(value):
        raise InputError(f"expected a number, not {shown(value)}")
    return int(as_readings(float(value)))
