"""A fleet's costs and replacements year by year under a policy, and the spares that they need.

Every asset is run several times in the simulator, on its own. Costs are added up as they fall due,
with no discount. `totals` turns the runs into quantiles, and `spares` into stocks.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from aggdis.dbn.network import Network
from aggdis.forecasting.budgets import caveats
from aggdis.forecasting.budgets.assets import (
    Assets,
    SiteAssets,
    like_assets,
    recorded_assets,
    site_assets,
)
from aggdis.forecasting.budgets.runs import FleetRuns, run_fleet
from aggdis.forecasting.budgets.site_runs import run_site
from aggdis.forecasting.budgets.sizes import FEWEST_RUNS, MAX_RUNS, sizes_for
from aggdis.forecasting.budgets.spares import Stock, stock_for
from aggdis.forecasting.budgets.totals import Spread, Totals
from aggdis.forecasting.budgets.years import (
    Span,
    lead_periods,
    periods_a_year,
    periods_covered,
    spans,
)
from aggdis.forecasting.sources import Sources
from aggdis.formats.models.catalogue import with_horizon
from aggdis.model.model import Model, finite_horizon, horizon_rounding, period_length
from aggdis.model.site import is_site
from aggdis.model.time_keys import rounding_notes
from aggdis.planning.advice.choice_of_policy import (
    check_parts_apart,
    checked_policy,
    noting_an_unused_rule,
)
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.remembered import network_of
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, check_number, check_whole_number
from aggdis.support.files import PathLike
from aggdis.support.results import Result, Serialised
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Ints
from aggdis_solvers.progress import Progress

if TYPE_CHECKING:
    from aggdis.planning.solution import Solution

_USUAL_SERVICE_LEVEL = 0.95  # The textbook's, for spares that are not critical.


@dataclass(frozen=True)
class BudgetLine(Serialised):
    """The whole fleet's figures for the periods `first` to `last`, counted from 1 for the next.

    Attributes:
        partial: whether it is less than a whole year.
        date: when it begins, if the records have dates.
        cost: all of it, with no discount.
        cost_of: the mean of planned `work`, of `failures` with the replacements that follow at
            once, and of `running`: downtime, states and signals.
        replacements: of each part, planned or on failure.
    """

    first: int
    last: int
    partial: bool
    date: str | None
    cost: Spread
    cost_of: dict[str, float]
    replacements: dict[str, Spread]


@dataclass(frozen=True, kw_only=True, eq=False)
class FleetBudget(Result):
    """What `forecast` gives for a policy.

    Attributes:
        model: the one that was budgeted for.
        assets, runs: how many there are, and how often each was simulated.
        from_records: whether they start as a history or records leave them, or as the model does.
        budget: a line for each "year" or "period", as `by` says. `total` is for all together.
        spares: each part's stocks for the `lead_time`, in periods, at the `service_level`.
        calendar: the dates of the budget's periods, if the records have dates.
        notes: what limits the budget, and what was assumed in reading the records.
    """

    _output = "budget"
    _json = """model=model.name period=model.period currency=model.currency assets from_records runs
        by budget total lead_time service_level spares notes"""

    model: Model
    assets: int
    from_records: bool
    runs: int
    by: str
    budget: tuple[BudgetLine, ...]
    total: BudgetLine
    lead_time: int | None
    service_level: float | None
    spares: dict[str, Stock]
    calendar: Calendar | None
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a budget is asked for. These are the arguments of `forecast`."""

    horizon: int | str | None
    assets: int | None
    lead_time: int | str | None
    service_level: float | None
    runs: int | None
    seed: int

    def __post_init__(self) -> None:
        if self.runs is not None:
            check_whole_number("runs", self.runs, FEWEST_RUNS, MAX_RUNS)
        if self.service_level is not None and self.lead_time is None:
            raise InputError("--service-level goes with --lead-time")
        check_number("the service level", self.level, 0.5, 0.999)

    @property
    def level(self) -> float:
        """The service level, or the usual one."""
        return _USUAL_SERVICE_LEVEL if self.service_level is None else self.service_level


def fleet_budget(
    model: Model,
    place: str,
    source: "Policy[Any] | Solution | PathLike",
    sources: Sources,
    request: Request,
    progress: Progress,
) -> FleetBudget:
    """Simulate a policy on the assets of any past in `sources`, or else on so many like ones.

    `source` is the policy, its solution or its file, and `place` is what errors call the model.
    Raises InputError if the policy is for another model, or the budget is too large.
    """
    model = with_horizon(model, request.horizon)
    policy = checked_policy(source, model, place)
    if is_site(model):
        check_parts_apart(model, place, "a budget")
    is_asked = request.horizon is not None
    lead = None if request.lead_time is None else lead_periods(model, request.lead_time)
    periods = periods_covered(model, policy.model, is_asked, lead or 0)
    years = spans(model, periods)
    year_of = np.repeat(np.arange(len(years)), [year.last - year.first + 1 for year in years])
    step_of = np.arange(periods) if lead else year_of
    fleet = _assets(model, policy, sources, request, periods)
    sizes = sizes_for(policy, model, fleet.count, request.runs, periods, int(step_of[-1]) + 1)
    rng = np.random.default_rng(random_stream(request.seed, "budget"))
    if isinstance(fleet, SiteAssets):
        found = run_site(policy, fleet, sizes, year_of, step_of, rng, progress)
    else:
        found = run_fleet(policy, fleet, sizes, year_of, step_of, rng, progress)
    totals = Totals(sizes.blocks, sizes.runs, rng)
    *lines, total = _lines(model, found, years, step_of, totals, fleet.calendar)
    network, lives = _network(model, policy), fleet.count * sizes.runs
    notes = [caveats.meaning(sizes.runs)]
    if periods == finite_horizon(model):
        notes += horizon_rounding(model)
    notes += caveats.rare_failures(network, found.failures, lives, found.costs.sum())
    spares = {}
    if lead:
        notes += rounding_notes("lead time", request.lead_time, lead, period_length(model))
        notes += caveats.rare_shortages(sizes.blocks * sizes.runs, request.level)
        for at, part in enumerate(model.components):
            spares[part.name] = stock_for(found.replacements[..., at], lead, request.level, totals)
    budget = FleetBudget(
        model=model,
        assets=fleet.count,
        from_records=sources.has_past,
        runs=sizes.runs,
        by="year" if periods_a_year(model) else "period",
        budget=tuple(lines),
        total=total,
        lead_time=lead,
        service_level=float(request.level) if lead else None,
        spares=spares,
        calendar=fleet.calendar,
        notes=(*notes, *fleet.notes()),
    )
    return noting_an_unused_rule(budget, source)


def _assets(
    model: Model, policy: Policy[Any], sources: Sources, request: Request, periods: int
) -> Assets | SiteAssets:
    if not sources.has_past:
        if sources.asset or sources.row_order or sources.unlisted:
            raise InputError("--asset, --row-order and --unlisted go with a --history")
        return like_assets(model, policy, 1 if request.assets is None else request.assets, periods)
    if request.assets is not None:
        raise InputError(
            "--assets does not go with records or a history, which say what assets there are"
        )
    past = sources.read(_network(model, policy))
    assets = past.in_service()
    if sources.asset is not None:
        asset = sources.one_asset(past)
        if asset not in assets:
            raise InputError(f"{past.place(asset)}: it is no longer in service")
        assets = [asset]
    past, assets = past.with_parts(model, assets)
    if is_site(model):
        return site_assets(model, policy, past, assets)
    return recorded_assets(model, policy, past, assets)


def _network(model: Model, policy: Policy[Any]) -> Network:
    """The policy's, unless that was made for only one asset of a site."""
    return network_of(model if is_site(model) else policy.model)


def _lines(
    model: Model,
    found: FleetRuns,
    years: list[Span],
    step_of: Ints,
    totals: Totals,
    calendar: Calendar | None,
) -> list[BudgetLine]:
    """For each year, and last for all."""

    def with_total(figures: Any) -> Any:
        total = figures.sum(axis=-1, keepdims=True, dtype=figures.dtype)
        return np.concatenate([figures, total], axis=-1)

    firsts, counts = step_of[[year.first - 1 for year in years]], {}
    for at, part in enumerate(model.components):
        by_year = np.add.reduceat(found.replacements[..., at], firsts, axis=2)
        counts[part.name] = totals.spreads(with_total(by_year))
    costs, runs, lines = totals.spreads(with_total(found.costs)), found.costs.shape[1], []
    shares = with_total(np.array([found.work_costs, found.failure_costs])).T / runs
    for at, span in enumerate([*years, Span(1, years[-1].last)]):
        work, failures = shares[at].tolist()
        running = costs[at].mean - work - failures
        running = running if running > 1e-9 * costs[at].mean else 0.0  # Or it is only rounding.
        lines.append(
            BudgetLine(
                *span,
                date=calendar.text(span.first) if calendar else None,
                cost=costs[at],
                cost_of={"work": work, "failures": failures, "running": running},
                replacements={name: own[at] for name, own in counts.items()},
            )
        )
    return lines
