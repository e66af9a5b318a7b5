"""Which columns of the readings hold condition grades, and which end of each scale is the worst."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from aggdis.fitting.from_inspections.series import Series
from aggdis.formats.events.records import Events, Records
from aggdis.formats.grades import Grade, grade_of, heads_grades, may_head_grades, plain_name
from aggdis.formats.vocabulary import words_of
from aggdis.support.names import as_name, is_blank

MOST_GRADES = 11  # A scale from 0 to 10.

_MOST_TEXTS = 60  # With every spelling of each grade. A column with more holds something else.
_NEARLY_ALL = 0.8  # Of the cells that are filled. The rest may be such as "not inspected".
_CLEAR = 2.0  # Standard errors, by which changes one way must outnumber those the other way.
_RARE_RISES = 0.25  # Of the changes. A rota of three has a third, and noise has half.


@dataclass(frozen=True, eq=False)
class Scale:
    """The `series` has each reading's index in `grades`, which `names` spells as the file does."""

    series: Series
    grades: list[Grade]
    names: list[str]

    @property
    def is_plainly_one(self) -> bool:
        """Whether its heading or its words say that it is of condition."""
        words = (grade_of(word) for name in self.names for word in words_of(name))
        has_words = any(grade and grade.scale == "word" for grade in words)
        return has_words or heads_grades(self.series.heading)

    @property
    def seems_one(self) -> bool:
        """The same, or whether its heading may say so, as "score" does."""
        return self.is_plainly_one or may_head_grades(self.series.heading)

    def wears(self, renewals: Events) -> bool:
        """Whether, with no order, it clearly drifts to its last grade and seldom goes back."""
        changes = np.diff(self.series.values)[self.series.undisturbed(renewals)]
        is_one_way = (changes < 0).sum() <= _RARE_RISES * np.count_nonzero(changes)
        return bool(is_one_way and changes.sum() > _CLEAR * np.linalg.norm(changes))

    def reversed(self) -> "Scale":
        series = self.series.with_values(len(self.grades) - 1 - self.series.values)
        return Scale(series, self.grades[::-1], self.names[::-1])

    def from_best_to_worst(self, renewals: Events, limit: Grade | None) -> "Scale | None":
        """Wear comes in more steps than work does, so most changes with no order are for the worse.

        With too few changes the words tell, or the `limit`, or that A is the best. Otherwise None.
        """
        if self.grades[0].scale == "word":
            return self
        changes = np.sign(np.diff(self.series.values)[self.series.undisturbed(renewals)])
        if abs(changes.sum()) > _CLEAR * np.sqrt(np.count_nonzero(changes)):
            return self if changes.sum() > 0 else self.reversed()
        first, last = (grade_of(" ".join(words_of(self.names[end]))) for end in (0, -1))
        if first and last and first.scale == last.scale == "word":
            return self if first.place < last.place else self.reversed()
        if limit is not None:
            is_above = self.grades.index(limit) > self.series.values.mean()
            return self if is_above else self.reversed()
        return self if self.grades[0].scale == "letter" and self.seems_one else None


def scale_in(records: Records, heading: str, limit: Grade | None = None) -> Scale | None:
    """The grades under this heading, from the lowest; or None if it holds something else.

    The scale has those that no row has, between its ends and up to the `limit`.
    """
    files = [(f, column) for f in records.readings if (column := f.table.get(heading))]
    counts: Counter[str] = Counter()
    for file, column in files:
        if column.plain is not None and len(np.unique(column.plain)) > MOST_GRADES + 1:
            return None
        if len(column.texts) > _MOST_TEXTS:
            return None
        rows = np.bincount(column.codes[file.rows.label], minlength=len(column.texts)).tolist()
        counts.update({t: n for t, n in zip(column.texts, rows, strict=True) if n})
    read = {text: grade for text, _ in counts.most_common() if (grade := grade_of(text))}
    if not read:
        return None
    kind = next(iter(read.values())).scale
    read = {text: grade for text, grade in read.items() if grade.scale == kind}
    filled = sum(count for text, count in counts.items() if not is_blank(text))
    if sum(counts[text] for text in read) < _NEARLY_ALL * filled:
        return None

    names = {grade: as_name(text) for text, grade in reversed(read.items())}
    places = [grade.place for grade in (*names, limit) if grade and grade.scale == kind]
    for place in range(min(places), max(places) + 1):
        grade = Grade(kind, place)
        name = plain_name(grade) or ("limit" if grade == limit else None)
        if name:
            names.setdefault(grade, name)
    if not 2 <= len(names) <= MOST_GRADES:
        return None
    grades = sorted(names)
    values = []
    for file, column in files:
        of_text = [grades.index(read[t]) if t in read else np.nan for t in column.texts]
        values.append(np.array(of_text, dtype=float)[column.codes[file.rows.label]])
    events = Events.joined(*(file.rows for file, _ in files))
    series = Series.of(heading, events, np.concatenate(values))
    return Scale(series, grades, [names[grade] for grade in grades])
