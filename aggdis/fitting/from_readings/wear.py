"""Learn each part's wear stages from a fleet's readings, where they foretell its failures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from aggdis.fitting.from_readings.choice import Choice, as_new, choose, fit_design
from aggdis.fitting.from_readings.columns import SensorTable, sensor_table
from aggdis.fitting.from_readings.combining import Combiner, Sum
from aggdis.fitting.from_readings.part_lives import UNKNOWN, PartLives
from aggdis.fitting.from_readings.stages import Stages
from aggdis.fitting.from_records.evidence import PartSpells
from aggdis.fitting.from_records.fleet_fit import FittedPart
from aggdis.formats.events.periods import PeriodRecords
from aggdis.support.names import listed, once_for_all
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Bools
from aggdis_solvers.progress import Progress

FEWEST_FAILURES = 6
_ROWS_TO_CHOOSE, _ROWS_TO_FIT, _MAX_CELLS, _ENOUGH_FAILURES = 25_000, 200_000, 10_000_000, 30
_NO_HELP = "on held-out assets no readings helped to foresee the failures, so only age does."
_DESIGNS = 30  # About so many are tried for a part.


@dataclass(frozen=True, eq=False)
class Wear:
    """One part's `stages`, whose signals are the `sums` of `columns`, and then the alarm `codes`.

    Attributes:
        telling: the columns that follow its wear by themselves, the clearest first.
        has_unknown_ages: whether some parts were in service, and not new, when first seen.
    """

    stages: Stages
    choice: Choice
    columns: list[str]
    sums: list[Sum]
    codes: list[int]
    telling: list[int]
    has_unknown_ages: bool


def learn_wear(
    timed: PeriodRecords, names: Sequence[str], parts: Sequence[FittedPart], progress: Progress
) -> tuple[dict[str, Wear], list[str]]:
    """For those of the named parts that the readings tell of, and notes."""
    if not timed.records.readings:
        return {}, []
    table, found, remarks = sensor_table(timed), {}, []
    for index, (name, part) in enumerate(zip(names, parts, strict=True) if table.names else ()):
        steps = count()

        def step(done: int = index * _DESIGNS, steps: Iterator[int] = steps) -> None:
            progress(
                "Finding the wear stages", done + min(next(steps), _DESIGNS), len(parts) * _DESIGNS
            )

        # A code that warns of other parts too stays with those.
        shared = {code for other in parts if other is not part for code in other.codes}
        codes = [code for code in part.codes if code not in shared]
        spells, most = part.spells, min(_ROWS_TO_FIT, _MAX_CELLS // len(table.names))
        some, all_used = (_sample(spells, rows) for rows in (min(_ROWS_TO_CHOOSE, most), most))
        if spells.failed[some].sum() < FEWEST_FAILURES:
            remarks.append(
                (name, f"under {FEWEST_FAILURES} failures are too few to learn from the readings.")
            )
            continue
        choice = choose(_lives(timed, spells, some, table, codes), step)
        if choice:
            lives = _lives(timed, spells, all_used, table, codes)
            lives = as_new(lives) if choice.were_new else lives
            combiner, form = Combiner(lives), choice.design.form
            sums = combiner.sums(form) or combiner.sums(form._replace(indices=1))
        if not choice or not sums:
            remarks.append(
                (
                    name,
                    _NO_HELP,
                )
            )
            continue
        stages = fit_design(lives, sums, choice.design)
        is_unknown = bool((lives.entry == UNKNOWN).any())
        found[name] = Wear(
            stages, choice, table.names, sums, codes, combiner.telling(form), is_unknown
        )
        if (used := all_used.sum()) < np.count_nonzero(spells.periods):
            remarks.append((name, f"the stages were fitted to {used:,} lives, drawn at random."))
    used_columns = {int(c) for wear in found.values() for each in wear.sums for c in each.columns}
    notes = [*table.notes, *once_for_all(remarks)]
    if idle := [name for index, name in enumerate(table.names) if index not in used_columns]:
        notes.append(
            f"These columns add nothing to the model, and were dropped: {listed(idle, 12)}."
        )
    return found, notes


def _sample(spells: PartSpells, rows: int) -> Bools:
    """[spell]: as many as have so many rows, or up to four times that for enough failures."""
    order = np.random.default_rng(random_stream(0, "lives")).permutation(len(spells.failed))
    order = order[spells.periods[order] > 0]
    periods, failures = spells.periods[order].cumsum(), spells.failed[order].cumsum()
    is_needed = (failures <= _ENOUGH_FAILURES) & (periods <= 4 * rows)
    is_needed |= (failures <= 2 * FEWEST_FAILURES) & (periods <= _ROWS_TO_FIT * 4)
    return np.isin(np.arange(len(spells.failed)), order[(periods <= rows) | is_needed])


def _lives(
    timed: PeriodRecords, spells: PartSpells, kept: Bools, table: SensorTable, codes: list[int]
) -> PartLives:
    entry = np.where(spells.is_known, spells.first_age, UNKNOWN)
    lengths = (spells.last_age - spells.first_age)[kept]
    last = (spells.asset * (timed.periods + 1) + spells.zero + spells.last_age)[kept]
    keys = np.repeat(last - lengths.cumsum(), lengths) + np.arange(1, lengths.sum() + 1)
    at = np.minimum(table.keys.searchsorted(keys), len(table.keys) - 1)
    numbers = np.where((table.keys[at] == keys)[:, None], table.numbers[at], np.nan)
    alarms = np.empty((len(keys), len(codes)), dtype=bool)
    for column, code in zip(alarms.T, codes, strict=True):
        column[:] = np.isin(keys, timed.keys(timed.alarms[timed.alarms.label == code]))
    return PartLives(spells.asset[kept], lengths, spells.failed[kept], entry[kept], numbers, alarms)
