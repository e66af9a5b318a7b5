"""What a budget's reader must be told about its start, its policy and its sampling."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.forecasting.budgets.totals import MANY_RUNS
from aggdis.model.component import depends_on_age
from aggdis.model.model import Model, finite_horizon, periods_text
from aggdis.model.site import first_parts_outlive
from aggdis.planning.advice.choice_of_policy import policy_set_aside
from aggdis.planning.policies.age_rules import RunToFailure
from aggdis.planning.policies.policy import Policy, steady_stage
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Floats

_FEW_EVENTS = 10  # Fewer give their own frequency to no better than a third.
_NEARLY_ALWAYS = 0.9  # The share of periods with a reading at which a few gaps change little.
_WORTH_SAYING = 0.01  # Of the cost: less is within the usual sampling error.


def meaning(runs: int) -> str:
    """What the quantiles hold, with so many runs of each asset."""
    return note("budget.meaning", runs=runs, is_widened=runs < MANY_RUNS)


def modelled_start(model: Model, planned: Model, assets: int, periods: int) -> Iterator[str]:
    """On assets that start alike, and on a budget whose end is not that which was `planned` for."""
    if assets > 1 and any(map(depends_on_age, model.components)):
        yield note("budget.same_ages")
    horizon = finite_horizon(planned)
    if horizon is None:
        return
    length = periods_text(model, horizon)
    if periods > horizon:
        yield warning("budget.past_the_policy", horizon=length, to_go=_to_go(model, horizon))
    elif horizon - periods < horizon // 4:
        yield note("budget.retired", horizon=length)


def recorded_start(model: Model, planned: Model, histories: Histories) -> Iterator[str]:
    """On where the policy's view of the assets differs from their `histories`."""
    if horizon := finite_horizon(planned):
        yield note("budget.stay_in_service", to_go=_to_go(model, horizon))
    yield from seldom_read(model, histories)
    parts = zip(model.components, histories.start.is_dated, strict=True)
    if mixed := [part.name for part, dated in parts if part.initial and not dated.all()]:
        yield note("budget.taken_for_new", parts=mixed)


def seldom_read(model: Model, histories: Histories) -> Iterator[str]:
    """A warning on the signals that the runs read in every period, and the plant does not."""
    shares = histories.shares_read()
    signals = enumerate(model.signals)
    if seldom := [signal.name for at, signal in signals if shares.get(at, 1) < _NEARLY_ALWAYS]:
        yield warning("budget.seldom_read", signals=seldom)


def at_a_site(model: Model, policy: Policy[Any]) -> Iterator[str]:
    """On which plan each of a site's assets follows, and what its runs leave out."""
    if not isinstance(policy, RunToFailure):
        yield policy_set_aside(policy)
    yield note("budget.site_in_groups")
    if model.setup_cost or model.setups:
        yield warning("budget.set_ups_unshared")
    if any(part.frailty for part in model.components):
        yield note("budget.frailty_taken_as_known")
    if any(map(first_parts_outlive, model.components)):
        yield note("budget.unknown_ages_stay")


def rare_failures(network: Network, failures: Floats, lives: int, cost: float) -> Iterator[str]:
    """A warning if costly failures were too rare to count well.

    `failures` and `cost` are summed over so many simulated `lives` of an asset.
    """
    names = [*(part.name for part in network.components), *network.gate_failure_costs]
    prices = np.append(network.failure_costs, list(network.gate_failure_costs.values()))
    is_rare = (failures < _FEW_EVENTS) & (_FEW_EVENTS * prices > _WORTH_SAYING * cost)
    if rare := [name for name, own in zip(names, is_rare, strict=True) if own]:
        yield warning("budget.rare_failures", names=rare, fewer_than=_FEW_EVENTS, runs=lives)


def rare_shortages(samples: int, service_level: float) -> Iterator[str]:
    """A warning if too few of the samples lie above the service level."""
    if samples * (1 - service_level) < _FEW_EVENTS:
        yield warning("budget.rare_shortages", samples=samples)


def _to_go(model: Model, horizon: int) -> str:
    """The time left in the period whose rule holds past the horizon."""
    return periods_text(model, horizon - steady_stage(horizon) + 1)
