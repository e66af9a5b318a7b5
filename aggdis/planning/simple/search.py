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

from aggdis.planning.effort import search_effort
from aggdis.planning.plan import Settings
from aggdis.planning.simple import lines
from aggdis.planning.simple.edits import MOST_LINES, Editor, tidied, without_dead_lines
from aggdis.planning.simple.lines import Condition, Line, Rule
from aggdis.planning.simple.suggestions import Suggestions
from aggdis.planning.simple.trials import Trials
from aggdis.planning.simple.view import View
from aggdis.support.errors import InputError
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget

# Seconds of an ordinary core. The effort grows with the square root of what one run takes.
_USUAL_SECONDS = 13.0  # For a model
_USUAL_RUN_SECONDS = 1e-5  # whose runs take this long.
_FEWEST_SECONDS = 1.5  # However quick the runs, the edits take time to draw.
_MOST_SECONDS = 40.0  # So that the whole command takes about a minute.
_MORE_TO_TRY = 2  # Times the effort, with inspections or kinds of work.

# Shares of the seconds that a time limit gives.
_PLANNED_SHARE = 0.7  # To plan work for, so that a slower core finishes too.
_MEASURING_SHARE = 0.1  # To leave for measuring the rule.
_LEAST_SHARE = 0.1  # To take, however late it is.
_COMPILING_SECONDS = 3.0  # If loading the loop takes longer, it was compiled.

_WORTH_A_CLAUSE = 5e-4  # Of the cost: what a line or a condition must save to be kept.
_PUZZLING_CLAUSES = 3  # A condition that would puzzle a reader counts as so many more,
_CLAUSES_A_READING = 0.05  # and each further reading to keep track of as this much.

_FEWEST_RUNS = 8  # A race needs some to drop a rule by, and more to confirm it.
_MOST_RUNS = 20_000  # These already tell savings too small to be worth a clause.
_MOST_DRAFTS = 30  # For each start. Edits then gain more than further drafts.
_DRAFT_DIVISOR = 4  # Drafts get one in so many of a start's runs, and of its seconds.
_MOST_GROUPS = 8  # Of like parts. More would not fit into the lines, and are banded.
_BANDING_CHANCE = 0.15  # Fewer are banded now and then too, which can give a shorter rule.
_MOST_BANDS = 4  # Each needs about two lines.
_MOST_REPEATS = 200  # After so many edits in a row with nothing new, all have been tried.


class _Round(NamedTuple):
    rules: int
    share: float  # Of the effort.
    samples: int  # How many whole samples of runs that share would buy for each rule.


_ROUNDS = (
    _Round(rules=6, share=0.3, samples=120),
    _Round(rules=3, share=0.25, samples=120),
    _Round(rules=1, share=0.2, samples=150),
    _Round(rules=1, share=0.2, samples=60),
)
_PRUNING = _Round(rules=1, share=0.05, samples=10)  # It leaves out what does not pay.


class Found(NamedTuple):
    rule: Rule
    is_cut_short: bool  # By a time limit, or by Ctrl-C.


def search(view: View, settings: Settings, seconds: float) -> Found:
    """The best rule that was found in at most those `seconds`. It is empty if no job pays."""
    return _Search(view, settings, seconds).run()


class _Search:
    """It has a best rule at every moment, so it can be stopped at any."""

    def __init__(self, view: View, settings: Settings, seconds: float) -> None:
        self._trials = Trials(view)
        self._deadline = _deadline_once_loaded(self._trials, settings.budget, seconds)
        self._random = Random(int(random_stream(settings.seed, "simple").generate_state(1)[0]))
        self._suggest = Suggestions(view, self._trials.periods, self._random)
        self._editor = Editor(self._suggest, self._random)
        self._usual_seconds = _usual_seconds(self._trials)
        self._seconds = min(self._usual_seconds, _PLANNED_SHARE * seconds)
        self._best: Rule = ()

    def run(self) -> Found:
        if not self._suggest.workable:
            return Found((), is_cut_short=False)
        try:
            rule = self._after_all_rounds()
        except (TimeoutError, KeyboardInterrupt):
            return Found(without_dead_lines(self._best), is_cut_short=True)
        return Found(rule, is_cut_short=self._seconds < self._usual_seconds)

    def _after_all_rounds(self) -> Rule:
        rules: list[Rule] = []
        for this in _ROUNDS:
            seconds = this.share * self._seconds / this.rules
            runs = self._runs(seconds / this.samples)
            rules = self._ranked(rules, 2 * runs)
            if not rules:
                rules = [self._start(runs, seconds) for _ in range(this.rules)]
            rules = [self._improved(rule, runs, seconds) for rule in rules[: this.rules]]
        return self._pruned(rules[0], self._runs(_PRUNING.share * self._seconds / _PRUNING.samples))

    def _runs(self, seconds: float) -> int:
        return min(max(int(seconds / self._trials.seconds_a_run), _FEWEST_RUNS), _MOST_RUNS)

    def _fresh_key(self) -> int:
        """The key of the first of some runs that no rule has met."""
        return self._random.getrandbits(60)

    def _check_time(self) -> None:
        per_cent = min(int(100 * self._trials.spent / (self._seconds or 1)), 99)
        self._deadline.insist("Looking for a simple rule", per_cent, 100)

    def _ranked(self, rules: list[Rule], runs: int) -> list[Rule]:
        """The cheapest first. The best so far is among those that are judged, and is kept."""
        key = self._fresh_key()
        if not rules:
            return []
        costs = {}
        for rule in dict.fromkeys([self._best, *rules]):
            with suppress(InputError):  # A draft asked a part for what it does not have.
                mean = self._trials.totals(rule, key, runs).mean()
                costs[rule] = mean * (1 + _WORTH_A_CLAUSE * _size(rule))
                self._best = min(costs, key=costs.__getitem__)
            if len(costs) > 1:
                self._check_time()
        return sorted((rule for rule in costs if rule in rules), key=costs.__getitem__)

    def _start(self, runs: int, seconds: float) -> Rule:
        """The best of some drafts, which take a part of those `seconds`."""
        runs = max(runs // _DRAFT_DIVISOR, _FEWEST_RUNS)
        affordable = int(seconds / (_DRAFT_DIVISOR * runs * self._trials.seconds_a_run))
        drafts = [self._draft() for _ in range(min(affordable + 1, _MOST_DRAFTS))]
        ranked = self._ranked(drafts, runs)
        return ranked[0] if ranked else ()

    def _draft(self) -> Rule:
        """Mend what has failed, and act on each group's inspections, signals and age."""
        parts = self._trials.view.parts
        failing = tuple(at for at in sorted(self._suggest.stays_failed) if parts[at].replaceable)
        rule = []
        if failing:
            rule.append(Line("replace", failing, (Condition(lines.HAS_FAILED),)))
        for group in self._groups():
            rule += self._suggest.first_lines(group)
        return tuple(map(tidied, rule[:MOST_LINES]))

    def _groups(self) -> list[tuple[int, ...]]:
        """The kinds of part in any order, or where those are too many, a few bands of parts."""
        groups = list(self._suggest.kinds)
        if len(groups) > _MOST_GROUPS or self._random.random() < _BANDING_CHANCE:
            groups = [tuple(self._suggest.workable)]
            for _ in range(self._random.randrange(_MOST_BANDS)):
                largest = max(groups, key=len)
                if len(largest) > 1:
                    some = self._suggest.some_of(largest)
                    groups.remove(largest)
                    groups += [some, tuple(part for part in largest if part not in some)]
        return self._random.sample(groups, len(groups))

    def _improved(self, rule: Rule, runs: int, seconds: float) -> Rule:
        """The rule after so many `seconds` of random edits, of which those that win are kept."""
        key = self._fresh_key()
        is_best = rule == self._best
        end = self._trials.spent + seconds
        held = self._trials.totals(rule, key, runs)
        tried = {rule}
        repeats = 0
        while self._trials.spent < end and repeats < _MOST_REPEATS:
            self._check_time()
            repeats += 1
            with suppress(InputError):  # The edit asked a part for what it does not have.
                edited = self._editor.edited(rule)
                if edited in tried:
                    continue
                tried.add(edited)
                totals = self._trials.race(
                    edited,
                    held,
                    handicap=_handicap(edited, rule, held),
                    first_key=key,
                    start=self._random.randrange(runs),
                )
                repeats = 0
                if totals is not None:
                    rule = edited
                    held = totals
                    if is_best:
                        self._best = rule
        self._editor.rivals.append(rule)
        return rule

    def _pruned(self, rule: Rule, runs: int) -> Rule:
        """Without the lines and conditions that do not pay. It is empty if none does."""
        key = self._fresh_key()
        held = self._trials.totals(rule, key, runs)
        tried: set[Rule] = set()
        while True:
            shorter = next((other for other in _shorter(rule) if other not in tried), None)
            if shorter is None:
                break
            self._check_time()
            tried.add(shorter)
            with suppress(InputError):  # Joined lines asked a part for what it does not have.
                handicap = _handicap(shorter, rule, held)
                totals = self._trials.race(shorter, held, handicap=handicap, first_key=key)
                if totals is not None:
                    self._best = rule = shorter
                    held = totals
        doing_nothing = self._trials.totals((), key, runs)
        return rule if doing_nothing.mean() > held.mean() else ()


def _usual_seconds(trials: Trials) -> float:
    seconds = _USUAL_SECONDS * (trials.seconds_a_run / _USUAL_RUN_SECONDS) ** 0.5
    if trials.view.network.inspectable or trials.view.network.kind_count:
        seconds *= _MORE_TO_TRY
    return search_effort(min(max(seconds, _FEWEST_SECONDS), _MOST_SECONDS))


def _deadline_once_loaded(trials: Trials, whole: Budget, seconds: float) -> Budget:
    """Those `seconds`, or what the `whole` leaves. Compiling, once on a machine, is free."""
    start = process_time()
    trials.totals((), first_key=0, runs=0)
    if not whole.is_limited or process_time() - start > _COMPILING_SECONDS:
        return whole.of(seconds)
    return whole.rest(-_MEASURING_SHARE * seconds, at_least=_LEAST_SHARE * seconds, at_most=seconds)


def _handicap(challenger: Rule, rule: Rule, held: Floats) -> float:
    """What the challenger must save for being longer than the `rule`, whose totals are `held`."""
    return _WORTH_A_CLAUSE * held.mean() * (_size(challenger) - _size(rule))


def _size(rule: Rule) -> float:
    """How much there is to read, and to keep track of, in clauses."""
    return sum(1 + sum(_clauses(each, line) for each in line.conditions) for line in rule)


def _clauses(condition: Condition, line: Line) -> float:
    """One counts for more if it would puzzle a reader: a job for a young part, or another's age."""
    puzzles = 0
    if condition.part != lines.IT:
        puzzles += 1
    if line.parts and condition.negated and condition.kind in (lines.AGE, lines.WITHOUT):
        puzzles += 1
    plain = 1 - _CLAUSES_A_READING + _CLAUSES_A_READING * condition.readings
    return plain + _PUZZLING_CLAUSES * puzzles


def _shorter(rule: Rule) -> Iterator[Rule]:
    """Without one line, with two lines joined, or without one condition."""
    if len(rule) > 1:
        for at in range(len(rule)):
            yield (*rule[:at], *rule[at + 1 :])
    for at, line in enumerate(rule):
        for later, other in enumerate(rule[at + 1 :], start=at + 1):
            if line.parts and (line.job, line.conditions) == (other.job, other.conditions):
                joined = line._replace(parts=tuple(sorted({*line.parts, *other.parts})))
                yield (*rule[:at], joined, *rule[at + 1 : later], *rule[later + 1 :])
        for condition in line.conditions:
            rest = tuple(other for other in line.conditions if other != condition)
            yield (*rule[:at], line._replace(conditions=rest), *rule[at + 1 :])
