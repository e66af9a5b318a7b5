"""Hold back the end of the records, fit the model's values to the rest, and test what it foretells.

The model's form is not chosen again: its laws, codes and attributes are those of all the records.
So are a table by age, a starting `age` and the spread of a sensor.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from aggdis.dbn.histories import Events, Histories
from aggdis.dbn.network import Network
from aggdis.fitting.checking.counts import FAMILIES, GroupCheck, compared
from aggdis.fitting.checking.groups import groupings
from aggdis.fitting.checking.spread import SpreadCheck, spreads
from aggdis.fitting.checking.tally import tally
from aggdis.fitting.kernels.interface import FitData, Settings, TooLargeError
from aggdis.fitting.model_fit import data_of_records, fit_model
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.logs.from_records import past_of_records
from aggdis.model.model import Model
from aggdis.model.parameters import with_entries
from aggdis.support.errors import InputError
from aggdis.support.notes import Note, worded
from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Bools, Ints

_HELD_BACK = 0.25  # Less would have too few failures to compare, and more too few to fit.
_FALSE_ALARMS = 0.05  # The most that the chance of any warning may be, if the model is right.
_FEWEST_FAILURES = 10  # To fit to, and to compare. With fewer, chance alone can double a count.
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
        verdict: "agrees", "differs", "too few" to tell, or "not made".
        reason: why nothing was compared, if so.
        held_back: the "time" from `since` on, or on their own clocks some of the "assets".
        assets: how many had anything held back.
        is_sample: whether only some of a large fleet's assets were checked.
        foretold, happened: the failures in all that was held back.
        groups: the same for each group. The first is the whole.
        spreads: for each part, whether the assets differ more than the model allows.
    """

    verdict: Literal["agrees", "differs", "too few", "not made"]
    reason: str | None = None
    held_back: Literal["time", "assets"] | None = None
    since: str | None = None
    assets: int = 0
    is_sample: bool = False
    foretold: float | None = None
    happened: int | None = None
    groups: tuple[GroupCheck, ...] = ()
    spreads: tuple[SpreadCheck, ...] = ()


def check_model(
    model: Model, timed: PeriodRecords, were_new: Sequence[bool], settings: Settings
) -> ModelCheck:
    """Check a model that was fitted to these records with these `settings`.

    `were_new` says of each part whether it was new where the records give it no age.
    """
    records, network = timed.records, Network(model)
    if records.clock.is_own and any(signal.mean for signal in model.signals):
        return _not_made("readings")
    too_few = ModelCheck(verdict="too few", reason=worded("check.why_not", cause="few"))
    if len(timed.failures) < _FEWEST_FAILURES:
        return too_few
    data = data_of_records(past_of_records(network, timed).histories, were_new)
    sample = _sample(data.histories)
    data = data.of_assets(sample)
    histories = _up_to(data.histories, np.minimum(data.histories.last, _last_whole_period(timed)))
    cut = None if records.clock.is_own else _last_fitted_period(histories)
    fitted_to = _without_some_assets(histories) if cut is None else np.minimum(histories.last, cut)
    earlier = _up_to(histories, fitted_to)
    parts = _checked_parts(network, histories)
    if parts[earlier.events.failures.subject].sum() < _FEWEST_FAILURES:
        return too_few if network.evident else _not_made("hidden")

    try:
        refitted = _refitted(model, replace(data, histories=earlier), settings)
        if refitted is None:
            return _not_made("unsettled")
        found = tally(
            refitted, histories, fitted_to=fitted_to, parts=parts, progress=settings.progress
        )
    except (InputError, TooLargeError):  # A model that cannot be checked is still worth writing.
        return _not_made("large")

    level = _FALSE_ALARMS / (len(set(FAMILIES.values())) + 1)  # One more is the test of assets.
    attributes = [attribute.only(sample) for attribute in records.attributes]
    ways = list(groupings(found, attributes, records.class_attribute))
    groups = compared(ways, model.components, level)
    if not groups:
        return too_few
    by_part = spreads(
        found.by_asset,
        has_orders=_has_orders(histories),
        parts=[part.name for part in model.components],
        assets=[records.assets[asset] for asset in sample],
        level=level,
    )
    return ModelCheck(
        verdict=_verdict(groups, by_part),
        held_back="assets" if cut is None else "time",
        since=None if cut is None else timed.calendar.text(cut + 1),
        assets=int((histories.last > np.maximum(fitted_to, histories.first - 1)).sum()),
        is_sample=len(sample) < len(records.assets),
        foretold=groups[0].foretold,
        happened=groups[0].happened,
        groups=tuple(groups),
        spreads=tuple(by_part),
    )


def _not_made(cause: str) -> ModelCheck:
    return ModelCheck(verdict="not made", reason=worded("check.why_not", cause=cause))


def _verdict(
    groups: Sequence[GroupCheck], by_part: Sequence[SpreadCheck]
) -> Literal["agrees", "differs", "too few"]:
    if any(each.differs for each in groups) or any(each.differs for each in by_part):
        return "differs"
    return "too few" if groups[0].foretold < _FEWEST_FAILURES else "agrees"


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


def _last_fitted_period(histories: Histories) -> int:
    """After it comes the last quarter of all assets' time in view, and at least one period."""
    in_view = histories.last >= histories.first
    size = histories.periods + 2
    joining = np.bincount(histories.first[in_view], minlength=size)
    leaving = np.bincount(histories.last[in_view] + 1, minlength=size)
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


def _has_orders(histories: Histories) -> Bools:
    """[part, asset]."""
    named = histories.start.renewed < histories.first - 1
    named &= histories.start.is_dated
    for rows in (histories.events.failures, histories.events.work):
        named[rows.subject, rows.asset] = True
    return named


def _refitted(model: Model, data: FitData, settings: Settings) -> Model | None:
    """The model with its values fitted to these data, or None if the search did not converge."""
    found = fit_model(model, data.of_assets(np.flatnonzero(data.periods_in_view)), settings)
    if any(isinstance(each, Note) and each.kind == "fit.not_converged" for each in found.notes):
        return None
    # `init` widens a sensor's spread where its errors persist, which a fit would undo.
    pairs = zip(found.model.signals, model.signals, strict=True)
    return with_entries(found.model, [new.replace(std=old.std) for new, old in pairs if old.std])
