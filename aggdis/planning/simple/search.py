"""Look for the cheapest short rule, by local search from several starts.

Each start is a rule that an engineer might write first. Random edits challenge it on common random
numbers, and one that wins takes its place. After each round the dearer rules are dropped, and the
rest go on with more runs, which are fresh so that no rule is fitted to a sample. That is successive
halving (Jamieson and Talwalkar, "Non-stochastic Best Arm Identification and Hyperparameter
Optimization"). Each line and each condition must save a little, or it is left out.

The effort is counted in the seconds of an ordinary core, so a seed fixes the result.
"""

from collections.abc import Iterator
from contextlib import suppress
from random import Random
from time import process_time
from typing import NamedTuple

from aggdis.planning.plan import Settings
from aggdis.planning.simple import lines
from aggdis.planning.simple.edits import MOST_LINES, Editor, tidied, without_dead_lines
from aggdis.planning.simple.lines import Condition, Line, Rule
from aggdis.planning.simple.suggestions import Suggestions
from aggdis.planning.simple.trials import Trials
from aggdis.planning.simple.view import View
from aggdis.support.errors import InputError
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget

SECONDS, _MOST_SECONDS, _USUAL_RUN = 13.0, 40.0, 1e-5  # Slower runs than that get more seconds.
_WORTH_A_CLAUSE, _ODD = (
    5e-4,
    3,
)  # Of the cost: what a line or a condition must save; and in clauses.
_FEWEST_RUNS, _MOST_RUNS, _FEWEST_SECONDS = 8, 20_000, 1.5
_DRAFTS = 30
# Shares of the seconds given: to plan for, to leave for measuring, and to take however late it is.
_OF_A_LIMIT, _MEASURING, _LEAST = 0.7, 0.1, 0.1
_COMPILING = 3.0  # Seconds. Loading the compiled loop takes less.


class _Round(NamedTuple):
    rules: int
    share: float  # Of the effort.
    samples: int  # How many whole samples of runs that share would buy for each rule.


_ROUNDS = (_Round(6, 0.3, 120), _Round(3, 0.25, 120), _Round(1, 0.2, 150), _Round(1, 0.2, 60))
_LAST_SHARE = 0.05  # For leaving out what does not pay.


class Found(NamedTuple):
    rule: Rule
    is_cut_short: bool  # By a time limit, or by Ctrl-C.


def search(view: View, settings: Settings, seconds: float) -> Found:
    """The best rule that was found in at most those `seconds`. It is empty if no job pays."""
    return _Search(view, settings, seconds).run()


class _Search:
    def __init__(self, view: View, settings: Settings, seconds: float) -> None:
        self._trials = Trials(view)
        self._budget = _budget_once_loaded(self._trials, settings.budget, seconds)
        self._random = Random(int(random_stream(settings.seed, "simple").generate_state(1)[0]))
        self._suggest = Suggestions(view, self._trials.periods, self._random)
        self._editor = Editor(self._suggest, self._random)
        usual = SECONDS * (self._trials.seconds_a_run / _USUAL_RUN) ** 0.5
        usual *= 2 if view.network.inspectable or view.network.kind_count else 1  # More to try.
        self._usual = min(max(usual, _FEWEST_SECONDS), _MOST_SECONDS)
        self._seconds = min(self._usual, _OF_A_LIMIT * seconds)
        self._best: Rule = ()

    def run(self) -> Found:
        if not self._suggest.workable:
            return Found((), False)
        with suppress(TimeoutError, KeyboardInterrupt):
            rules: list[Rule] = []
            for count, share, samples in _ROUNDS:
                seconds = share * self._seconds / count
                runs = self._runs(seconds / samples)
                rules = self._ranked(rules, 2 * runs) or [
                    self._start(runs, seconds) for _ in range(count)
                ]
                rules = [self._improved(rule, runs, seconds) for rule in rules[:count]]
            runs = self._runs(_LAST_SHARE * self._seconds / 10)
            self._best = self._pruned(rules[0], runs)
            return Found(self._best, self._seconds < self._usual)
        return Found(without_dead_lines(self._best), True)

    def _runs(self, seconds: float) -> int:
        return min(max(int(seconds / self._trials.seconds_a_run), _FEWEST_RUNS), _MOST_RUNS)

    def _fresh_key(self) -> int:
        return self._random.getrandbits(60)

    def _check_time(self) -> None:
        done = min(int(100 * self._trials.spent / (self._seconds or 1)), 99)
        self._budget.insist("Looking for a simple rule", done, 100)

    def _ranked(self, rules: list[Rule], runs: int) -> list[Rule]:
        """The cheapest first. The best so far is among those that are judged, and is kept."""
        key, costs = self._fresh_key(), {}
        for rule in dict.fromkeys([self._best, *rules]) if rules else ():
            with suppress(InputError):
                mean = self._trials.totals(rule, key, runs).mean()
                costs[rule] = mean * (1 + _WORTH_A_CLAUSE * _size(rule))
                self._best = min(costs, key=costs.__getitem__)
            if len(costs) > 1:
                self._check_time()
        return sorted((rule for rule in costs if rule in rules), key=costs.__getitem__)

    def _start(self, runs: int, seconds: float) -> Rule:
        """The best of some drafts, which take a part of those `seconds`."""
        runs = max(runs // 4, _FEWEST_RUNS)
        count = min(int(seconds / (4 * runs * self._trials.seconds_a_run)) + 1, _DRAFTS)
        return (self._ranked([self._draft() for _ in range(count)], runs) or [()])[0]

    def _draft(self) -> Rule:
        """Mend what has failed, and act on each group's inspections, signals and age."""
        suggest, view = self._suggest, self._trials.view
        failing = tuple(at for at in sorted(suggest.stays_failed) if view.parts[at].replaceable)
        rule = [Line("replace", failing, (Condition(lines.HAS_FAILED),))] * bool(failing)
        for parts in self._groups():
            rule += suggest.first_lines(parts)
        return tuple(map(tidied, rule[:MOST_LINES]))

    def _groups(self) -> list[tuple[int, ...]]:
        """The kinds of part in any order, or where those are too many, a few bands of parts."""
        groups = list(self._suggest.kinds)
        if len(groups) > 8 or self._random.random() < 0.15:
            groups = [tuple(self._suggest.workable)]
            for _ in range(self._random.randrange(4)):
                if len(largest := max(groups, key=len)) > 1:
                    some = self._suggest.some_of(largest)
                    groups.remove(largest)
                    groups += [some, tuple(part for part in largest if part not in some)]
        return self._random.sample(groups, len(groups))

    def _improved(self, rule: Rule, runs: int, seconds: float) -> Rule:
        trials, key, is_best = self._trials, self._fresh_key(), rule == self._best
        end, held, tried = trials.spent + seconds, trials.totals(rule, key, runs), {rule}
        repeats = 0
        while trials.spent < end and repeats < 200:
            self._check_time()
            repeats += 1
            with suppress(InputError):  # The edit asked a part for what it does not have.
                if (edited := self._editor.edited(rule)) not in tried:
                    tried.add(edited)
                    handicap = _WORTH_A_CLAUSE * held.mean() * (_size(edited) - _size(rule))
                    totals = trials.race(edited, handicap, key, held, self._random.randrange(runs))
                    repeats = 0
                    if totals is not None:
                        rule, held = edited, totals
                        self._best = rule if is_best else self._best
        self._editor.rivals.append(rule)
        return rule

    def _pruned(self, rule: Rule, runs: int) -> Rule:
        key, tried = self._fresh_key(), set[Rule]()
        held = self._trials.totals(rule, key, runs)
        while shorter := next((other for other in _shorter(rule) if other not in tried), None):
            self._check_time()
            tried.add(shorter)
            handicap = _WORTH_A_CLAUSE * held.mean() * (_size(shorter) - _size(rule))
            with suppress(InputError):
                if (totals := self._trials.race(shorter, handicap, key, held, 0)) is not None:
                    self._best, rule, held = shorter, shorter, totals
        return rule if self._trials.totals((), key, runs).mean() > held.mean() else ()


def _budget_once_loaded(trials: Trials, whole: Budget, seconds: float) -> Budget:
    """Those `seconds`, or what the `whole` leaves. Compiling, once on a machine, is free."""
    start = process_time()
    trials.totals((), 0, 0)
    if not whole.is_limited or process_time() - start > _COMPILING:
        return whole.of(seconds)
    return whole.of(min(seconds, max(whole.left - _MEASURING * seconds, _LEAST * seconds)))


def _size(rule: Rule) -> float:
    """How much there is to read, and to keep track of."""
    return sum(1 + sum(_burden(c, line) for c in line.conditions) for line in rule)


def _burden(condition: Condition, line: Line) -> float:
    """One counts for more if it would puzzle a reader: a job for a young part, or another's age."""
    is_timed = condition.kind in (lines.AGE, lines.WITHOUT)
    is_odd = (condition.part != lines.IT) + (condition.negated and is_timed and bool(line.parts))
    return 0.95 + 0.05 * condition.readings + _ODD * is_odd


def _shorter(rule: Rule) -> Iterator[Rule]:
    """Without one line, with two lines joined, or without one condition."""
    for at in range(len(rule) if len(rule) > 1 else 0):
        yield (*rule[:at], *rule[at + 1 :])
    for at, line in enumerate(rule):
        for later, other in enumerate(rule[at + 1 :], start=at + 1):
            if line.parts and (line.job, line.conditions) == (other.job, other.conditions):
                joined = line._replace(parts=tuple(sorted({*line.parts, *other.parts})))
                yield (*rule[:at], joined, *rule[at + 1 : later], *rule[later + 1 :])
        for condition in line.conditions:
            rest = tuple(other for other in line.conditions if other != condition)
            yield (*rule[:at], line._replace(conditions=rest), *rule[at + 1 :])
