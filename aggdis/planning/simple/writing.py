"""A rule's lines as text, which `reading` turns back into the same lines."""

import re
from collections.abc import Sequence

from aggdis.dbn.action import DO_NOTHING
from aggdis.model.model import periods_text
from aggdis.planning.simple.lines import INSPECTION, IT, OWN_SIGNAL, Condition, Line
from aggdis.planning.simple.phrases import (
    BARE_NAME,
    FIELDS,
    OWN_SIGNALS,
    PHRASES,
    RESERVED,
    Phrase,
)
from aggdis.planning.simple.view import View

_SHORTEST_RANGE = 5  # Fewer parts in a row are clearer by their names.


def line_text(line: Line, view: View) -> str:
    """Such as "If light showed red 2 times in a row, replace seal."."""
    own = quoted(view.parts[line.parts[0]].name) if len(line.parts) == 1 else "it"
    if line.parts:
        job = f"{quoted(line.job)} {own}"
    elif line.conditions:
        job = f"{DO_NOTHING} more"
    else:
        job = DO_NOTHING
    named = (_with_signal_named(condition, line, view) for condition in line.conditions)
    conditions = " and ".join(_condition_text(condition, own, view) for condition in named)
    text = f"if {conditions}, {job}." if conditions else f"in every period, {job}."
    if len(line.parts) > 1:
        return f"For each of {_parts_text(line.parts, view)}: {text}"
    return text[0].upper() + text[1:]


def quoted(name: str) -> str:
    """In single quotes, which JSON need not escape, unless it is one plain word."""
    if re.fullmatch(BARE_NAME, name) and not re.fullmatch("|".join(RESERVED), name, re.IGNORECASE):
        return name
    return "'" + name.replace("'", "''") + "'"


def _with_signal_named(condition: Condition, line: Line, view: View) -> Condition:
    """With the signal's name for "its signal", if that is the same one for all the parts."""
    if condition.source > OWN_SIGNAL:
        return condition
    columns = {view.column(condition, part) for part in line.parts}
    return condition._replace(source=columns.pop()) if len(columns) == 1 else condition


def _parts_text(parts: Sequence[int], view: View) -> str:
    """Their names, with a range for many that follow one another in the model."""
    rows: list[list[int]] = []
    for part in parts:
        if rows and part == rows[-1][-1] + 1:
            rows[-1].append(part)
        else:
            rows.append([part])
    texts = []
    for row in rows:
        names = [quoted(view.parts[part].name) for part in row]
        texts += names if len(names) < _SHORTEST_RANGE else [f"{names[0]} to {names[-1]}"]
    return ", ".join(texts)


def _condition_text(condition: Condition, own: str, view: View) -> str:
    phrase = next(phrase for phrase in PHRASES if _can_say(phrase, condition))
    return phrase.text.format(**{slot: _slot(slot, condition, own, view) for slot in phrase.slots})


def _can_say(phrase: Phrase, condition: Condition) -> bool:
    if phrase.fixed.kind != condition.kind:
        return False
    if "streak" in phrase.slots and condition.amount != condition.readings:
        return False
    told = {field: getattr(condition, field) for slot in phrase.slots for field in FIELDS[slot]}
    return phrase.fixed._replace(**told) == condition


def _slot(slot: str, condition: Condition, own: str, view: View) -> str:
    """The words for that slot of a phrase. `own` is what the line calls its part."""
    part = own if condition.part == IT else quoted(view.parts[condition.part].name)
    match slot:
        case "part":
            return part
        case "bound":
            return "under" if condition.negated else "at least"
        case "time":
            return periods_text(view.model, condition.amount)
        case "count" | "streak" | "level":
            return f"{condition.amount:.12g}"
        case "readings":
            return str(condition.readings)
        case "work" if condition.words == ("inspect",):
            return "inspection"
        case "work" | "job" | "values":
            return " or ".join(map(quoted, condition.words))
        case "regime":
            return quoted(view.regimes[condition.source].name)
        case "setup":
            return quoted(view.model.setups[condition.source].name)
    if condition.source == INSPECTION:
        return "its inspection" if part == "it" else f"the inspection of {part}"
    if condition.source <= OWN_SIGNAL:
        return OWN_SIGNALS[OWN_SIGNAL - condition.source]
    return quoted(view.model.signals[condition.source].name)
