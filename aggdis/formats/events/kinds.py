"""Which work orders followed a failure, which were planned, and which were neither."""

from collections.abc import Sequence

import numpy as np

from aggdis.formats.events.columns import answers_if_corrective
from aggdis.formats.events.export import Export
from aggdis.formats.events.ledger import Source
from aggdis.formats.events.meanings import CORRECTIVE, OTHER, PREVENTIVE, ROUTINE, Told
from aggdis.formats.events.work_words import reports_a_failure
from aggdis.formats.grades import PASS, verdict_of
from aggdis.formats.vocabulary import is_corrective, is_no_order, is_routine
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.names import folded, label_key, listed
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools

_MOST_SHOWN = 16  # Kinds of order, in a message that asks what they mean.
_FEWEST_FAILURES = 5  # Under a planned kind. Fewer are finds at planned work, or slips.
_MANY_FAILURES = 0.25  # Likewise, as a share. Many failures are told only as "leaking" or "noisy".
_SAMPLE = 2_000  # Rows of one kind, whose texts are read for that.


def check_kinds_occur(exports: Sequence[Export], told: Sequence[str]) -> None:
    """A misspelt kind would leave out all the rows that it was meant for."""
    kinds = [text for e in exports if "kind" in e.columns for text in e.columns["kind"].texts]
    kinds += [text for e in exports if e.tests for text in e.table.column(e.tests.verdict).texts]
    for kind in told:
        if folded(kind) not in map(folded, kinds):
            raise unknown("kind of order", kind, kinds)


def meaning_of_kind(kind: str, told: Told, heading: str) -> tuple[str, Source]:
    """One of the meanings of a kind of order under that heading, and where that comes from."""
    if folded(kind) in map(folded, told.corrective):
        return CORRECTIVE, "given"
    if folded(kind) in map(folded, told.preventive):
        return PREVENTIVE, "given"
    given = told.by_role["kind"].get(label_key(kind))
    meaning = given or _guess(kind, heading)
    lists = {CORRECTIVE: told.corrective, PREVENTIVE: told.preventive}
    if lists.get(meaning or "") or (not given and all(lists.values())):
        return OTHER, "given"  # A list that is given is complete.
    if meaning is None:
        return OTHER, "unknown"
    return meaning, "given" if given else "guessed"


def _guess(kind: str, heading: str) -> str | None:
    follows_failure = answers_if_corrective(kind, heading)
    if follows_failure is None:
        follows_failure = is_corrective(kind)
    if follows_failure is not None:
        return CORRECTIVE if follows_failure else PREVENTIVE
    if is_routine(kind):
        return ROUTINE
    return OTHER if is_no_order(kind) else None


def keep_known_kinds(export: Export, told: Told, says_renewal: Bools) -> None:
    """Leave out the orders of neither kind, and note in `export.corrective` those of failures.

    A routine order stays if it `says_renewal` [row], or names one of the model's jobs.
    """
    column = export.columns["kind"]
    meanings = {kind: meaning_of_kind(kind, told, column.name) for kind in column.texts}
    for kind in column.texts:
        if meanings[kind][1] == "unknown" and export.words.in_kind(kind):
            meanings[kind] = (ROUTINE, "guessed")
    export.write_meanings("kind", column, meanings)
    failures = [kind for kind in meanings if meanings[kind][0] == CORRECTIVE]
    planned = [kind for kind in meanings if meanings[kind][0] == PREVENTIVE]
    planned = [kind for kind in planned if not export.words.in_kind(kind)]

    names_no_job = ~export.names_a_job()
    is_care = column.where(lambda kind: meanings[kind][0] == ROUTINE) & ~says_renewal
    is_other = column.where(lambda kind: meanings[kind][0] == OTHER)
    is_unknown = column.where(lambda kind: meanings[kind][1] == "unknown") & names_no_job
    is_left_out = (is_care | is_other) & names_no_job

    def kinds_in(rows: Bools) -> list[str]:
        return [column.texts[code] for code in np.unique(column.codes[rows])]

    if is_unknown.any():
        is_untold = not (told.corrective or told.preventive or told.by_role["kind"])
        is_refused = is_untold and (is_unknown.sum() > (~is_care).sum() / 2 or not failures)
        kinds, rows = kinds_in(is_unknown), int(is_unknown.sum())
        if is_refused and not told.is_draft:
            values = listed([shown(kind) for kind in meanings], _MOST_SHOWN)
            if any(verdict_of(kind) == PASS for kind in meanings):
                values += (
                    ". If these are the verdicts of tests, give --column "
                    f"'result={column.name}' instead, since a pass renews nothing"
                )
            raise InputError(
                f"which values of {column.name!r} mean a failure, and which a planned replacement? "
                f"Say so with --corrective VALUE and --preventive VALUE. It has {values}"
            )
        if is_refused:  # These rows stay, so that their texts and parts are in the draft too.
            failures += kinds
            is_left_out &= ~is_unknown
            export.notes.append(warning("orders.kinds_to_fill_in", column=column.name, kinds=kinds))
        else:
            export.notes.append(
                warning("orders.unknown_kinds", column=column.name, kinds=kinds, rows=rows)
            )
    others, rows = kinds_in(is_left_out), int(is_left_out.sum())
    export.notes.append(
        note("events.kinds_of_order", failures=failures, planned=planned, others=others, rows=rows)
    )
    export.corrective = frozenset(failures)
    export.ledger.leave_out("a routine kind of order", export.table.rows[is_care & names_no_job])
    export.set_aside(is_left_out, "another kind of order")


def doubt_planned_kinds(export: Export, told: Told) -> None:
    """Warn of a kind that was guessed to be planned, although its renewals report failures."""
    column, texts = export.columns["kind"], export.table.column(export.details["text"])
    meanings = {kind: meaning_of_kind(kind, told, column.name) for kind in column.texts}
    doubted = []
    for code, kind in enumerate(column.texts):
        if meanings[kind] != (PREVENTIVE, "guessed"):
            continue
        own = texts.codes[column.codes == code]
        codes, counts = np.unique(own[:: len(own) // _SAMPLE + 1], return_counts=True)
        failures = counts[[reports_a_failure(texts.texts[text]) for text in codes.tolist()]].sum()
        if failures >= max(_FEWEST_FAILURES, _MANY_FAILURES * counts.sum()):
            doubted.append(kind)
    if doubted:
        # Each option is a complete list, so it must also name the kinds whose rows are gone.
        meant = export.ledger.values["kind"].values()
        export.notes.append(
            warning(
                "orders.failures_as_planned",
                column=column.name,
                kinds=doubted,
                corrective=sorted(export.corrective),
                preventive=[own.text for own in meant if own.meaning == PREVENTIVE],
            )
        )
