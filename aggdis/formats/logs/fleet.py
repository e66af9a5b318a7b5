"""Match a plant's records to a model: its parts, its signals and its periods."""

from collections.abc import Sequence

import numpy as np

from aggdis.dbn.alarms import quiet_value, warning_values
from aggdis.dbn.fleet_log import (
    FAILED_AND_REPLACED,
    REPLACED_AFTERWARDS,
    REPLACED_FIRST,
    Entries,
    FleetLog,
)
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN, as_readings
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.reader import Expected, read_records
from aggdis.formats.events.records import WHOLE_ASSET, Events, Records
from aggdis.formats.logs.fleet_numbers import FleetNumbers
from aggdis.formats.logs.history_columns import component_names
from aggdis.formats.logs.indices import is_worked_out, signal_columns, worked_out
from aggdis.formats.logs.readings import read_values, wild_notes
from aggdis.inference.fleet_filter import check_no_schedule
from aggdis.model.features import refuse_keys
from aggdis.model.model import Model, period_length
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import Names
from aggdis_solvers.arrays import Floats, Ints

_MAX_STATES = 20_000_000  # Assets, times their parts' states.


def read_fleet(
    model: Model, options: RecordOptions, replay_from: object = None
) -> tuple[PeriodRecords, FleetLog, list[str]]:
    """The records in periods, the same as a log of this model, and notes on both.

    In a replay, a period starts at `replay_from`.
    """
    check_no_schedule(model)
    remedy = "give a --history with the columns 'asset' and 'work'"
    refuse_keys(model, ("work", "replaceable"), "event records", remedy)
    network = Network(model)
    titles = [*(node.title for node in network.entered), *signal_columns(model)]
    expected = Expected([c.name for c in model.components], titles)
    records = read_records(options, expected, replay_from)
    if len(records.assets) * sum(len(chain.states) for chain in network.chains) > _MAX_STATES:
        raise InputError(
            f"{records.name}: too large: its assets, times their parts' states, are over "
            f"{_MAX_STATES:,}"
        )
    boundary = None if replay_from is None else records.clock.read("--from", replay_from)
    timed = PeriodRecords.of(records, records.calendar(period_length(model), boundary))
    notes = [records.sources, *records.notes, *timed.notes()]
    part_of = _match_parts(records, network, notes)
    signal_of, value_of = _match_codes(records, network, notes)

    answered = timed.answers_an_alarm(signal_of >= 0)
    kinds = np.append(
        np.full(len(timed.failures), FAILED_AND_REPLACED),
        np.where(answered, REPLACED_AFTERWARDS, REPLACED_FIRST),
    )
    renewals = Events.joined(timed.failures, timed.replacements)
    work = _entries(renewals, part_of[renewals.label], kinds)
    earlier = work.only(work.period < timed.first[work.asset])
    renewed = timed.first - 1 - np.array([[round(chain.age)] for chain in network.components])
    is_dated = np.zeros(renewed.shape, dtype=bool)
    if len(from_new := np.flatnonzero(~np.isnan(records.new_at))):
        born = timed.calendar.period_of(records.new_at[from_new])
        renewed[:, from_new] = np.minimum(born, timed.first[from_new] - 1)
        is_dated[:, from_new] = True
    renewed[earlier.subject, earlier.asset] = earlier.period
    is_dated[earlier.subject, earlier.asset] = True

    read, columns = _categories(timed, network, titles)
    # Without a date, a part is as old as the model says, unless that gives it a mix of states.
    is_aged = is_dated | np.array([[part.initial is None] for part in model.components])
    numbers = _numbers(timed, network, work, np.where(is_aged, renewed, np.nan), notes)
    read, columns = [*read, *numbers.values()], columns | set(numbers)
    usual = np.full(len(network.entered), UNSEEN)
    unread = []
    for index, signal in ((i, s) for i, s in enumerate(network.signals) if i not in columns):
        if "alarms" in records.given and (len(signal.values) == 2 or index in signal_of):
            usual[index] = quiet_value(network, signal)
        else:
            unread.append(signal.title)
    if unread:
        notes.append(
            f"No file has the signals {shown(unread)}, so they go unheeded; see --alarms and "
            "--readings."
        )
    if records.readings and not titles:
        notes.append("The model has no signals, so the readings only show who was in service.")
    if network.evident and not records.covers_failures:
        notes.append("No failures were given, so none is taken to have happened; see --failures.")
    alarms = _entries(timed.alarms, signal_of[timed.alarms.label], value_of[timed.alarms.label])
    readings = Entries(*map(np.concatenate, zip(*read, alarms, strict=True)))
    readings = readings.only(np.argsort(readings.period, kind="stable"))
    work, readings = (e.only(e.period >= timed.first[e.asset]) for e in (work, readings))
    log = FleetLog(timed.periods, timed.first, renewed, is_dated, work, readings, usual)
    return timed, log, notes


def in_service(records: Records) -> list[int]:
    """The assets that are, at the end. Raises InputError if there is none."""
    if assets := np.flatnonzero(records.in_service).tolist():
        return list(assets)
    if "run_to_failure" in records.given:
        raise InputError(
            f"{records.name}: with --run-to-failure every asset has failed; leave that out for "
            "assets that are still running"
        )
    raise InputError(
        f"{records.name}: no asset is in service on {records.clock.text(records.until)}"
    )


def _entries(events: Events, subject: Ints, value: Ints) -> Entries:
    entries = Entries(events.time.astype(np.intp), events.asset, subject, value).only(subject >= 0)
    return entries.only(np.argsort(entries.period, kind="stable"))


def _match_parts(records: Records, network: Network, notes: list[str]) -> Ints:
    names = component_names(network)
    if records.parts == ("",):
        if len(names.names) > 1 and names.get(WHOLE_ASSET) is None:
            raise InputError(
                f"{records.name}: which column names the part? Say so with --column part=NAME"
            )
        return np.array([names.get(WHOLE_ASSET) or 0])
    found = _indices([names.get(part) for part in records.parts])
    if len(found) and (found < 0).all():
        raise InputError(
            f"{records.name}: its parts {shown(list(records.parts))} are none of the model's, "
            f"{shown(names.names)}; see --column part=NAME"
        )
    if strange := [part for part, index in zip(records.parts, found, strict=True) if index < 0]:
        notes.append(f"The model has no parts {shown(strange)}, so their rows were left out.")
    return found


def _match_codes(records: Records, network: Network, notes: list[str]) -> tuple[Ints, Ints]:
    """Each code's signal and value. A code names a signal with two values, or else a value."""
    signals = Names("signal", (signal.title for signal in network.signals))
    found: list[tuple[int | None, int | None]] = []
    for code in records.codes:
        index = 0 if not code and len(signals.names) == 1 else signals.get(code or "alarm")
        index = signals.get(f"{code} alarm") if index is None else index
        if index is not None and len(network.signals[index].values) == 2:
            found.append((index, int(warning_values(network, network.signals[index]).argmax())))
        else:
            values = enumerate(Names("value", s.values).get(code) for s in network.signals)
            owners = [(index, value) for index, value in values if value is not None]
            found.append(owners[0] if len(owners) == 1 else (None, None))
    signal_of = _indices([index for index, _ in found])
    if len(signal_of) and (signal_of < 0).all() and network.signals:
        raise InputError(
            f"{records.name}: the alarm codes {shown(list(records.codes))} are none of the model's "
            f"signals, {shown(signals.names)}; see --column code=NAME"
        )
    if strange := [code for code, index in zip(records.codes, signal_of, strict=True) if index < 0]:
        notes.append(
            f"The model has no signal for the codes {shown(strange)}, so they go unheeded."
        )
    return signal_of, _indices([value for _, value in found])


def _numbers(
    timed: PeriodRecords, network: Network, work: Entries, renewed: Floats, notes: list[str]
) -> dict[int, Entries]:
    """By signal. A reading in the period of its part's renewal may be of either, so it goes."""
    found, source, stride = {}, FleetNumbers(timed), timed.periods + 1
    for index, (signal, node) in enumerate(
        zip(network.model.signals, network.signals, strict=True)
    ):
        with located(" and ".join(readings.name for readings in timed.records.readings)):
            is_sum = is_worked_out(signal, source.has)
        if not node.sensor or not (is_sum or source.has(signal.name)):
            continue
        keys, table = source.columns(list(signal.weights or ()) if is_sum else [signal.name])
        parts = [network.index[n] for n in network.inputs_under([node]) if n in network.index]
        own = work.only(np.isin(work.subject, parts) & (work.period >= timed.first[work.asset]))
        renewals = np.unique(np.append(own.asset * stride + own.period, -1))
        before = renewals.searchsorted(keys, side="right") - 1
        asset, period = np.divmod(keys, stride)
        is_later_life = renewals[before] // stride == asset
        age = np.where(is_later_life, keys - renewals[before], period - renewed[parts[0], asset])
        if is_sum or len(parts) == 1:
            table[age == 0] = np.nan
        values, lacking = table[:, 0], list[str]()
        if is_sum:
            values, lacking = worked_out(signal, table, before + asset, age)
        entries = Entries(period, asset, np.full(len(keys), index), as_readings(values))
        found[index] = entries.only(entries.value != UNSEEN)
        notes += [*lacking, *wild_notes(node, found[index].value)]
    notes += source.notes()
    return found


def _categories(
    timed: PeriodRecords, network: Network, headings: list[str]
) -> tuple[list[Entries], set[int]]:
    """In the order of time, so that a period's last reading counts; and the nodes with a column."""
    found, columns, titles = [], set(), [node.title for node in network.entered]
    for readings in timed.records.readings:
        rows = readings.rows[np.argsort(readings.rows.time, kind="stable")]
        periods = timed.calendar.period_of(rows.time)
        with located(readings.name):
            own = {i: c for i, title in enumerate(titles) if (c := readings.table.get(title))}
            if len(rows) and headings and not any(map(readings.table.get, headings)):
                raise InputError(f"it has no column for any signal of the model, {shown(headings)}")
            own = {i: column for i, column in own.items() if not network.entered[i].sensor}
            for index, column in own.items():
                values = read_values(readings.table, column, network.entered[index])[rows.label]
                entries = Entries(periods, rows.asset, np.full(len(rows), index), values)
                found.append(entries.only(values != UNSEEN))
        columns |= set(own)
    return found, columns


def _indices(found: Sequence[int | None]) -> Ints:
    return np.array([-1 if index is None else index for index in found], dtype=np.intp)
