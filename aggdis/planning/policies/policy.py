"""What every policy provides, so that any of them can be simulated, stepped through and saved."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import Belief
from aggdis.model.model import Model, finite_horizon
from aggdis.planning.policies.controller import Controller
from aggdis.planning.policies.policy_file import write_keys
from aggdis.planning.policies.q_values import QValues, Routine, Situation
from aggdis.support.errors import InputError, shown
from aggdis.support.files import PathLike
from aggdis_solvers.arrays import Ints

Memory = TypeVar("Memory")


class Policy(ABC, Generic[Memory]):
    """A decision rule for one model. `model`, `start` and `save` are its public face.

    The other methods serve the simulator and the controller. They are pure, and handle many runs
    at once: whatever a policy needs to know about the past goes into its memory, which is an array
    with an axis for the runs, a belief, or a named tuple of those.

    Example:
        >>> policy = aggdis.solve("d01", "periodic", horizon=20).policy
        >>> policy.model.name
        'd01'
    """

    name: ClassVar[str] = ""  # Its kind, in a file and in `kinds.KINDS`.
    has_q_values: ClassVar[bool] = False  # Whether it acts by expected costs that it worked out.
    # Whether its `q_values` add up over the parts, and need only each part's age and state.
    values_parts_apart: ClassVar[bool] = False
    circuit_size = 0  # The cases that its circuits sum over, in each period of a run.

    def __init__(self, model: Model, memory_size: int) -> None:
        self.model = model
        self.memory_size = memory_size  # About how many numbers it remembers for each run.

    def start(self) -> Controller:
        """Begin to follow the policy by hand, from period 1.

        Returns:
            A controller, which gives each period's action and is told what was seen.
        """
        return Controller(self)

    def save(self, path: PathLike) -> None:
        """Write the policy, with its model, to a JSON file that `aggdis.load_policy` reads.

        Args:
            path: the file, which is written whole or not at all.

        Raises:
            InputError: if it cannot be written, or the policy plans as it goes.
        """
        write_keys(path, self.model, self.name, self.stored_keys())

    def stored_keys(self) -> dict[str, object]:
        """What its file holds beside the model."""
        raise InputError("this policy plans as it goes, so there is nothing to save")

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        """The policy again, from all the `keys` of its file, which are yet to be checked."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<policy for {self.model.name!r}, with the horizon {self.model.horizon}>"

    def stage(self, period: int) -> int:
        """The period whose rule holds in this `period`: itself, unless it is past the horizon."""
        horizon = finite_horizon(self.model) or 0
        return period if period <= horizon else steady_stage(horizon)

    def periods_left(self, period: int) -> int | None:
        """The periods that it still plans for, this `period` included, or None if endless."""
        horizon = finite_horizon(self.model)
        return None if horizon is None else horizon - self.stage(period) + 1

    def q_values(self, situation: Situation) -> QValues | None:
        """What each action is worth in that `situation`, or None if only a rollout can tell."""
        return None

    def q_value_notes(self, routine: Routine) -> list[str]:
        """What limits its `q_values` under that `routine`."""
        return []

    def recall(self, past: Timeline, network: Network) -> Memory:
        """The memory of one asset's recorded `past`, which is in the terms of that `network`."""
        return self.memory_after(past.with_work_first(network))

    def memory_after(self, timeline: Timeline) -> Memory:
        """The memory of one run with this `timeline`. A policy may know a quicker way."""
        memory = self.initial_memory(1)
        for step in range(len(timeline)):
            memory = self.remember(
                step + 1, memory, timeline.work[step, None], timeline.readings[step, None]
            )
        return memory

    def repeated(self, memory: Memory, runs: int) -> Memory:
        """The `memory` of one run or several, with each copied to make so many `runs`."""
        return _in_shape_of(self.initial_memory(runs), memory)

    @abstractmethod
    def initial_memory(self, runs: int) -> Memory:
        """What is known in so many `runs` before period 1."""

    @abstractmethod
    def choose(self, period: int, memory: Memory) -> Work:
        """What to do in this `period`, given the `memory`, as [run, component]."""

    @abstractmethod
    def remember(self, period: int, memory: Memory, work: Work, readings: Ints) -> Memory:
        """The `memory` after a `period`, given its `work` and its `readings`.

        They are [run, component], without the inspections, and [run, readable node].
        """


class HasPolicy(Protocol):
    """Such as a `Solution`."""

    @property
    def policy(self) -> Policy[Any]: ...


def policy_of(source: Policy[Any] | HasPolicy) -> Policy[Any]:
    """The policy itself, or a solution's. Raises InputError for anything else."""
    if not isinstance(policy := getattr(source, "policy", source), Policy):
        raise InputError(f"expected a policy, or a solution for a model, not {shown(source)}")
    return policy


def steady_stage(horizon: int) -> int:
    """The period, well clear of both ends, whose rule holds past the horizon."""
    return horizon // 4 + 1


def _in_shape_of(template: Any, memory: Any) -> Any:
    if isinstance(memory, np.ndarray):
        for axis, (size, wanted) in enumerate(zip(memory.shape, template.shape, strict=True)):
            memory = memory.repeat(wanted // size if size else 1, axis=axis)
        return memory
    if isinstance(memory, Belief):
        arrays = {k: v for k, v in vars(template).items() if isinstance(v, np.ndarray)}
        copies = {key: _in_shape_of(array, getattr(memory, key)) for key, array in arrays.items()}
        return type(memory)(**vars(memory) | copies)
    return type(memory)(*map(_in_shape_of, template, memory))
