"""Some assets as a policy meets them, and what each action is worth there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from aggdis.planning.advice.following import Followed
from aggdis.planning.advice.rollout import Start, first_look
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.q_values import QValues, Routine, Situation


@dataclass(frozen=True, eq=False)
class Case:
    """The `followed` assets, to be looked after by this `policy` under this `routine`."""

    followed: Followed
    policy: Policy[Any]
    routine: Routine
    seed: int

    @cached_property
    def situation(self) -> Situation:
        """A policy that needs a memory recalls the past of the one asset."""
        followed = self.followed
        if self.policy.values_parts_apart:
            return Situation(followed.histories.periods + 1, followed.parts, self.routine)
        past = followed.histories.timeline(0, followed.network)
        memory = self.policy.recall(past, followed.network)
        return Situation(past.end + 1, followed.parts, self.routine, memory)

    @property
    def start(self) -> Start:
        """What rollouts start from."""
        return Start(self.policy, self.situation, self.followed.belief, self.seed)

    def q_values(self) -> QValues:
        """The policy's own if it can work them out, or else an estimate by rollout."""
        return self.policy.q_values(self.situation) or first_look(self.start)
