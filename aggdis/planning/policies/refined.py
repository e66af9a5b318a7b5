"""The refined policy: each part has an aggregate problem of its own, and the answers are combined.

It is an index policy. For one part, the rest of the system is aggregated into a single number: the
*consequence* of its failure, which is what that adds to a period's cost. Its own state is
aggregated into its *risk*, from 0 for new to 1 for failed. The part is due when

    log(risk) + present * log(consequence now / usual consequence)  >  level,

which is a control limit on its belief. Disaggregation then looks at the whole: the most overdue
parts get the period's places. Another kind of work is judged in the same way, by the risk that it
takes away and a level of its own, and a part gets the job that is most overdue. The method is our
own.
"""

from collections.abc import Mapping

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Work
from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.model.model import Model, finite_horizon
from aggdis.planning.policies.consequences import Consequences, scheduled_lives
from aggdis.planning.policies.constants import FOR_NEW_PLANS, Constants
from aggdis.planning.policies.rules import BeliefRule, highest, ranks
from aggdis_solvers.arrays import Bools, Floats, Ints

_LEAST_CONSEQUENCE, _MOST_CONSEQUENCE = 0.02, 50  # The present consequence, in usual ones.
_TINY = 1e-12


class Refined(BeliefRule):
    """Its settings, of which the first four have an entry for each component:

    level, inspect_level: the logarithms of the risk, and of the doubt, at which a part is due.
    stake: the part's usual consequence. `present` is how far the present one counts in its place.
    priority: added to how overdue the part is, where not all that are due can be worked on.
    step: added to the level for each part that is more urgent. It is negative where a set-up
        makes it worth doing more at once, and positive where it pays to try one part and see.
    payback: a part must save so many times its price in the periods that it can serve.
    work_level: if parts have other kinds of work, a level for each of those, part after part.
    sharing: if there are set-ups, how far a part's levels fall once another has paid for its own.
    """

    name, for_each_part = "refined", ("level", "inspect_level", "stake", "priority")
    keys = (*for_each_part, "present", "step", "payback")
    positive = ("stake",)

    def __init__(
        self, model: Model, settings: Mapping[str, Floats], constants: Constants = FOR_NEW_PLANS
    ) -> None:
        super().__init__(model, settings, constants)
        network = self.filter.network
        self.consequences, self._lives = (
            Consequences(self.filter.space, constants),
            scheduled_lives(network),
        )
        self.constants |= self.consequences.constants | {
            "least_consequence": constants.get("least_consequence", _LEAST_CONSEQUENCE),
            "most_consequence": constants.get("most_consequence", _MOST_CONSEQUENCE),
        }
        self.circuit_size += self.consequences.circuit_size
        self._prices = network.replacement_costs[:, None]
        self._inspectable = np.isin(np.arange(len(self._prices)), network.inspectable)[:, None]

    @classmethod
    def setting_sizes(cls, model: Model) -> dict[str, int | None]:
        sizes = super().setting_sizes(model)
        if jobs := sum(len(part.work) for part in model.components):
            sizes["work_level"] = jobs
        return sizes | ({"sharing": None} if model.setups else {})

    def choose(self, period: int, memory: AssumedDensityBelief) -> Work:
        settings, space = self.settings, self.filter.space
        left = memory.predict(period, NO_WORK).now
        risk = self.risks(left)
        if self.consequences.sunk.any():
            risk = risk - self.consequences.sunk * space.failed(memory.now)
        least, most = self.constants["least_consequence"], self.constants["most_consequence"]
        consequences = np.clip(self.consequences.under(left) / settings["stake"], least, most)
        relative = np.log(consequences) * settings["present"]
        overdue = self._overdue(period, risk, relative, settings["level"], self._prices)
        if not self.replaceable.all():
            overdue[~self.replaceable[:, 0]] = -np.inf
        job = self._better_jobs(period, memory, left, relative, overdue)
        if self.model.setups:
            overdue += settings["sharing"] * self._paid_for(overdue > 0)
        urgency, due = overdue + settings["priority"], overdue > 0
        if self.most > 1:
            busy = np.flatnonzero(due.any(axis=0))
            step = np.broadcast_to(settings["step"], due.shape[1])[busy]
            due[:, busy] = overdue[:, busy] > step * np.log1p(ranks(overdue[:, busy]))
        chosen = highest(np.where(due, urgency + 1000, 0), self.most)
        if not self._inspectable.any():
            return (chosen if job is None else job * chosen).T
        doubt = space.by_component(np.square(self.consequences.risk) * left) - np.square(
            self.risks(left)
        )
        worth_a_look = np.log(np.maximum(doubt, _TINY)) + relative - settings["inspect_level"]
        worth_a_look[chosen | ~self._inspectable | np.isinf(overdue)] = 0
        inspected = (worth_a_look > 0) & (ranks(worth_a_look) < self.most - chosen.sum(axis=0))
        return ((REPLACE if job is None else job) * chosen + INSPECT * inspected).T

    def _overdue(
        self, period: int, relief: Floats, relative: Floats, level: Floats, prices: Floats
    ) -> Floats:
        """[component, run], for a job that takes away so much risk. It is -inf if it cannot pay."""
        weighed = np.log(np.maximum(relief, _TINY)) + relative
        saving = np.exp(weighed) * self.settings["stake"] * self._periods_of_use(period)
        return np.where(saving < self.settings["payback"] * prices, -np.inf, weighed - level)

    def _better_jobs(
        self,
        period: int,
        memory: AssumedDensityBelief,
        left: Floats,
        relative: Floats,
        overdue: Floats,
    ) -> Ints | None:
        """[component, run]: the code of each part's most overdue job. `overdue` rises to its."""
        network = self.filter.network
        if not network.kind_count:
            return None
        counts = np.array([len(chain.repairs) for chain in network.components])
        job, risk = np.full(overdue.shape, REPLACE), self.risks(left)
        for kind in range(network.kind_count):
            code, has = FIRST_KIND + kind, counts > kind
            relief = risk - self.risks(memory.predict(period, code * has[None]).now)
            level = self.settings["work_level"][(counts.cumsum() - counts + kind) * has]
            own = self._overdue(period, relief, relative, level, network.job_costs[:, code, None])
            wins = has[:, None] & (own > overdue)
            job[wins], overdue[wins] = code, own[wins]
        return job

    def _paid_for(self, due: Bools) -> Floats:
        """[component, run]: the logarithm of how much cheaper others' set-ups make each job."""
        alone, beside = self._prices + _TINY, np.zeros(due.shape)
        for price, parts in self.filter.network.setups:
            alone[parts] += price
            beside[parts] += price * (due[parts].sum(axis=0) > due[parts])
        return np.log(alone / np.maximum(alone - beside, alone / 100))

    def risks(self, beliefs: Floats) -> Floats:
        """[component, run]."""
        return self.filter.space.by_component(self.consequences.risk * beliefs)

    def _periods_of_use(self, period: int) -> Floats:
        """[component, 1]: the most that a replacement now can serve."""
        horizon = finite_horizon(self.model)
        left = np.inf if horizon is None else horizon - self.stage(period) + 1
        if period > len(self._lives):
            return np.full(self._prices.shape, left)
        return np.minimum(self._lives[period - 1, :, None], left)
