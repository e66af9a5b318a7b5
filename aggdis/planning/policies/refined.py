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

# The present consequence counts within these limits, in usual ones, since it does not last.
_LEAST_CONSEQUENCE = 0.02
_MOST_CONSEQUENCE = 50
_LEAST_COST_SHARE = 0.01  # Of a job's cost that is left, however much others' set-ups cover.
# These two only keep the arithmetic sound, and stored rules rely on them.
_TINY = 1e-12  # In place of 0, under a logarithm.
_ABOVE_ZERO = 1000  # Added to the urgency of a part that is due, which can be negative.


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

    name = "refined"
    for_each_part = ("level", "inspect_level", "stake", "priority")
    keys = (*for_each_part, "present", "step", "payback")
    positive = ("stake",)

    def __init__(
        self, model: Model, settings: Mapping[str, Floats], constants: Constants = FOR_NEW_PLANS
    ) -> None:
        super().__init__(model, settings, constants)
        network = self.filter.network
        self.consequences = Consequences(self.filter.space, constants)
        self._lives = scheduled_lives(network, int(self.constants["periods"]))
        self.constants |= self.consequences.constants | {
            "least_consequence": constants.get("least_consequence", _LEAST_CONSEQUENCE),
            "most_consequence": constants.get("most_consequence", _MOST_CONSEQUENCE),
            "least_cost_share": constants.get("least_cost_share", _LEAST_COST_SHARE),
        }
        self.circuit_size += self.consequences.circuit_size
        self._prices = network.replacement_costs[:, None]
        self._inspectable = np.isin(np.arange(len(self._prices)), network.inspectable)[:, None]

    @classmethod
    def setting_sizes(cls, model: Model) -> dict[str, int | None]:
        sizes = super().setting_sizes(model)
        if jobs := sum(len(part.work) for part in model.components):
            sizes["work_level"] = jobs
        if model.setups:
            sizes["sharing"] = None
        return sizes

    def choose(self, period: int, memory: AssumedDensityBelief) -> Work:
        settings, space = self.settings, self.filter.space
        left = memory.predict(period, NO_WORK).now
        risk = self.risks(left)
        if self.consequences.sunk.any():
            risk = risk - self.consequences.sunk * space.failed(memory.now)
        least, most = self.constants["least_consequence"], self.constants["most_consequence"]
        consequences = np.clip(self.consequences.under(left) / settings["stake"], least, most)
        relative = np.log(consequences) * settings["present"]
        overdue = self._overdue(
            period, relief=risk, relative=relative, level=settings["level"], prices=self._prices
        )
        if not self.replaceable.all():
            overdue[~self.replaceable[:, 0]] = -np.inf
        job = self._better_jobs(period, memory, left=left, relative=relative, overdue=overdue)
        if self.model.setups:
            overdue += settings["sharing"] * self._paid_for(overdue > 0)
        chosen = self._chosen(overdue)
        work: Work = chosen if job is None else np.where(chosen, job, 0)
        if not self._inspectable.any():
            return work.T
        mean_square = space.by_component(np.square(self.consequences.risk) * left)
        doubt = mean_square - np.square(self.risks(left))
        worth_a_look = np.log(np.maximum(doubt, _TINY)) + relative - settings["inspect_level"]
        worth_a_look[chosen | ~self._inspectable | np.isinf(overdue)] = 0
        free_places = self.most - chosen.sum(axis=0)
        inspected = (worth_a_look > 0) & (ranks(worth_a_look) < free_places)
        return np.where(inspected, INSPECT, work).T

    def _chosen(self, overdue: Floats) -> Bools:
        """[component, run]: the parts that are due, and urgent enough to get a place."""
        due = overdue > 0
        if self.most > 1:
            busy = np.flatnonzero(due.any(axis=0))
            step = np.broadcast_to(self.settings["step"], due.shape[1])[busy]
            due[:, busy] = overdue[:, busy] > step * np.log1p(ranks(overdue[:, busy]))
        urgency = overdue + self.settings["priority"]
        return highest(np.where(due, urgency + _ABOVE_ZERO, 0), self.most)

    def _overdue(
        self, period: int, *, relief: Floats, relative: Floats, level: Floats, prices: Floats
    ) -> Floats:
        """[component, run]: how far a job is past its `level`, or -inf if it cannot pay its price.

        `relief` is the risk that it takes away, and `relative` the logarithm of what the present
        consequence counts for.
        """
        weighed = np.log(np.maximum(relief, _TINY)) + relative
        saving = np.exp(weighed) * self.settings["stake"] * self._periods_of_use(period)
        return np.where(saving < self.settings["payback"] * prices, -np.inf, weighed - level)

    def _better_jobs(
        self,
        period: int,
        memory: AssumedDensityBelief,
        *,
        left: Floats,
        relative: Floats,
        overdue: Floats,
    ) -> Ints | None:
        """[component, run]: the code of each part's most overdue job. None if parts have no kinds.

        `overdue` is that of the replacements, and is raised in place to that of the job. `left` is
        the belief after this period if nothing is done.
        """
        network = self.filter.network
        if not network.kind_count:
            return None
        counts = np.array([len(chain.repairs) for chain in network.components])
        first_levels = counts.cumsum() - counts
        job = np.full(overdue.shape, REPLACE)
        risk = self.risks(left)
        for kind in range(network.kind_count):
            code = FIRST_KIND + kind
            has_it = counts > kind
            after = memory.predict(period, np.where(has_it, code, 0)[None]).now
            own = self._overdue(
                period,
                relief=risk - self.risks(after),
                relative=relative,
                level=self.settings["work_level"][np.where(has_it, first_levels + kind, 0)],
                prices=network.job_costs[:, code, None],
            )
            wins = has_it[:, None] & (own > overdue)
            job[wins] = code
            overdue[wins] = own[wins]
        return job

    def _paid_for(self, due: Bools) -> Floats:
        """[component, run]: the logarithm of how much cheaper others' set-ups make each job."""
        alone = self._prices + _TINY
        covered = np.zeros(due.shape)
        for price, parts in self.filter.network.setups:
            alone[parts] += price
            another_is_due = due[parts].sum(axis=0) > due[parts]
            covered[parts] += np.where(another_is_due, price, 0)
        return np.log(
            alone / np.maximum(alone - covered, self.constants["least_cost_share"] * alone)
        )

    def risks(self, beliefs: Floats) -> Floats:
        """[component, run]: each part's risk under these beliefs [row, run]."""
        return self.filter.space.by_component(self.consequences.risk * beliefs)

    def _periods_of_use(self, period: int) -> Floats:
        """[component, 1]: the most that a replacement now can serve."""
        horizon = finite_horizon(self.model)
        left = np.inf if horizon is None else horizon - self.stage(period) + 1
        if period > len(self._lives):
            return np.full(self._prices.shape, left)
        return np.minimum(self._lives[period - 1, :, None], left)
