"""Propose each part's wear stages from a fleet's readings, where they foretell its failures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count

import numpy as np

from aggdis.fitting.from_readings.choice import Choice, choose
from aggdis.fitting.from_readings.columns import SensorTable, sensor_table
from aggdis.fitting.from_readings.combining import Combiner, Sum, shown_by
from aggdis.fitting.from_records.proposal import ProposedPart
from aggdis.fitting.kernels.stages.first_guess import starting_stages
from aggdis.fitting.kernels.stages.part_lives import (
    FEWEST_FAILURES,
    MAX_ROWS,
    UNKNOWN,
    Column,
    PartLives,
    sample_of,
)
from aggdis.fitting.kernels.stages.stages import Stages
from aggdis.formats.events.periods import PeriodRecords
from aggdis.support.names import once_for_all
from aggdis.support.notes import note
from aggdis_solvers.progress import Progress

_ROWS_TO_CHOOSE = 25_000  # Enough to rank designs, of which each is fitted three times.
_MAX_CELLS = 10_000_000  # Rows times columns, which is 80 MB.
_DESIGNS = 30  # About so many are tried for a part.


@dataclass(frozen=True, eq=False)
class Wear:
    """One part's stages, whose signals are the `sums` of `columns`, and then the alarm `codes`.

    Attributes:
        start: where their fit starts.
        telling: the columns that follow its wear by themselves, the clearest first.
        has_unknown_ages: whether some parts were in service, and not new, when first seen.
    """

    start: Stages
    choice: Choice
    columns: list[str]
    sums: list[Sum]
    codes: list[int]
    telling: list[int]
    has_unknown_ages: bool

    @property
    def used_columns(self) -> set[int]:
        return {int(column) for each in self.sums for column in each.columns}


def propose_wear(
    timed: PeriodRecords, parts: Mapping[str, ProposedPart], progress: Progress
) -> tuple[dict[str, Wear], list[str]]:
    """The wear of those parts that the readings tell of, by name; and notes."""
    if not timed.records.readings:
        return {}, []
    table = sensor_table(timed)
    if not table.names:
        return {}, table.notes
    found, remarks = {}, []
    for index, (name, part) in enumerate(parts.items()):
        # A code that warns of other parts too stays with those.
        shared = {code for other in parts.values() if other is not part for code in other.codes}
        codes = [code for code in part.codes if code not in shared]
        lives = _lives(table, part, codes, _ROWS_TO_CHOOSE)
        if lives.failed.sum() < FEWEST_FAILURES:
            remarks.append((name, note("init.too_few_for_readings", fewest=FEWEST_FAILURES)))
            continue
        choice = choose(lives, _counter(progress, index, len(parts)))
        wear = choice and _wear(table, _lives(table, part, codes, MAX_ROWS), codes, choice)
        if wear:
            found[name] = wear
        else:
            remarks.append((name, note("init.readings_did_not_help")))
    notes = [*table.notes, *once_for_all(remarks)]
    used = {column for wear in found.values() for column in wear.used_columns}
    idle = [name for index, name in enumerate(table.names) if index not in used]
    if idle:
        notes.append(note("init.columns_dropped", columns=idle))
    return found, notes


def _counter(progress: Progress, part: int, parts: int) -> Callable[[], None]:
    """A function that reports one more design of this part each time."""
    designs = count()

    def report() -> None:
        done = part * _DESIGNS + min(next(designs), _DESIGNS)
        progress("Finding the wear stages", done, parts * _DESIGNS)

    return report


def _lives(table: SensorTable, part: ProposedPart, codes: list[int], rows: int) -> PartLives:
    """A sample of the part's lives with about so many rows, and all the table's columns."""
    fleet = part.evidence.fleet
    in_view = (fleet.first[table.asset] <= table.period) & (table.period <= fleet.last[table.asset])
    keys = fleet.key(table.asset, table.period)[in_view]
    kept = sample_of(part.spells, min(rows, _MAX_CELLS // len(table.names)))
    columns = [Column(keys, numbers[in_view]) for numbers in table.numbers.T]
    return PartLives.of(fleet, part.spells, kept, columns=columns, codes=codes)


def _wear(table: SensorTable, lives: PartLives, codes: list[int], choice: Choice) -> Wear | None:
    """The chosen design on all these lives, or None if they give it no signals."""
    if choice.were_new:
        lives = lives.as_new()
    design, combiner = choice.design, Combiner(lives)
    sums = combiner.sums(design.form) or combiner.sums(design.form._replace(indices=1))
    if not sums:
        return None
    shown = shown_by(lives, sums, design.form, needs_zero=True)
    return Wear(
        start=starting_stages(shown, paths=design.paths, stages=design.stages),
        choice=choice,
        columns=table.names,
        sums=sums,
        codes=codes,
        telling=combiner.telling(design.form),
        has_unknown_ages=bool(np.any(lives.entry == UNKNOWN)),
    )
