"""Which rivals each asset's advice is set against, and how sure it is of each job."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggdis.dbn.action import action_of, job_name
from aggdis.dbn.chain import REPLACE
from aggdis.dbn.network import Network
from aggdis.model.model import Model
from aggdis.planning.advice.case import Case
from aggdis.planning.advice.decision import Decision
from aggdis.planning.advice.sensitivity import ByValue, Contests, Sensitivity
from aggdis.planning.advice.sureness import NEAR, Contest, Quantity, Trial, cost_of_failure, judge
from aggdis.support.notes import worded
from aggdis_solvers.arrays import Floats, Ints

_TINY = 1e-300  # In place of a price of 0, to divide by.


def sureness_of(
    case: Case, decision: Decision, sensitivity: Sensitivity, *, heeds_the_fit: bool
) -> NDArray[Any]:
    """A `Sureness` or None, as [component and then the whole, asset].

    Each job is set against leaving it out. The whole is the least sure of those, and of the
    contest with the closest other action. If the parts are valued apart, each part's job is a
    choice of its own, so a rival differs in one part, and leads are compared as shares of prices.
    """
    network = case.followed.network
    parts_apart = case.policy.values_parts_apart
    model = network.model
    assets, whole = decision.work.shape
    parts = case.followed.parts
    replacements = parts.replacement_costs(network).T
    contests, rows = _contests(decision, network, replacements, parts_apart)
    sureness = np.full((whole + 1, assets), None)
    if not len(rows):
        return sureness

    by_values = None
    if heeds_the_fit and sensitivity.values:
        by_values = list(sensitivity.by_values(case, contests))
    by_losses = {}
    if heeds_the_fit or not parts.standing:  # At a site, each band would be solved again and again.
        by_losses = sensitivity.by_losses(case, decision.q_values, contests)
    own_prices, other_prices = _prices(
        network, replacements[contests.asset], contests.work, contests.rival
    )

    least_lead = contests.lead - _doubt(by_values or [], len(rows))
    if parts_apart:
        least_lead /= np.maximum(np.maximum(own_prices, other_prices), _TINY)
        # Beside a job, a part that is left alone counts only if it is a close call.
        least_lead[(rows == whole) & contests.work.any(axis=1) & (least_lead > NEAR)] = np.inf
    order = np.lexsort((least_lead, contests.asset))
    least_sure = order[np.unique(contests.asset[order], return_index=True)[1]]

    @cache
    def losses_of(part: int | None, failure_cost: float | None) -> Quantity | None:
        if part is None:
            return cost_of_failure(model, model.components)
        component = model.components[part]
        if failure_cost is not None:
            component = component.model_copy(update={"failure_cost": failure_cost})
        return cost_of_failure(model, [component])

    judged = {}
    for at in np.union1d(np.flatnonzero(rows < whole), least_sure).tolist():
        work, rival = contests.work[at], contests.rival[at]
        part = int((work != rival).argmax()) if parts_apart else None
        against, other_work = _names(model, work, rival, part)
        failure_cost = None
        if parts.standing:
            failure_cost = float(parts.standing.failure_cost[part, contests.asset[at]])
        contest = Contest(
            against=against,
            lead=float(contests.lead[at]),
            margin=float(contests.margin[at]),
            own_price=float(own_prices[at]),
            other_price=float(other_prices[at]),
            other_work=other_work,
        )
        judged[at] = sureness[rows[at], contests.asset[at]] = judge(
            contest,
            fitted=None if by_values is None else _fitted_trials(by_values, at),
            cost=_cost_trial(losses_of(part, failure_cost), by_losses, at),
            currency=model.currency,
        )
    for at in least_sure.tolist():
        sureness[whole, contests.asset[at]] = judged[at]
    return sureness


def _contests(
    decision: Decision, network: Network, replacements: Floats, parts_apart: bool
) -> tuple[Contests, Ints]:
    """With the component whose job each leaves out, or one past the last for another rival."""
    work = decision.work
    asset, part = np.nonzero(work)
    without = work[asset]
    without[np.arange(len(asset)), part] = 0
    waiting = decision.waiting
    jobs = Contests(
        asset, work[asset], without, waiting.mean[part, asset], waiting.margin[part, asset]
    )

    differs = decision.actions != work
    leaves_one_out = (differs.sum(axis=2) == 1) & ~(differs & (decision.actions > 0)).any(axis=2)
    is_rival = differs.any(axis=2) & ~leaves_one_out
    distance = decision.extra.mean
    if parts_apart:
        is_rival &= differs.sum(axis=2) == 1
        prices = np.array(
            [np.maximum(*_prices(network, replacements, work, own)) for own in decision.actions]
        )
        distance = distance / np.maximum(prices, _TINY)
    asset = np.flatnonzero(is_rival.any(axis=0))
    closest = np.where(is_rival, distance, np.inf).argmin(axis=0)[asset], asset
    extra = decision.extra
    others = Contests(
        asset, work[asset], decision.actions[closest], extra.mean[closest], extra.margin[closest]
    )
    both = Contests(*(np.concatenate(columns) for columns in zip(jobs, others, strict=True)))
    return both, np.append(part, np.full(len(asset), work.shape[1]))


def _prices(
    network: Network, replacements: Floats, work: Ints, rival: Ints
) -> tuple[Floats, Floats]:
    """What each of the two costs beyond the work that they have in common.

    `replacements` [case, component] is what one costs on that case's asset.
    """
    dearer = replacements - network.replacement_costs

    def price(jobs: Ints) -> Floats:
        return network.work_cost(jobs) + (dearer * (jobs == REPLACE)).sum(axis=1)

    common = price(np.where(work == rival, work, 0))
    return price(work) - common, price(rival) - common


def _doubt(by_values: list[ByValue], contests: int) -> Floats:
    """How much the fit's errors may take from each lead."""
    squares = np.zeros(contests)
    for own in by_values:
        squares += np.square(np.minimum(own.changes.min(axis=0), 0))
    return np.sqrt(squares)


def _names(model: Model, work: Ints, rival: Ints, part: int | None) -> tuple[str, str]:
    """The rival's name, and that of the work which only it has. It may differ in one `part`."""
    if part is None:
        further = np.where(rival != work, rival, 0)
        return str(action_of(model, rival)), str(action_of(model, further))
    component = model.components[part]
    name = worded("jobs.name", verb=job_name(component, rival[part]), part=component.name)
    return name, name


def _fitted_trials(by_values: list[ByValue], contest: int) -> list[Trial]:
    trials = []
    for value, changes, bears_on in by_values:
        if bears_on[contest]:
            key = value.name.removeprefix(f"{value.owner}: ")
            quantity = Quantity("fitted", value.value, value.owner, key)
            trials.append(Trial(quantity, value.ends, changes[:, contest].tolist()))
    return trials


def _cost_trial(cost: Quantity | None, by_losses: dict[float, Floats], at: int) -> Trial | None:
    tried = {factor: float(own[at]) for factor, own in by_losses.items() if not np.isnan(own[at])}
    if cost is None or not tried:
        return None
    return Trial(cost, [cost.value * factor for factor in tried], list(tried.values()))
