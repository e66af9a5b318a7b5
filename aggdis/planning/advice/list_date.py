"""Whether a work list is for the present. It is for the period after the records' last day."""

from contextlib import suppress

from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.model.model import Model
from aggdis.support import today
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError
from aggdis.support.notes import note, warning

_LONG_AGO = 14 * DAY  # An export of last week is as fresh as most are.
_TIME_ZONES = 2 * DAY  # The plant's clock may be a day ahead, and its last day counts whole.


def notes_on_the_date(past: RecordedPast, model: Model) -> list[str]:
    """Say so if the records end long before today or before the model's fit, or after today.

    An end that the user gave needs no word. The notes do not name today's date, so that the same
    files give the same text on another day.
    """
    if past.timed is None or not past.has_dates or past.timed.records.is_until_given:
        return []
    records = past.timed.records
    until = records.clock.text(records.until)
    if records.until > today.now() + _TIME_ZONES:
        return [warning("register.list_is_in_the_future", until=until)]

    calendar = past.timed.calendar
    long_ago = max(_LONG_AGO, calendar.start_of(2) - calendar.start_of(1))
    notes: list[str] = []
    if model.fitted_until is not None:
        with suppress(InputError):  # It is a number, if the model was fitted on another clock.
            if records.clock.read("", model.fitted_until, last=True) > records.until + long_ago:
                fitted = model.fitted_until
                notes.append(
                    note("register.list_is_before_the_fit", until=until, fitted_until=fitted)
                )
    if today.now() > records.until + long_ago:
        notes.append(note("register.list_is_old", until=until))
    return notes
