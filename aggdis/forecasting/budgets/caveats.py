"""What a budget's reader must be told about its start, its policy and its sampling."""

from collections.abc import Iterator

import numpy as np

from aggdis.dbn.fleet_log import FleetLog
from aggdis.dbn.network import Network
from aggdis.forecasting.budgets.totals import MANY_RUNS
from aggdis.formats.events.periods import PeriodRecords
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.inference.spaces.group import linked_chains
from aggdis.model.component import depends_on_age
from aggdis.model.model import Model, finite_horizon, periods_text
from aggdis.planning.policies.policy import steady_stage
from aggdis.support.names import listed
from aggdis_solvers.arrays import Floats

_FEW_EVENTS, _NEARLY_ALWAYS, _WORTH_SAYING = 10, 0.9, 0.01


def meaning(runs: int) -> str:
    return (
        "The quantiles hold chance alone: they leave out doubt about the model itself, and take "
        f"the assets to be independent. Each asset was simulated {runs:,} times, and a quantile's "
        "sampling error is up to about twice the mean's."
    ) + " Quantiles and stocks are widened for it." * (runs < MANY_RUNS)


def modelled_start(model: Model, planned: Model, assets: int, periods: int) -> Iterator[str]:
    if assets > 1 and any(map(depends_on_age, model.components)):
        yield (
            "All assets start at the same ages, the model's, so their work comes in waves and the "
            "stock must meet those. For a fleet in service, give its records in place of --assets."
        )
    if (horizon := finite_horizon(planned)) is None:
        return
    if periods > horizon:
        yield (
            f"The policy was made for {periods_text(model, horizon)}, and may put work off towards "
            f"then. After that it acts {_steadily(model, horizon)}. Solve again for this horizon."
        )
    elif horizon - periods < horizon // 4:
        yield (
            f"The policy takes the assets to be retired after {periods_text(model, horizon)}, so "
            "it may do less towards then than a fleet that stays in service needs."
        )


def recorded_start(
    model: Model, planned: Model, timed: PeriodRecords, log: FleetLog
) -> Iterator[str]:
    """`log` is of all assets, on the records' own clock."""
    beliefs = AssumedDensityFilter(model, 1)
    network, shares = beliefs.network, log.shares_read(timed.last)
    if horizon := finite_horizon(planned):
        yield (
            "The assets are taken to stay in service, so the policy always acts "
            f"{_steadily(model, horizon)}."
        )
    signals = enumerate(network.signals)
    if seldom := [node.title for at, node in signals if shares.get(at, 1) < _NEARLY_ALWAYS]:
        yield (
            f"The budget takes {listed(seldom)} to be read in every period, as the policy does, "
            "but the records lack readings. With fewer, it would cost more."
        )
    parts = zip(model.components, log.is_dated, strict=True)
    if mixed := [part.name for part, dated in parts if part.initial and not dated.all()]:
        yield (
            f"Where {listed(mixed)} came into view with no known age, the state is drawn from the "
            "model's `initial`, but the policy begins by taking it for new."
        )
    if len(linked_chains(network, network.signals)) < len(beliefs.space.groups):
        yield (
            "The present states of parts that share a signal are drawn as if independent, which "
            "makes the first periods approximate."
        )


def rare_failures(network: Network, failures: Floats, lives: int, cost: float) -> Iterator[str]:
    """`failures` and `cost` are summed over so many simulated `lives` of an asset."""
    names = [*(part.name for part in network.components), *network.gate_failure_costs]
    prices = np.append(network.failure_costs, list(network.gate_failure_costs.values()))
    is_rare = (failures < _FEW_EVENTS) & (_FEW_EVENTS * prices > _WORTH_SAYING * cost)
    if rare := [name for name, own in zip(names, is_rare, strict=True) if own]:
        yield (
            f"Failures of {listed(rare)} are costly, and came fewer than {_FEW_EVENTS} times in "
            f"{lives:,} runs of an asset, so the mean cost is less sure than its error says. "
            "Give more --runs."
        )


def rare_shortages(samples: int, service_level: float) -> Iterator[str]:
    if samples * (1 - service_level) < _FEW_EVENTS:
        yield (
            f"A service level of {100 * service_level:g}% rests on the few busiest of {samples:,} "
            "samples, so the stock may be too low. Give more --runs."
        )


def _steadily(model: Model, horizon: int) -> str:
    return f"as with {periods_text(model, horizon - steady_stage(horizon) + 1)} to go"
