"""What the records hold about one part: its spells in whole periods, and the alarms within them."""

from dataclasses import dataclass

import numpy as np

from aggdis.fitting.spells import spells_between
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Events
from aggdis_solvers.arrays import Bools, Floats, Ints

LEVELS = np.append(0, 1 / (1 + np.exp(-np.linspace(-12, 12, 97))))
"""The probabilities, rounded to these, that another part set off an alarm."""


@dataclass(frozen=True, eq=False)
class PartSpells:
    """Each lasts from `first_age` to `last_age`, and then `failed` in the next period or not.

    A part that was in service when the records began has no known age. Its spell counts its ages
    from `unknown` on, which is beyond all others, so that it can have a hazard of its own.

    Attributes:
        keys: `PeriodRecords.keys` of the period that ended each, which are in order.
        zero: the period at whose end the age was 0, for an age that is known.
    """

    asset: Ints
    keys: Ints
    zero: Ints
    first_age: Ints
    last_age: Ints
    failed: Bools
    unknown: int
    ages: int  # More than any of them.

    @classmethod
    def of(
        cls, timed: PeriodRecords, part: int, answered: Bools, new_at_start: bool
    ) -> "PartSpells":
        """A replacement that `answered` an alarm came after that period's readings."""
        failures = timed.failures[timed.failures.label == part]
        own = timed.replacements.label == part
        renewals = Events.joined(failures, timed.replacements[own])
        failed = np.arange(len(renewals)) < len(failures)
        joined, left = (timed.first - 1).astype(float), timed.last.astype(float)
        found = spells_between(
            asset=renewals.asset, time=renewals.time, failed=failed, joined=joined, left=left
        )
        came_after = np.r_[np.zeros(len(failures), dtype=bool), answered[own], True]
        lasts_the_period = came_after[found.ended_by]
        is_unknown = np.isnan(found.start)
        zero = np.where(is_unknown, found.seen_from, found.start).astype(np.intp)
        last_age = found.end.astype(np.intp) - ~lasts_the_period - zero
        is_unknown &= not new_at_start
        unknown = int(last_age[~is_unknown].max(initial=0)) + 2
        zero -= unknown * is_unknown
        last_age += unknown * is_unknown
        first_age = np.minimum(found.seen_from.astype(np.intp) - zero, last_age)
        keys = timed.keys(Events(found.end, found.asset, found.asset))
        ages = max(int(last_age.max(initial=0)), unknown) + 2
        return cls(found.asset, keys, zero, first_age, last_age, found.failed, unknown, ages)

    @property
    def is_known(self) -> Bools:
        return self.first_age < self.unknown

    @property
    def periods(self) -> Ints:
        """[spell], at risk."""
        return self.last_age - self.first_age + self.failed

    def place(self, timed: PeriodRecords, alarms: Events) -> tuple[Ints, Ints]:
        """Each alarm's spell, and the age that the part had or would have had after that period."""
        spell = np.minimum(np.searchsorted(self.keys, timed.keys(alarms)), len(self.keys) - 1)
        ages = alarms.time.astype(np.intp) - self.zero[spell]
        return spell, np.where(self.asset[spell] == alarms.asset, ages, -1)


@dataclass(frozen=True, eq=False)
class PartEvidence:
    """A part's spells, with the alarms of the `codes` that may warn of it.

    A *node* is a period in a spell with any such alarm. Each *alarm* array has an entry for each.

    Attributes:
        alarms: their indices in the records.
        code: [alarm], an index in `codes`.
        node: [alarm], or -1 where the part's state is known: it was new, or it had failed.
        at_failure: [alarm].
        node_age: [node], after that period.
        nodes_from: [spell + 1], the index of each one's first node.
        periods: in which the codes could have come, on all assets.
    """

    spells: PartSpells
    codes: tuple[int, ...]
    alarms: Ints
    code: Ints
    node: Ints
    at_failure: Bools
    node_age: Ints
    nodes_from: Ints
    periods: int

    @classmethod
    def of(cls, timed: PeriodRecords, spells: PartSpells, codes: tuple[int, ...]) -> "PartEvidence":
        place = np.full(len(timed.records.codes), -1)
        place[list(codes)] = np.arange(len(codes))
        alarms = np.flatnonzero(place[timed.alarms.label] >= 0)
        spell, age = spells.place(timed, timed.alarms[alarms])
        inside = (spells.first_age[spell] < age) & (age <= spells.last_age[spell])
        is_first = np.diff(timed.keys(timed.alarms[alarms[inside]]), prepend=-1) > 0
        node = np.full(len(alarms), -1)
        node[inside] = is_first.cumsum() - 1
        counts = np.bincount(spell[inside][is_first], minlength=len(spells.keys))
        return cls(
            spells=spells,
            codes=codes,
            alarms=alarms,
            code=place[timed.alarms.label[alarms]],
            node=node,
            at_failure=spells.failed[spell] & (age == spells.last_age[spell] + 1),
            node_age=age[inside][is_first],
            nodes_from=np.append(0, counts.cumsum()),
            periods=int((timed.last - timed.first + 1).sum()),
        )

    @property
    def answered_share(self) -> float:
        """Of the nodes, those after which the part was replaced at once."""
        spells = self.spells
        spell = np.repeat(np.arange(len(spells.keys)), np.diff(self.nodes_from))
        is_last = (self.node_age == spells.last_age[spell]) & ~spells.failed[spell]
        return float(is_last.sum() / max(len(spell), 1))


def level_of(others: Floats) -> Ints:
    return np.searchsorted(np.sqrt(LEVELS[1:] * np.maximum(LEVELS[:-1], 1e-6)), others)
