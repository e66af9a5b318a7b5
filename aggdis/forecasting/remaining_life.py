"""How long each asset of a fleet will still work, given its past, if nothing is replaced.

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
from aggdis.dbn.ages import aged
from aggdis.dbn.entries import Entries
from aggdis.dbn.wear import parts_present
from aggdis.forecasting.fleet_past import check_no_schedule, fleet_notes
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.inference.following.fleet import FollowedFleet, follow
from aggdis.model.component import is_evident
from aggdis.model.model import Model
from aggdis.support.notes import note
from aggdis.support.results import Result, Serialised
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress

_LEVELS = (0.975, 0.025)  # Of survival, at the ends of a 95% interval.
_STEPS = 200  # A step doubles once so many have gone by, so it is at most 1% of the time so far.
_FOREVER = 2**32  # Periods. A life that may be longer has no mean.
_NEGLIGIBLE = 1e-7  # A chance of surviving that no longer moves the mean.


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
    """What `forecast` gives for a fleet's past: the `assets` in service, in the order of name."""

    _output = "remaining_life"
    _json = "model=model.name period=model.period unit assets notes"

    model: Model
    unit: str  # What a period is called, where the model does not give its length.
    assets: tuple[AssetLife, ...]
    notes: tuple[str, ...]


def remaining_lives(model: Model, past: RecordedPast, progress: Progress) -> RemainingLives:
    """The life that each asset in service has left, counted from its last period in the `past`."""
    check_no_schedule(model)
    past, assets = past.with_parts(model, past.in_service())
    histories, has = past.histories, parts_present(model, past.histories)
    figures, ruled_out, done = [], [], 0
    for batch in histories.batches(assets):
        progress("Filtering", done, len(assets))
        fleet = follow(model, batch)
        figures.append(_summary(_survival(fleet)))
        ruled_out.append(fleet.ruled_out.renumbered(assets[done : done + batch.assets]))
        done += batch.assets
    names = [part.name for part in model.components]
    lives = []
    for asset, own in zip(assets, np.concatenate(figures, axis=2).T, strict=True):
        whole, *parts = (_life(*row) for row in own.tolist())
        lives.append(
            AssetLife(
                asset=past.assets[asset] or model.name,
                remaining_life=whole,
                parts={names[part]: parts[part] for part in np.flatnonzero(has[:, asset])},
                as_of=past.date(int(histories.last[asset])),
            )
        )
    network = fleet.space.network
    notes = [
        *past.warnings_on(Entries.joined(*ruled_out), network),
        *fleet_notes(network, past, assets),
    ]
    if hidden := [part.name for part in model.components if not is_evident(part)]:
        notes.append(note("forecast.hidden_failures", parts=hidden))
    unit = past.timed.records.clock.unit if past.timed else None
    return RemainingLives(
        model=model, unit=unit or "period", assets=tuple(lives), notes=(*notes, *past.notes)
    )


def _life(mean: float, low: float, high: float) -> Life:
    return Life(_if_finite(mean), (_if_finite(low), _if_finite(high)))


def _if_finite(periods: float) -> float | None:
    return periods if periods < np.inf else None


def _survival(fleet: FollowedFleet) -> Iterator[tuple[int, Floats]]:
    """The periods gone by, and the probabilities of working as [whole or component, asset]."""
    space, network = fleet.space, fleet.space.network
    system = space.circuit([network.system], [1, 0])
    now = fleet.belief.now.copy()
    has = fleet.standing.has if fleet.standing else True
    idle = network.no_work(fleet.histories.assets)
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

    def age_alike(elapsed: int, span: int) -> None:
        for at, group in enumerate(space.groups):
            rows, step = space.rows(at), common_step(at, span)
            if step is None:
                now[rows] = group.predict(1, now[rows].T, idle, aged(ages, periods=elapsed), span).T
            else:
                now[rows] = step @ now[rows]

    elapsed, span = 0, 1
    while elapsed < _FOREVER:
        # A part that is not there counts as gone, so that it does not keep the curve going.
        yield elapsed, np.vstack([system.probability(now), (1 - space.failed(now)) * has])
        if elapsed >= _STEPS * span:
            span *= 2
        if fleet.wear:
            for move in fleet.wear.left_alone(fleet.ages, elapsed, span):
                space.move_each(now, *move)
        else:
            age_alike(elapsed, span)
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
