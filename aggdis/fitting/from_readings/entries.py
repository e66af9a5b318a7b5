"""Proposed wear as the entries of a model, and what `init` says of it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from aggdis.fitting.from_readings.wear import Wear
from aggdis.fitting.kernels.stages import keys
from aggdis.model.component import Component
from aggdis.model.model import Model
from aggdis.model.parameters import with_entries
from aggdis.model.signal import Signal
from aggdis.support.amounts import rounded
from aggdis.support.names import folded
from aggdis.support.notes import Note, note, warning, worded

_POOR_COVERAGE = 0.88  # Of 95% intervals. They then miss over twice as often as they should.


def component(name: str, wear: Wear) -> Component:
    """The part, with the values that its fit starts from."""
    return Component(
        name=name,
        on_failure="replace",
        states=tuple(keys.state_names(wear.start)),
        transition=tuple(map(tuple, keys.transition_of(wear.start))),
        initial=tuple(keys.initial_of(wear.start)) if wear.has_unknown_ages else None,
    )


def signals(name: str, wear: Wear, *, codes: Sequence[str], taken: set[str]) -> Iterator[Signal]:
    """The part's signals, likewise.

    Args:
        codes: the name of every code's signal.
        taken: the folded names that are in use. It gains those of these signals.
    """
    for index, sensor in enumerate(wear.start.sensors):
        source = _source_keys(name, wear, index, taken)
        taken.add(folded(source["name"]))
        yield Signal(**source, inputs=(name,), **keys.sensor_keys(wear.start, sensor))
    for code, rates in zip(wear.codes, wear.start.alarms, strict=True):
        table = tuple(map(tuple, keys.alarm_table(wear.start, rates)))
        yield Signal(name=codes[code], values=("quiet", "alarm"), inputs=(name,), table=table)


def widened(model: Model, worn: Mapping[str, Wear]) -> Model:
    """The fitted model, with each spread made as much wider as its part's design says."""
    changed = []
    for signal in model.signals:
        if signal.std and signal.inputs:
            factor = worn[signal.inputs[0]].choice.design.wider
            changed.append(signal.replace(std=[rounded(factor * s, 3) for s in signal.std]))
    return with_entries(model, changed)


def remarks(part: Component) -> Iterator[str]:
    """For the fitted part's entry in the file."""
    stages = keys.read_stages(part, numeric=(), alarms=())
    assert stages is not None
    yield worded("init.on_stages", stages=stages.size)
    if stages.paths > 1:
        lives = [(keys.path_letter(path), life) for path, life in enumerate(stages.path_lives)]
        yield worded("init.on_paths", lives=lives)
    if part.initial:
        yield worded("init.on_start", key="initial")


def findings(wear: Wear) -> Iterator[Note]:
    """What shows the part's wear, and how well that foretold its failures."""
    choice, form, used = wear.choice, wear.choice.design.form, wear.used_columns
    yield note(
        "init.wear_shows",
        telling=[wear.columns[column] for column in wear.telling if column in used],
        correcting=[wear.columns[column] for column in sorted(used - set(wear.telling))],
        are_summed=form.indices > 0 and len(used) > 1,
    )
    if form.share:
        yield note("init.own_zero", periods=form.periods)
    if choice.design.wider > 1:
        yield note("init.spread_widened", factor=choice.design.wider)
    if choice.were_new:
        yield note("init.were_new")
    error, coverage = choice.accuracy
    yield note(
        "init.held_out_accuracy", error=error, error_by_age=choice.error_by_age, coverage=coverage
    )
    if coverage < _POOR_COVERAGE:
        yield warning("init.intervals_too_narrow", coverage=coverage)


def _source_keys(part: str, wear: Wear, index: int, taken: set[str]) -> dict[str, Any]:
    """A numeric signal's name, and unless it is one column as it stands, how it is worked out."""
    each, form = wear.sums[index], wear.choice.design.form
    column = wear.columns[each.columns[0]]
    is_one_column = each.weights.tolist() == [1] and not each.offset and not form.share
    if is_one_column and folded(column) not in taken:
        return {"name": column}
    if form.indices:
        name = f"{part} wear {index + 1}" if index else f"{part} wear"
    else:
        name = f"{column} rise" if form.share else f"{column} of {part}"
    while folded(name) in taken | {folded(heading) for heading in wear.columns}:
        name += " index"
    weights = zip(each.columns, each.weights.tolist(), strict=True)
    source = {
        "name": name,
        "weights": {wear.columns[at]: weight for at, weight in weights},
        "offset": each.offset or None,
    }
    if form.share:
        source |= {"zero_periods": form.periods, "zero_share": form.share}
    return source
