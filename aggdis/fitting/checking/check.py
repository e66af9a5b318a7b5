"""Hold back the end of the records, fit the model to the rest, and test what it foretells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from aggdis.dbn.histories import Events, Histories
from aggdis.dbn.network import Network
from aggdis.fitting.checking.counts import FAMILIES, GroupCheck, compared
from aggdis.fitting.checking.groups import groupings
from aggdis.fitting.checking.refit import refitted
from aggdis.fitting.checking.silent import SilenceCheck, silences
from aggdis.fitting.checking.spread import SpreadCheck, spreads
from aggdis.fitting.checking.tally import Tally, tally
from aggdis.fitting.kernels.interface import Settings, TooLargeError
from aggdis.fitting.model_fit import data_of_records
from aggdis.fitting.unlike.site import Site
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.logs.from_records import past_of_records
from aggdis.model.model import Model
from aggdis.support.attributes import Attribute
from aggdis.support.errors import InputError
from aggdis.support.notes import Note, worded
from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Bools, Ints

_HELD_BACK = 0.25  # Less would have too few failures to compare, and more too few to fit.
_FALSE_ALARMS = 0.05  # The most that the chance of any warning may be, if the model is right.
_FEWEST_FAILURES = 10  # To fit to. With fewer, the fit's doubt alone can double a count.
_NARROW_ENOUGH = 0.5  # If chance allows so small a share of the foretold count, nothing is shown.
_WHOLE_PERIOD = 0.9  # A last period with less of it on record would seem to lack failures.
# Beyond both of these, a sample of the assets is checked. It holds back about 1,000 failures, which
# shows a gap of a tenth, and is followed in about a second.
_ENOUGH_FAILURES = 4000
_ENOUGH_PERIODS = 1_000_000
_SEED = 0  # The same records always give the same check.


@dataclass(frozen=True, kw_only=True)
class ModelCheck(Serialised):
    """The failures that a model foretold for records that it was not fitted to, and the real ones.

    Attributes:
        verdict: "agrees", "differs", "too few" to tell, or "not made". It is "doubtful" if the
            whole count is outside its 95% range, but not so far as to be warned of.
        reason: why nothing was compared, or why some parts were left out.
        held_back: the "time" from `since` on, or on their own clocks some of the "assets".
        assets: how many had anything held back.
        is_sample: whether only some of a large fleet's assets were checked.
        foretold, happened: the failures in all that was held back.
        groups: the same for each group. The first is the whole.
        spreads: for each part, whether the assets differ more than the model allows.
        silences: the parts that some assets have no order for, although they should have failed.
    """

    verdict: Literal["agrees", "doubtful", "differs", "too few", "not made"]
    reason: str | None = None
    held_back: Literal["time", "assets"] | None = None
    since: str | None = None
    assets: int = 0
    is_sample: bool = False
    foretold: float | None = None
    happened: int | None = None
    groups: tuple[GroupCheck, ...] = ()
    spreads: tuple[SpreadCheck, ...] = ()
    silences: tuple[SilenceCheck, ...] = ()


def check_model(
    pooled: Model, site: Site, timed: PeriodRecords, were_new: Sequence[bool], settings: Settings
) -> ModelCheck:
    """Check the model that `init` fitted to these records with these `settings`.

    Args:
        pooled: the model with one law for each part, to which the `site` adds what differs.
        were_new: for each part, whether it was new where the records give it no age.
    """
    records, network = timed.records, Network(site.applied_to(pooled))
    if records.clock.is_own and any(signal.mean for signal in pooled.signals):
        return not_made("readings")
    if not network.evident:
        return not_made("hidden")
    too_few = ModelCheck(verdict="too few", reason=worded("check.why_not", cause="few"))
    if len(timed.failures) < _FEWEST_FAILURES:
        return too_few

    data = data_of_records(past_of_records(network, timed).histories, were_new)
    if not site.ownership.has.all():
        data = replace(data, has=site.ownership.has)
    last = np.minimum(data.histories.last, _last_whole_period(timed))
    cut = None if records.clock.is_own else _last_fitted_period(data.histories.first, last)
    fitted_to = _without_some_assets(data.histories) if cut is None else np.minimum(last, cut)
    sample = _sample(data.histories)
    data = data.of_assets(sample)
    histories, earlier = (_up_to(data.histories, ends[sample]) for ends in (last, fitted_to))
    parts = _checked_parts(network, histories)
    if parts[earlier.events.failures.subject].sum() < _FEWEST_FAILURES:
        return too_few

    try:
        model = refitted(pooled, site, replace(data, histories=earlier), fitted_to, settings)
        if model is None:
            return not_made("unsettled")
        found = tally(
            model, histories, fitted_to=earlier.last, parts=parts, progress=settings.progress
        )
    except (InputError, TooLargeError):  # A model that cannot be checked is still worth writing.
        return not_made("large")

    check = _judged(model, site, histories, sample, found)
    if not check.groups:
        return too_few
    return replace(
        check,
        held_back="assets" if cut is None else "time",
        since=None if cut is None else timed.calendar.text(cut + 1),
        assets=int((histories.last > earlier.last).sum()),
        is_sample=len(sample) < len(records.assets),
    )


def _judged(
    model: Model, site: Site, histories: Histories, sample: Ints, found: Tally
) -> ModelCheck:
    """All tests of what was `found` for this `sample` of the site's assets, and their verdict."""
    level = _FALSE_ALARMS / (len(set(FAMILIES.values())) + 1)  # One more family is of the assets.
    attributes = [attribute.only(sample) for attribute in _attributes(site)]
    classes = site.ownership.found.name if site.ownership.found else site.records.class_attribute
    groups = compared(list(groupings(found, attributes, classes)), model.components, level)
    if not groups:
        return ModelCheck(verdict="too few")
    names = [site.records.assets[asset] for asset in sample]
    by_part = spreads(found.by_asset, [part.name for part in model.components], names, level / 2)
    foretold = found.by_asset.foretold.sum(axis=(2, 3)).T
    silent = silences(model, histories, foretold, names, level / 2)
    check = ModelCheck(
        verdict="agrees" if groups[0].low > _NARROW_ENOUGH * groups[0].foretold else "too few",
        foretold=groups[0].foretold,
        happened=groups[0].happened,
        groups=tuple(groups),
        spreads=tuple(by_part),
        silences=tuple(silent),
    )
    differs = [each.differs for tests in (groups, by_part, silent) for each in tests]
    if any(differs):
        return replace(check, verdict="differs")
    is_in_range = groups[0].low <= groups[0].happened <= groups[0].high
    return check if is_in_range else replace(check, verdict="doubtful")


def not_made(cause: str) -> ModelCheck:
    """No check, for one of the causes that `wording.check.why_not` knows."""
    return ModelCheck(verdict="not made", reason=worded("check.why_not", cause=cause))


def _sample(histories: Histories) -> Ints:
    """The assets to check, which are all unless the fleet is large."""
    periods = np.maximum(histories.last - histories.first + 1, 0).sum()
    failures = histories.events.failures.size
    share = max(_ENOUGH_FAILURES / max(failures, 1), _ENOUGH_PERIODS / max(periods, 1))
    shuffled = np.random.default_rng(_SEED).permutation(histories.assets)
    return np.sort(shuffled[: int(np.ceil(min(share, 1) * histories.assets))])


def _last_whole_period(timed: PeriodRecords) -> int:
    """Months follow the calendar, so the records may end in the middle of a period."""
    start, end = (timed.calendar.start_of(timed.periods + step) for step in (0, 1))
    clock = timed.records.clock
    until = clock.read("", clock.text(timed.records.until), last=True) if clock.dated else end
    return timed.periods - (until - start < _WHOLE_PERIOD * (end - start))


def _last_fitted_period(first: Ints, last: Ints) -> int:
    """After it comes the last quarter of all assets' time in view, and at least one period."""
    in_view, size = last >= first, int(last.max()) + 2
    joining = np.bincount(first[in_view], minlength=size)
    leaving = np.bincount(last[in_view] + 1, minlength=size)
    so_far = (joining - leaving).cumsum().cumsum()
    return int(np.searchsorted(so_far, (1 - _HELD_BACK) * so_far[-1], side="right")) - 1


def _without_some_assets(histories: Histories) -> Ints:
    """[asset]: the last period to fit to, which for a quarter of them is before their first."""
    ranks = np.random.default_rng(_SEED).permutation(histories.assets)
    is_held_back = ranks < _HELD_BACK * histories.assets
    return np.where(is_held_back, histories.first - 1, histories.last)


def _up_to(histories: Histories, last: Ints) -> Histories:
    """The same with nothing after these periods [asset]."""
    events = Events(*(rows.only(rows.period <= last[rows.asset]) for rows in histories.events))
    return replace(histories, last=np.maximum(last, histories.first - 1), events=events)


def _checked_parts(network: Network, histories: Histories) -> Bools:
    """[part]: those whose failures are seen. One that never failed has only a bound on its life."""
    parts = np.arange(len(network.components))
    return np.isin(parts, network.evident) & np.isin(parts, histories.events.failures.subject)


def _attributes(site: Site) -> list[Attribute]:
    """Without those that give the future away, which no model should follow."""
    leaks = [own for own in site.notes if isinstance(own, Note) and own.kind == "unlike.leaks"]
    leaking = {name for own in leaks for name in own.facts["reasons"]}
    return [each for each in site.ownership.attributes(site.records) if each.name not in leaking]
