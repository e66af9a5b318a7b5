"""The units of several runs of a fleet: a discrete-event simulation in continuous time.

A unit ages only while it works, and any failure stops it. An overhaul makes everything new. A
repair is imperfect: it sets a life back to the virtual age v at which its distribution function is

    F(v) = (1 - repair_effect) F(the age at failure).

The next failure comes at the age where the cumulative hazard reaches H(v) - log U, for a uniform U.
Each month takes its failures in order, until no unit has one left in it. This is module I of
Gruber, Yanovski and Ben-Gal, "Condition-Based Maintenance via Simulation and a Targeted Bayesian
Network Metamodel".
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from aggdis.fleets.common_numbers import Keys, derive, uniform
from aggdis.fleets.definition import MONTHS, Duration, Fleet, Process
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats, Ints

_MAX_FAILURES_IN_A_MONTH = 15
_OWN, _TRIGGER, _DOWNTIME = range(3)


class Units:
    """Arrays are [unit] or [unit, component], with the units of all runs one after another.

    An operator knows all the public attributes except `next_failure`.

    Attributes:
        kind: the index of each unit's type.
        up_at: when its present repair or overhaul ends, or the last one did.
        overhauled_in: the month in which its last overhaul began, or 0.
        restored_at: when each component was last repaired or overhauled, or NaN if it has none.
    """

    def __init__(self, fleet: Fleet, run_keys: Keys) -> None:
        self.fleet, self.runs, self.month = fleet, len(run_keys), 0
        self._rounds = 0
        kinds = np.repeat(np.arange(len(fleet.units)), [unit.count for unit in fleet.units])
        self.kind, parts = np.tile(kinds, self.runs), fleet.components
        self._keys = derive(run_keys[:, None], np.arange(len(kinds))).ravel()
        self._fitted = np.array(
            [
                [unit.components is None or p.name in unit.components for p in parts]
                for unit in fleet.units
            ]
        )
        self._lives = [_Lives(parts), _Lives([part.trigger for part in parts])]
        self._repair_times = _Times([part.repair_time for part in parts])
        self._overhaul_times = _Times([unit.overhaul_time for unit in fleet.units])
        count, shape = len(self.kind), (len(self.kind), len(parts))
        self.up_at, self.next_failure, self.worked = np.zeros((3, count))
        self.overhauls, self.overhauled_in = np.zeros((2, count), dtype=np.intp)
        self.failures, self._repairs_since = np.zeros((2, *shape), dtype=np.intp)
        self.restored_at, self._fails_at = np.zeros((2, *shape))
        self._hazards = np.zeros((2, *shape))  # At which each life, and its trigger's, will end.
        self._renew(np.arange(count))

    @property
    def now(self) -> float:
        return self.month / MONTHS

    @property
    def available(self) -> Bools:
        return self.up_at <= self.now

    def overhaul(self, units: Ints) -> None:
        """Begin to overhaul these available units now."""
        self.overhauls[units] += 1
        self.overhauled_in[units] = self.month
        uniforms = uniform(derive(self._keys[units], self.overhauls[units], _DOWNTIME))
        self.up_at[units] = self.now + self._overhaul_times.draw(self.kind[units], uniforms)
        self._renew(units)

    def pass_month(self) -> tuple[Floats, Bools]:
        """Returns the years that each unit worked in it, and whether it failed, both [unit]."""
        start, end = self.now, (self.month + 1) / MONTHS
        down = np.clip(self.up_at - start, 0, end - start)
        failed = self.next_failure < end
        units = np.flatnonzero(failed)
        while len(units):
            moment, self._rounds = self.next_failure[units], self._rounds + 1
            if self._rounds > _MAX_FAILURES_IN_A_MONTH * (self.month + MONTHS):
                raise InputError(
                    f"its units fail over {_MAX_FAILURES_IN_A_MONTH} times a month; times are in "
                    "years, and a part that wears out needs a repair_effect above 0"
                )
            self._repair(units, moment)
            down[units] += np.minimum(self.up_at[units], end) - moment
            units = units[self.next_failure[units] < end]
        self.month += 1
        self.worked += (worked := end - start - down)
        return worked, failed

    def _renew(self, units: Ints) -> None:
        fitted = self._fitted[self.kind[units]]
        parts = np.arange(self._fitted.shape[1])
        self._repairs_since[units] = self._hazards[:, units] = 0
        self.restored_at[units] = np.where(fitted, self.up_at[units, None], np.nan)
        lives = self._next_lives(units[:, None], parts)
        self._fails_at[units] = np.where(fitted, self.up_at[units, None] + lives, np.inf)
        self.next_failure[units] = self._fails_at[units].min(axis=1)

    def _repair(self, units: Ints, moment: Floats) -> None:
        parts = self._fails_at[units].argmin(axis=1)
        downtime = self._repair_times.draw(
            parts, uniform(derive(self._keys_of(units, parts), _DOWNTIME))
        )
        self.failures[units, parts] += 1
        self._repairs_since[units, parts] += 1
        self.up_at[units] = self.restored_at[units, parts] = moment + downtime
        self._fails_at[units] += downtime[:, None]
        self._fails_at[units, parts] = moment + downtime + self._next_lives(units, parts)
        self.next_failure[units] = self._fails_at[units].min(axis=1)

    def _next_lives(self, units: Ints, parts: Ints) -> Floats:
        keys, total = self._keys_of(units, parts), np.zeros(1)
        for stage in (_OWN, _TRIGGER):
            if self._lives[stage].exist:
                worn = self._hazards[stage, units, parts]
                life, self._hazards[stage, units, parts] = self._lives[stage].draw(
                    parts, worn, uniform(derive(keys, stage))
                )
                total = total + life
        return total

    def _keys_of(self, units: Ints, parts: Ints) -> Keys:
        return derive(
            self._keys[units],
            self.overhauls[units],
            _DOWNTIME + 1 + parts,
            self._repairs_since[units, parts],
        )


class _Lives:
    """A missing process takes no time."""

    def __init__(self, processes: Sequence[Process | None]) -> None:
        self.exist = any(processes)
        rows = [
            (p.life.scale, 1 / p.life.shape, 1 - p.repair_effect) if p else (0, 1, 0)
            for p in processes
        ]
        self._scale, self._power, self._kept = np.array(rows, dtype=float).T

    def draw(self, parts: Ints, worn: Floats, uniforms: Floats) -> tuple[Floats, Floats]:
        """The life after a repair at the cumulative hazard `worn`, and the hazard at its end."""
        kept = self._kept[parts]
        start = np.where(kept < 1, -np.log1p(np.where(kept < 1, kept, 0) * np.expm1(-worn)), worn)
        end = start - np.log(uniforms)
        return self._scale[parts] * (end ** self._power[parts] - start ** self._power[parts]), end


class _Times:
    def __init__(self, durations: Sequence[Duration]) -> None:
        self._mean, self._std = np.array([(time.mean, time.std) for time in durations]).T
        self._is_log = np.array([time.law == "lognormal" for time in durations])
        self._sigma = np.sqrt(
            np.log1p(np.square(self._std / np.where(self._is_log, self._mean, np.inf)))
        )

    def draw(self, which: Ints, uniforms: Floats) -> Floats:
        mean, sigma, z = self._mean[which], self._sigma[which], ndtri(uniforms)
        normal = np.maximum(mean + self._std[which] * z, 0)
        return np.where(self._is_log[which], mean * np.exp(sigma * z - sigma**2 / 2), normal)
