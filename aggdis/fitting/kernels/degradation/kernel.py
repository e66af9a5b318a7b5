"""The degradation kernel: a part that fails when its one measurement reaches a limit.

Its levels are made anew from the fitted process, so they reach the limit though no reading has.
They get no intervals of their own. The doubt about the mean rate is a `pace`, and also widens the
spread of the parts' rates.
"""

from dataclasses import replace
from math import exp, hypot
from typing import Any

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.inspected import as_read, lives_of, share_of_the_way
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import FAR, as_numbers
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.kernels.degradation.levels import LEVELS, Levels
from aggdis.fitting.kernels.degradation.process import Drift, Paths, fit_drift
from aggdis.fitting.kernels.general.steps import Steps
from aggdis.fitting.kernels.interface import FitData, GroupFit, LinkedGroup, Settings
from aggdis.model.intervals import PACE, pace_name
from aggdis.model.law_keys import LawKeys
from aggdis.model.parameters import Change
from aggdis.model.signal import Signal
from aggdis.support.likelihood import STANDARD_ERRORS
from aggdis.support.notes import about, note, warning
from aggdis_solvers.arrays import Bools, Floats

FEWEST_CHANGES = 3  # Between readings. With fewer, the rate cannot be told from the noise.
_YOUNG = 0.2  # Of the way to the limit. A reading up to there shows where its part began.
_FEWEST_YOUNG = 3
_ALIKE = 0.1  # Of the way. Where nearly all first readings lie within it, those parts were new.
_FAR_ENOUGH = 0.5  # Of the way. With less, most of a life is extrapolated.
_MAD_TO_STD = 1.48


def is_degrading(network: Network, group: LinkedGroup, settings: Settings) -> bool:
    """Whether the group is one part with the levels that `init` gives, and only their signal."""
    if len(group.chains) > 1 or len(group.nodes) > 1 or group.nodes[0] >= len(network.signals):
        return False
    model, name = network.model, network.chains[group.chains[0]].name
    if model.signals[group.nodes[0]].fails_at is None:
        return False
    part = model.components[group.chains[0]]
    has_tables_by_state = part.inspection or part.work or part.when or part.repair
    has_levels = settings.regularised or pace_name(name) in (model.intervals or ())
    return has_levels and not has_tables_by_state


def fit_degradation(
    network: Network, group: LinkedGroup, data: FitData, settings: Settings
) -> GroupFit:
    """Fit the process. The part stays as it is if a value is held, or if no drift shows."""
    [index], [node] = group
    part, signal = network.model.components[index], network.model.signals[node]
    owners = [part.name, signal.name]
    own = data.histories.events.readings.only(data.histories.events.readings.subject == node)
    own = own.only(np.argsort(own.asset, kind="stable"))
    lives = lives_of(network, data.histories, index, own)
    shares = share_of_the_way(signal, as_numbers(own.value))
    paths = Paths.of(lives, own.period, shares)

    is_held = any(name.startswith(f"{owner}: ") for name in settings.held for owner in owners)
    pace = Estimate(pace_name(part.name), 1.0, 1.0, None, is_held, owner=part.name, key=PACE)
    changes = np.count_nonzero(~np.isnan(paths.shares[1:]))
    if is_held or changes < FEWEST_CHANGES or paths.mean_rate <= 0:
        unfitted = [] if is_held else [about(part.name, warning("inspections.no_drift"))]
        return GroupFit(owners, [], [pace], [0.0, 0.0], 0.0, notes=unfitted)

    drift, search = fit_drift(paths)
    doubt = drift.doubt(paths)
    is_first = np.diff(lives, prepend=-1) != 0
    ages = _ages(network, data, index, own.only(is_first))
    when_new = _when_new(drift, shares[is_first], ages)
    notes: list[str] = []
    if when_new is None and settings.regularised:
        least = float(shares.min())
        when_new = float(drift.bend.wear(np.array(least))), 0.0
        reading = float(as_read(signal, np.array(least)))
        notes.append(warning("inspections.new_is_guessed", reading=reading))
    new, new_spread = when_new or (0.0, 0.0)
    levels = Levels(replace(drift, spread=hypot(drift.spread, doubt)), new, new_spread)
    keys: dict[str, Any] = dict.fromkeys(LawKeys.model_fields)
    keys |= levels.part_keys()
    if part.state_cost:
        keys["state_cost"] = [part.state_cost[0]] * (len(keys["states"]) - 1)
        keys["state_cost"].append(part.state_cost[-1])
    found = [Change(part.name, (key,), content) for key, content in keys.items()]

    reached = float(np.clip(shares.max(), 0, 1))
    notes += [
        note(
            "inspections.drift",
            signal=signal.name,
            lives=paths.lives,
            spread=drift.spread,
            speeds_up=drift.bend.factor,
            reached=reached,
            levels=LEVELS,
            in_logs=bool(signal.log_scale),
            step=float(np.diff(as_read(signal, np.array([0, drift.rate])))[0]),
            new=float(as_read(signal, np.array(0.0))),
        )
    ]
    if reached < _FAR_ENOUGH:
        notes.append(warning("inspections.far_from_the_limit", reached=reached))
    if drift.bend.is_at_its_bound:
        notes.append(warning("inspections.too_bent", signal=signal.name))
    if not search.converged:
        notes.append(warning("inspections.drift_not_converged"))
    factor = exp(STANDARD_ERRORS * min(doubt, 1))
    return GroupFit(
        owners=owners,
        changes=[*found, *_signal_changes(signal, *levels.readings())],
        estimates=[replace(pace, interval=(1 / factor, factor))],
        log_likelihoods=search.log_likelihoods,
        final_log_likelihood=search.log_likelihoods[-1],
        notes=[about(part.name, each) for each in notes],
    )


def _ages(network: Network, data: FitData, part: int, rows: Entries) -> Floats:
    """[row]: the part's age at each, or NaN."""
    histories, steps = data.histories, Steps(network, data)
    at = steps.starts[rows.asset] + rows.period - histories.first[rows.asset]
    ages = np.where(steps.work_before(part)[at] > 0, 0, steps.ages(part)[at] + 1)
    on_entry = rows._replace(period=histories.first[rows.asset] - 1)
    lives, first_lives = (lives_of(network, histories, part, each) for each in (rows, on_entry))
    return np.where((lives == first_lives) & data.unknown_ages[part, rows.asset], np.nan, ages)


def _when_new(drift: Drift, shares: Floats, ages: Floats) -> tuple[float, float] | None:
    """The mean and the spread of a new part's wear, from each life's first reading and its age.

    None if too few parts were young then.
    """
    if np.isnan(ages).all() and np.ptp(np.quantile(shares, [0.1, 0.9])) < _ALIKE:
        ages = np.zeros(len(ages))
    is_young: Bools = (ages * drift.rate < _YOUNG * drift.bend.wear(np.array(1.0))) & (shares < 1)
    if is_young.sum() < min(_FEWEST_YOUNG, len(ages)):
        return None
    starts = (drift.bend.wear(shares) - ages * drift.rate)[is_young]
    spread = _MAD_TO_STD * np.median(np.abs(starts - np.median(starts)))
    by_noise = drift.error**2 + drift.variance * np.median(ages[is_young])
    return float(np.median(starts)), float(np.sqrt(max(spread**2 - by_noise, 0)))


def _signal_changes(signal: Signal, means: Floats, errors: Floats) -> list[Change]:
    """In the reading's own unit, rounded to a hundredth of the least spread."""
    numbers = as_read(signal, means)
    spreads = np.abs(as_read(signal, means + errors) - as_read(signal, means - errors)) / 2
    if signal.log_scale:  # The failed state must be as far from the limit in the reading's unit.
        limit, spreads[-1] = as_read(signal, np.array(1.0)), spreads[-2]
        numbers[-1] = limit + np.sign(limit - numbers[0]) * FAR * spreads[-1]
    digits = 2 - int(np.floor(np.log10(spreads.min())))
    mean = (np.round(numbers, digits) + 0.0).tolist()
    std = np.round(spreads, digits).tolist()
    return [
        Change(signal.name, ("mean",), mean),
        Change(signal.name, ("std",), std if len(set(std)) > 1 else std[:1]),
    ]
