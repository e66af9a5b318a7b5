"""Read a recorded past, whether it comes as a history or as a plant's event records."""

from aggdis.dbn.network import Network
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.logs.from_history import past_of_history
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.formats.options import LogOptions
from aggdis.formats.tables.reader import TableSource
from aggdis.model.model import Model
from aggdis.support.errors import InputError


def read_past(
    model: Model,
    history: TableSource | None = None,
    records: RecordOptions | None = None,
    *,
    asset: str | None = None,
    row_order: str | None = None,
    unlisted: str | None = None,
    to_one_end: bool = True,
    replay_from: object = None,
) -> RecordedPast:
    """What was done and seen, in the terms of this model. With no table, one asset with no past.

    Args:
        model: it names the parts, signals and kinds of work, and gives a period's length.
        history: a table with a row for each period.
        records: the tables of events in its place, and how to read either kind.
        asset, row_order, unlisted: how to read a history, as in `LogOptions`.
        to_one_end: whether all machines of a history with dates are in view up to its last row.
            If not, each is up to its own.
        replay_from: a period of the records starts then, and no later row has a say in how
            earlier ones are taken.

    Raises:
        InputError: if a table or an option is wrong, or does not fit the model.
    """
    records = records or {}
    if has_records(records):
        if history is not None or asset or row_order or unlisted:
            raise InputError(
                "records such as --failures do not go with --history, --asset, --row-order or "
                "--unlisted"
            )
        # Imported here, since one machine's advice must start quickly.
        from aggdis.formats.logs.from_records import read_event_records

        return read_event_records(model, records, replay_from)
    options = LogOptions(
        row_order=row_order,
        unlisted=unlisted,
        asset=asset,
        column=records.get("column"),
        day_first=records.get("day_first"),
        sheet=records.get("sheet"),
        encoding=records.get("encoding"),
    )
    return past_of_history(history, Network(model), options, to_one_end)
