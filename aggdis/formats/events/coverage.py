"""Files that start well after the records do, or end well before them.

The time that a file of alarms does not cover is not seen, which is not the same as quiet.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aggdis.formats.events.gathering import Gathered, Rows
from aggdis.formats.events.records import AlarmSpan, Clock, Events
from aggdis.formats.events.silence import breaks_off, is_too_quiet
from aggdis.formats.events.span import Span, end_of_day
from aggdis.support.calendar import midnight
from aggdis.support.durations import DAY
from aggdis.support.notes import about, warning
from aggdis_solvers.arrays import Ints

_LONG_GAP = 0.02  # Of the span. A shorter gap hardly changes a rate of failures or alarms.


def gaps_in_coverage(
    found: Gathered, rows: Rows, span: Span, clock: Clock, *, asset_place: Ints, code_place: Ints
) -> tuple[tuple[AlarmSpan, ...], list[str]]:
    """The spans of the alarms that fall short, and warnings on those and on the failures.

    `rows` are those in view. The places are those of the `found` assets and codes in the records.
    """
    short = _short_alarms(found, rows.alarms, span, clock)
    spans, notes = [], []
    for name, own in short:
        notes.append(about(name, _on_alarms(own, span, clock)))
        codes, assets = _placed(own.codes, code_place), _placed(own.assets, asset_place)
        spans.append(replace(own, codes=codes, assets=assets))
    return tuple(spans), [*notes, *_on_failures(found, rows.failures, span, clock)]


def _short_alarms(
    found: Gathered, alarms: Events, span: Span, clock: Clock
) -> Iterator[tuple[str, AlarmSpan]]:
    """Each span that falls short, with the names of its files."""
    together = list(_short_ends(alarms, span, clock))
    yield from ((_names(found, "alarms"), own) for own in together)
    files = [origin for origin in found.origins if origin.export.content == "alarms"]
    if len(files) < 2:
        return
    every = found.alarms[(span.since <= found.alarms.time) & (found.alarms.time <= span.until)]
    since = max((own.since for own in together), default=-np.inf)
    until = min((own.until for own in together), default=np.inf)
    covered = replace(span, since=max(span.since, since), until=min(span.until, until))
    for export, events, _ in files:
        events = events[(span.since <= events.time) & (events.time <= span.until)]
        for own in _short_ends(events, covered, clock):
            # Other files may go on with its codes, as where each has a year, or each a site.
            beyond = every[(every.time < own.since) | (own.until < every.time)]
            beyond = beyond[np.isin(beyond.label, events.label)]
            if not len(beyond):
                yield export.name, replace(own, codes=np.unique(events.label))
            elif not np.isin(beyond.asset, events.asset).any():
                codes, assets = np.unique(events.label), np.unique(events.asset)
                yield export.name, replace(own, codes=codes, assets=assets)


def _short_ends(events: Events, span: Span, clock: Clock) -> Iterator[AlarmSpan]:
    """A span for each end at which these events stay away for too long."""
    first, last = events.time.min(initial=span.until), events.time.max(initial=span.since)
    if _is_a_long_gap(events, span.since, first, span):
        yield AlarmSpan(since=midnight(first) if clock.dated else first)
    end = span.until - DAY if clock.dated else span.until
    if _is_a_long_gap(events, last, end, span) or (clock.dated and breaks_off(events, end)):
        yield AlarmSpan(until=end_of_day(last) if clock.dated else last)


def _is_a_long_gap(events: Events, start: float, stop: float, span: Span) -> bool:
    is_long = stop - start > _LONG_GAP * (span.until - span.since)
    return is_long and is_too_quiet(events.time, start, stop)


def _on_alarms(own: AlarmSpan, span: Span, clock: Clock) -> str:
    if np.isfinite(own.since):
        since, first = clock.text(span.since), clock.text(own.since)
        return warning("register.alarms_start_late", since=since, first=first)
    last, until = clock.text(own.until), clock.text(span.until)
    return warning("register.alarms_end_early", last=last, until=until)


def _on_failures(found: Gathered, failures: Events, span: Span, clock: Clock) -> Iterator[str]:
    for own in _short_ends(failures, span, clock):
        if np.isfinite(own.since):
            start, stop = clock.text(span.since), clock.text(failures.time.min())
            yield warning(
                "events.gap", content="failures", start=start, stop=stop, option="--since"
            )
        else:
            last, until = clock.text(own.until), clock.text(span.until)
            ends = warning("register.ends_early", content="failures", last=last, until=until)
            yield about(_names(found, "failures", "events"), ends)


def _names(found: Gathered, *contents: str) -> str:
    return ", ".join(export.name for export in found.exports if export.content in contents)


def _placed(indices: Ints | None, place: Ints) -> Ints | None:
    """Without those that have no place."""
    if indices is None:
        return None
    places: Ints = place[indices]
    return places[places >= 0]
