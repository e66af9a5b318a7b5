"""What a mode or a remark of several words says of a life's end, as "test stopped" does."""

import re
from itertools import pairwise

from aggdis.formats.events.work_words import Role, role_of
from aggdis.formats.vocabulary import WordList, words_of

_WATCH = WordList("test* trial study observation experiment versuch* pruf* essai ensayo prova")
_ENDED = WordList(
    "end ended stop stopped terminated complete completed finished discontinued aborted halted "
    "suspended ende beendet abgebrochen fin arrete termine detenido"
)
_PLANNED = WordList("scheduled planned preventive preventative geplant* programad* preventi*")
_SOUND = re.compile(
    r"\b(unfailed|unbroken|undamaged|censored|survived|durchlaufer|versuchsende|testende|"
    r"still (running|working|in service|in use|ok|good)|^(suspended|run ?out) (at|after|on)|"
    r"^(time|life|hours) (expired|expiry|limit\w*))\b"
)
_NOT = WordList("no not never without kein* nicht ohne sans pas sin non")
_NO_DAMAGE = WordList("ok okay good fine high low hot")  # In a test, these are its conditions.
_WAYS_TO_FAIL = WordList(  # Beside those that work orders speak of.
    "fatigue* corros* erosion eroded creep spall* pitting abrasion cavitation short shorted burn* "
    "jam* stuck block* clog* fault* break* buckl* delaminat* punctur* blowout ermudung korrosion "
    "verschleiss usure"
)


def names_damage(text: str) -> bool:
    """Whether it says that something failed or was damaged, and does not deny that."""
    words = words_of(text)
    return any(
        _is_damage(word) and not _NOT.has_any(words[max(place - 2, 0) : place])
        for place, word in enumerate(words)
    )


def says_sound(text: str) -> bool:
    """Whether it says that the watch ended while the part still worked."""
    words = words_of(text)
    if names_damage(text):
        return False
    if any(first in _NOT and role_of(second) is Role.FAILED for first, second in pairwise(words)):
        return True
    if _NOT.has_any(words):  # "Not scheduled".
        return False
    is_over = _WATCH.has_any(words) and _ENDED.has_any(words)
    return is_over or _PLANNED.has_any(words) or _SOUND.search(" ".join(words)) is not None


def _is_damage(word: str) -> bool:
    is_symptom = role_of(word) is Role.SYMPTOM and word not in _NO_DAMAGE
    return is_symptom or role_of(word) in (Role.FAILED, Role.DAMAGE) or word in _WAYS_TO_FAIL
