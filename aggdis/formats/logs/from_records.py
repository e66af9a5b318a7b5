"""Match a plant's event records to a model: its parts, its signals and its periods."""

from dataclasses import replace

import numpy as np

from aggdis.dbn.chain import REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.network import Network
from aggdis.dbn.recording import histories_from, with_readings
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.reader import Expected, read_records
from aggdis.formats.logs.answers import earliest_calls
from aggdis.formats.logs.indices import signal_columns
from aggdis.formats.logs.limits import with_limits
from aggdis.formats.logs.recorded_covariates import covariate_notes, covariates_of
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.formats.logs.recorded_readings import RecordedReadings
from aggdis.formats.logs.recorded_work import RecordedWork
from aggdis.model.model import Model, period_in_records
from aggdis.model.site import attributes_of, is_site
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError
from aggdis.support.notes import note, warning

_MAX_STATES = 20_000_000  # Assets, times their parts' states. Their beliefs then fit in memory.


def read_event_records(
    model: Model, options: RecordOptions, replay_from: object = None
) -> RecordedPast:
    """Read the files for this model. In a replay, a period starts at `replay_from`."""
    for regime in model.regimes:
        if regime.schedule:
            raise InputError(
                f"records cannot honour the schedule of regime {regime.name!r}, whose periods have "
                "no dates"
            )
    network = Network(model)
    expected = Expected(
        parts=[part.name for part in model.components],
        signals=[*(node.title for node in network.entered), *signal_columns(model)],
        work=[(part.name, kind.name) for part in model.components for kind in part.work],
        results={c.name: c.inspection.values for c in model.components if c.inspection},
        attributes=attributes_of(model),
        meters=[part.meter.name for part in model.components if part.meter],
    )
    records = read_records(options, expected, replay_from)
    if len(records.assets) * sum(len(chain.states) for chain in network.chains) > _MAX_STATES:
        raise InputError(
            f"{records.name}: too large: its assets, times their parts' states, are over "
            f"{_MAX_STATES:,}"
        )
    boundary = None if replay_from is None else records.clock.read("--from", replay_from)
    timed = PeriodRecords.of(records, records.calendar(period_in_records(model), boundary))
    return past_of_records(network, timed, replay_from=boundary)


def past_of_records(
    network: Network, timed: PeriodRecords, replay_from: float | None = None
) -> RecordedPast:
    """The same for records that have been read already."""
    records = timed.records
    work = RecordedWork(network, timed)
    seen = RecordedReadings(network, timed)
    readings = Entries.joined(seen.categories, work.results)
    times = np.concatenate([seen.times, work.result_times])

    called = earliest_calls(network, work.jobs, readings, times)
    if records.clock.dated and not work.has_times_of_day:
        called[np.isfinite(called)] -= called[np.isfinite(called)] % DAY
    is_after = called <= work.times
    histories = histories_from(
        network,
        first=timed.first,
        last=np.where(records.in_service, timed.now, timed.last),
        periods=timed.periods,
        work_before=work.jobs.only(~is_after),
        work_after=Entries.joined(work.jobs.only(is_after), work.repairs, work.installations),
        failures=work.failures,
        readings=readings,
        usual=seen.usual,
        coverage=seen.coverage,
        new_in=work.new_in,
    )
    is_timed = ~is_after & (work.jobs.value == REPLACE) & ~work.jobs.among(work.failures)
    is_timed &= records.clock.dated and work.has_times_of_day
    numbers = seen.numbers(histories, work.jobs.only(is_timed), work.times[is_timed])
    histories, on_limits = with_limits(network, with_readings(histories, numbers), records.assets)

    notes = [records.sources, *records.notes, *timed.notes(), *work.notes, *seen.notes]
    notes += on_limits
    if is_site(network.model):
        hindsight = np.inf if replay_from is None else timed.calendar.period_of(replay_from) - 1
        is_real = work.times != records.new_at[work.jobs.asset]  # The reader adds first parts.
        orders = Entries.joined(work.jobs.only(is_real), work.failures)
        covariates = covariates_of(network.model, timed, orders, float(hindsight))
        histories = replace(histories, covariates=covariates)
        notes += covariate_notes(network.model, timed, covariates)
    if network.evident and not records.covers_failures:
        if records.clock.is_own or records.given == {"readings"}:  # They are all still running.
            notes.append(note("past.no_failures_given"))
        else:
            notes.append(warning("past.no_failures_given"))
    has_calendar = records.clock.dated or records.clock.is_own
    return RecordedPast(
        name=records.name,
        histories=histories,
        assets=records.assets,
        notes=tuple(dict.fromkeys(notes)),
        calendar=timed.calendar if has_calendar else None,
        is_on_own_clocks=records.clock.is_own,
        timed=timed,
    )
