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
from aggdis.dbn.numeric import UNSEEN
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.reader import Expected, read_records
from aggdis.formats.events.records import WHOLE_ASSET, Events, Records
from aggdis.formats.logs.history_columns import component_names
from aggdis.formats.logs.readings import read_values
from aggdis.inference.fleet_filter import check_no_schedule
from aggdis.model.features import refuse_keys
from aggdis.model.model import Model, period_length
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import Names
from aggdis_solvers.arrays import Ints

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
    expected = Expected([c.name for c in model.components], [n.title for n in network.entered])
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
    renewed[earlier.subject, earlier.asset] = earlier.period
    is_dated[earlier.subject, earlier.asset] = True

    read, columns = _readings(timed, network)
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
    if network.evident and not records.covers_failures:
        notes.append("No failures were given, so none is taken to have happened; see --failures.")
    alarms = _entries(timed.alarms, signal_of[timed.alarms.label], value_of[timed.alarms.label])
    readings = Entries(*map(np.concatenate, zip(*read, alarms, strict=True)))
    readings = readings.only(np.argsort(readings.period, kind="stable"))
    work, readings = (e.only(e.period >= timed.first[e.asset]) for e in (work, readings))
    log = FleetLog(timed.periods, timed.first, renewed, is_dated, work, readings, usual)
    return timed, log, notes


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


def _readings(timed: PeriodRecords, network: Network) -> tuple[list[Entries], set[int]]:
    """In the order of time, so that a period's last reading counts; and the nodes with a column."""
    found, columns, titles = [], set(), [node.title for node in network.entered]
    for readings in timed.records.readings:
        rows = readings.rows[np.argsort(readings.rows.time, kind="stable")]
        periods = timed.calendar.period_of(rows.time)
        with located(readings.name):
            own = {i: c for i, title in enumerate(titles) if (c := readings.table.get(title))}
            if not own and len(rows):
                raise InputError(f"it has no column for any signal of the model, {shown(titles)}")
            for index, column in own.items():
                values = read_values(readings.table, column, network.entered[index])[rows.label]
                entries = Entries(periods, rows.asset, np.full(len(rows), index), values)
                found.append(entries.only(values != UNSEEN))
        columns |= set(own)
    return found, columns


def _indices(found: Sequence[int | None]) -> Ints:
    return np.array([-1 if index is None else index for index in found], dtype=np.intp)
