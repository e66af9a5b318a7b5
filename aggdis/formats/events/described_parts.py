"""The part of each order that has none in a column, from its text."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggdis.formats.events.columns import recoded
from aggdis.formats.events.export import Export
from aggdis.formats.events.learned_parts import learn_parts
from aggdis.formats.events.ledger import Source
from aggdis.formats.events.meanings import RENEWAL, Told
from aggdis.formats.events.part_words import PartWords, proposed_parts, spellings
from aggdis.formats.events.records import WHOLE_ASSET
from aggdis.formats.events.texts import FAILED, Reading, TextReader
from aggdis.formats.tables.table import Column
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools

_SAMPLE = 5_000  # The commonest texts, which show what a file's texts are like.
_TEXTS_SHOWN = 5  # The commonest, in a note.
_MOSTLY = 0.6  # The share of the renewals that proposed parts must cover to be used.
_RELIABLE = 0.95  # How often names in texts must agree with the column, to come before learning.


@dataclass(frozen=True)
class PartFinder:
    """How texts give parts, which is the same for all files.

    Attributes:
        reader: knows the parts' names, and their other words.
        listed: those of the parts table and the model, with their other words.
        uses_texts: false if each asset is one part.
    """

    reader: TextReader
    listed: PartWords
    uses_texts: bool

    @classmethod
    def of(
        cls, exports: Sequence[Export], listed: PartWords, told: Told, *, has_parts: bool
    ) -> "PartFinder":
        """For these files of work. Without `has_parts`, the user says that no column has them.

        Texts then give the parts only if several are `listed`.
        """
        listed = {part: words for part, words in listed.items() if part != WHOLE_ASSET}
        cells = [text for e in exports if "part" in e.columns for text in e.columns["part"].texts]
        given = [name for names in told.by_role["part"].values() for name in names.split(";")]
        known = set(map(label_key, spellings(listed)))
        names = dict(listed)
        for name in sorted(map(str.strip, (*cells, *given))):
            if not is_blank(name) and ";" not in name and label_key(name) not in known:
                known.add(label_key(name))
                names[name] = []
        described = [export for export in exports if "text" in export.details]
        reader = TextReader(names if described else {})
        if cells:
            return cls(reader, listed, uses_texts=True)
        is_one_part = not has_parts and len(listed) < 2
        if is_one_part or not described or len(described) < len(exports):
            return cls(reader, listed, uses_texts=False)

        counts = _commonest_texts(described)
        first = described[0]
        has_events = any(export.content == "events" for export in exports)
        if names:
            is_named = any(given) or any(reader.read(text).parts for text in counts)
            if has_parts and not is_named and len(names) > 1:
                first.notes.append(
                    warning("orders.no_part_named", column=first.details["text"], parts=list(names))
                )
            return cls(reader, listed, uses_texts=is_named and (len(names) > 1 or has_events))
        proposed = _proposal(counts)
        heading = first.details["text"]
        if proposed and has_events:
            first.notes.append(warning("orders.parts_proposed", column=heading, parts=proposed))
            return cls(TextReader({part: [] for part in proposed}), listed, uses_texts=True)
        if proposed:
            first.notes.append(note("orders.parts_possible", column=heading, parts=proposed))
        return cls(reader, listed, uses_texts=False)


def _commonest_texts(exports: Sequence[Export]) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for export in exports:
        column = export.table.column(export.details["text"])
        counts.update(dict(zip(column.texts, np.bincount(column.codes).tolist(), strict=False)))
    return dict(counts.most_common(_SAMPLE))


def _proposal(counts: dict[str, int]) -> list[str]:
    """Two parts or more that cover most renewals, or else none."""
    plain = TextReader({})
    renewals = {t: n for t, n in counts.items() if plain.read(t).work in (RENEWAL, FAILED)}
    proposed = proposed_parts(renewals)
    reader = TextReader({part: [] for part in proposed})
    covered = sum(count for text, count in renewals.items() if reader.read(text).parts)
    return proposed if len(proposed) > 1 and covered >= _MOSTLY * sum(renewals.values()) else []


def rename_parts(export: Export, listed: PartWords, told: Told) -> None:
    """In a column of parts, put each part's own name for one of its other words."""
    column = export.columns.get("part")
    names = {label_key(word): part for part, words in listed.items() for word in words}
    names |= told.by_role["part"]
    if column is None or names.keys().isdisjoint(map(label_key, column.texts)):
        return
    renamed = [names.get(label_key(text), text) for text in column.texts]
    meanings: dict[str, tuple[str, Source]] = {
        old: (new, "given") for old, new in zip(column.texts, renamed, strict=True) if old != new
    }
    export.write_meanings("part", column, meanings)
    export.set_column("part", recoded(column.name, renamed, column.codes))


def fill_in_parts(
    export: Export, finder: PartFinder, told: Told, readings: dict[str, Reading], counted: Bools
) -> None:
    """Give the rows with no part that of their text. Only `counted` rows are worth learning for."""
    texts, column = export.table.column(export.details["text"]), export.columns.get("part")
    lacking = export.blank("part") if column else np.ones(len(counted), dtype=bool)
    if not lacking.any():
        return
    given = told.by_role["part"]
    found: dict[str, tuple[str, Source]] = {}
    for text in texts_in(texts, lacking):
        if given and label_key(text) in given:
            found[text] = (given[label_key(text)], "given")
        else:
            reading = readings[text]
            found[text] = ("; ".join(reading.parts), "unknown" if reading.is_guessed else "guessed")
    if column is not None:
        _learn_the_rest(export, finder, readings, found, lacking & counted)
    for text in texts_in(texts, lacking & counted):
        if found[text] == ("", "guessed"):
            found[text] = ("", "unknown")
    export.write_meanings("part", texts, found)
    doubted = {text for text, (part, source) in found.items() if part and source == "unknown"}
    rows = texts.where(doubted.__contains__) & lacking & counted
    if rows.any():
        export.notes.append(
            warning("orders.part_guessed", column=texts.name, orders=some_orders(texts, rows))
        )

    cells = [found[text][0] if text in found else "" for text in texts.texts]
    if column is None:
        export.set_column("part", recoded(export.part_in_text, cells, texts.codes))
    else:
        codes = np.where(lacking, texts.codes, len(cells) + column.codes)
        spelling = {label_key(part): part for part in finder.listed}
        cells += [spelling.get(label_key(cell), cell) for cell in column.texts]
        export.set_column("part", recoded(column.name, cells, codes))


def _learn_the_rest(
    export: Export,
    finder: PartFinder,
    readings: dict[str, Reading],
    found: dict[str, tuple[str, Source]],
    wanted: Bools,
) -> None:
    """Add to `found` what the file's rows with a part teach about the texts of `wanted` rows."""
    texts, column = export.table.column(export.details["text"]), export.columns["part"]
    has_both = ~export.blank("part") & ~texts.where(is_blank)
    pairs = np.unique(texts.codes[has_both] * len(column.texts) + column.codes[has_both])
    spelling = {label_key(part): part for part in sorted(column.texts)}
    parts = [spelling[label_key(part)] for part in column.texts]
    examples = [(texts.texts[p // len(parts)], parts[p % len(parts)]) for p in pairs.tolist()]
    agree = [
        label_key(part) in map(label_key, readings[text].parts)
        for text, part in examples[:_SAMPLE]
        if readings[text].parts
    ]
    names_hold = bool(finder.listed) or sum(agree) >= _RELIABLE * len(agree)
    asked = [text for text in texts_in(texts, wanted) if found[text][1] != "given"]
    asked = [text for text in asked if not (names_hold and found[text][0])]
    learned = learn_parts(examples, asked) if asked else None
    if learned is None:
        return
    taught = {text: part for text, part in zip(asked, learned.parts, strict=True) if part}
    found.update({text: (part, "guessed") for text, part in taught.items()})
    rows = int((texts.where(taught.__contains__) & wanted).sum())
    if rows:
        export.notes.append(
            warning("orders.parts_learned", column=texts.name, rows=rows, accuracy=learned.accuracy)
        )


def fill_in_only_part(export: Export, counted: Bools) -> None:
    """Warn if all `counted` rows of one kind lack a part, which may be the only one named."""
    lacking = export.blank("part")
    if "kind" not in export.columns or not lacking.any() or lacking.all():
        return
    if export.columns["part"].name == export.part_in_text:
        return
    column, failed = export.columns["part"], export.failed()
    named = [text for text in column.texts if not is_blank(text)]
    for is_planned, rows in ((True, counted & ~failed), (False, counted & failed)):
        if not rows.any() or not lacking[rows].all():
            continue
        count = int(rows.sum())
        if is_planned and len(set(map(label_key, named))) == 1:
            codes = np.where(rows, column.texts.index(named[0]), column.codes)
            export.set_column("part", recoded(column.name, column.texts, codes))
            said = warning(
                "orders.only_part_filled_in", column=column.name, part=named[0], rows=count
            )
        else:
            said = warning(
                "orders.kind_without_parts",
                column=column.name,
                is_planned=is_planned,
                rows=count,
            )
        export.notes.append(said)


def texts_in(column: Column, rows: Bools) -> list[str]:
    """The distinct texts of these rows, the commonest first."""
    counts = np.bincount(column.codes[rows], minlength=len(column.texts))
    commonest = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return [column.texts[code] for code in commonest.tolist()]


def some_orders(column: Column, rows: Bools) -> tuple[list[str], int, int]:
    """The commonest texts of these rows, the number of distinct ones, and that of the rows."""
    texts = texts_in(column, rows)
    return texts[:_TEXTS_SHOWN], len(texts), int(rows.sum())
