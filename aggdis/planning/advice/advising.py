"""`advise`: what to do now on one machine, or on all of a fleet."""

from typing import TYPE_CHECKING, Any, Unpack

from aggdis.dbn.network import Network
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.logs.history import read_histories
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.formats.options import LogOptions
from aggdis.formats.tables.reader import TableSource
from aggdis.inference.choice_of_filter import check_particles
from aggdis.model.model import periods_ahead
from aggdis.planning.advice.choice_of_policy import checked_policy, noting_an_unused_rule
from aggdis.planning.advice.fleet import FleetAdviser
from aggdis.planning.advice.one_asset import Advice, advise_one
from aggdis.planning.advice.work_list import WorkList
from aggdis.planning.plan import Settings
from aggdis.planning.policies.policy import Policy
from aggdis.support.errors import InputError, check_number, check_whole_number
from aggdis.support.files import PathLike
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import Progress

if TYPE_CHECKING:
    from aggdis.planning.solution import Solution

_USUAL_SECONDS = 6.0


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
            By default it is `within`, or 1 where a saved policy or the model allows no other.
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
        InputError: if a file or an argument is wrong, if the policy is for another model, or if
            the model gives the log no chance.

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
    model, place = resolve(model, period=period)
    saved = None if policy is None else checked_policy(policy, model, place)
    check_particles(particles, model)
    usual = Budget.of_effort(_USUAL_SECONDS, progress)
    budget = usual if time_limit is None else Budget(time_limit, progress)
    settings = Settings(seed, budget, bounds=False)
    ahead = periods_ahead(model, 1 if within is None else within)
    between = None if every is None else periods_ahead(model, every, "every")
    fleet = FleetAdviser(model, place, saved, settings, particles, ahead, between, crew, workers)
    if has_records(records):
        if history is not None or asset or row_order or unlisted:
            raise InputError(
                "records such as --failures do not go with --history, --asset, --row-order or "
                "--unlisted"
            )
        return noting_an_unused_rule(fleet.from_records(records), policy)
    how = (records.get(key) for key in ("column", "day_first", "sheet", "encoding"))
    options = LogOptions(row_order, unlisted, asset, *how)  # type: ignore[arg-type]
    histories = read_histories(history, Network(model), options, to_one_end=True)
    if len(histories) == 1 and within is None and every is None and crew is None:
        advice = advise_one(model, place, histories[0], saved, settings, particles)
        return noting_an_unused_rule(advice, policy)
    return noting_an_unused_rule(fleet.from_histories(histories), policy)
