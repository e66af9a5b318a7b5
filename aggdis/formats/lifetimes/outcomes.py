"""Which lives ended in a failure.

A word such as "running" or "broken" means the same under any heading. Only yes and no, true and
false, or 1 and 0 answer the heading, so that they mean the opposite under "censored".
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from aggdis.formats.lifetimes.phrases import names_damage, says_sound
from aggdis.formats.tables.table import Column, Table
from aggdis.support.errors import InputError, shown
from aggdis.support.names import is_blank, plain_letters
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Bools


class Outcome(Enum):
    FAILED = "at that age"
    LEFT = "before that age"
    INTERVAL = "between two ages"
    SURVIVED = "not yet"


_SPELLINGS = {
    Outcome.FAILED: (
        "f failed failure fail event dead died death broken broke breakdown defective exact "
        "fracture fractured rupture ruptured bruch "
        "uncensored ausfall ausgefallen defekt kaputt panne en_panne defaillance "
        "defaillant fallo falla fallado averia averiado guasto falha defect kapot ariza arizali"
    ),
    Outcome.SURVIVED: (
        "s c censored censor cens suspended suspension susp right right_censored ok working "
        "running alive survived survivor surviving unfailed intact in_service in_use operating "
        "operational active runout run_out end planned preventive scheduled geplant zensiert "
        "lauft laeuft intakt durchlaufer durchlaeufer "
        "in_betrieb censure suspendu en_service en_marche censurado suspendido en_servicio "
        "funcionando censurato in_servizio in_bedrijf calisiyor"
    ),
    Outcome.LEFT: "left left_censored linkszensiert",
    Outcome.INTERVAL: "interval interval_censored intervallzensiert",
}
_OUTCOME_OF = {word: outcome for outcome, words in _SPELLINGS.items() for word in words.split()}
_OPPOSITE = {Outcome.FAILED: Outcome.SURVIVED, Outcome.SURVIVED: Outcome.FAILED}
_YES = frozenset({"1", "true", "yes", "y", "ja", "oui", "si", "evet", "wahr", "vrai"})
_NO = frozenset({"0", "false", "no", "n", "nein", "non", "hayir", "falsch", "faux"})
_MARKS = frozenset({"x", "✓", "✔"})  # Beside blanks, these are a yes.
_MOST_DOUBTS = 10  # Warnings on modes. Nobody reads more.
_NO_MODE = frozenset({"", "0", "none", "no", "keine"})
_MAY_BE_SOUND = re.compile(r"remov|replac|retir|withdr|overhaul|ausgeb|getauscht|^pm$|^still")
_NEGATION = re.compile(r"(?:not|no|non|nicht|kein|pas|sin)_(?:yet_)?(.+)")
_STILL = re.compile(r"^(still|noch|encore|toujours)_")
# Programs differ on whether 1 under such a heading marks a failure. Under "censored" it does not.
_USED_BOTH_WAYS = re.compile(r"cens(?!ored|ure|urad)|cnsr|zens(?!iert)")


@dataclass(frozen=True)
class Said:
    """The values that the user says mean a failure, and a life that ended without one."""

    failures: Sequence[str] = ()
    survivors: Sequence[str] = ()

    def outcomes(self) -> dict[str, Outcome]:
        """By each value's word."""
        failed = dict.fromkeys(map(_word, self.failures), Outcome.FAILED)
        survived = dict.fromkeys(map(_word, self.survivors), Outcome.SURVIVED)
        for word in failed.keys() & survived.keys():
            raise InputError(f"{shown(word)} is given as both --corrective and --preventive")
        return failed | survived

    def check_occur_in(self, column: Column | None) -> None:
        """Raise InputError for a value that this column of outcomes lacks."""
        for value in (*self.failures, *self.survivors):
            if column is None:
                raise InputError(
                    f"which column has {shown(value)}? Say so with --column event=NAME"
                )
            if _word(value) not in map(_word, column.texts):
                raise InputError(
                    f"no row has {shown(value)} under {shown(column.name)}, which has "
                    f"{shown(column.texts)}; --column event=NAME chooses another column"
                )


@dataclass(frozen=True, eq=False)
class Outcomes:
    """As [row]: whether it `failed`, and whether it says that this was before or between ages."""

    failed: Bools
    is_left: Bools
    is_interval: Bools
    notes: list[Note]


def holds_outcomes(column: Column) -> bool:
    """Whether its cells alone show it to have the outcomes, as F and C do."""
    if column.plain is not None or len(column.texts) > len(_OUTCOME_OF):
        return False
    outcomes = {_outcome(_word(text)) for text in column.texts if not is_blank(text)}
    # Left and right alone may be the sides of a machine.
    has_failures = bool(outcomes & {Outcome.FAILED, Outcome.INTERVAL})
    return None not in outcomes and Outcome.SURVIVED in outcomes and has_failures


def names_survivors(column: Column) -> bool:
    """Whether any cell is a word for a part that had not failed."""
    return column.plain is None and any(map(_is_survivor_word, column.texts))


def is_answer(text: str) -> bool:
    """Whether it is yes or no, true or false, or 1 or 0."""
    return _word(text) in _YES | _NO


def holds_answers(column: Column) -> bool:
    """Whether it has only yes and no, or a mark and blanks."""
    return set(_words_of(column).values()) <= _YES | _NO


def heads_survivors(heading: str) -> bool:
    """Whether a yes under this heading, such as "Runout", is a part that had not failed."""
    return _is_survivor_word(heading) and not _USED_BOTH_WAYS.search(plain_letters(heading))


def is_understood(text: str) -> bool:
    """Whether its meaning is known, in a column that the user says has the outcomes."""
    return (_outcome(_word(text)) or _outcome_of_phrase(text)) is not None


def is_outcome_word(text: str) -> bool:
    """Whether it is a word for a failure or for a survivor, and more than a letter."""
    return len(text) > 1 and _outcome(_word(text)) is not None


def read_outcomes(
    table: Table, column: Column, *, asks_if_censored: bool, is_chosen: bool, said: Said
) -> Outcomes:
    """The outcome of each row, and a note on which values were taken for failures.

    Args:
        asks_if_censored: whether "yes" under this heading means that the part had not failed.
        is_chosen: whether the user gave the column its role.

    Raises InputError, naming the row, for a value whose meaning is unknown.
    """
    said.check_occur_in(column)
    words = _words_of(column)
    distinct = set(words.values())
    stated = said.outcomes()
    given = {words[text]: stated[_word(text)] for text in words if _word(text) in stated}
    meanings = {word: _outcome(word) for word in distinct}
    for text, word in words.items() if is_chosen else ():
        meanings[word] = meanings[word] or _outcome_of_phrase(text)
    doubts = []
    if len(distinct) == 2 and len(given) == 1:
        [(word, outcome)] = given.items()
        [other] = distinct - {word}
        meanings[other] = meanings[other] or _OPPOSITE[outcome]
    elif distinct == {"1", "2"} and not given and not asks_if_censored:  # As R writes them.
        meanings = {"1": Outcome.SURVIVED, "2": Outcome.FAILED}
        doubts.append(warning("lifetime_table.one_and_two", column=column.name))
    else:
        yes = Outcome.SURVIVED if asks_if_censored else Outcome.FAILED
        for word, outcome in given.items():  # The meaning of one answer settles the other's.
            if word in _YES | _NO:
                yes = outcome if word in _YES else _OPPOSITE[outcome]
        meanings |= dict.fromkeys(distinct & _YES, yes)
        meanings |= dict.fromkeys(distinct & _NO, _OPPOSITE[yes])
        is_unclear = asks_if_censored and _USED_BOTH_WAYS.search(plain_letters(column.name))
        if is_unclear and distinct & {"0", "1"} and not is_chosen and not given:
            doubts.append(warning("lifetime_table.used_both_ways", column=column.name))
        is_reversed = not asks_if_censored and heads_survivors(column.name)
        if is_reversed and distinct & _YES and not given:
            mark = next(text for text in words if words[text] in _YES)
            doubts.append(warning("lifetime_table.yes_is_failure", column=column.name, yes=mark))
    meanings |= given

    def read(text: str) -> Outcome:
        if outcome := meanings[words[text]]:
            return outcome
        raise InputError(
            f"expected 1 or 0, or F for a failure and S for a suspension, not {shown(text)}. Give "
            "--corrective VALUE for each value that means a failure and --preventive VALUE for "
            "each that does not, or --column mode=NAME if they are the ways to fail"
        )

    return _by_row(column, table.read(column, read), doubts)


def outcomes_of_modes(column: Column, said: Said) -> Outcomes:
    """From a column of the ways to fail, in which a survivor is "censored", "none" or blank."""
    said.check_occur_in(column)
    given = said.outcomes()
    outcomes = []
    for text in column.texts:
        has_no_mode = _is_survivor_word(text) or _word(text) in _NO_MODE or says_sound(text)
        outcomes.append(given.get(_word(text), Outcome.SURVIVED if has_no_mode else Outcome.FAILED))
    doubts = []
    if any(map(is_blank, column.texts)) and "" not in given:
        doubts.append(warning("lifetime_table.blank_modes", column=column.name))
    pairs = zip(column.texts, outcomes, strict=True)
    modes = [text for text, outcome in pairs if outcome is Outcome.FAILED]
    doubted = [mode for mode in _doubtful(modes) if _word(mode) not in given]
    for mode in doubted[:_MOST_DOUBTS]:
        doubts.append(warning("lifetime_table.doubtful_mode", column=column.name, mode=mode))
    return _by_row(column, outcomes, doubts)


def _doubtful(modes: list[str]) -> list[str]:
    """Those that speak of a removal, or that name no damage although most of the others do."""
    others = [mode for mode in modes if not names_damage(mode)]
    if 2 * len(others) < len(modes):
        return others
    return [mode for mode in modes if _MAY_BE_SOUND.search(_word(mode))]


def check_modes_agree(table: Table, modes: Column, failed: Bools) -> None:
    """Refuse a row that failed, but whose mode says that it did not."""
    table.refuse(
        failed & modes.where(_denies_a_failure),
        "the row is marked as a failure, but its mode says that it is none. Correct it, or if the "
        "outcomes were read the wrong way round give --corrective VALUE",
        modes,
    )


def _denies_a_failure(mode: str) -> bool:
    """A failure may be found at planned work, so such a word is no contradiction."""
    return _is_survivor_word(mode) and bool(re.search("cens|susp|zens", _word(mode)))


def survivor_rows(column: Column) -> Bools:
    """[row]: whether it has a word or a letter for a part that had not failed."""
    return column.where(lambda text: _outcome(_word(text)) is Outcome.SURVIVED)


def _by_row(column: Column, of_texts: list[Outcome], doubts: list[Note]) -> Outcomes:
    outcome_of = dict(zip(column.texts, of_texts, strict=True))
    survivors = sorted(text for text in outcome_of if outcome_of[text] is Outcome.SURVIVED)
    failures = sorted(outcome_of.keys() - set(survivors))
    taken = note(
        "lifetime_table.outcomes", column=column.name, failures=failures, survivors=survivors
    )
    outcomes = np.array(of_texts, dtype=object)
    return Outcomes(
        failed=(outcomes != Outcome.SURVIVED)[column.codes],
        is_left=(outcomes == Outcome.LEFT)[column.codes],
        is_interval=(outcomes == Outcome.INTERVAL)[column.codes],
        notes=[taken, *doubts],
    )


def _words_of(column: Column) -> dict[str, str]:
    """Each text's word, with a letter spelled out where the column's other letters settle it."""
    words = {text: _word(text) for text in column.texts}
    distinct = set(words.values())
    letters = {}
    if "t" in distinct or distinct in ({"v", "f"}, {"w", "f"}):  # F is false, and not a failure.
        letters = {"t": "true", "v": "true", "w": "true", "f": "false"}
    elif distinct in ({"s", "n"}, {"j", "n"}, {"o", "n"}):  # S is "si", and not a suspension.
        letters = {"s": "yes", "j": "yes", "o": "yes"}
    elif "" in distinct and len(distinct) == 2 and distinct & _MARKS:
        letters = dict.fromkeys(_MARKS, "yes") | {"": "no"}
    elif distinct & {"l", "i"} and distinct & {"r", "s", "c"}:
        letters = {"l": "left", "i": "interval", "r": "right"}
    return {text: letters.get(word, word) for text, word in words.items()}


def _word(text: str) -> str:
    """In plain letters with "_" between words, and a number such as 1.00 as 1."""
    if is_blank(text):
        return ""
    plain = plain_letters(text[:200]).strip()
    if whole := re.fullmatch(r"(-?\d+)([.,]0*)?", plain):
        return whole[1]
    return "_".join(re.findall(r"[^\W_]+", plain)) or plain


def _outcome(word: str) -> Outcome | None:
    """What the word means under any heading, also after "still" or "not"."""
    word = _STILL.sub("", word)
    negated = _NEGATION.fullmatch(word)
    if negated and negated[1] in _OUTCOME_OF:
        return _OPPOSITE.get(_OUTCOME_OF[negated[1]])
    return _OUTCOME_OF.get(word)


def _outcome_of_phrase(text: str) -> Outcome | None:
    if says_sound(text):
        return Outcome.SURVIVED
    return Outcome.FAILED if names_damage(text) else None


def _is_survivor_word(text: str) -> bool:
    """A single letter does not count, since modes may be called A, B and C, nor does a side."""
    word = _word(text)
    return len(word) > 1 and word not in ("right", "end") and _outcome(word) is Outcome.SURVIVED
