"""Small changes to a rule, drawn at random. A search keeps those that make it cheaper."""

from collections.abc import Callable
from random import Random

from aggdis.planning.simple import lines
from aggdis.planning.simple.lines import Condition, Line, Rule
from aggdis.planning.simple.suggestions import Suggestions

MOST_LINES = 10  # What a person can follow from a sheet on the wall,
MOST_CONDITIONS = 3  # and can keep in mind for one line.
_SECOND_EDIT_CHANCE = 0.3  # Some changes pay only together,
_SAME_LINE_CHANCE = 0.7  # and mostly on the same line.


class Editor:
    """Draws changes to a rule, for which it may borrow lines from the `rivals`.

    Each edit changes a list of lines in place, at or near the line `at`. It may ask for what a part
    does not have, which compiling the rule then tells.
    """

    def __init__(self, suggest: Suggestions, random: Random) -> None:
        self._suggest = suggest
        self._random = random
        self.rivals: list[Rule] = []
        has_several_parts = len(suggest.view.parts) > 1
        # How often each is drawn. Most of what is gained comes from better numbers.
        weights: dict[Callable[[list[Line], int], None], float] = {
            self._nudge: 8,
            self._add_line: 3,
            self._add_condition: 3,
            self._swap_condition: 2,
            self._drop_condition: 1,
            self._drop_line: 0.7,
            self._move_line: 1.5,
            self._branch: 2,
            self._borrow: 1.5,
            self._redraft: 1,
            self._change_job: 0.7,
            self._change_parts: 1.5 if has_several_parts else 0,
            self._split: 0.7 if has_several_parts else 0,
            self._add_inspection: 0.7 if suggest.view.network.inspectable else 0,
        }
        self._edits = list(weights)
        self._weights = list(weights.values())

    def edited(self, rule: Rule) -> Rule:
        """With one change, or now and then two."""
        changed = list(rule)
        at = self._any(changed)
        count = 2 if self._suggest.by_chance(_SECOND_EDIT_CHANCE) else 1
        for _ in range(count):
            edit: Callable[[list[Line], int], None] = self._add_line
            if changed:
                [edit] = self._random.choices(self._edits, self._weights)
            if at >= len(changed) or not self._suggest.by_chance(_SAME_LINE_CHANCE):
                at = self._any(changed)
            edit(changed, at)
        while len(changed) > MOST_LINES:
            del changed[self._any(changed)]
        return tuple(dict.fromkeys(map(tidied, changed)))

    def _any(self, rule: list[Line]) -> int:
        return self._random.randrange(len(rule) or 1)

    def _insert(self, rule: list[Line], line: Line) -> None:
        rule.insert(self._random.randint(0, len(rule)), line)

    def _add_line(self, rule: list[Line], at: int) -> None:
        self._insert(rule, self._suggest.line())

    def _add_inspection(self, rule: list[Line], at: int) -> None:
        """Neither an inspection nor a job on its result pays without the other."""
        rule[at:at] = self._suggest.inspection_lines()

    def _borrow(self, rule: list[Line], at: int) -> None:
        """One of a rival's lines, or all that it has for some parts."""
        rival = self._random.choice(self.rivals or [()])
        if not rival:
            return
        line = self._random.choice(rival)
        if self._suggest.by_chance(0.5):
            self._insert(rule, line)
        else:
            borrowed = [other for other in rival if set(other.parts) <= set(line.parts)]
            _exchange(rule, line.parts, borrowed)

    def _redraft(self, rule: list[Line], at: int) -> None:
        parts = rule[at].parts
        if parts:
            _exchange(rule, parts, self._suggest.first_lines(parts))

    def _drop_line(self, rule: list[Line], at: int) -> None:
        del rule[at]

    def _move_line(self, rule: list[Line], at: int) -> None:
        self._insert(rule, rule.pop(at))

    def _without_one(self, line: Line) -> tuple[list[Condition], Condition | None]:
        """The line's conditions but one, and that one, if it has any."""
        rest = list(line.conditions)
        taken = rest.pop(self._random.randrange(len(rest))) if rest else None
        return rest, taken

    def _nudge(self, rule: list[Line], at: int) -> None:
        line = rule[at]
        rest, old = self._without_one(line)
        new = self._suggest.nudged(old, line) if old else self._suggest.condition(line)
        rule[at] = line._replace(conditions=(*rest, new))

    def _drop_condition(self, rule: list[Line], at: int) -> None:
        rest, _ = self._without_one(rule[at])
        rule[at] = rule[at]._replace(conditions=tuple(rest))

    def _add_condition(self, rule: list[Line], at: int) -> None:
        if len(rule[at].conditions) >= MOST_CONDITIONS:
            self._drop_condition(rule, at)
        line = rule[at]
        rule[at] = line._replace(conditions=(*line.conditions, self._suggest.condition(line)))

    def _swap_condition(self, rule: list[Line], at: int) -> None:
        self._drop_condition(rule, at)
        self._add_condition(rule, at)

    def _branch(self, rule: list[Line], at: int) -> None:
        """A second line for the same job, which is looser in one way and stricter in another."""
        rule.insert(at + 1, rule[at])
        self._nudge(rule, at + 1)
        edit = self._random.choice([self._nudge, self._add_condition, self._swap_condition])
        edit(rule, at + 1)
        if self._suggest.by_chance(0.5):
            self._move_line(rule, at + 1)

    def _change_job(self, rule: list[Line], at: int) -> None:
        """For the line itself, or for a copy of it."""
        other = self._suggest.line()
        if self._suggest.by_chance(0.5):
            self._insert(rule, other._replace(conditions=rule[at].conditions))
        else:
            rule[at] = other._replace(conditions=rule[at].conditions)

    def _change_parts(self, rule: list[Line], at: int) -> None:
        """Some parts join the line, or leave it if they are in it. It is never left empty."""
        parts = set(rule[at].parts)
        if parts:
            parts = (parts ^ set(self._suggest.parts())) or parts
            rule[at] = rule[at]._replace(parts=tuple(sorted(parts)))

    def _split(self, rule: list[Line], at: int) -> None:
        """Some of a line's parts get a line of their own, or join another."""
        line = rule[at]
        if len(line.parts) < 2:
            return
        leaving = set(self._suggest.some_of(line.parts))
        rule[at] = line._replace(parts=tuple(p for p in line.parts if p not in leaving))
        other = self._any(rule)
        if other != at and rule[other].job == line.job and self._suggest.by_chance(0.5):
            rule[other] = rule[other]._replace(parts=tuple(sorted({*rule[other].parts, *leaving})))
            return
        place = at + self._random.randrange(2)
        rule.insert(place, line._replace(parts=tuple(sorted(leaving))))
        self._nudge(rule, place)


def _exchange(rule: list[Line], parts: tuple[int, ...], new: list[Line]) -> None:
    """Put the `new` lines in place of those that are for these parts alone."""
    old = [at for at, line in enumerate(rule) if line.parts and set(line.parts) <= set(parts)]
    first = old[0] if old else len(rule)
    rule[first:] = new + [line for at, line in enumerate(rule) if at > first and at not in old]


def tidied(line: Line) -> Line:
    """With its conditions in one order, signs first, and only the last of any that are alike."""
    own = line.parts[0] if len(line.parts) == 1 else None
    alike = {}
    for condition in line.conditions:
        if condition.part == own:
            condition = condition._replace(part=lines.IT)
        alike[condition._replace(amount=0)] = condition
    return line._replace(conditions=tuple(sorted(alike.values(), key=_place)))


def without_dead_lines(rule: Rule) -> Rule:
    """Without each line whose parts are all in one above it that asks no more than it does."""

    def covers(above: Line, line: Line) -> bool:
        return (
            bool(line.parts)
            and set(line.parts) <= set(above.parts)
            and set(above.conditions) <= set(line.conditions)
            and all(own.kind != lines.ANYWAY for own in above.conditions)  # That can turn true.
        )

    return tuple(
        line for at, line in enumerate(rule) if not any(covers(above, line) for above in rule[:at])
    )


def _place(condition: Condition) -> tuple[bool, Condition]:
    return condition.kind in lines.OF_TIME, condition
