"""`forecast`, the one name of three things: reliability, remaining lives, and a policy's budget.

It reads the past, sees which of them is asked for, and refuses the arguments of the others.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from aggdis.dbn.network import Network
from aggdis.forecasting.cut_sets import MAX_LISTED
from aggdis.forecasting.reliability import (
    Forecast,
    Question,
    check_curves_fit,
    reliability_forecast,
)
from aggdis.forecasting.remaining_life import RemainingLives, remaining_lives
from aggdis.forecasting.site_asset import asset_as_it_stands
from aggdis.forecasting.sources import Sources
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.formats.models.catalogue import ModelSource, Opened, open_model
from aggdis.formats.tables.reader import TableSource
from aggdis.model.model import period_length
from aggdis.model.site import is_site
from aggdis.model.values import given_keys
from aggdis.support.errors import InputError, check_number, check_whole_number, located
from aggdis.support.files import PathLike
from aggdis.support.notes import warning
from aggdis_solvers.progress import Progress, silent

if TYPE_CHECKING:
    from aggdis.forecasting.budgets.budget import FleetBudget
    from aggdis.planning.policies.policy import Policy
    from aggdis.planning.solution import Solution

_USUAL_LEVEL = 0.9  # A common target for reliability.
_USUAL_CUT_SETS = 10  # As many as a reader looks at.


def forecast(
    model: ModelSource,
    *,
    history: TableSource | None = None,
    plan: TableSource | None = None,
    horizon: int | str | None = None,
    level: float = _USUAL_LEVEL,
    at: int | None = None,
    cut_sets: int = _USUAL_CUT_SETS,
    particles: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    period: str | None = None,
    asset: str | None = None,
    row_order: str | None = None,
    unlisted: str | None = None,
    policy: "Policy[Any] | Solution | PathLike | None" = None,
    assets: int | None = None,
    lead_time: int | str | None = None,
    service_level: float | None = None,
    runs: int | None = None,
    **records: Unpack[RecordOptions],
) -> "Forecast | RemainingLives | FleetBudget | Any":
    """Forecast reliability and the mean time to failure, or under a policy a budget and spares.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        history: what was done and seen, as a file or as a mapping for each row.
        plan: replacements to come, likewise, with `period` and `component`.
        horizon: the last period, or a length such as "2 years", in place of the model's. A
            fault tree gets periods that keep it exactly.
        level: the reliability that `first_below` looks for.
        at: the period for the parts' importance; by default the last, unless the system is then
            all but surely down, or cannot be.
        cut_sets: how many of the likeliest minimal cut sets to list; with 0 none is even counted.
        particles: sample with so many, although an exact answer may be within the limits.
        seed: fixes the particles, and a budget's runs.
        progress: called now and then with a task's name, the steps done and the steps in all.
        period: a period's length, such as "1 week", for a fault tree, or for dates and a model
            that does not say.
        asset: the one machine to take from a history of several, or from records.
        row_order, unlisted: how to read it, as for `fit`.
        policy: one made for this model, its solution or its file. It asks for a budget, which
            covers the `horizon`: by default the policy's, or 3 years or 100 periods without one.
        assets: how many like assets the budget is for, where no past says; 1 by default.
        lead_time: the periods that a spare takes to come, or a length such as "6 weeks".
        service_level: the probability that the stock lasts through a lead time; 0.95 by default.
        runs: how often to simulate each asset, by default up to 20,000 times for all together.
        records: in place of a history, a fleet's `readings`, `alarms`, `failures`, `replacements`
            and `events`; and how to read either, as for `lives`.

    Returns:
        A `Forecast`, with curves over periods 0 to the horizon and each part's importance.
        For records or a history of several machines, the `assets`, each with its `remaining_life`
        as a `mean` and an `interval`.
        For a policy, a `FleetBudget`, with each year's cost and replacements, and the `spares`.

    Raises:
        InputError: if a file or an argument is bad, or the horizon is infinite or too long. A row
            that the model rules out is only among the result's `warnings`.

    Example:
        >>> result = aggdis.forecast("hydraulic", level=0.8)
        >>> result.first_below, round(result.mttf)
        (352, 805)
        >>> policy = aggdis.solve("d01", "periodic", horizon=20).policy
        >>> len(aggdis.forecast("d01", policy=policy, assets=10, runs=100).budget)
        20
    """
    check_number("level", level, 0, 1)
    check_whole_number("seed", seed, 0)
    check_whole_number("cut_sets", cut_sets, 0, MAX_LISTED)
    progress = progress or silent
    sources = Sources(history, records, asset=asset, row_order=row_order, unlisted=unlisted)
    of_reliability = given_keys(
        plan=plan,
        at=at,
        particles=particles,
        level=None if level == _USUAL_LEVEL else level,
    )
    if policy is not None:
        # Imported here, since only a budget needs the planning package.
        from aggdis.forecasting.budgets.budget import Request, fleet_budget

        if cut_sets != _USUAL_CUT_SETS:
            of_reliability.append("cut_sets")
        _refuse(of_reliability, "does not go with --policy, which gives a budget")
        request = Request(
            horizon=horizon,
            assets=assets,
            lead_time=lead_time,
            service_level=service_level,
            runs=runs,
            seed=seed,
        )
        # With no horizon it keeps the policy's periods, also for a tree.
        model, place, _ = open_model(model, period=period, as_site=sources.has_records)
        return fleet_budget(model, place, policy, sources, request, progress)
    of_budget = given_keys(
        assets=assets, lead_time=lead_time, runs=runs, service_level=service_level
    )
    _refuse(of_budget, "is for a budget, which needs a --policy from `solve --out`")
    of_reliability += given_keys(horizon=horizon)
    if sources.has_records and asset is None:
        _refuse(
            of_reliability,
            "does not go with records, which give remaining lives, unless --asset names one",
        )
    opened = open_model(model, horizon, period, as_site=sources.has_records)
    network = Network(opened.model)
    past = sources.read(network)
    is_of_a_fleet = asset is None and (sources.has_records or len(past.assets) > 1)
    if is_of_a_fleet and not of_reliability:
        return remaining_lives(opened.model, past, progress)
    machine = sources.one_asset(past)
    if is_site(opened.model):
        network, past = asset_as_it_stands(opened.model, past, machine)
        machine = 0
    with located(opened.place):
        check_curves_fit(network.model)
    if period is None and (plan is not None or sources.has_past):
        past = _warning_of_a_changed_period(opened, past)
    question = Question(
        level=level,
        at=at,
        cut_sets=cut_sets,
        particles=particles,
        seed=seed,
        planned=sources.read_plan(plan, network, past.calendar_of(machine)),
        tree_period=opened.tree_period,
    )
    return reliability_forecast(network, past, machine, question, progress)


def _refuse(arguments: list[str], reason: str) -> None:
    """Raise InputError for the first of these arguments, by the name of its option."""
    if arguments:
        raise InputError(f"--{arguments[0].replace('_', '-')} {reason}")


def _warning_of_a_changed_period(opened: Opened, past: RecordedPast) -> RecordedPast:
    """If the mission time chose a tree's period, the user's tables may count in another."""
    usual, period = opened.tree_period, period_length(opened.model)
    if usual is None or period is None or usual.seconds == period.seconds:
        return past
    changed = warning("forecast.tables_in_other_periods", period=str(period), usual=str(usual))
    return replace(past, notes=(changed, *past.notes))
