"""The stages kernel: which groups it takes, and their fit as one smoothed table.

The table's values get no intervals of their own. Its doubt is a `pace`, which follows from the
number of failures.

The fit starts afresh from the lives, as that of `init` does, since going on from stages that were
fitted before would only follow the noise. With anything held it starts from the model's own
values. A spread is never made narrower than the model has it, since `init` widens it where errors
persist.

Lives that are too young say nothing of the later stages, which the smoothing would then make up. So
they leave all the moves as they are, and the signals of the stages that they have hardly reached.
"""

from dataclasses import dataclass, replace

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.numeric import as_numbers
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.kernels.delay_time.building import (
    alarms_of,
    has_only_renewals,
    is_always_read,
    spells_of,
)
from aggdis.fitting.kernels.interface import FitData, GroupFit, LinkedGroup, Settings
from aggdis.fitting.kernels.stages import keys
from aggdis.fitting.kernels.stages.em import fitted, usual_iterations
from aggdis.fitting.kernels.stages.first_guess import starting_stages
from aggdis.fitting.kernels.stages.part_lives import (
    MAX_ROWS,
    UNKNOWN,
    Column,
    PartLives,
    sample_of,
)
from aggdis.fitting.kernels.stages.passes import expected_counts
from aggdis.fitting.kernels.stages.stages import Stages
from aggdis.model.component import Component
from aggdis.model.intervals import PACE, pace_interval, pace_name
from aggdis.model.parameters import Change, Parameters
from aggdis.model.signal import Signal
from aggdis.support.notes import about, note, warning
from aggdis_solvers.arrays import Bools, Floats

_FEWEST_PERIODS = 30  # In a stage. They fix its mean to a fifth of a spread.


@dataclass(frozen=True, eq=False)
class StagedPart:
    """A part that this kernel can take, with its signals by their indices in the network."""

    index: int
    part: Component
    numeric: dict[int, Signal]
    alarms: dict[int, Signal]
    stages: Stages

    @property
    def owners(self) -> list[str]:
        """The names of the part and its signals."""
        return [self.part.name, *(s.name for s in (self.numeric | self.alarms).values())]


@dataclass(frozen=True, eq=False)
class _Held:
    """What stays as it is in `start`.

    Attributes:
        anything: whether any value is held. `outliers` of 0 stay in any case.
        means, alarms: [signal, stage].
        spreads, outliers: [signal].
    """

    start: Stages
    anything: bool
    moves: bool
    means: Bools
    outliers: Bools
    alarms: Bools
    spreads: Bools

    def restored(self, model: Stages) -> Stages:
        """The model with those values put back."""
        start = self.start
        model = replace(
            model,
            mean=np.where(self.means, start.mean, model.mean),
            std=np.where(self.spreads[:, None], start.std, model.std),
            outliers=np.where(self.outliers, start.outliers, model.outliers),
            alarms=np.where(self.alarms, start.alarms, model.alarms),
        )
        if self.moves:
            return replace(model, shares=start.shares, advance=start.advance, failing=start.failing)
        return model


def staged_part(network: Network, group: LinkedGroup, data: FitData) -> StagedPart | None:
    """The group as one part with stages in a row, and signals of it alone; or None."""
    index, *others = group.chains
    if others or index >= len(network.components) or not has_only_renewals(network, index, data):
        return None
    part = network.model.components[index]
    numeric, alarms = {}, {}
    for node in (node for node in group.nodes if node < len(network.entered)):
        if node >= len(network.signals) or network.signals[node].inputs != (part.name,):
            return None
        signal = network.model.signals[node]
        if signal.mean:
            numeric[node] = signal
        elif signal.table and len(signal.values) == 2 and is_always_read(data, node):
            alarms[node] = signal
        else:
            return None
    stages = keys.read_stages(part, list(numeric.values()), list(alarms.values()))
    if stages is None:
        return None
    return StagedPart(index, part, numeric=numeric, alarms=alarms, stages=stages)


def fit_stages(network: Network, staged: StagedPart, data: FitData, settings: Settings) -> GroupFit:
    """Fit the part's moves and its signals."""
    name = staged.part.name
    lives, is_sample = part_lives(staged, data)
    held = _held(network, staged, settings)
    settings.progress("Fitting the wear stages", 0, 1)
    start = staged.stages
    is_a_first_guess = settings.regularised
    user_holds_moves = held.moves
    is_too_young = not is_a_first_guess and lives.are_too_young(start.visits.sum())
    if is_too_young:
        held = _with_unreached_held(held, lives)
    if not is_a_first_guess and not held.anything:
        start = held.restored(starting_stages(lives, paths=start.paths, stages=start.size))
    stages, converged = fitted(
        lives,
        start,
        iterations=min(usual_iterations(staged.stages.size), settings.iterations),
        most_iterations=settings.iterations,
        restore=held.restored,
    )
    if not is_a_first_guess:
        stages = replace(stages, std=np.maximum(stages.std, staged.stages.std))
    heights = [
        float(expected_counts(lives, model).log_likelihoods.sum())
        for model in (staged.stages, stages)
    ]
    notes: list[str] = []
    if not converged:
        notes.append(warning("fit.not_converged", parts=(name,), iterations=settings.iterations))
    if is_too_young and not user_holds_moves:
        failures = int(lives.failed.sum())
        if failures:  # They may be a sign that the moves are wrong.
            notes.append(warning("fit.too_few_failures_for_stages", part=name, failures=failures))
        else:
            notes.append(note("fit.no_failure_for_stages", part=name))
    if is_sample:
        notes.append(about(name, note("fit.lives_sampled", lives=len(lives))))
    pace = Estimate(
        name=pace_name(name),
        value=1.0,
        start=float(stages.visits.sum() / staged.stages.visits.sum()),
        interval=None if held.moves else pace_interval(int(lives.failed.sum())),
        held=held.moves,
        owner=name,
        key=PACE,
    )
    signals = tuple(signal.name for signal in staged.numeric.values())
    return GroupFit(
        owners=staged.owners,
        changes=_changes(staged, stages, held),
        estimates=[pace],
        log_likelihoods=heights,
        final_log_likelihood=heights[-1],
        notes=notes,
        advice=[
            note("fit.fitted_as_a_table", part=name, signals=signals, moves_held=user_holds_moves)
        ],
    )


def part_lives(staged: StagedPart, data: FitData) -> tuple[PartLives, bool]:
    """The part's lives with its signals, and whether they are only a sample."""
    histories = data.histories
    if staged.part.initial:  # The model itself says that it does not know their stages.
        unknown_ages = data.unknown_ages.copy()
        unknown_ages[staged.index] = ~histories.start.is_dated[staged.index]
        data = replace(data, unknown_ages=unknown_ages)
    fleet = alarms_of(data, list(staged.alarms))
    spells = spells_of(data, staged.index, fleet)
    columns = []
    for node in staged.numeric:
        own = histories.events.readings.only(histories.events.readings.subject == node)
        own = own.only(np.argsort(own.asset, kind="stable"))
        columns.append(Column(fleet.key(own.asset, own.period), as_numbers(own.value)))
    kept = sample_of(spells, MAX_ROWS)
    lives = PartLives.of(fleet, spells, kept, columns=columns, codes=list(staged.alarms))
    for numbers, signal in zip(lives.numbers.T, staged.numeric.values(), strict=True):
        if signal.zero_periods:  # A life whose own zero was not seen would blur the stages.
            has_no_zero = (lives.entry == UNKNOWN) | (lives.entry >= signal.zero_periods)
            numbers[has_no_zero[lives.life]] = np.nan
    return lives, len(lives) < int(np.count_nonzero(spells.periods))


def _held(network: Network, staged: StagedPart, settings: Settings) -> _Held:
    start = staged.stages
    values = Parameters(network.model, staged.owners).values if settings.held else []
    held = [value for value in values if value.name in settings.held]
    stage_of = keys.stage_of_states(start.paths, start.size)

    def stages_held(signals: dict[int, Signal], key: str) -> Bools:
        table = np.zeros((len(signals), start.size), dtype=bool)
        for row, signal in zip(table, signals.values(), strict=True):
            states = [v.path[1] for v in held if v.owner == signal.name and v.key == key]
            row[stage_of[np.array(states, dtype=np.intp)]] = True
        return table

    def signals_held(key: str) -> Bools:
        owners = {value.owner for value in held if value.key == key}
        return np.array([signal.name in owners for signal in staged.numeric.values()], dtype=bool)

    return _Held(
        start=start,
        anything=bool(held),
        moves=any(value.owner == staged.part.name for value in held),
        means=stages_held(staged.numeric, "mean"),
        outliers=signals_held("outliers") | (start.outliers == 0),
        alarms=stages_held(staged.alarms, "table"),
        spreads=signals_held("std"),
    )


def _with_unreached_held(held: _Held, lives: PartLives) -> _Held:
    """With all the moves held too, and the signals of the stages that these lives hardly reach."""
    is_unreached = expected_counts(lives, held.start).stages.sum(axis=0) < _FEWEST_PERIODS
    return replace(
        held,
        anything=True,
        moves=True,
        means=held.means | is_unreached,
        alarms=held.alarms | is_unreached,
    )


def _changes(staged: StagedPart, stages: Stages, held: _Held) -> list[Change]:
    """The fitted keys. What is held keeps every digit."""
    part, changes = staged.part, []
    stage_of = keys.stage_of_states(stages.paths, stages.size)
    if not held.moves:
        changes.append(Change(part.name, ("transition",), keys.transition_of(stages)))
        if part.initial:
            changes.append(Change(part.name, ("initial",), keys.initial_of(stages)))
    for row, signal in enumerate(staged.numeric.values()):
        new = keys.sensor_keys(stages, stages.sensors[row])
        means: Floats = np.where(held.means[row, stage_of], np.array(signal.mean), new["mean"])
        changes.append(Change(signal.name, ("mean",), means.tolist()))
        if not held.spreads[row]:
            changes.append(Change(signal.name, ("std",), new["std"]))
        if not held.outliers[row]:
            changes.append(Change(signal.name, ("outliers",), new["outliers"]))
    for row, signal in enumerate(staged.alarms.values()):
        table = keys.alarm_table(stages, stages.alarms[row])
        for state in np.flatnonzero(~held.alarms[row, stage_of]).tolist():
            changes.append(Change(signal.name, ("table", state), table[state]))
    return changes
