"""The method `refined`, which takes any model, and plans by how its parts are tied together.

Parts that are replaced on failure and share nothing are planned `by_part`. Subsystems that have
their own signals are planned by `pricing`. A signal that many parts share, or ageing that they
share, cannot be priced, and gets the `index_rule`.
"""

from dataclasses import replace
from math import inf

from aggdis.model.model import Model
from aggdis.planning.methods.by_part import is_separable, plan_by_part
from aggdis.planning.methods.index_rule import plan_index_rule
from aggdis.planning.methods.pricing import plan_priced
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.support.errors import TooEntangledError


def plan_refined(model: Model, settings: Settings, most_work: float = inf) -> Plan:
    """The plan of the first of those three that fits, in `most_work` ordinary seconds at most."""
    plan = plan_by_part(model) if is_separable(model) else _priced(model, settings, most_work)
    if plan is None:
        return plan_index_rule(model, settings, most_work)
    return replace(plan, is_worked_out=True)


def _priced(model: Model, settings: Settings, most_work: float) -> Plan | None:
    """None if the model does not fall into subsystems, or they are too slow to solve."""
    try:
        whole = Decomposition(model)
        if whole.can_be_priced and not whole.shares_a_signal:
            return plan_priced(whole, settings, most_work)
    except TooEntangledError:
        pass
    return None
