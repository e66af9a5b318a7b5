"""How long each asset of a fleet will still work, given its records, if nothing is replaced.

The fleet's filter gives a belief at each asset's last period. Carried forward with no work and no
readings, it gives S(h), the probability of still working h periods later. Then

    mean = S(0) + S(1) + ...,    interval = the first h at which S(h) ≤ 0.975, and ≤ 0.025.

So a part that is sure to fail in the next period has 1 left. The first steps are single periods.
Later ones are at most a hundredth of the time gone by, with S taken as straight between. It stops
once every S is below 1e-7. If one is not after 2^32 periods, that life has no mean.

See Si, Wang, Hu and Zhou, "Remaining useful life estimation: a review on the statistical data
driven approaches".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from aggdis.dbn.ageing import matrix_power
from aggdis.dbn.fleet_log import FleetLog
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.periods import PeriodRecords
from aggdis.inference.fleet_filter import FleetFilter
from aggdis.model.component import is_evident
from aggdis.model.model import Model
from aggdis.support.names import listed
from aggdis.support.results import Result, Serialised
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress

_LEVELS = (0.975, 0.025)
_STEPS, _FOREVER, _NEGLIGIBLE = 200, 2**32, 1e-7


class Life(NamedTuple):
    """In periods, with a 95% interval. What may be endless is None."""

    mean: float | None
    interval: tuple[float | None, float | None]


@dataclass(frozen=True)
class AssetLife(Serialised):
    """The `remaining_life` of one asset as a whole and of its `parts`, from the period `as_of`."""

    asset: str
    remaining_life: Life
    parts: dict[str, Life]
    as_of: str


@dataclass(frozen=True, kw_only=True, eq=False)
class RemainingLives(Result):
    """What `forecast` gives for records: the `assets` that are in service, in the order of name."""

    _output = "remaining_life"
    _json = "model=model.name period=model.period unit assets notes"

    model: Model
    unit: str  # What a period is called, where the model does not give its length.
    assets: tuple[AssetLife, ...]
    notes: tuple[str, ...]


def remaining_lives(model: Model, options: RecordOptions, progress: Progress) -> RemainingLives:
    from aggdis.formats.logs.fleet import in_service, read_fleet  # Slow to import.

    timed, log, notes = read_fleet(model, options)
    assets, found = in_service(timed.records), []
    batches = log.ending_together(timed.now).batches(assets)
    for number, batch in enumerate(batches):
        fleet = FleetFilter(model, batch, 1)
        for period in fleet.follow():
            progress("Filtering", number * log.periods + period, len(batches) * log.periods)
        found.append(_summary(_survival(fleet)))
    names, lives = [part.name for part in model.components], []
    for asset, figures in zip(assets, np.concatenate(found, axis=2).T, strict=True):
        rows = [[n if n < np.inf else None for n in row] for row in figures.tolist()]
        whole, *parts = (Life(mean, (low, high)) for mean, low, high in rows)
        name, end = timed.records.assets[asset] or model.name, int(timed.now[asset])
        by_part = dict(zip(names, parts, strict=True))
        lives.append(AssetLife(name, whole, by_part, timed.calendar.text(end)))
    return RemainingLives(
        model=model,
        unit=timed.records.clock.unit or "period",
        assets=tuple(lives),
        notes=(*fleet_notes(timed, log, assets), *_hidden_failures(model), *notes),
    )


def _survival(fleet: FleetFilter) -> Iterator[tuple[int, Floats]]:
    """The periods gone by, and the probabilities of working as [whole or component, asset]."""
    space, network = fleet.filter.space, fleet.filter.network
    system = space.circuit([network.system], [1, 0])
    now, idle = fleet.beliefs.now.copy(), network.no_work(fleet.ages.shape[1])
    ages = np.zeros((len(idle), len(network.chains)))
    ages[:, : len(network.components)] = fleet.ages.T

    @lru_cache(len(space.groups))
    def common_step(at: int, span: int) -> Floats | None:
        """For a part that stands alone, and moves alike at every age."""
        chain, *others = space.groups[at].chains
        if others or chain.conditions or chain.laws[0].uses_age:
            return None
        step = chain.laws[0].matrices(np.zeros(1), 1)[0]
        return matrix_power(np.where(chain.failed[:, None], np.eye(len(step)), step), span).T

    elapsed, span = 0, 1
    while elapsed < _FOREVER:
        yield elapsed, np.vstack([system.probability(now), 1 - space.failed(now)])
        span *= 2 if elapsed >= _STEPS * span else 1
        for at, group in enumerate(space.groups):
            rows, step = space.rows(at), common_step(at, span)
            if step is None:
                now[rows] = group.predict(1, now[rows].T, idle, ages + elapsed, span).T
            else:
                now[rows] = step @ now[rows]
        now[now < 1e-100] = 0  # Numbers near underflow are very slow.
        elapsed += span


def _summary(curve: Iterator[tuple[int, Floats]]) -> Floats:
    """[mean or low end or high end, whole or component, asset]."""
    start, before = next(curve)
    mean = np.zeros(before.shape)
    ends = np.array([np.where(before <= level, 0, np.inf) for level in _LEVELS])
    for end, working in curve:
        after, span = np.minimum(working, before), end - start
        mean += (span + 1) / 2 * before + (span - 1) / 2 * after
        for found, level in zip(ends, _LEVELS, strict=True):
            at = (before > level) & (after <= level)
            found[at] = start + np.ceil(span * (before[at] - level) / (before[at] - after[at]))
        start, before = end, after
        if after.max() < _NEGLIGIBLE:
            break
    return np.array([np.where(before < _NEGLIGIBLE, mean, np.inf), *ends])


def fleet_notes(timed: PeriodRecords, log: FleetLog, assets: list[int]) -> Iterator[str]:
    """On the parts of these `assets` whose age is a guess, and on the assets that are left out."""
    has_age = log.is_dated.copy()
    has_age[log.work.subject, log.work.asset] = True
    if undated := np.count_nonzero(~has_age[:, assets]):
        yield (
            f"{undated:,} parts have no replacement on record. Each is taken to have come into "
            "view as the model starts it, which is new unless it has an `age` or an `initial`."
        )
    if gone := len(timed.records.assets) - len(assets):
        yield f"{gone:,} assets are no longer in service, and are left out."


def _hidden_failures(model: Model) -> Iterator[str]:
    if hidden := [part.name for part in model.components if not is_evident(part)]:
        yield (
            f"The failures of {listed(hidden)} are not evident in the model, so the chance that "
            "one has failed already counts as no life left."
        )
