"""Lines and conditions that make sense for a model, drawn at random.

The chances here only steer a search towards what an engineer would try first. None of them is
critical, but changing one, or the order of the draws, changes the rule that a seed gives.
"""

from collections.abc import Sequence
from math import exp, floor, log, log10
from random import Random
from typing import NamedTuple

import numpy as np

from aggdis.dbn.action import job_codes, job_name
from aggdis.dbn.alarms import warning_values
from aggdis.dbn.horizon import mean_life
from aggdis.model.model import finite_horizon
from aggdis.planning.simple import lines
from aggdis.planning.simple.lines import INSPECTION, IT, OWN_SIGNAL, Condition, Line
from aggdis.planning.simple.phrases import OWN_SIGNALS
from aggdis.planning.simple.view import View

_READINGS = (1, 1, 1, 2, 2, 3, 3, 4, 5, 6, 8)  # To look back on. Few are drawn more often.
_MOST_READINGS = 12  # More would be a chore to keep track of.
_MOST_INSPECTIONS = 3  # To look back on. They are far apart, so older ones tell little.
_CONDITION_COUNTS = {0: 0.3, 1: 4, 2: 5, 3: 1}  # In a new line, and how often each is drawn.
_FEW_PARTS = 6  # More are also tried in bands.
_RANKINGS = ((1, 0), (0, 1), (1, 1), (1, -1))  # Of parts: the powers of their price and life.
_LEAST_PRICE = 1e-9  # So that free parts are still ranked by their lives.
_SHORTEST_LIFE = 2  # Periods. It leaves a choice of ages.
_TIME_MARGIN = 1.3  # A time may be so much longer than the guess,
_TIME_RANGE = 15  # or that divided by this.
_NUDGES_TO_E = 4  # So many nudges of a time, on average, change it by a factor of e.
_STEPS_A_STD = 4  # Levels are written no more finely than a sensor's noise divided by this.


class _Source(NamedTuple):
    """A `column` of readings, and the `source` and `part` by which a condition names it."""

    column: int
    source: int
    part: int


class Suggestions:
    """Draws parts, lines and conditions for one model.

    Attributes:
        workable: the parts that can have some job.
        kinds: those in groups of like parts.
        lives: each part's mean life, up to `periods`.
        stays_failed: the parts whose failures are evident, but which are not replaced on failure.
    """

    def __init__(self, view: View, periods: int, random: Random) -> None:
        self.view = view
        self._periods = periods
        self._random = random
        network = view.network
        self.lives = [max(min(mean_life(part), periods), _SHORTEST_LIFE) for part in view.parts]
        self._jobs = [[job_name(part, code) for code in job_codes(part)] for part in view.parts]
        self.workable = [index for index, jobs in enumerate(self._jobs) if jobs]
        kinds: dict[str, list[int]] = {}
        for index in self.workable:
            kinds.setdefault(view.parts[index].model_dump_json(exclude={"name"}), []).append(index)
        self.kinds = [tuple(kind) for kind in kinds.values()]
        self.stays_failed = set(network.evident) - set(network.restorations)
        self._warning_values = [warning_values(network, node) for node in network.entered]
        has_other_jobs = any(jobs != ["replace"] for jobs in self._jobs)
        has_setups = view.model.setup_cost or view.model.setups
        self._weights = {  # How often each kind of condition is drawn.
            lines.AGE: 4.0,
            lines.SHOWED: 6 if network.entered else 0,
            lines.WITHOUT: 2 if has_other_jobs else 0,
            lines.HAS_FAILED: 1.5 if self.stays_failed else 0,
            lines.LAST_JOB: 0.7,
            lines.TIME_LEFT: 1.5 if finite_horizon(view.model) else 0,
            lines.REGIME: 1.0 if view.regimes else 0,
            lines.ANYWAY: 2.2 if has_setups else 0.2,
        }

    def by_chance(self, probability: float) -> bool:
        """True with that probability."""
        return self._random.random() < probability

    # Parts.

    def parts(self) -> tuple[int, ...]:
        """All parts, a band of them, all of one kind, or one."""
        draw = self._random.random()
        if draw < 0.1:
            return tuple(self.workable)
        if draw < 0.25 and len(self.workable) > _FEW_PARTS:
            return self.some_of(self.workable)
        if draw < 0.6:
            return self._random.choice(self.kinds)
        return (self._random.choice(self.workable),)

    def some_of(self, parts: Sequence[int]) -> tuple[int, ...]:
        """Not all: one, or those at one end by price, by life, or by both."""
        if self.by_chance(0.3):
            return (self._random.choice(parts),)
        power_of_price, power_of_life = self._random.choice(_RANKINGS)

        def rank(part: int) -> float:
            price = self.view.parts[part].cost + _LEAST_PRICE
            return price**power_of_price * self.lives[part] ** power_of_life

        ranked = sorted(parts, key=rank, reverse=self.by_chance(0.5))
        return tuple(sorted(ranked[: self._random.randrange(1, len(parts))]))

    # Lines.

    def line(self) -> Line:
        """Any job under any conditions, or now and then an end to all work near the horizon."""
        if finite_horizon(self.view.model) and self.by_chance(0.05):
            near_the_end = Condition(lines.TIME_LEFT, self._time(self.lives[0] / 2), negated=True)
            return Line("", (), (near_the_end,))
        parts = self.parts()
        line = Line(self._random.choice(self._jobs[parts[0]]), parts)
        count = self._weighted(_CONDITION_COUNTS)
        return line._replace(conditions=tuple(self.condition(line) for _ in range(count)))

    def first_lines(self, parts: tuple[int, ...]) -> list[Line]:
        """What an engineer might write first for these parts: a line for most of their jobs."""
        if self.view.parts[parts[0]].inspection and self.by_chance(0.8):
            return self.inspection_lines(parts)
        jobs = self._jobs_but_inspection(parts[0])
        return [self._first_line(Line(job, parts)) for job in jobs if self.by_chance(0.85)]

    def inspection_lines(self, parts: tuple[int, ...] = ()) -> list[Line]:
        """A job where an inspection finds a fault, and the inspection at intervals."""
        parts = tuple(at for at in parts or self.parts() if self.view.parts[at].inspection)
        if not parts:
            return []
        found = self._last_result(parts)
        due = Condition(lines.WITHOUT, self._time(self.lives[parts[0]] / 4), words=("inspect",))
        job = self._random.choice(self._jobs_but_inspection(parts[0]) or ["inspect"])
        rule = [Line(job, parts, (found,))]
        if self.by_chance(0.5):  # A doubtful result may be worth a second look.
            rule.append(Line("inspect", parts, (self._last_result(parts),)))
        rule.append(Line("inspect", parts, (due,)))
        return rule

    def _jobs_but_inspection(self, part: int) -> list[str]:
        return [job for job in self._jobs[part] if job != "inspect"]

    def _last_result(self, parts: tuple[int, ...]) -> Condition:
        condition = self._reading(Line("", parts), of_inspection=True)
        return condition._replace(amount=1, readings=1)

    def _first_line(self, line: Line) -> Line:
        """The job on a warning, after a time, or on both."""
        part = line.parts[0]
        draw = self._random.random()
        due = Condition(lines.AGE, self._time(self.lives[part]))
        if line.job != "replace":
            due = due._replace(kind=lines.WITHOUT, words=(line.job,))
        if draw < 0.2 or not self.view.signals_of[part]:
            return line._replace(conditions=(due,))
        sign = self._reading(line)
        if sign.kind == lines.LEVEL and self.view.parts[part].work and draw < 0.9:
            return line._replace(conditions=(self._staged(sign, line),))
        return line._replace(conditions=(sign, due) if draw < 0.6 else (sign,))

    def _staged(self, sign: Condition, line: Line) -> Condition:
        """Lighter work at the first sign, and a replacement at a late one, pay only together."""
        column = self.view.column(sign, line.parts[0])
        sensor = self.view.network.entered[column].sensor
        if sensor is None:
            return sign
        rise = sensor.mean[-1] - sensor.mean[0]
        step = np.sign(rise) * sensor.std[0] * self._random.uniform(-0.5, 2)
        if line.job == "replace":
            step = rise * self._random.uniform(0.4, 0.9)
        level = self._level(sensor.mean[0] + step, column)
        return sign._replace(amount=level, negated=bool(rise < 0), readings=1)

    # Conditions.

    def condition(self, line: Line) -> Condition:
        """Mostly of the line's own part, and such that more wear or more warnings bring the job."""
        random = self._random
        kind = self._weighted(self._weights)
        own = random.choice(line.parts or self.workable)
        is_own = bool(line.parts) and self.by_chance(0.4 if kind == lines.LAST_JOB else 0.8)
        index = own if is_own else random.choice(self.workable)
        part = IT if is_own else index
        negated = self.by_chance(0.1 if is_own else 0.5)
        jobs = self._jobs[index]
        job = random.choice([jobs[-1], *jobs])  # The last is seldom a plain replacement.
        match kind:
            case lines.SHOWED:
                return self._reading(line)
            case lines.WITHOUT if job != "replace":
                time = self._time(self.lives[index] / 2)
                return Condition(kind, time, negated=negated, part=part, words=(job,))
            case lines.HAS_FAILED if index in self.stays_failed:
                return Condition(kind, negated=negated, part=part)
            case lines.LAST_JOB:
                return Condition(kind, negated=self.by_chance(0.5), part=part, words=(job,))
            case lines.TIME_LEFT:
                return Condition(kind, self._time(self.lives[own]) + 1, negated=not line.parts)
            case lines.REGIME:
                source = random.randrange(len(self.view.regimes))
                value = random.choice(self.view.regimes[source].values)
                return Condition(kind, source=source, words=(value,))
            case lines.ANYWAY:
                source = random.randrange(lines.ANY_WORK, len(self.view.model.setups))
                return Condition(kind, negated=self.by_chance(0.2), source=source)
        age = self._time(_TIME_MARGIN * self.lives[index])
        return Condition(lines.AGE, age, negated=negated, part=part)

    def _reading(self, line: Line, of_inspection: bool = False) -> Condition:
        """On a signal or an inspection, mostly one that tells of the line's part."""
        own = self._random.choice(line.parts or self.workable)
        column, source, part = self._source(line, own, of_inspection)
        readings = self._random.choice(_READINGS)
        if self.view.network.entered[column].sensor:
            return self._level_reached(column)._replace(source=source, readings=readings)
        words = self._worrying_values(column)
        shown = Condition(lines.SHOWED, negated=self.by_chance(0.1), source=source, words=words)
        if source == INSPECTION:
            readings = min(readings, _MOST_INSPECTIONS)
        elif self.by_chance(0.3):
            count = self._time(self.lives[own] / 2)
            return shown._replace(kind=lines.TALLY, amount=count, part=IT if line.parts else own)
        count = self._random.choice([readings, self._random.randint(1, readings)])
        return shown._replace(amount=count, part=part, readings=readings)

    def _source(self, line: Line, own: int, of_inspection: bool) -> _Source:
        view = self.view
        telling = np.flatnonzero(view.watches[:, own]).tolist()
        if of_inspection:
            column = telling[-1]  # Inspections come after the signals.
        elif telling and self.by_chance(0.85):
            column = self._random.choice(telling)
        else:
            column = self._random.randrange(len(view.watches))
        if column >= len(view.network.signals):
            part = int(view.sole[column])
            return _Source(column, INSPECTION, part=IT if part == own and line.parts else part)
        own_signals = view.signals_of[own][: len(OWN_SIGNALS)]
        if column in own_signals and not view.watches[column, list(line.parts)].all():
            return _Source(column, source=OWN_SIGNAL - own_signals.index(column), part=IT)
        return _Source(column, source=column, part=IT)

    def _level_reached(self, column: int) -> Condition:
        """A level between that numeric signal's healthy and failed means, or near one's mean."""
        sensor = self.view.network.entered[column].sensor
        assert sensor is not None
        healthy = sensor.mean[0]
        level = healthy + self._random.uniform(0.2, 1.05) * (sensor.mean[-1] - healthy)
        if self.by_chance(0.3):
            level = self._random.choice(sensor.mean.tolist())
            level += self._random.gauss(0, float(sensor.std[0]))
        level = self._level(level, column)
        return Condition(lines.LEVEL, level, negated=bool(level < healthy))

    def _worrying_values(self, column: int) -> tuple[str, ...]:
        """The values that point to a fault, all but one of those, or now and then any one value."""
        counts = self._warning_values[column].copy()
        if counts.sum() > 1 and self.by_chance(0.5):
            counts[self._random.choice(np.flatnonzero(counts)[:-1].tolist())] = False
        if not counts.any() or self.by_chance(0.15):
            counts = np.arange(len(counts)) == self._random.randrange(len(counts))
        values = self.view.network.entered[column].values
        return tuple(value for value, is_counted in zip(values, counts, strict=True) if is_counted)

    def nudged(self, condition: Condition, line: Line) -> Condition:
        """With another number, which is mostly near the old one. With none, another condition."""
        random = self._random
        step = random.choice((-1, 1))
        if condition.kind in (*lines.OF_TIME, lines.TALLY):
            amount = _rounded(condition.amount * exp(step * random.expovariate(_NUDGES_TO_E)))
            if amount == condition.amount:
                amount += step
            return condition._replace(amount=min(max(amount, 1), 2 * self._periods))
        if condition.kind not in (lines.SHOWED, lines.LEVEL):
            return self.condition(line)
        readings = condition.readings + step * random.choice((0, 0, 1, 1, 2))
        readings = min(max(readings, 1), _MOST_READINGS)
        if condition.kind == lines.SHOWED:
            count = condition.amount
            if readings == condition.readings or random.randrange(2):
                count = max(count + step, 1)
            readings = min(max(readings, int(count)), _MOST_READINGS)
            return condition._replace(amount=min(count, readings), readings=readings)
        column = self.view.column(condition, line.parts[0] if line.parts else 0)
        sensor = self.view.network.entered[column].sensor
        if sensor is None:  # The line has gone to a part with another sort of signal.
            return self.condition(line)
        size = random.choice([float(sensor.std.mean()) / 2, float(np.ptp(sensor.mean)) / 10])
        level = self._level(condition.amount + random.gauss(0, size), column)
        return condition._replace(amount=level, readings=readings)

    # Numbers.

    def _weighted(self, weights: dict[int, float]) -> int:
        [drawn] = self._random.choices(list(weights), list(weights.values()))
        return drawn

    def _time(self, guess: float) -> int:
        """Periods, up to that long or a little more, and uniform in their logarithm."""
        longest = min(max(_TIME_MARGIN * guess, 3), self._periods)
        shortest = max(longest / _TIME_RANGE, 0.7)  # Which is rounded to 1.
        return _rounded(exp(self._random.uniform(log(shortest), log(max(longest, 1)))))

    def _level(self, level: float, column: int) -> float:
        """With no more digits than the sensor's noise deserves."""
        sensor = self.view.network.entered[column].sensor
        assert sensor is not None
        decimals = -floor(log10(sensor.std.min() / _STEPS_A_STD))
        rounded = round(float(level), decimals) + 0.0  # Adding 0 turns -0 into 0.
        return float(f"{rounded:.12g}")  # As it will be written, and read back.


def _rounded(count: float) -> int:
    """Whole, at least 1, and to two digits, as a person would give it."""
    two_digits = float(f"{count:.2g}")
    return max(int(two_digits + 0.5), 1)
