"""Which action is advised: the policy's own, unless another is cheaper beyond doubt."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggdis.dbn.action import Action, action_of
from aggdis.planning.advice.look_ahead import EXACT, LookAhead, Situation
from aggdis.planning.advice.rollout import first_look
from aggdis_solvers.arrays import Floats, Ints

SHOWN = 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Choice:
    """`extra_cost` is above that of the advised action, give or take `margin` at 95%."""

    action: Action
    cost: float
    extra_cost: float
    margin: float


class Decision(NamedTuple):
    """The `actions` [action, component] that were costed: the advised one, then the cheapest."""

    costs: LookAhead
    actions: Ints

    @property
    def work(self) -> Ints:
        work: Ints = self.actions[0]
        return work

    def choices(self) -> tuple[Choice, ...]:
        shown, model = self.actions[:SHOWN], self.costs.now.policy.model
        figures = self.costs.totals(shown).mean(axis=1), *self.costs.extra(shown, self.work)
        return tuple(
            Choice(action_of(model, work), *map(float, own))
            for work, *own in zip(shown, *figures, strict=True)
        )

    def waiting(self) -> tuple[Floats, Floats]:
        """[component]: what leaving out each job alone would cost, and the margin of that."""
        return self.costs.extra(one_less(self.work), self.work)


def decide(now: Situation) -> Decision:
    """A sampled look that finds a cheaper action is followed by a closer one, which decides."""
    costs = EXACT.get(now.policy.name, first_look)(now)
    first = _settled(costs, costs.candidates(), may_move=False)
    if not _is_beaten(first):
        return first
    rivals = first.actions[1:SHOWN]
    closer = costs.closer(rivals)
    return _settled(closer, first.actions if closer is costs else rivals, may_move=True)


def _settled(costs: LookAhead, candidates: Ints, may_move: bool) -> Decision:
    """Among these, nothing, and the chosen action without each of its jobs."""
    chosen = costs.now.advised
    while True:
        rows = np.vstack([chosen, candidates, 0 * chosen, one_less(chosen)]).astype(np.intp)
        candidates = np.array(list(dict.fromkeys(map(tuple, rows.tolist()))))
        means = costs.totals(candidates).mean(axis=1)
        found = Decision(costs, candidates[[0, *1 + np.argsort(means[1:], kind="stable")]])
        if not (may_move and _is_beaten(found)):
            return found
        chosen = found.actions[1]


def _is_beaten(found: Decision) -> bool:
    extra, margin = found.costs.extra(found.actions, found.work)
    rounding = _ROUNDING * np.abs(found.costs.totals(found.actions[:1])).mean()
    return bool((extra < -margin - rounding).any())


def one_less(work: Ints) -> Ints:
    """[component, component]: the work without that part's job, if it has one."""
    return work * (1 - np.eye(len(work), dtype=np.intp))
