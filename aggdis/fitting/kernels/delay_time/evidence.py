"""What is known of one part in a fleet: its spells in whole periods, and the alarms within them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aggdis.fitting.spells import spells_between
from aggdis_solvers.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class FleetAlarms:
    """The periods in which each asset was in view, and the alarms that came in them.

    Attributes:
        first, last: [asset].
        asset, period, code: [alarm], in the order of asset and period.
    """

    first: Ints
    last: Ints
    asset: Ints
    period: Ints
    code: Ints

    @cached_property
    def stride(self) -> int:
        """More than any period."""
        return int(self.last.max(initial=0)) + 1

    @cached_property
    def keys(self) -> Ints:
        """[alarm], as `key` gives them."""
        return self.key(self.asset, self.period)

    @property
    def periods_in_view(self) -> Ints:
        """[asset]."""
        return np.maximum(self.last - self.first + 1, 0)

    def key(self, asset: Ints, period: Ints) -> Ints:
        """One number for an asset and a period, in that order."""
        return asset * self.stride + np.clip(period, 0, self.stride - 1)


class Renewals(NamedTuple):
    """One part's failures and replacements, also from before an asset came into view.

    All are [renewal]. One that `came_after` its period's readings left the old part to be seen.
    """

    asset: Ints
    period: Ints
    failed: Bools
    came_after: Bools


@dataclass(frozen=True, eq=False)
class PartSpells:
    """Each lasts from `first_age` to `last_age`, and then `failed` in the next period or not.

    A part that was in service when the records began has no known age. Its spell counts its ages
    from `unknown` on, which is beyond all others, so that it can have a hazard of its own.

    Attributes:
        keys: of the asset and the period that ended each, which are in order.
        zero: the period at whose end the age was 0.
        starts_sound: whether the part is known to have had no defect at `first_age`.
        ages: more than any age.
    """

    asset: Ints
    keys: Ints
    zero: Ints
    first_age: Ints
    last_age: Ints
    failed: Bools
    starts_sound: Bools
    unknown: int
    ages: int

    @classmethod
    def of(
        cls, fleet: FleetAlarms, renewals: Renewals, *, first_ages: Ints, unknown_ages: Bools
    ) -> "PartSpells":
        """From a part's renewals.

        Args:
            first_ages, unknown_ages: [asset], for a part with no renewal before its asset came into
                view. It was then sound at that age, unless its age is unknown.
        """
        found = spells_between(
            asset=renewals.asset,
            time=renewals.period.astype(float),
            failed=renewals.failed,
            joined=(fleet.first - 1).astype(float),
            left=fleet.last.astype(float),
        )
        seen_from, end = found.seen_from.astype(np.intp), found.end.astype(np.intp)
        is_undated = np.isnan(found.start)
        is_unknown = is_undated & unknown_ages[found.asset]
        undated_zero = seen_from - np.where(is_unknown, 0, first_ages[found.asset])
        zero = np.where(is_undated, undated_zero, found.start).astype(np.intp)
        lasts_its_last_period = np.append(renewals.came_after, True)[found.ended_by]
        last_age = np.where(lasts_its_last_period, end, end - 1) - zero
        unknown = int(last_age[~is_unknown].max(initial=0)) + 2
        zero[is_unknown] -= unknown
        last_age[is_unknown] += unknown
        return cls(
            asset=found.asset,
            keys=fleet.key(found.asset, end),
            zero=zero,
            first_age=np.minimum(seen_from - zero, last_age),
            last_age=last_age,
            failed=found.failed,
            starts_sound=is_undated & ~is_unknown,
            unknown=unknown,
            ages=max(int(last_age.max(initial=0)), unknown) + 2,
        )

    def on_assets(self, has_part: Bools) -> "PartSpells":
        """Only those of the assets that have the part, which is [asset]."""
        rows = has_part[self.asset]
        arrays: dict[str, Any] = {
            k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, **arrays)

    @property
    def is_known(self) -> Bools:
        """[spell]: whether its ages are."""
        return self.first_age < self.unknown

    @property
    def periods(self) -> Ints:
        """[spell], at risk."""
        return self.last_age - self.first_age + self.failed

    @property
    def has_unknown_ages(self) -> bool:
        return bool(self.periods[~self.is_known].any())

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def failures_at_known_ages(self) -> int:
        return int(self.failed[self.is_known].sum())

    @property
    def periods_per_failure(self) -> float:
        """The mean life if it is exponential, and at least one period."""
        return max(float(self.periods.sum()) / max(self.failures, 1), 1.0)

    @property
    def failed_at_once(self) -> Bools:
        """[spell]: it failed just after it was known to be sound, which no lasting defect does."""
        was_sound = self.starts_sound | (self.first_age == 0)
        return self.failed & was_sound & (self.last_age == self.first_age)

    def place(self, fleet: FleetAlarms, alarms: Ints | slice) -> tuple[Ints, Ints]:
        """These alarms' spells, and the age that the part had or would have had after each."""
        spell = np.minimum(np.searchsorted(self.keys, fleet.keys[alarms]), len(self.keys) - 1)
        ages = fleet.period[alarms] - self.zero[spell]
        return spell, np.where(self.asset[spell] == fleet.asset[alarms], ages, -1)


@dataclass(frozen=True, eq=False)
class PartEvidence:
    """A part's spells, with the alarms of the `codes` that may warn of it.

    A *stop* is a period within a spell that has any such alarm.

    Attributes:
        alarms: their indices in `fleet`.
        code: [alarm], an index in `codes`.
        stop: [alarm], or -1 where the part's state is known: it was new, or it had failed.
        at_failure: [alarm].
        stop_age: [stop], after that period.
        first_stop: [spell + 1], the index of each one's first.
    """

    fleet: FleetAlarms
    spells: PartSpells
    codes: tuple[int, ...]
    alarms: Ints
    code: Ints
    stop: Ints
    at_failure: Bools
    stop_age: Ints
    first_stop: Ints

    @classmethod
    def of(cls, fleet: FleetAlarms, spells: PartSpells, codes: tuple[int, ...]) -> "PartEvidence":
        own_code = np.full(max((int(fleet.code.max(initial=0)), *codes)) + 1, -1)
        own_code[list(codes)] = np.arange(len(codes))
        alarms = np.flatnonzero(own_code[fleet.code] >= 0)
        spell, age = spells.place(fleet, alarms)
        inside = (spells.first_age[spell] < age) & (age <= spells.last_age[spell])
        opens_a_stop = np.diff(fleet.keys[alarms[inside]], prepend=-1) > 0
        stop = np.full(len(alarms), -1)
        stop[inside] = opens_a_stop.cumsum() - 1
        stops_by_spell = np.bincount(spell[inside][opens_a_stop], minlength=len(spells.keys))
        return cls(
            fleet=fleet,
            spells=spells,
            codes=codes,
            alarms=alarms,
            code=own_code[fleet.code[alarms]],
            stop=stop,
            at_failure=spells.failed[spell] & (age == spells.last_age[spell] + 1),
            stop_age=age[inside][opens_a_stop],
            first_stop=np.append(0, stops_by_spell.cumsum()),
        )

    @cached_property
    def periods(self) -> int:
        """In which the codes could have come, on all assets."""
        return int(self.fleet.periods_in_view.sum())

    @property
    def answered_share(self) -> float:
        """Of the stops, those after which the part was replaced at once."""
        spells = self.spells
        spell = np.repeat(np.arange(len(spells.keys)), np.diff(self.first_stop))
        is_last = (self.stop_age == spells.last_age[spell]) & ~spells.failed[spell]
        return float(is_last.sum() / max(len(spell), 1))
