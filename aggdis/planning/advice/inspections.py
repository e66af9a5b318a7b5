"""What an inspection is worth: how much lower the expected cost is with it, before its price.

For a part with an `inspection`, that is the model's own, whose result comes at the period's end.
For any other it is the value of perfect information, of learning its state before choosing (Howard,
"Information Value Theory").
"""

from dataclasses import dataclass

import numpy as np

from aggdis.dbn.chain import INSPECT, REPLACE
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.advice.choices import Decision
from aggdis.support.amounts import amount, money

_PARTS, _SURE = 3, 1 - 1e-9


@dataclass(frozen=True)
class InspectionWorth:
    """Its `worth`, give or take `margin`. A `price` of None marks a perfect look."""

    part: str
    worth: float
    margin: float
    price: float | None

    def text(self, model: Model) -> str:
        worth = money(self.worth, model.currency)
        worth += f" ± {amount(self.margin, 2)}" * bool(self.margin)
        is_nothing = self.worth <= self.margin
        if self.price is None:
            look = f"A sure look at {self.part} before choosing"
            return f"{look} would be worth {'next to nothing' if is_nothing else worth}."
        worth = "nothing that shows" if is_nothing else worth
        price = money(self.price, model.currency, 10)
        return f"Inspecting {self.part} now is worth {worth}, and costs {price}."


def inspection_worths(decision: Decision) -> list[InspectionWorth]:
    """The most valuable first: the advised inspections, and the few parts most in doubt."""
    costs, work = decision.costs, decision.work
    network, states = costs.now.belief.network, costs.now.belief.states_in_place()
    in_doubt = [
        at
        for at in np.argsort([s.max() for s in states], kind="stable").tolist()
        if states[at].max() < _SURE
    ]
    parts = [*np.flatnonzero(work == INSPECT).tolist()]
    parts += [at for at in in_doubt if at in network.inspectable][:_PARTS] or in_doubt[:_PARTS]
    found = []
    for at in dict.fromkeys(parts):
        own = np.arange(len(work)) == at
        without = work * ~own
        if np.count_nonzero(without) >= allowed_actions(network.model):
            without = 0 * work
        price = None
        if at in network.inspectable:
            looking = without + INSPECT * own
            [worth], [margin] = costs.extra(without[None], looking)
            price = float(np.diff(network.work_cost(np.array([without, looking])))[0])
            worth += price
        else:
            job = work[at] or REPLACE * network.replaceable[at]
            actions = np.vstack([decision.actions[:2], without, without + job * own])
            worth, margin = costs.worth_of_knowing(at, actions)
        worth = max(float(worth), 0.0) * bool(worth > 1e-9 * network.job_costs[at].max())
        found.append(InspectionWorth(network.chains[at].name, worth, float(margin), price))
    return sorted(found, key=lambda own: own.margin - own.worth)
