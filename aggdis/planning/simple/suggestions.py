"""Lines and conditions that make sense for a model, drawn at random."""

from collections.abc import Sequence
from math import exp, floor, log, log10
from random import Random

import numpy as np

from aggdis.dbn.action import job_codes, job_name
from aggdis.dbn.alarms import warning_values
from aggdis.dbn.horizon import mean_life
from aggdis.model.model import finite_horizon
from aggdis.planning.simple import lines
from aggdis.planning.simple.lines import INSPECTION, IT, OWN_SIGNAL, Condition, Line
from aggdis.planning.simple.phrases import OWN_SIGNALS
from aggdis.planning.simple.view import View

_READINGS = (1, 1, 1, 2, 2, 3, 3, 4, 5, 6, 8)
_MOST_READINGS = 12  # More would be a chore to keep track of.
_FEW_PARTS = 6
_TIMES = (lines.AGE, lines.WITHOUT, lines.TIME_LEFT)


class Suggestions:
    """`kinds` holds the groups of like parts, and `lives` each part's mean, up to `periods`."""

    def __init__(self, view: View, periods: int, random: Random) -> None:
        self.view, self._random, self._periods = view, random, periods
        network, model = view.network, view.model
        self.lives = [max(min(mean_life(part), periods), 2) for part in view.parts]
        self._jobs = [[job_name(part, code) for code in job_codes(part)] for part in view.parts]
        self.workable = [index for index, jobs in enumerate(self._jobs) if jobs]
        kinds: dict[str, list[int]] = {}
        for index in self.workable:
            kinds.setdefault(view.parts[index].model_dump_json(exclude={"name"}), []).append(index)
        self.kinds = [tuple(kind) for kind in kinds.values()]
        self._warnings = [warning_values(network, node) for node in network.entered]
        self.stays_failed = set(network.evident) - set(network.renewals)
        self._shares = {
            lines.AGE: 4.0,
            lines.SHOWED: 6 * bool(network.entered),
            lines.WITHOUT: 2 * any(jobs != ["replace"] for jobs in self._jobs),
            lines.HAS_FAILED: 1.5 * bool(self.stays_failed),
            lines.LAST_JOB: 0.7,
            lines.TIME_LEFT: 1.5 * bool(finite_horizon(model)),
            lines.REGIME: 1.0 * bool(view.regimes),
            lines.ANYWAY: 2 * bool(model.setup_cost or model.setups) + 0.2,
        }

    def parts(self) -> tuple[int, ...]:
        """One part, all of one kind, or all."""
        draw = self._random.random()
        if draw < 0.1:
            return tuple(self.workable)
        if draw < 0.25 and len(self.workable) > _FEW_PARTS:
            return self.some_of(self.workable)
        return self._random.choice(self.kinds) if draw < 0.6 else self._one_of(self.workable)

    def _one_of(self, parts: Sequence[int]) -> tuple[int]:
        return (self._random.choice(parts),)

    def some_of(self, parts: Sequence[int]) -> tuple[int, ...]:
        """Not all: one, or those at one end by price, by life, or by both."""
        if self._random.random() < 0.3:
            return self._one_of(parts)
        of_price, of_life = self._random.choice([(1, 0), (0, 1), (1, 1), (1, -1)])
        ranked = sorted(
            parts,
            key=lambda at: (
                (self.view.parts[at].cost + 1e-9) ** of_price * self.lives[at] ** of_life
            ),
            reverse=self._random.random() < 0.5,
        )
        return tuple(sorted(ranked[: self._random.randrange(1, len(parts))]))

    def line(self) -> Line:
        if finite_horizon(self.view.model) and self._random.random() < 0.05:
            return Line("", (), (Condition(lines.TIME_LEFT, self._time(self.lives[0] / 2), True),))
        parts = self.parts()
        line = Line(self._random.choice(self._jobs[parts[0]]), parts)
        count = self._random.choices((0, 1, 2, 3), (0.3, 4, 5, 1))[0]
        return line._replace(conditions=tuple(self.condition(line) for _ in range(count)))

    def first_lines(self, parts: tuple[int, ...]) -> list[Line]:
        """What an engineer might write first for these parts: a line for most of their jobs."""
        if self.view.parts[parts[0]].inspection and self._random.random() < 0.8:
            return self.inspection_lines(parts)
        jobs = [job for job in self._jobs[parts[0]] if job != "inspect"]
        return [self._first_line(Line(job, parts)) for job in jobs if self._random.random() < 0.85]

    def _first_line(self, line: Line) -> Line:
        """The job on a warning, after a time, or on both."""
        parts, draw = line.parts, self._random.random()
        aged = Condition(lines.AGE, self._time(self.lives[parts[0]]))
        if line.job != "replace":
            aged = aged._replace(kind=lines.WITHOUT, words=(line.job,))
        if draw < 0.2 or not self.view.signals_of[parts[0]]:
            return line._replace(conditions=(aged,))
        warning = self.reading(line)
        if warning.kind == lines.LEVEL and self.view.parts[parts[0]].work and draw < 0.9:
            return line._replace(conditions=(self._staged(warning, line),))
        return line._replace(conditions=(warning, aged)[: 1 + (draw < 0.6)])

    def _staged(self, warning: Condition, line: Line) -> Condition:
        """Lighter work at the first sign, and a replacement at a late one, pay only together."""
        column = self.view.column(warning, line.parts[0])
        if (sensor := self.view.network.entered[column].sensor) is None:
            return warning
        rise = sensor.mean[-1] - sensor.mean[0]
        step = np.sign(rise) * sensor.std[0] * self._random.uniform(-0.5, 2)
        step = rise * self._random.uniform(0.4, 0.9) if line.job == "replace" else step
        level = self._level(sensor.mean[0] + step, column)
        return warning._replace(amount=level, negated=bool(rise < 0), readings=1)

    def inspection_lines(self, parts: tuple[int, ...] = ()) -> list[Line]:
        """A job where an inspection finds a fault, and the inspection at intervals."""
        parts = tuple(at for at in parts or self.parts() if self.view.parts[at].inspection)
        if not parts:
            return []
        jobs = [job for job in self._jobs[parts[0]] if job != "inspect"] or ["inspect"]
        found = self.reading(Line("", parts), INSPECTION)._replace(amount=1, readings=1)
        due = Condition(lines.WITHOUT, self._time(self.lives[parts[0]] / 4), words=("inspect",))
        rule = [Line(self._random.choice(jobs), parts, (found,)), Line("inspect", parts, (due,))]
        if self._random.random() < 0.5:  # A doubtful result may be worth a second look.
            doubtful = self.reading(rule[0], INSPECTION)._replace(amount=1, readings=1)
            rule.insert(1, Line("inspect", parts, (doubtful,)))
        return rule

    def condition(self, line: Line) -> Condition:
        """Mostly of the line's own part, and such that more wear or more warnings bring the job."""
        random = self._random
        kind = random.choices(list(self._shares), list(self._shares.values()))[0]
        own = random.choice(line.parts or self.workable)
        is_own = bool(line.parts) and random.random() < (0.4 if kind == lines.LAST_JOB else 0.8)
        at = own if is_own else random.choice(self.workable)
        part, negated = IT if is_own else at, random.random() < (0.1 if is_own else 0.5)
        job = (random.choice(self._jobs[at][-1:] + self._jobs[at]),)
        match kind:
            case lines.SHOWED:
                return self.reading(line)
            case lines.WITHOUT if job != ("replace",):
                return Condition(kind, self._time(self.lives[at] / 2), negated, part, words=job)
            case lines.HAS_FAILED if at in self.stays_failed:
                return Condition(kind, 1, negated, part)
            case lines.LAST_JOB:
                return Condition(kind, 1, random.random() < 0.5, part, words=job)
            case lines.TIME_LEFT:
                return Condition(kind, self._time(self.lives[own]) + 1, not line.parts)
            case lines.REGIME:
                source = random.randrange(len(self.view.regimes))
                value = random.choice(self.view.regimes[source].values)
                return Condition(kind, source=source, words=(value,))
            case lines.ANYWAY:
                source = random.randrange(lines.ANY_WORK, len(self.view.model.setups))
                return Condition(kind, 1, random.random() < 0.2, source=source)
        return Condition(lines.AGE, self._time(1.3 * self.lives[at]), negated, part)

    def _time(self, about: float) -> int:
        """Up to that long, or a little more."""
        most = min(max(1.3 * about, 3), self._periods)
        return _rounded(exp(self._random.uniform(log(max(most / 15, 0.7)), log(max(most, 1)))))

    def reading(self, line: Line, source: int | None = None) -> Condition:
        """On a signal or an inspection, by default one likely to tell of the line's part."""
        random, view = self._random, self.view
        own = random.choice(line.parts or self.workable)
        column, source, part = self._source(line, own, source)
        node, readings = view.network.entered[column], random.choice(_READINGS)
        if node.sensor:
            means = node.sensor.mean
            level = means[0] + random.uniform(0.2, 1.05) * (means[-1] - means[0])
            if random.random() < 0.3:
                level = random.choice(means.tolist()) + random.gauss(0, float(node.sensor.std[0]))
            level = self._level(level, column)
            return Condition(lines.LEVEL, level, bool(level < means[0]), IT, source, (), readings)
        warning = self._warnings[column].copy()
        if warning.sum() > 1 and random.random() < 0.5:
            warning[random.choice(np.flatnonzero(warning)[:-1].tolist())] = False
        if not warning.any() or random.random() < 0.15:
            warning = np.arange(len(warning)) == random.randrange(len(warning))
        words = tuple(value for value, warns in zip(node.values, warning, strict=True) if warns)
        negated = random.random() < 0.1
        if source != INSPECTION and random.random() < 0.3:
            count = self._time(self.lives[own] / 2)
            return Condition(lines.TALLY, count, negated, IT if line.parts else own, source, words)
        readings = min(readings, 3) if source == INSPECTION else readings
        count = random.choice([readings, random.randint(1, readings)])
        return Condition(lines.SHOWED, count, negated, part, source, words, readings)

    def _source(self, line: Line, own: int, wanted: int | None) -> tuple[int, int, int]:
        """A column, and the source and the part by which a condition names it."""
        view, signals = self.view, len(self.view.network.signals)
        telling = np.flatnonzero(view.watches[:, own]).tolist()
        if wanted == INSPECTION:
            column = telling[-1]
        elif telling and self._random.random() < 0.85:
            column = self._random.choice(telling)
        else:
            column = self._random.randrange(len(view.watches))
        if column >= signals:
            part = int(view.sole[column])
            return column, INSPECTION, IT if part == own and line.parts else part
        own_signals = view.signals_of[own][: len(OWN_SIGNALS)]
        if column in own_signals and not view.watches[column, list(line.parts)].all():
            return column, OWN_SIGNAL - own_signals.index(column), IT
        return column, column, IT

    def _level(self, level: float, column: int) -> float:
        """With no more digits than the sensor's noise deserves."""
        sensor = self.view.network.entered[column].sensor
        assert sensor is not None
        return float(f"{round(float(level), -floor(log10(sensor.std.min() / 4))) + 0.0:.12g}")

    def nudged(self, condition: Condition, line: Line) -> Condition:
        """With another number, which is mostly near the old one."""
        random, kind, step = self._random, condition.kind, self._random.choice((-1, 1))
        if kind in (*_TIMES, lines.TALLY):
            amount = _rounded(condition.amount * exp(step * random.expovariate(4)))
            amount = amount + step if amount == condition.amount else amount
            return condition._replace(amount=min(max(amount, 1), 2 * self._periods))
        if kind not in (lines.SHOWED, lines.LEVEL):
            return self.condition(line)
        readings = condition.readings + step * random.choice((0, 0, 1, 1, 2))
        readings = min(max(readings, 1), _MOST_READINGS)
        if kind == lines.SHOWED:
            count = condition.amount + step * (
                readings == condition.readings or random.randrange(2)
            )
            count = max(count, 1)
            readings = min(max(readings, int(count)), _MOST_READINGS)
            return condition._replace(amount=min(count, readings), readings=readings)
        column = self.view.column(condition, line.parts[0] if line.parts else 0)
        sensor = self.view.network.entered[column].sensor
        if sensor is None:  # The line has gone to a part with another sort of signal.
            return self.condition(line)
        size = random.choice([float(sensor.std.mean()) / 2, float(np.ptp(sensor.mean)) / 10])
        level = self._level(condition.amount + random.gauss(0, size), column)
        return condition._replace(amount=level, readings=readings)


def _rounded(count: float) -> int:
    """Whole, at least 1, and to two digits, as a person would give it."""
    return max(int(float(f"{count:.2g}") + 0.5), 1)
