"""`advise`: what to do now on one machine, or on all of a fleet."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.logs.past import read_past
from aggdis.formats.models.catalogue import ModelSource, open_model
from aggdis.formats.tables.reader import TableSource
from aggdis.inference.choice_of_filter import check_particles
from aggdis.model.model import period_length, periods_ahead
from aggdis.model.site import is_site
from aggdis.model.time_keys import rounding_notes
from aggdis.planning.advice.adviser import Adviser
from aggdis.planning.advice.choice_of_policy import (
    check_parts_apart,
    checked_policy,
    choose_policy,
    noting_an_unused_rule,
)
from aggdis.planning.advice.dominated_jobs import without_dominated_jobs
from aggdis.planning.advice.following import Follower
from aggdis.planning.advice.list_date import notes_on_the_date
from aggdis.planning.advice.one_asset import Advice, advice_for_one
from aggdis.planning.advice.work_list import WorkList, work_list
from aggdis.planning.effort import search_effort, with_clock_note
from aggdis.planning.plan import Settings
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.q_values import Routine
from aggdis.planning.subsystems.parts import shares_nothing
from aggdis.support.errors import check_number, check_whole_number, located
from aggdis.support.files import PathLike
from aggdis.support.notes import note
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import Progress

if TYPE_CHECKING:
    from aggdis.planning.solution import Solution

_USUAL_SECONDS = 6.0  # Of effort in planning: as long as one waits at a terminal without a limit.


def advise(
    model: ModelSource,
    history: TableSource | None = None,
    *,
    policy: "Policy[Any] | Solution | PathLike | None" = None,
    time_limit: float | None = None,
    particles: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    within: int | str | None = None,
    every: int | str | None = None,
    crew: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    period: str | None = None,
    asset: str | None = None,
    row_order: str | None = None,
    unlisted: str | None = None,
    **records: Unpack[RecordOptions],
) -> Advice | WorkList | Any:
    """Say what has probably failed, and what to do now. The past need not have followed any advice.

    It filters the past into a belief, takes the policy's action at that belief, and compares the
    cost of other actions with it. One that is cheaper beyond doubt is advised instead. Each job
    comes with its reason, and the advice with how sure it is.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        history: what was done and seen, as a file or as a mapping for each row.
        policy: one made for this model, its solution or its file. Without one, "best" plans now.
        time_limit: the seconds for that planning. Without it the effort is fixed, at some seconds'
            worth, so that the same input gives the same advice.
        particles: sample with so many, as a model too large for the exact filter does anyway.
        seed: fixes all sampling.
        progress: called now and then with a task's name, the steps done and the steps in all.
        within: the periods that each risk covers, or a length such as "2 weeks"; 1 by default.
        every: the periods until the next list, for which a job that is not on this one must wait.
            By default it is `within`, or 1 with a saved policy or parts that depend on each other.
        crew: keep only so many jobs, those that save most.
        jobs, scheduler: the worker processes for a fleet, or a Dask cluster's address.
        period: a period's length, such as "1 day", for dates and a model that does not say.
        asset: the one machine to take from a history of several.
        row_order, unlisted: how to read a history, as for `fit`.
        records: in place of a history, `failures`, `replacements`, `events`, `alarms` and
            `readings`; and how to read either, as for `lives`.

    Returns:
        An `Advice` for the log of one machine. A `WorkList` for records, for a log of several
        machines, or with `within`, `every` or `crew`.

    Raises:
        InputError: if a file or an argument is wrong, or if the policy is for another model.

    Example:
        >>> policy = aggdis.solve("d01", "equal", horizon=20, better=False).policy
        >>> log = [{"period": 1, "light": "green"}, {"period": 2, "light": "green"}]
        >>> advice = aggdis.advise("d01", log, policy=policy)
        >>> print(advice.period, advice.action, "in place of", advice.policy_action)
        3 replace c1 in place of do nothing
    """
    if time_limit is not None:
        check_number("the time limit", time_limit, 0, 1e6)
    check_whole_number("seed", seed, 0)
    if crew is not None:
        check_whole_number("crew", crew, 0)
    workers = Workers(jobs, scheduler)
    model, place, _ = open_model(model, period=period, as_site=has_records(records))
    if is_site(model):
        check_parts_apart(model, place, "advice")
    saved = None if policy is None else checked_policy(policy, model, place)
    check_particles(particles, model)
    on_particles = []
    if particles and is_site(model):
        particles, on_particles = None, [note("site.no_particles")]
    usual = Budget.of_effort(search_effort(_USUAL_SECONDS), progress)
    budget = usual if time_limit is None else Budget(time_limit, progress)
    ahead = periods_ahead(model, 1 if within is None else within)
    between = None if every is None else periods_ahead(model, every, "every")

    past = read_past(model, history, records, asset=asset, row_order=row_order, unlisted=unlisted)
    past, assets = past.with_parts(model, past.in_service())
    is_a_list = has_records(records) or len(assets) > 1 or (within, every, crew) != (None,) * 3
    planned_for, left_out = model, list[str]()
    if saved is None and not shares_nothing(model):
        planned_for, histories, left_out = without_dominated_jobs(Network(model), past.histories)
        past = replace(past, histories=histories)
    with located(place):
        periods = _next_periods(past.histories, assets)
        settings = Settings(seed, budget, bounds=False)
        chosen = choose_policy(planned_for, saved, periods, settings, for_a_list=is_a_list)

    network = Network(planned_for)
    parts_apart = chosen.policy.values_parts_apart
    if between is None:
        between = ahead if parts_apart and not saved else 1
    adviser = Adviser(
        network=network,
        policy=chosen.policy,
        assets=len(assets),
        calendar=past.calendar,
        is_saved=saved is not None,
        routine=Routine.of(past.histories, network, every=between),
        follower=Follower(
            together=parts_apart and not particles, within=ahead, particles=particles, seed=seed
        ),
    )

    result: Advice | WorkList
    if is_a_list:
        result = work_list(
            adviser, past, assets, crew=crew, workers=workers, progress=budget.progress
        )
    else:
        result = advice_for_one(adviser, past, budget.progress)
    rounded = [
        *rounding_notes("--within", within, ahead, period_length(model)),
        *rounding_notes("--every", every, between, period_length(model)),
    ]
    on_date = notes_on_the_date(past, model)
    notes = [*past.notes, *on_date, *rounded, *result.notes, *left_out, *chosen.notes]
    notes += on_particles
    distinct = tuple(dict.fromkeys(with_clock_note(notes, budget)))
    return noting_an_unused_rule(replace(result, model=model, notes=distinct), policy)


def _next_periods(histories: Histories, assets: list[int]) -> list[int]:
    """Each asset's coming period, counted from its first in view, or from an earlier renewal."""
    start = histories.start
    begins = np.where(start.is_dated, start.renewed, histories.first).min(axis=0)
    periods: list[int] = (histories.last - begins + 2)[assets].tolist()
    return periods
