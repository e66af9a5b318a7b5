"""Follow a policy by hand, one period at a time."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from aggdis.dbn.action import Action, action_of, work_of
from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.network import FAILED, REPLACE, UNSEEN, Network
from aggdis.dbn.timeline import Timeline, new_timeline
from aggdis.inference.choice_of_filter import start_tracking
from aggdis.model.model import finite_horizon
from aggdis.planning.policies.policy import Policy
from aggdis.support.errors import InputError, located, shown, unknown
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Bools


class Controller:
    """One pass through the horizon, made by `policy.start()`."""

    def __init__(self, policy: Policy[Any]) -> None:
        self._policy, self._model = policy, policy.model
        self._names = [component.name for component in policy.model.components]
        network = Network(policy.model)
        self._past = new_timeline(network, 0)
        seen = range(len(network.readable))
        horizon = periods_that_count(policy.model)
        self._tracker, _ = start_tracking(
            network, seen, sys.maxsize, horizon, random_stream(0, "particles")
        )
        self._memory = policy.initial_memory(1)

    @property
    def period(self) -> int:
        """The period that the next action is for."""
        return self._past.end + 1

    @property
    def finished(self) -> bool:
        """Whether every period of the horizon has been recorded."""
        return self.period > (finite_horizon(self._model) or self.period)

    @property
    def failure_probabilities(self) -> dict[str, float]:
        """Each component's probability of being failed, after the last recorded period."""
        probabilities = self._tracker.present().failed[0].copy()
        probabilities[list(self._tracker.network.renewals)] = 0  # They end each period working.
        return dict(zip(self._names, probabilities.tolist(), strict=True))

    def next_action(self) -> Action:
        """What the policy advises now. Asking changes nothing."""
        self._check_not_finished()
        return action_of(self._model, self._policy.choose(self.period, self._memory)[0])

    def record(self, action: Action, /, **signals: str | Iterable[str] | None) -> None:
        """Note what was done in this period, advised or not, and what the signals then showed.

        An inspection's result goes by its component's name. A signal that is left out, or None,
        was not seen. Name the evident parts that failed in this period as `failed`.
        After an error nothing has changed.
        """
        self._check_not_finished()
        step = self._past.next(1)
        with located(f"period {self.period}"):
            step.replaced[:] = self._encode_action(action)
            failed = signals.pop("failed", None) if self._tracker.network.lists_failures else None
            step.readings[:] = [
                *self._encode_signals(signals),
                *self._encode_failures(failed, step),
            ]
        tracker, _ = self._tracker.advance(step)
        self._memory = self._policy.remember(
            self.period, self._memory, step.replaced, step.readings
        )
        self._tracker, self._past = tracker, step

    def _check_not_finished(self) -> None:
        if self.finished:
            raise InputError(f"the policy ends with period {self._model.horizon}")

    def _encode_action(self, action: Action) -> Bools:
        if not isinstance(action, Action):
            raise InputError(
                f"expected an Action, such as Action(replace=...), not {shown(action)}"
            )
        return work_of(self._model, action) == REPLACE

    def _encode_signals(self, seen: Mapping[str, Any]) -> list[int]:
        values = {node.title: node.values for node in self._tracker.network.entered}
        readings = dict.fromkeys(values, UNSEEN)
        for name, value in seen.items():
            if name not in values:
                raise unknown("signal", name, values)
            if value in values[name]:
                readings[name] = values[name].index(value)
            elif value is not None:
                with located(f"signal {name!r}"):
                    raise unknown("value", value, values[name])
        return list(readings.values())

    def _encode_failures(self, names: str | Iterable[str] | None, step: Timeline) -> list[int]:
        """One that is not replaced on failure stays failed, and need not be named again."""
        network = self._tracker.network
        named = work_of(self._model, Action(replace=names or ())) == REPLACE
        for index in set(np.flatnonzero(named)) - set(network.evident):
            raise InputError(f"the failures of {self._names[index]!r} are not evident")
        still = network.seen_failed(self._past.readings).any(axis=0) & ~step.replaced[0]
        still[list(network.renewals)] = False
        return (FAILED * (named | still))[network.evident].tolist()
