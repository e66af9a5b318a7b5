"""Rows that give the verdict of a test. A failure that a test finds came at some earlier time."""

from collections.abc import Sequence

from aggdis.formats.events.columns import kind_share
from aggdis.formats.events.export import Export
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.meanings import Told
from aggdis.formats.events.named_jobs import JobColumns, JobWords, Tests
from aggdis.formats.grades import FAIL, PASS, verdict_of
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import heading_score, is_inspection, words_of
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import note, warning

_NEARLY_ALL = 0.9  # Of the cells that are filled. The rest may be such as "deferred".
_MOST_TEXTS = 30  # A column with more is one of remarks.
_HEADINGS = {
    "result",
    "results",
    "outcome",
    "verdict",
    "finding",
    "found",
    "test",
    "pass",
    "ergebnis",
}
_BARE = 3  # Columns: the time, the asset and the verdict. Such readings have no sensor.


def tell_tests(
    exports: Sequence[Export],
    chosen: ChosenColumns,
    options: RecordOptions,
    *,
    parts: Sequence[str],
    signals: Sequence[str],
) -> None:
    """Find the files of tests alone, and the verdicts in files that have other orders too.

    `parts` and `signals` are a model's, which then says itself what can be inspected.
    """
    for export in exports:
        table = export.table
        is_bare = len(table.columns) <= _BARE and not any(map(table.get, signals))
        if export.content != "events" and not (export.content == "readings" and is_bare):
            continue
        with export.located():
            column = _verdicts(table, chosen)
            if column is None:
                continue
            # Readings are no tests if their ends are the failures, or if none tells of a failure.
            is_guess = export.content == "readings" and not any(chosen.names.get("result", ()))
            if is_guess and (options.get("run_to_failure") or not _failures_in(column)):
                continue
            if not _has_kinds(table.without([column]), chosen):
                chosen.find(table, "kind")  # It may have been given as that.
                _take_for_tests(export, column, Told.of(options))
            elif not parts and {PASS, FAIL} <= set(map(verdict_of, column.texts)):
                export.words = JobWords(results={"": (PASS, FAIL)})


def settle_renewals(exports: Sequence[Export]) -> None:
    """A failed test renews its part, unless other files have orders for its parts and assets."""
    orders = [export for export in exports if export.holds_work and not export.tests]
    for export in exports:
        if export.tests and not any(_overlap(export, other) for other in orders):
            export.tests = export.tests._replace(renews=True)
            export.notes.append(note("inspections.renewed_at_once"))


def _overlap(one: Export, other: Export) -> bool:
    for role in {"asset", "part"} & set(one.columns) & set(other.columns):
        names = set(map(label_key, one.columns[role].texts))
        if names.isdisjoint(map(label_key, other.columns[role].texts)):
            return False
    return True


def _verdicts(table: Table, chosen: ChosenColumns) -> Column | None:
    """The column that says which tests were passed and which failed, if there is one."""
    if chosen.is_ruled_out("result"):
        return None
    told = chosen.find(table, "result")
    found = []
    for column in [told] if told else table.columns:
        if column.plain is not None or len(column.texts) > _MOST_TEXTS:
            continue
        filled = (~column.where(is_blank)).sum()
        if not filled or column.where(verdict_of).sum() < _NEARLY_ALL * filled:
            continue
        # Under another heading, "OK" and "Failed" may be the state of a machine that is watched.
        says_pass = any(words_of(text) in (["pass"], ["passed"]) for text in column.texts)
        is_headed = not _HEADINGS.isdisjoint(words_of(column.name))
        if told or says_pass or (is_headed and PASS in map(verdict_of, column.texts)):
            found.append(column)
    # Beside "As found" there may be an "As left", which hardly any part fails.
    return max(found, key=_failures_in, default=None)


def _failures_in(column: Column) -> int:
    return int(column.where(lambda text: verdict_of(text) == FAIL).sum())


def _has_kinds(table: Table, chosen: ChosenColumns) -> bool:
    """Whether a column tells kinds of order, of which some are no tests."""
    told = [column for name in chosen.names.get("kind", ()) if name and (column := table.get(name))]
    return any(
        not all(map(is_inspection, column.texts))
        for column in table.columns
        if column in told or kind_share(column) > 0.5 or heading_score(column.name, "kind") > 1.5
    )


def _take_for_tests(export: Export, column: Column, told: Told) -> None:
    """It is then a file of planned work, in which every row names its job."""
    export.content = "replacements"
    export.tests = Tests(column.name, renews=False)
    export.job_columns = JobColumns(result=column.name)
    export.notes.append(note("inspections.file_of_tests", column=column.name))
    for kind in told.preventive:
        if verdict_of(kind) == PASS:
            export.notes.append(warning("inspections.pass_renews_nothing", value=kind))
    first, count = export.leave_out(~column.where(verdict_of), "no verdict")
    if count:
        export.notes.append(warning("events.blank_cells", role="verdict", first=first, count=count))
