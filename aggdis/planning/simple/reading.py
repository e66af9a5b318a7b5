"""Read a rule's lines, as `writing` wrote them or a person edited them.

    line = ["For each of" parts ":"] ("if" condition {"and" condition} | "in every period") "," job
    job  = verb part | "do nothing" ["more"]

The conditions are those of `phrases.PHRASES`. Case and spacing are free, and so is the full
stop at the end.
"""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import cache
from math import isfinite
from typing import Any

from aggdis.dbn.action import DO_NOTHING
from aggdis.model.model import period_length
from aggdis.model.time_keys import NO_PERIOD
from aggdis.planning.simple.lines import INSPECTION, IT, MOST_READINGS, OWN_SIGNAL, Condition, Line
from aggdis.planning.simple.phrases import BARE_NAME, OWN_SIGNALS, PHRASES, RESERVED, Phrase
from aggdis.planning.simple.view import View
from aggdis.support.durations import parse_duration
from aggdis.support.errors import InputError, check_whole_number, shown
from aggdis.support.names import Names

_MOST_CHARACTERS = 100_000  # Of a line: room to name 1,000 parts.
_MOST_CONDITIONS = 10  # That a person may write in a line. A search stops at three.
_QUOTED_CHARACTERS = 200  # Of a condition that cannot be read, at most.
_END = r"(?![-.]?\w)"  # Of a word.
_NAME = rf"(?:'(?:[^']|'')+'(?!')|(?!(?:{'|'.join(RESERVED)}){_END}){BARE_NAME}{_END})"
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]{1,3})?"
_PART = f"it|{_NAME}"
_SIGNAL = "|".join([*OWN_SIGNALS, _NAME])
_SLOTS = {
    "part": _PART,
    "bound": "at least|under",
    "time": f"(?:[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+|{_NUMBER}) [a-z]+",
    "level": f"-?{_NUMBER}(?!,[0-9])",  # 1,250 could be a decimal fraction.
    "work": f"inspection|{_NAME}",
    "values": f"{_NAME}(?: or {_NAME})*",
    "signal": _SIGNAL,
    "source": f"its inspection|the inspection of {_NAME}|{_SIGNAL}",
    **dict.fromkeys(("count", "streak", "readings"), "[0-9]{1,6}"),
    **dict.fromkeys(("job", "regime", "setup"), _NAME),
}
_RANGE = f"({_NAME})(?: to ({_NAME}))?"


@cache
def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text.replace(" ", r"\s+"), re.IGNORECASE)


@cache
def _phrase_pattern(phrase: Phrase) -> re.Pattern[str]:
    slots = {slot: f"(?P<{slot}>{_SLOTS[slot]})" for slot in phrase.slots}
    return _pattern(phrase.text.replace("times", "times?").format(**slots) + r"(?= and |\s*,)")


def unnumbered(text: str) -> str:
    """Without the number that a printed line has in front."""
    return re.sub(r"^[0-9]+[.)]?\s+", "", text.strip())


class LineReader:
    """Reads lines for one model. The jobs and values in them are checked by `program`."""

    def __init__(self, view: View) -> None:
        model = view.model
        self._view = view
        self._parts = Names("component", (part.name for part in view.parts))
        self._sources = {
            "signal": Names("signal", (signal.name for signal in model.signals)),
            "regime": Names("regime with a schedule", (regime.name for regime in view.regimes)),
            "setup": Names("set-up", (setup.name for setup in model.setups)),
        }
        self._rest = ""

    def line(self, text: str) -> Line:
        """Raises InputError, with the words that it could not read."""
        if len(text) > _MOST_CHARACTERS:
            raise InputError(f"it is longer than {_MOST_CHARACTERS:,} characters")
        self._rest = text.strip()
        group = self._group() if self._take("for each of ") else ()
        conditions = []
        if not self._take("in every period"):
            self._need("if ", "'If', 'In every period' or 'For each of'")
            conditions.append(self._condition())
            while self._take(" and "):
                conditions.append(self._condition())
        if len(conditions) > _MOST_CONDITIONS:
            raise InputError(f"it has more than {_MOST_CONDITIONS} conditions")
        self._need(r"\s*,\s*", "a comma, and then the job")
        line = self._job(group)
        self._need(r"\s*\.?$", "the end of the line")
        return line._replace(conditions=tuple(conditions))

    def _job(self, group: tuple[int, ...]) -> Line:
        """The line's job and parts. It names a part unless the line began with a `group`."""
        if group:
            found = self._need(f"({_NAME}) it{_END}", "a job such as 'replace it'")
            return Line(_name(found[1]), group)
        if self._take(f"{DO_NOTHING}(?: more)?"):
            return Line("", ())
        found = self._need(f"({_NAME}) ({_NAME})", f"a job and its part's name, or {DO_NOTHING!r}")
        return Line(_name(found[1]), (self._parts.one(_name(found[2])),))

    def _take(self, pattern: str) -> re.Match[str] | None:
        """Move past the pattern, if the rest of the line begins with it."""
        found = _pattern(pattern).match(self._rest)
        if found:
            self._rest = self._rest[found.end() :]
        return found

    def _need(self, pattern: str, what: str) -> re.Match[str]:
        """Move past the pattern, or raise InputError that `what` was expected."""
        found = self._take(pattern)
        if not found:
            raise InputError(f"expected {what} at {shown(self._rest) if self._rest else 'its end'}")
        return found

    def _group(self) -> tuple[int, ...]:
        parts: list[int] = []
        while not parts or self._take(r"\s*,\s*(?:and )?| and "):
            found = self._need(_RANGE, "a part's name")
            first = self._parts.one(_name(found[1]))
            last = self._parts.one(_name(found[2])) if found[2] else first
            if last < first:
                raise InputError(f"{shown(found[0])} is not in the order of the model's parts")
            parts += range(first, last + 1)
            if len(set(parts)) < len(parts):
                raise InputError(f"{shown(found[0])} names a part for the second time")
        self._need(r"\s*:\s*", "a colon after the parts")
        return tuple(parts)

    def _condition(self) -> Condition:
        for phrase in PHRASES:
            found = _phrase_pattern(phrase).match(self._rest)
            if found:
                self._rest = self._rest[found.end() :]
                condition = phrase.fixed
                for slot, text in found.groupdict().items():
                    condition = condition._replace(**self._fields(slot, text))
                return condition
        words = re.split(r",\s|\sand\s", self._rest[:_QUOTED_CHARACTERS])[0]
        raise InputError(
            f"cannot read the condition {shown(words)}; the nearest form is "
            f"{_nearest(words, self._view)!r}, followed by 'and' or by a comma and the "
            "job. A name that is not one plain word goes in single quotes"
        )

    def _fields(self, slot: str, text: str) -> dict[str, Any]:
        """The fields of a condition that the `text` in that slot of a phrase gives."""
        plain = " ".join(text.lower().split())
        match slot:
            case "part":
                return {"part": IT if plain == "it" else self._parts.one(_name(text))}
            case "bound":
                return {"negated": plain == "under"}
            case "time":
                return {"amount": self._periods(plain)}
            case "count" | "level":
                return {"amount": _number(text)}
            case "streak" | "readings":
                readings = int(text)
                check_whole_number("the number of readings", readings, 1, MOST_READINGS)
                if slot == "streak":
                    return {"readings": readings, "amount": readings}
                return {"readings": readings}
            case "work" if plain == "inspection":
                return {"words": ("inspect",)}
            case "work" | "job" | "values":
                return {"words": tuple(_names(text))}
        if plain in OWN_SIGNALS:
            return {"source": OWN_SIGNAL - OWN_SIGNALS.index(plain)}
        if plain == "its inspection":
            return {"source": INSPECTION}
        found = _pattern(f"the inspection of ({_NAME})").match(text)
        if found:
            return {"source": INSPECTION, "part": self._parts.one(_name(found[1]))}
        names = self._sources["signal" if slot == "source" else slot]
        return {"source": names.one(_name(text))}

    def _periods(self, text: str) -> float:
        count, unit = text.split()
        if unit in ("period", "periods"):
            return _number(count)
        seconds = _number(count) * parse_duration(unit).seconds
        period = period_length(self._view.model)
        if period is None:
            raise InputError(f"{shown(text)}: {NO_PERIOD}")
        return float(f"{seconds / period.seconds:.8g}")  # So that whole periods come out whole.


def _number(text: str) -> float:
    number = float(text.replace(",", ""))
    if not isfinite(number):
        raise InputError(f"{shown(text)} is too large")
    return number


def _name(text: str) -> str:
    return text[1:-1].replace("''", "'") if text.startswith("'") else text


def _names(text: str) -> Iterable[str]:
    return (_name(found[1]) for found in _pattern(f"({_NAME})(?: or |$)").finditer(text))


def _nearest(words: str, view: View) -> str:
    """The phrase that is most like those words, with its slots in capitals."""
    parts = {"it", *(part.name.lower() for part in view.parts)}
    words = " ".join("PART" if word in parts else word for word in words.lower().split())
    forms = [
        re.sub(r"{(\w+)}", lambda slot: slot[1].upper(), phrase.text.replace("{bound}", bound))
        for phrase in PHRASES
        for bound in ("at least", "under")
    ]
    return max(forms, key=lambda form: SequenceMatcher(None, words, form).ratio())
