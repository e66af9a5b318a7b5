"""Read an order's text: what work it names, and on which parts.

Each word becomes a token, which is a part's name or a `Role`. The tokens are cut into clauses. A
clause that renews something decides, and its object gives the parts. So "inspect seal, replace
bearing" renews only the bearing, and "replace coupling guard" renews no coupling.

A plant has far fewer words than texts, and fewer patterns of tokens. Each is worked out once.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise, takewhile
from typing import NamedTuple

from aggdis.formats.events.meanings import CARE, INSPECTION, RENEWAL, REPAIR
from aggdis.formats.events.status_words import status_in_text
from aggdis.formats.events.work_words import (
    UNSPACED,
    Role,
    is_english_renewal,
    names_an_asset,
    role_of,
    says_renewed,
    words_in,
)

MENDED = "mended"  # The text says "repaired", and not whether with a new part.
FAILED = "failed"  # It says that something failed, and not what was done.
DAMAGED = "damaged"
UNCLEAR = "unclear"

_LONG_NAME = 5  # Letters from which a name is seen at the end of a compound, or with a typing slip.
_SHORTEST_THING = 4  # Letters. A shorter word after a part is likelier a place or a make.
_CLIPPED = (3, 4)  # Letters that people keep of a long word, as in "cyl" and "batt".
_ENDS = {"de": "driveside", "nde": "nondriveside"}  # Of a shaft.
_ALIKE = 0.85  # One slip in seven letters.
_FEW_NAMES = 200  # Among more, a slip or an abbreviation is too likely to match the wrong one.
_COMPOUND = re.compile(
    r"(\w{2,}?)s?(wechsel|austausch|tausch|erneuerung|schaden|bruch|kontrolle|prufung|schmierung|"
    r"messung|reinigung|byte)"
)
_RENEWING = (Role.REPLACE, Role.REPLACED)
_OTHER_WORK = {
    Role.INSPECT: INSPECTION,
    Role.CARE: CARE,
    Role.GREASE: CARE,
    Role.ADJUST: REPAIR,
    Role.MEND: MENDED,
}
_FLUIDS = (Role.FLUID, Role.FLUID_FIRST, Role.GREASE)
_QUALIFIERS = ((Role.ACCESSORY,), (Role.FLUID,))  # As in "fan motor" and "oil seal".
_THINGS = (Role.OTHER, Role.ACCESSORY, *_FLUIDS)

Token = Role | str
Tokens = Sequence[Token]


class Reading(NamedTuple):
    """`work` is a meaning of a text, `MENDED` or `FAILED`, or None if the text does not tell.

    The part `is_guessed` if it is the only one named, but the text seems to renew something else,
    or if an unknown word follows it, as in "replace motor widget", or if only a piece of its name
    is there, or if the renewal may be only the job's purpose, as in "scaffold for belt change".
    It `is_put_off` if its only renewal belongs to another time, and `is_inspected` if a part that
    it renews is inspected first. `fault` is for a text that names other work: `FAILED` if that work
    is only a cause or a discovery, `DAMAGED` if a part may have failed all the same, and `UNCLEAR`
    if the text is not plainly that work.
    """

    work: str | None
    parts: tuple[str, ...] = ()
    is_guessed: bool = False
    is_put_off: bool = False
    is_inspected: bool = False
    fault: str | None = None


class TextReader:
    """Reads texts for the parts in `words`, which has each part's other names."""

    def __init__(self, words: Mapping[str, Iterable[str]]) -> None:
        spellings = {other: part for part, others in words.items() for other in others}
        spellings |= {part: part for part in words}
        self._part_of: dict[str, str] = {}  # By a name's words, run together.
        self._longest: dict[str, int] = {}  # By a first word, the most words of such a name.
        self._long_names: dict[str, list[list[str]]] = {}  # By a word, the names that have it.
        for spelling, part in spellings.items():
            own = words_in(spelling)
            if (own and not own[0].isdigit()) or len("".join(own)) >= _LONG_NAME:
                self._part_of["".join(own)] = part
            if len(own) > 1:
                self._longest[own[0]] = max(len(own), self._longest.get(own[0], 0))
                for word in own if len(spellings) <= _FEW_NAMES else ():
                    self._long_names.setdefault(word, []).append(own)
        unspaced = [*(name for name in self._part_of if name >= "\u2e80"), *UNSPACED]
        self._unspaced = re.compile("|".join(map(re.escape, sorted(unspaced, key=len)[::-1])))
        self._tokens_of: dict[str, tuple[Token, ...]] = {}
        self._wholes: dict[str, str | None] = {}
        self._readings: dict[tuple[Token, ...], Reading] = {}

    def read(self, text: str) -> Reading:
        if not text.isascii():
            text = self._unspaced.sub(r" \g<0> ", text)
        words = words_in(text)
        if not self._longest.keys().isdisjoint(words):
            words = self._with_names_joined(words)
        if self._long_names:
            words = self._with_names_spelt_out(words)
        reading = self._of_words(words)
        if reading.work in (RENEWAL, FAILED) and (reading.is_guessed or not reading.parts):
            reading = self._by_pieces_of_names(words, reading)
        if reading.work in (RENEWAL, FAILED):
            status, is_plain = status_in_text(text)
            if status is not None:
                return Reading(None, reading.parts, is_put_off=is_plain and not says_renewed(text))
        if reading.work == FAILED and self._ends_in_unknown_work(words):
            return Reading(None, reading.parts, reading.is_guessed)
        return reading

    def _ends_in_unknown_work(self, words: list[str]) -> bool:
        """As in "belt broken - vulcanised", where the last word may be a repair."""
        if len(words) < 2 or role_of(words[-2]) is not Role.BREAK:
            return False
        return words[-1].endswith("ed") and self._tokens_of.get(words[-1]) == (Role.OTHER,)

    def _of_words(self, words: list[str]) -> Reading:
        tokens: tuple[Token, ...] = ()
        for word in words:
            known = self._tokens_of.get(word)
            tokens += self._tokens(word) if known is None else known
        if tokens not in self._readings:
            reading = _reading([Role.BREAK if token is Role.CAUSE else token for token in tokens])
            self._readings[tokens] = reading._replace(fault=_fault(tokens, reading.work))
        reading = self._readings[tokens]
        if reading.work == RENEWAL and Role.OTHER in tokens and self._qualifies(words, reading):
            return reading._replace(is_guessed=True)
        return reading

    def _by_pieces_of_names(self, words: list[str], plain: Reading) -> Reading:
        """With "seal" for "mechanical seal", and "cyl" for "cylinder", which is a guess.

        It is none if the text has that part's whole name too. "Door seal" is another thing.
        """
        meant = {}
        for before, word in pairwise(["", *words]):
            is_bare = self._tokens_of.get(before, ()) not in ((Role.OTHER,), *_QUALIFIERS)
            if is_bare and self._tokens_of.get(word) == (Role.OTHER,):
                if word not in self._wholes:
                    self._wholes[word] = self._whole_name(word)
                meant[word] = self._wholes[word]
        if not any(meant.values()):
            return plain
        reading = self._of_words([meant.get(word) or word for word in words])
        if not reading.parts or reading.work != plain.work:
            return plain
        return reading if reading.parts == plain.parts else reading._replace(is_guessed=True)

    def _whole_name(self, word: str) -> str | None:
        """The name of the one part that ends in this word, or else that starts with it."""
        if len(self._part_of) > _FEW_NAMES or names_an_asset(word):
            return None
        forms = (word, f"{word}s", word.removesuffix("s"))
        names = ["".join(n) for f in forms for n in self._long_names.get(f, ()) if n[-1] == f]
        if not names and word not in self._long_names and len(word) in _CLIPPED:
            names = [n for n in self._part_of if n.startswith(word) and len(n) > len(word) + 2]
        return names[0] if len({self._part_of.get(name) for name in names}) == 1 else None

    def _with_names_spelt_out(self, words: list[str]) -> list[str]:
        """With "mech seal" as the name "mechanical seal". One word of a name must be whole."""
        for place, word in enumerate(words):
            whole = _ENDS.get(word, word)
            if whole not in self._long_names:
                continue
            found = set()
            for name in self._long_names[whole]:
                start = place - name.index(whole)
                own = words[max(start, 0) : start + len(name)]
                if len(own) == len(name) and all(map(_stands_for, own, name)):
                    found.add((start, start + len(name), "".join(name)))
            if len(found) == 1:
                start, end, joined = found.pop()
                return [*words[:start], joined, *self._with_names_spelt_out(words[end:])]
        return words

    def _qualifies(self, words: list[str], reading: Reading) -> bool:
        """Whether each mention of a renewed part may only qualify the unknown word after it."""
        plain: set[Token] = set()
        qualifying: set[Token] = set()
        for word, following in zip(words, [*words[1:], ""], strict=True):
            own = self._tokens_of.get(word)
            if own and own[-1] in reading.parts:
                is_unknown = self._tokens_of.get(following) == (Role.OTHER,)
                if is_unknown and _may_be_a_thing(following):
                    qualifying.add(own[-1])
                else:
                    plain.add(own[-1])
        return bool(qualifying - plain) and is_english_renewal(words)

    def _with_names_joined(self, words: list[str]) -> list[str]:
        """With each name of several words, such as "check valve", as one word."""
        joined = []
        start = 0
        while start < len(words):
            length = self._longest.get(words[start], 1)
            while length > 1 and not self._named("".join(words[start : start + length])):
                length -= 1
            joined.append("".join(words[start : start + length]))
            start += length
        return joined

    def _named(self, word: str) -> str | None:
        """The part with this name, in the singular or the plural."""
        forms = [word, f"{word}s", word.removesuffix("s"), word.removesuffix("es")]
        if len(word) > _LONG_NAME:
            forms += [word.removesuffix("n"), word.removesuffix("en"), re.sub("ies$", "y", word)]
        return next((self._part_of[form] for form in forms if form in self._part_of), None)

    def _tokens(self, word: str) -> tuple[Token, ...]:
        if not word.isalpha() and word not in self._part_of:
            return (role_of(word),)  # Not kept, since each order may have a number of its own.
        tokens: tuple[Token, ...] = (self._named(word) or role_of(word),)
        if tokens == (Role.OTHER,):
            compound = _COMPOUND.fullmatch(word)
            if compound:
                tokens = (*self._tokens(compound[1]), role_of(compound[2]))
            else:
                tokens = (self._nearly_named(word) or Role.OTHER,)
        self._tokens_of[word] = () if tokens == (Role.FILLER,) else tokens
        return self._tokens_of[word]

    def _nearly_named(self, word: str) -> str | None:
        """The one part that it ends in ("Keilriemen"), abbreviates ("brg") or misspells."""
        if len(self._part_of) > _FEW_NAMES:
            return None
        names = [name for name in self._part_of if len(name) >= _LONG_NAME]
        found = [name for name in names if word.removesuffix("s").endswith(name)]
        names = [name for name in names if name[0] == word[0]]
        found = found or [name for name in names if abbreviates(word, name)]
        if not found and len(word) > _LONG_NAME:
            found = get_close_matches(word, names, cutoff=_ALIKE)
        parts = {self._part_of[name] for name in found}
        return parts.pop() if len(parts) == 1 else None


def _may_be_a_thing(word: str) -> bool:
    """Whether an unknown word may name a spare, and not a machine or a state such as "jammed"."""
    return len(word) >= _SHORTEST_THING and not word.endswith("ed") and not names_an_asset(word)


def _stands_for(word: str, whole: str) -> bool:
    """Whether it is that word of a name, or a short form of it."""
    if whole in (word, word.removesuffix("s"), _ENDS.get(word)):
        return True
    is_clipped = len(word) >= min(_CLIPPED) and whole.startswith(word)
    return is_clipped or abbreviates(word, whole)


def abbreviates(word: str, name: str) -> bool:
    """Whether it is the name without its vowels and perhaps more, as "cplg" is "coupling"."""
    word = word.removesuffix("s")
    if len(word) < 3 or word == name or not set(word).isdisjoint("aeiou"):
        return False
    return re.fullmatch(".*".join(map(re.escape, word)) + "e?", name) is not None


def _reading(tokens: Tokens) -> Reading:
    clauses = _clauses(tokens)
    readings = [_of_clause(clause) for clause in clauses]
    named = [reading.parts for reading in readings if reading.parts]
    mentioned = named[0] if named else ()
    renewing = [place for place, reading in enumerate(readings) if reading.work == RENEWAL]
    if renewing and all(Role.ANOTHER_TIME in clauses[place] for place in renewing):
        return Reading(None, mentioned, is_put_off=Role.FAILED not in tokens)
    renewing = [place for place in renewing if Role.ANOTHER_TIME not in clauses[place]]
    if renewing:
        parts: list[str] = []
        for place in renewing:
            parts += _renewed(clauses, readings, place)
        work = None if Role.DOUBT in tokens else RENEWAL
        named_first = {part for clause in clauses for part in _parts_in(_up_to_place(clause))}
        is_of_accessory = any(Role.ACCESSORY in clauses[place] for place in renewing)
        if not parts and len(named_first) == 1 and not is_of_accessory:
            return Reading(work, tuple(named_first), is_guessed=True)
        earlier = readings[: renewing[0]]
        inspected = [reading.parts for reading in earlier if reading.work == INSPECTION]
        is_inspected = any(not own or set(own) & set(parts) for own in inspected)
        is_guessed = bool(parts) and all(_only_prepares(clauses[place]) for place in renewing)
        return Reading(work, tuple(dict.fromkeys(parts)), is_guessed, is_inspected=is_inspected)
    if Role.FAILED in tokens:  # "Belt snapped, adjusted the new belt".
        later = pairwise(tokens[tokens.index(Role.FAILED) :])
        if any(first is Role.NEW and second in mentioned for first, second in later):
            return Reading(RENEWAL, mentioned, is_guessed=True)
    work = next((reading.work for reading in readings if reading.work), None)
    is_undecided = any(reading.parts and reading.work is None for reading in readings)
    if is_undecided and any(map(_may_renew, clauses)):
        return Reading(None, mentioned)
    if Role.FAILED in tokens and work != REPAIR and work != MENDED:
        return Reading(None if work else FAILED, mentioned)
    return Reading(work, mentioned)


def _only_prepares(clause: Tokens) -> bool:
    """Whether an unknown verb leads it, as in "collect new motor" and "send motor for exchange"."""
    if clause[0] is not Role.OTHER:
        return False
    verb = next((place for place, token in enumerate(clause) if token in _RENEWING), None)
    if verb is None:
        return list(clause).count(Role.NEW) == 1 and clause[1] is Role.NEW
    return Role.PLACE in clause[max(verb - 2, 0) : verb] and verb == len(clause) - 1


def _may_renew(clause: Tokens) -> bool:
    verbs = [place for place, token in enumerate(clause) if token in _RENEWING]
    return any(not _is_denied(clause[:verb], clause[verb + 1 :]) for verb in verbs)


def _fault(tokens: Tokens, work: str | None) -> str | None:
    """See `Reading`. In "no lubrication" and "cracked on inspection", that work was not the job."""
    if work in (RENEWAL, FAILED, MENDED) or any(token in _RENEWING for token in tokens):
        return None
    is_damaged = is_cause = is_done = is_plain = False
    for sentence in _split(tokens, Role.BREAK):
        for place, token in enumerate(sentence):
            before = sentence[max(place - 2, 0) : place]
            if token in (Role.FAILED, Role.DAMAGE):
                is_damaged |= Role.NOT not in before
            elif token not in _OTHER_WORK:
                continue
            elif Role.NOT in before or Role.CAUSE in before:
                is_cause = True
            elif Role.PLACE not in before:
                is_done = True
                is_unqualified = Role.OTHER not in before or isinstance(before[-1], str)
                has_symptom = Role.SYMPTOM in sentence[place + 1 : place + 2]  # "Grease leaking".
                is_plain |= is_unqualified and not (token is Role.GREASE and has_symptom)
    if not is_done and (is_damaged or is_cause):
        return FAILED
    if work in (None, REPAIR):
        return None
    if is_damaged or not is_done:
        return DAMAGED
    return None if is_plain else UNCLEAR


def _renewed(clauses: list[Tokens], readings: list[Reading], place: int) -> list[str]:
    """The parts of a clause that renews, with those that its neighbours supply."""
    parts = list(readings[place].parts)
    if parts:  # "Replace seal, bearing".
        for clause in takewhile(_lists_parts, clauses[place + 1 :]):
            parts += _parts_in(clause)
    elif not any(map(_is_a_thing, _up_to_place(clauses[place]))):  # "Seal failed - replaced".
        for other in (*readings[:place][::-1], *readings[place + 1 :]):
            if other.parts:
                return list(other.parts)
    return parts


def _lists_parts(clause: Tokens) -> bool:
    return all(isinstance(token, str) or token is Role.AND for token in clause)


def _clauses(tokens: Tokens) -> list[Tokens]:
    """Cut at marks, and at an "and" that has work on both sides."""
    clauses: list[Tokens] = []
    for sentence in _split(tokens, Role.BREAK):
        current: list[Token] = []
        for piece in _split(sentence, Role.AND):
            has_work = _names_work(current) or Role.NEW in current
            if has_work and (_names_work(piece) or _fits_a_new_one(piece)):
                clauses.append(current)
                current = []
            current += [Role.AND, *piece] if current else piece
        clauses.append(current)
    return clauses


def _of_clause(clause: Tokens) -> Reading:
    verbs = [place for place, token in enumerate(clause) if token in _RENEWING]
    other_work = [_OTHER_WORK[t] for t in clause if isinstance(t, Role) and t in _OTHER_WORK]
    if not verbs and Role.NEW in clause and (not other_work or _fits_a_new_one(clause)):
        verbs = [clause.index(Role.NEW)]
    if not verbs:
        return Reading(other_work[0] if other_work else None, _parts_in(clause))
    verb = verbs[0]
    before, after = clause[:verb], clause[verb + 1 :]
    if _is_denied(before, after):
        things = list(filter(_is_a_thing, _up_to_place(after)))
        if _parts_in(things[:1]) and len(things) > 1:  # "Replaced seal gasket not required".
            return Reading(None, _parts_in(things[:1]))
        return Reading(other_work[0] if other_work else INSPECTION, _parts_in(clause))
    if Role.INSPECT in before:  # "Inspect/replace belt" may have been either.
        return Reading(None, _parts_in(clause))
    thing = _object(clause[verb], before, after)
    parts = _parts_in(thing)
    things = list(filter(_is_a_thing, thing))
    if not parts and things and (things[-1] in _FLUIDS or Role.FLUID_FIRST in things):
        return Reading(CARE)
    if not parts and any(isinstance(token, str) for token in things):
        return Reading(REPAIR)  # Of a part's accessory.
    return Reading(RENEWAL, parts)


def _is_denied(before: Tokens, after: Tokens) -> bool:
    """As in "not replaced", "no need to replace" and "replacement not needed"."""
    if Role.NOT in before[-1:] or list(before[-2:]) == [Role.NOT, Role.OF]:
        return True
    if list(after) == [Role.NOT]:
        return True
    if (Role.NOT, Role.NEEDED) in pairwise([*before, *after[:1]]):
        return True
    for place, pair in enumerate(pairwise(after)):
        if pair == (Role.NOT, Role.NEEDED):
            # In "alignment not required" and "no need to realign", other work was not needed.
            rest = after[place + 2 :]
            subject = [*after[:place], *(rest[1:2] if Role.PLACE in rest[:1] else ())]
            return not any(token in (Role.ADJUST, Role.CARE, Role.GREASE) for token in subject)
    return False


def _object(verb: Token, before: Tokens, after: Tokens) -> Tokens:
    """The tokens that say what was renewed."""
    if before and before[-1] in _FLUIDS:  # "Oil change".
        return before[-1:]
    if len(after) == 2 and isinstance(after[0], str) and after[1] is Role.GREASE:
        return after[1:]  # "Replace bearing grease".
    following: list[Token] = []
    for token in after:
        has_thing = any(map(_is_a_thing, following))
        if token is Role.PLACE or (
            has_thing and (token in (Role.OF, Role.NOT) or token in _OTHER_WORK)
        ):
            break
        following.append(token)
    if not any(map(_is_a_thing, following)):
        return _up_to_place(before)
    follows_its_part = verb is Role.REPLACED and bool(before) and isinstance(before[-1], str)
    has_its_own = Role.OF in following or bool(_parts_in(following))
    return before if follows_its_part and not has_its_own else following


def _parts_in(tokens: Tokens) -> tuple[str, ...]:
    """One for each item of a list. In "motor bearing" that is the bearing."""
    parts = []
    for item in _split(tokens, Role.AND):
        part = None
        for token, following in zip(item, [*item[1:], None], strict=True):
            if token is Role.FLUID_FIRST or (part and token in (Role.PLACE, Role.OF)):
                break
            if isinstance(token, str):
                part = None if following in (Role.ACCESSORY, Role.FLUID) else token
        if part:
            parts.append(part)
    return tuple(parts)


def _is_a_thing(token: Token) -> bool:
    return isinstance(token, str) or token in _THINGS


def _names_work(tokens: Tokens) -> bool:
    return any(token in _RENEWING or token in _OTHER_WORK for token in tokens)


def _fits_a_new_one(tokens: Tokens) -> bool:
    """Whether it has both "new" and "fitted" before any other work. One alone may be a refit."""
    first = takewhile(lambda token: token not in _OTHER_WORK, tokens)
    return list(first).count(Role.NEW) > 1


def _up_to_place(tokens: Tokens) -> Tokens:
    return list(takewhile(lambda token: token is not Role.PLACE, tokens))


def _split(tokens: Tokens, mark: Role) -> list[list[Token]]:
    pieces: list[list[Token]] = [[]]
    for token in tokens:
        if token is mark:
            pieces.append([])
        else:
            pieces[-1].append(token)
    return [piece for piece in pieces if piece]
