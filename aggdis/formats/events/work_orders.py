"""Which work orders were carried out, and which of those followed a failure."""

from collections.abc import Sequence

from aggdis.formats.events.export import Export
from aggdis.formats.vocabulary import is_corrective, is_undone, names_a_status
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.names import folded, listed

_MAX_STATUSES, _NEVER_CLOSED = 30, 0.5


def leave_out_undone(export: Export) -> None:
    """Open and cancelled orders, unless most are, which means that nobody closes them."""
    for name in filter(names_a_status, export.table.headings):
        column = export.table.column(name)
        if column in export.columns.values() or len(column.texts) > _MAX_STATUSES:
            continue
        undone = [text for text in column.texts if is_undone(text)]
        rows = column.where(is_undone)
        if rows.sum() > _NEVER_CLOSED * len(rows):
            export.notes.append(f"Orders whose {name!r} is {_some(undone)} were taken as done.")
        else:
            export.leave_out(rows, f"not carried out, with {name!r} {_some(undone)}")


def check_kinds_occur(exports: Sequence[Export], told: Sequence[str]) -> None:
    """A misspelt kind would leave out all the rows that it was meant for."""
    kinds = [text for e in exports if "kind" in e.columns for text in e.columns["kind"].texts]
    for kind in told:
        if folded(kind) not in map(folded, kinds):
            raise unknown("kind of order", kind, kinds)


def keep_known_kinds(export: Export, corrective: Sequence[str], preventive: Sequence[str]) -> None:
    """Leave out the orders of neither kind, and note in `export.corrective` those of failures."""
    column = export.columns["kind"]
    told = {folded(kind): kind in corrective for kind in (*preventive, *corrective)}

    def kind_of(text: str) -> bool | None:
        guess = is_corrective(text)
        overruled = corrective if guess else preventive  # A list that is given is complete.
        return told.get(folded(text), None if overruled else guess)

    kinds = {text: kind_of(text) for text in column.texts}
    failures, planned, others = ([t for t in kinds if kinds[t] is k] for k in (True, False, None))
    is_other = column.where(lambda text: kinds[text] is None)
    if is_other.any() and (not told and (is_other.mean() > 0.5 or not failures)):
        raise InputError(
            f"which values of {column.name!r} mean a failure, and which a planned replacement? "
            f"Say so with --corrective VALUE and --preventive VALUE. It has {_some(list(kinds))}"
        )
    rest = f"; {is_other.sum():,} rows of {_some(others)} were left out" * bool(others)
    export.notes.append(
        f"Failures are {_some(failures)}, and planned replacements {_some(planned)}{rest}. "
        "--corrective and --preventive overrule that."
    )
    export.corrective = frozenset(failures)
    export.keep(~is_other)


def _some(texts: Sequence[str]) -> str:
    return listed(list(map(shown, texts)), 16) or "none"
