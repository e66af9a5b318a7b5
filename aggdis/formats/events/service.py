"""When each asset was in service: as the register says, or else as its rows show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aggdis.formats.events.gathering import Gathered, Rows
from aggdis.formats.events.labels import Labels
from aggdis.formats.events.records import Clock, Events
from aggdis.formats.events.register import Register
from aggdis.formats.events.silence import first_and_last, longest_silence
from aggdis.formats.events.span import Span
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

_FEWEST_ASSETS = 5  # In a smaller fleet, each may well have failed just once.
_FEW = 0.5  # Of the assets.


@dataclass(frozen=True, eq=False)
class Listing:
    """What a register says, for each [asset]. With no register, no asset `is_listed`.

    The other attributes are those of `Register`.
    """

    is_whole_fleet: bool
    is_listed: Bools
    first: Floats
    last: Floats
    is_gone: Bools

    @classmethod
    def of(cls, register: Register | None, assets: Labels) -> "Listing":
        """The register's assets are added to the `assets`."""
        listed = np.empty(0, dtype=np.intp)
        if register is not None:
            listed = assets.of_rows(register.column, len(register.table.rows))
        listing = cls(
            is_whole_fleet=register is not None and register.is_whole_fleet,
            is_listed=np.zeros(len(assets), dtype=bool),
            first=np.full(len(assets), -np.inf),
            last=np.full(len(assets), np.inf),
            is_gone=np.zeros(len(assets), dtype=bool),
        )
        if register is not None:
            listing.is_listed[listed] = True
            listing.first[listed] = register.first
            listing.last[listed] = register.last
            listing.is_gone[listed] = register.is_gone
        return listing

    def only(self, assets: Ints) -> "Listing":
        """For these assets, in this order."""
        return Listing(
            is_whole_fleet=self.is_whole_fleet,
            is_listed=self.is_listed[assets],
            first=self.first[assets],
            last=self.last[assets],
            is_gone=self.is_gone[assets],
        )


def with_last_readings(
    found: Gathered, listing: Listing, register: Register
) -> tuple[Gathered, Listing]:
    """On own clocks, the time `to` which an asset has run is one more row of that asset.

    It may lie beyond all others. It ends the asset's service only under a heading of removal, or
    in a table of service where other assets' rows go further.
    """
    assets = np.flatnonzero(np.isfinite(listing.last))
    readings = Events(listing.last[assets], assets, np.zeros(len(assets), dtype=np.intp))
    if not register.is_whole_fleet:
        is_gone = listing.last < Events.joined(*found.rows.kinds).time.max()
    elif register.ledger.columns.get("removed", "").casefold() == "to":
        is_gone = listing.is_gone
    else:
        is_gone = listing.is_gone | np.isfinite(listing.last)
    found = replace(found, other_work=Events.joined(found.other_work, readings))
    return found, replace(listing, is_gone=is_gone)


@dataclass(frozen=True, eq=False)
class Service:
    """For each [asset]. The attributes are those of `Records`."""

    joined: Floats
    left: Floats
    installed: Floats
    new_at: Floats
    longest_silence: Floats
    is_withdrawn: Bools
    notes: tuple[str, ...]


def service_of(
    names: Sequence[str],
    rows: Rows,
    *,
    listing: Listing,
    runs_on: Bools,
    span: Span,
    clock: Clock,
    is_a_replay: bool,
) -> Service:
    """When each asset came into view and left it, and when it was new.

    Args:
        names: of the assets.
        rows: those up to the end of the span.
        runs_on: [asset], whether it has rows after that too.
        is_a_replay: if so, no asset is taken to have left because it then fell silent.
    """
    every = Events.joined(*rows.kinds)
    judged = every[(every.time >= span.since) & (every.time <= span.judged_until)]
    limit = longest_silence(judged, len(names))
    first, last = first_and_last(every, len(names))
    last = np.maximum(last, span.since)
    new_at = np.full(len(names), np.nan)
    if span.is_by_asset:
        joined = np.maximum(first, span.since) if rows.readings else np.full(len(names), span.since)
        left = np.where(runs_on, span.until, last) if clock.is_own else last
        new_at = np.zeros(len(names)) if clock.is_own else first - 1
        notes = list(_lost_survivors(names, rows, listing, runs_on)) if clock.is_own else []
    else:
        came_late = (first - span.since > limit) & ~listing.is_listed
        fell_silent = (every.time.max(initial=span.since) - last > limit) & ~listing.is_listed
        fell_silent &= not is_a_replay
        joined = np.where(came_late, first, span.since)
        left = np.where(fell_silent, last, span.until)
        notes = list(_told_by_silence(names, joined, left, span, clock))
        notes += _only_failed_assets(rows, listing)

    # On its own clock, an asset of a register that gives no end has run until its last row.
    has_own_rows_decide = clock.is_own or (span.is_by_asset and listing.is_whole_fleet)
    has_first = np.isfinite(listing.first) if has_own_rows_decide else listing.is_listed
    has_last = np.isfinite(listing.last) if has_own_rows_decide else listing.is_listed
    joined = np.where(has_first, np.maximum(listing.first, span.since), joined)
    left = np.where(has_last, np.minimum(listing.last, span.until), left)
    left = np.where(listing.is_gone & ~runs_on, np.minimum(last, left), left)
    installed = np.full(len(names), np.nan)
    if listing.is_whole_fleet and not span.is_by_asset:
        installed = np.where(np.isfinite(listing.first), listing.first, np.nan)
        new_at = np.where(installed >= span.since, installed, np.nan)
        notes += _on_first_parts(listing, span, clock)
    is_withdrawn = (listing.first > span.until) | (listing.is_gone & ~runs_on)
    if not clock.is_own:
        is_withdrawn |= listing.last < span.until
        # A last day that most assets have is only that of the export.
        on_the_last_day = listing.last == span.until
        if listing.is_whole_fleet and on_the_last_day.mean() < _FEW:
            is_withdrawn |= on_the_last_day
    return Service(
        joined=joined,
        left=left,
        installed=installed,
        new_at=new_at,
        longest_silence=limit,
        is_withdrawn=is_withdrawn,
        notes=tuple(notes),
    )


def _told_by_silence(
    names: Sequence[str], joined: Floats, left: Floats, span: Span, clock: Clock
) -> Iterator[str]:
    """Notes on the assets whose silence shows that they joined late, or left."""

    def dated(which: Bools, times: Floats) -> list[tuple[str, str]]:
        assets = np.flatnonzero(which).tolist()
        return [(names[asset], clock.text(times[asset])) for asset in assets]

    if (joined > span.since).any():
        yield note("events.joined_late", assets=dated(joined > span.since, joined))
    if (left < span.until).any():
        yield note("events.left_service", assets=dated(left < span.until, left))


def _only_failed_assets(rows: Rows, listing: Listing) -> Iterator[str]:
    """Where most assets are known from one failure alone, many more will have had none."""
    assets = len(listing.is_listed)
    if listing.is_listed.any() or assets < _FEWEST_ASSETS:
        return
    every = Events.joined(*rows.kinds)
    first, last = first_and_last(every, assets)
    has_failed = np.bincount(rows.failures.asset, minlength=assets) > 0
    once = int((has_failed & (first == last)).sum())
    if once > assets / 2 and has_failed.all():
        yield warning("register.only_failed_assets", once=once, assets=assets)


def _lost_survivors(
    names: Sequence[str], rows: Rows, listing: Listing, runs_on: Bools
) -> Iterator[str]:
    """Warnings where nothing says how long the assets have run since their last failure."""
    has_an_end = np.isfinite(listing.last) | runs_on
    _, last = first_and_last(Events.joined(*rows.kinds), len(names))
    unheard = np.flatnonzero(np.isinf(last) & ~has_an_end).tolist()
    if unheard:
        yield warning("register.no_reading_of_the_clock", assets=[names[at] for at in unheard])
    if len(rows.failures) and not rows.readings and not has_an_end.any():
        _, last_other = first_and_last(Events.joined(*rows.kinds[1:]), len(names))
        if (last_other < last)[np.isfinite(last)].all():
            yield warning("register.all_end_in_a_failure")


def _on_first_parts(listing: Listing, span: Span, clock: Clock) -> Iterator[str]:
    is_dated = np.isfinite(listing.first)
    if is_dated.any():
        new = int((listing.first >= span.since).sum())
        older = int(is_dated.sum()) - new
        undated = int((~is_dated).sum())
        since = clock.text(span.since)
        yield note("register.first_parts", new=new, older=older, undated=undated, since=since)
