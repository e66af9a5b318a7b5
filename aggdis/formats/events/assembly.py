"""From the rows of all files to one set of records: no repeats, and nothing outside their span."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from aggdis.formats.events.asset_names import near_spellings, tags_at_several_sites
from aggdis.formats.events.coverage import gaps_in_coverage
from aggdis.formats.events.gathering import Gathered, Rows
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.open_orders import OpenOrder
from aggdis.formats.events.own_clocks import check_repairs_are_told
from aggdis.formats.events.records import AlarmSpan, Clock, Events, Records
from aggdis.formats.events.register import Register, dates_a_record
from aggdis.formats.events.repeats import without_repeats
from aggdis.formats.events.service import Listing, Service, service_of, with_last_readings
from aggdis.formats.events.span import Span, find_span
from aggdis.support.errors import InputError
from aggdis.support.names import label_key
from aggdis.support.notes import about, note, warning
from aggdis_solvers.arrays import Bools, Ints

_MOST_ASSETS = 0.5  # Of those with rows. Few fleets are half exchanged while the records run.
_FEW_ROWS = 5  # In a small fleet, one exchanged asset explains so many.
_MANY_ROWS = 0.2  # A larger share of the rows changes a fit by more than its usual error.


def assemble(
    found: Gathered,
    register: Register | None,
    *,
    clock: Clock,
    options: RecordOptions,
    replay_from: object,
) -> Records:
    """Settle when the records and each asset begin and end, and keep the rows in between.

    The rows that are left out go into their files' ledgers. A replay from a date learns nothing
    from later rows.
    """
    check_repairs_are_told(found, clock)
    listing = Listing.of(register, found.assets)
    if register is not None and clock.is_own:
        found, listing = with_last_readings(found, listing, register)
    span = find_span(found, clock, options, replay_from)
    notes = [*(register.notes if register else ()), *_on_names(found), *span.notes]

    later = Events.joined(*found.rows.only(lambda events: events.time > span.until).kinds)
    runs_on = np.bincount(later.asset, minlength=len(found.assets)) > 0
    reason = "planned for the future" if span.leaves_out_plans else "after --until"
    rows, _ = _leave_out(found, found.rows, reason, lambda events: events.time > span.until)
    if register is not None and register.is_whole_fleet:
        rows, on_register = _of_the_registers_assets(found, rows, register, listing, clock)
        notes += on_register
    rows, on_repeats = without_repeats(found, rows, clock, span.judged_until)

    fleet = _fleet(rows, listing, runs_on, span, clock)
    if register is not None and not len(fleet):
        raise InputError(
            f"{register.name}: none of its assets was in service from {clock.text(span.since)} to "
            f"{clock.text(span.until)}"
        )
    assets, place = found.assets.in_order(fleet)
    fleet = fleet[np.argsort(place[fleet])]
    rows = rows.changed(lambda events: replace(events, asset=place[events.asset]))
    service = service_of(
        assets,
        rows,
        listing=listing.only(fleet),
        runs_on=runs_on[fleet],
        span=span,
        clock=clock,
        is_a_replay=replay_from is not None,
    )
    gone_by = register.gone_by if register else ()
    notes += [*service.notes, *_not_in_service(found, listing, span, clock, gone_by), *on_repeats]
    _account_for_service(found, service, place)

    parts, part_place = found.parts.in_order(Events.joined(rows.failures, rows.replacements).label)
    rows = _with_labels(rows, parts=part_place)
    earlier_failures = rows.failures[rows.failures.time < service.joined[rows.failures.asset]]
    rows = _in_view(rows, service, new_parts=len(parts) if span.is_by_asset else 0)
    codes, code_place = found.codes.in_order(rows.alarms.label)
    alarm_spans: tuple[AlarmSpan, ...] = ()
    if not span.is_by_asset:
        alarm_spans, on_gaps = gaps_in_coverage(
            found, rows, span, clock, asset_place=place, code_place=code_place
        )
        notes += on_gaps

    given = {export.content for export in found.exports}
    if options.get("run_to_failure"):
        given.add("run_to_failure")
    files = [export for export in found.exports if export.columns and not export.is_copy]
    taken = [(export.name, export.what_was_taken()) for export in files]
    readings = zip(found.readings, rows.readings, strict=True)
    return Records(
        name=found.exports[0].name,
        clock=clock,
        assets=assets,
        parts=parts,
        codes=codes,
        failures=rows.failures,
        replacements=rows.replacements,
        alarms=replace(rows.alarms, label=code_place[rows.alarms.label]),
        readings=tuple(replace(file, rows=events) for file, events in readings),
        since=span.since,
        until=span.until,
        joined=service.joined,
        left=service.left,
        longest_silence=service.longest_silence,
        is_listed=listing.is_listed[fleet],
        is_withdrawn=service.is_withdrawn,
        given=frozenset(given),
        installed=service.installed,
        new_at=service.new_at,
        sources=note("events.columns", files=taken),
        notes=tuple(notes),
        jobs=rows.jobs.once_each(),
        earlier_failures=earlier_failures,
        job_names=tuple(found.job_names),
        other_work=rows.other_work,
        is_until_given=options.get("until") is not None,
        alarm_spans=alarm_spans,
        open_orders=_open_orders(found, assets),
        ledgers=(register.ledger,) if register else (),
    )


def _open_orders(found: Gathered, assets: Sequence[str]) -> dict[str, list[OpenOrder]]:
    """By the name that their asset has among the `assets`. Those of other assets are left out."""
    spellings = {label_key(name): name for name in assets}
    by_asset: dict[str, list[OpenOrder]] = {}
    for export in found.exports:
        for order in export.open_orders:
            name = spellings.get(label_key(order.asset) if "asset" in export.columns else "")
            if name is not None:
                by_asset.setdefault(name, []).append(order)
    return by_asset


def _on_names(found: Gathered) -> Iterator[str]:
    for export, events, row in found.origins:
        time = np.zeros(len(export.table.rows))
        time[row] = events.time
        yield from tags_at_several_sites(export, time)
    yield from near_spellings([found.assets.name(asset) for asset in range(len(found.assets))])


def _write_down(found: Gathered, reason: str, test: Callable[[Events], Bools]) -> int:
    """Enter the rows whose events pass the test in their ledgers as left out, and count them."""
    count = 0
    for export, events, row in found.origins:
        before = export.ledger.rows_left_out
        export.ledger.leave_out(reason, export.table.rows[row[test(events)]])
        count += export.ledger.rows_left_out - before
    return count


def _leave_out(
    found: Gathered, rows: Rows, reason: str, test: Callable[[Events], Bools]
) -> tuple[Rows, int]:
    """The rows that do not pass the test, and how many of the files' rows do."""
    return rows.only(lambda events: ~test(events)), _write_down(found, reason, test)


def _of_the_registers_assets(
    found: Gathered, rows: Rows, register: Register, listing: Listing, clock: Clock
) -> tuple[Rows, list[str]]:
    """Without the rows of assets that the register lacks, and of their predecessors."""
    names = [found.assets.name(asset) for asset in range(len(found.assets))]
    is_unwanted = np.array([label_key(name) in register.passed_over for name in names], dtype=bool)
    rows, _ = _leave_out(found, rows, "its asset is not kept", lambda e: is_unwanted[e.asset])

    notes: list[str] = []
    used = rows.used
    lacking = [names[asset] for asset in np.unique(used.asset[~listing.is_listed[used.asset]])]
    rows, count = _leave_out(
        found, rows, "its asset is not in the register", lambda e: ~listing.is_listed[e.asset]
    )
    if lacking:
        notes.append(warning("register.lacks_assets", assets=lacking, rows=count))
    if not clock.is_own:
        is_doubted = not register.is_installation_given and _many_precede(rows.used, listing)
        rows, count = _leave_out(
            found,
            rows,
            "before its asset's installation",
            lambda e: e.time < listing.first[e.asset],
        )
        if count:
            column = register.ledger.columns["installed"]
            if is_doubted or (dates_a_record(column) and not register.is_installation_given):
                notes.append(warning("register.many_predecessors", column=column, rows=count))
            else:
                notes.append(note("register.predecessors", column=column, rows=count))
    rows, count = _leave_out(
        found, rows, "after its asset's removal", lambda e: e.time > listing.last[e.asset]
    )
    if count:
        notes.append(warning("register.rows_after_removal", rows=count))
    return rows, [about(register.name, each) for each in notes]


def _many_precede(events: Events, listing: Listing) -> bool:
    """Whether many rows, or some of most assets, are from before the installation."""
    is_early = events.time < listing.first[events.asset]
    if is_early.sum() <= _FEW_ROWS:
        return False
    assets = len(np.unique(events.asset[is_early]))
    is_of_most = assets > _MOST_ASSETS * len(np.unique(events.asset))
    return is_of_most or bool(is_early.sum() > _MANY_ROWS * len(is_early))


def _fleet(rows: Rows, listing: Listing, runs_on: Bools, span: Span, clock: Clock) -> Ints:
    """The assets that the records are about."""
    is_known = listing.is_listed.copy()
    if listing.is_whole_fleet:
        is_known &= (listing.first <= span.until) & (listing.last >= span.since)
    elif clock.is_own and not rows.readings:  # All its rows may come after `until`.
        is_known |= runs_on
    is_known[Events.joined(*rows.kinds).asset] = True
    return np.flatnonzero(is_known)


def _not_in_service(
    found: Gathered, listing: Listing, span: Span, clock: Clock, gone_by: Sequence[str]
) -> Iterator[str]:
    def names(which: Bools) -> list[str]:
        return [found.assets.name(asset) for asset in np.flatnonzero(which).tolist()]

    until = clock.text(span.until)
    not_yet = names(listing.first > span.until)
    if not_yet:
        yield note("register.not_yet_in_service", assets=not_yet, until=until)
    has_left = listing.is_gone if clock.is_own else listing.last < span.until
    no_longer = names(has_left & np.isfinite(listing.last))
    if no_longer:
        yield note("register.no_longer_in_service", assets=no_longer, until=until)
    undated = names(listing.is_gone & np.isinf(listing.last))
    if undated:
        yield note("register.gone_without_a_date", assets=undated, columns=gone_by)


def _account_for_service(found: Gathered, service: Service, place: Ints) -> None:
    """Write down the rows that `_in_view` leaves out. `place` is each asset's in the `service`."""
    joined = np.append(service.joined, -np.inf)[place]
    left = np.append(service.left, np.inf)[place]
    _write_down(found, "after its asset left service", lambda e: e.time > left[e.asset])
    for export, events, row in found.origins:
        if export.content == "alarms":
            early = export.table.rows[row[events.time < joined[events.asset]]]
            export.ledger.leave_out("before its asset came into view", early)


def _with_labels(rows: Rows, *, parts: Ints) -> Rows:
    return replace(
        rows,
        failures=replace(rows.failures, label=parts[rows.failures.label]),
        replacements=replace(rows.replacements, label=parts[rows.replacements.label]),
    )


def _in_view(rows: Rows, service: Service, *, new_parts: int) -> Rows:
    """Without the rows from after each asset left. A failure from before it joined gives an age.

    So many `new_parts` of each asset get a replacement at the time when it was new.
    """
    replacements = rows.replacements
    if new_parts:
        asset, part = np.indices((len(service.new_at), new_parts)).reshape(2, -1)
        first_parts = Events(service.new_at[asset], asset, part)
        replacements = Events.joined(replacements, first_parts).once_each()
    is_earlier = rows.failures.time < service.joined[rows.failures.asset]
    rows = replace(
        rows,
        failures=rows.failures[~is_earlier],
        replacements=Events.joined(replacements, rows.failures[is_earlier]),
        alarms=rows.alarms[rows.alarms.time >= service.joined[rows.alarms.asset]],
    )
    return rows.only(lambda events: events.time <= service.left[events.asset])
