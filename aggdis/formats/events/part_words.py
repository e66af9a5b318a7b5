"""The names by which texts may call the parts: from the parts table, or proposed from the texts."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.texts import abbreviates
from aggdis.formats.events.work_words import Role, names_an_asset, role_of, words_in
from aggdis.formats.tables.reader import read_table, source_name, with_options
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import is_blank, label_key

NAME_HEADINGS = ("name", "component", "part", "part name", "item")
WORDS_HEADING = "words"
MAX_PARTS = 10_000  # Rows. A longer table is of something else, such as work orders.
_MOST_PROPOSED = 12  # More are no list of parts that a person would check.
_FEWEST_ORDERS = 3  # Of a proposed part. Fewer give no life law.
_SMALLEST_SHARE = 0.02  # Likewise, of all renewals.

PartWords = dict[str, list[str]]
"""For each part, its other names."""


def read_part_words(options: RecordOptions) -> PartWords:
    """From the option `parts`. Raises InputError if a word is listed for two parts."""
    source = options.get("parts")
    if source is None:
        return {}
    with located(source_name(source, "parts")):
        source = with_options(source, options.get("sheet"), options.get("encoding"))
        table = read_table(source, (*NAME_HEADINGS, WORDS_HEADING), any_of=len(NAME_HEADINGS))
        if not 1 <= len(table.rows) <= MAX_PARTS:
            raise InputError(f"it needs a row for each part, and at most {MAX_PARTS:,}")
        names = next(filter(None, map(table.get, NAME_HEADINGS)), None) or table.column("part")
        listed = table.get(WORDS_HEADING)
        part_of = {label_key(name): name for name in names.texts[::-1] if not is_blank(name)}
        words: PartWords = {name: [] for name in reversed(part_of.values())}
        for row, code in enumerate(names.codes.tolist()):
            part = part_of.get(label_key(names.texts[code]))
            if part is None or listed is None:
                continue
            for word in _words_in_cell(listed.texts[listed.codes[row]]):
                owner = part_of.setdefault(label_key(word), part)
                if owner != part:
                    with table.at(row, listed):
                        raise InputError(f"{shown(word)} names {shown(owner)} already")
                words[part].append(word)
    return words


def with_parts_of_model(words: PartWords, parts: Sequence[str]) -> PartWords:
    """The table's parts and a model's. One that both have is spelt as in the model."""
    spelling = {label_key(part): part for part in parts}
    of_table = {spelling.get(label_key(part), part): own for part, own in words.items()}
    return {part: [] for part in parts} | of_table


def spellings(words: PartWords) -> list[str]:
    """All the names and other words."""
    return [word for part, others in words.items() for word in (part, *others)]


def _words_in_cell(cell: str) -> list[str]:
    pieces = (piece.strip() for piece in re.split(r"[;,|\n]", cell))
    return [piece for piece in pieces if not is_blank(piece)]


def proposed_parts(renewals: Mapping[str, int]) -> list[str]:
    """The things that most of these texts renew, the commonest first. Each has its count of orders.

    The word that most orders have is a part. So is the commonest among the other orders, and so
    on. A text's last thing counts a little more, which prefers "belt" to "drive".
    """
    things = {text: _things_in(text) for text in renewals}
    fewest = max(_FEWEST_ORDERS, _SMALLEST_SHARE * sum(renewals.values()))
    parts: list[str] = []
    while len(parts) < _MOST_PROPOSED:
        orders: Counter[str] = Counter()
        as_last: Counter[str] = Counter()
        for text, words in things.items():
            orders.update(dict.fromkeys(words, renewals[text]))
            as_last.update(dict.fromkeys(words[-1:], renewals[text]))
        best = max(sorted(orders), key=lambda word: orders[word] + as_last[word], default=None)
        if best is None or orders[best] < fewest:
            break
        parts.append(best)
        things = {
            text: words
            for text, words in things.items()
            if not any(word == best or abbreviates(word, best) for word in words)
        }
    return [part for part in parts if not any(abbreviates(part, other) for other in parts)]


def _things_in(text: str) -> list[str]:
    """Its words that may name a part, in the singular. A word such as "pump" only if alone."""
    words = [w for w in words_in(text) if len(w) > 2 and role_of(w) in (Role.OTHER, Role.ACCESSORY)]
    words = [re.sub(r"(?<=\w\w[^su])s$", "", word) for word in words]
    return [word for word in words if not names_an_asset(word)] or words
