"""What an inspection is worth: how much lower the expected cost is with it, before its price.

For a part with an `inspection`, that is the model's own, whose result comes at the period's end.
For any other it is the value of perfect information, of learning its state before choosing (Howard,
"Information Value Theory").
"""

from dataclasses import dataclass

import numpy as np

from aggdis.dbn.chain import INSPECT, REPLACE
from aggdis.dbn.network import Network
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.advice.decision import Decision
from aggdis.planning.policies.q_values import Estimate, PartStates, with_job
from aggdis.support.notes import worded
from aggdis_solvers.arrays import Floats, Ints

_IN_DOUBT = 3  # The parts that are tried, where each takes rollouts of its own.
_ROUNDING = 1e-9  # A smaller share of a probability or of a price is the arithmetic's.


@dataclass(frozen=True)
class InspectionWorth:
    """Its `worth`, give or take `margin`. A `price` of None marks a perfect look."""

    part: str
    worth: float
    margin: float
    price: float | None

    def text(self, model: Model) -> str:
        """All that in a sentence."""
        return worded("jobs.inspection_worth", inspection=self, currency=model.currency)


def parts_worth_trying(network: Network, parts: PartStates, work: Ints) -> list[int]:
    """For one asset: those that its `work` inspects, and the few whose state is most in doubt."""
    likeliest = [float(own.max()) for own in parts.probabilities]
    in_doubt = sorted(range(len(likeliest)), key=likeliest.__getitem__)
    in_doubt = [part for part in in_doubt if likeliest[part] < 1 - _ROUNDING]
    inspectable = [part for part in in_doubt if part in network.inspectable]
    inspected = np.flatnonzero(work[0] == INSPECT).tolist()
    return list(dict.fromkeys([*inspected, *(inspectable or in_doubt)[:_IN_DOUBT]]))


def worth_of_inspecting(decision: Decision, network: Network, part: int) -> Estimate:
    """For each asset, beside the rest of its advised work."""
    without = _other_work(network, decision.work, part)
    if part in network.inspectable:
        net, margin = decision.q_values.extra(without[None], with_job(without, part, INSPECT))
        worth = Estimate(net[0] + price_of_inspecting(decision, network, part), margin[0])
    else:
        usual_job = REPLACE if network.replaceable[part] else 0
        job = np.where(decision.work[:, part] > 0, decision.work[:, part], usual_job)
        actions = np.array([*decision.actions[:2], without, with_job(without, part, job)])
        worth = decision.q_values.worth_of_knowing(part, actions)
    is_rounding = worth.mean <= _ROUNDING * network.job_costs[part].max()
    return Estimate(np.where(is_rounding, 0.0, worth.mean), worth.margin)


def price_of_inspecting(decision: Decision, network: Network, part: int) -> Floats:
    """For each asset, with any set-up that the rest of its work has not paid for."""
    without = _other_work(network, decision.work, part)
    return network.work_cost(with_job(without, part, INSPECT)) - network.work_cost(without)


def _other_work(network: Network, work: Ints, part: int) -> Ints:
    """The jobs on the other parts, or none where they leave no room for one on this part."""
    others = with_job(work, part, 0)
    others[np.count_nonzero(others, axis=1) >= allowed_actions(network.model)] = 0
    return others
