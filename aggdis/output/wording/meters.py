"""Notes on the meters of hours, miles or cycles, and on what was mended in their readings."""

from collections.abc import Sequence
from pathlib import Path

from aggdis.support.errors import shown
from aggdis.support.names import listed

_MOST_NAMES = 5  # Enough to see what they have in common.

Cases = Sequence[tuple[str, str, int]]
"""The asset, the file and the row of the first few readings."""


def _some(cases: Cases, count: int) -> str:
    first = ", ".join(
        f"{asset or 'the asset'} ({Path(f).name}, row {row})" for asset, f, row in cases
    )
    return first + (f" and {count - len(cases):,} more" if count > len(cases) else "")


def _names(names: Sequence[str]) -> str:
    return listed([shown(name) for name in names], _MOST_NAMES)


def taken(*, meters: Sequence[tuple[str, str, str]]) -> str:
    said = []
    for name, unit, heading in meters:
        counted = "" if unit in (name, "") else f", in {unit}"
        said.append(f"{name!r}{counted}" + ("" if heading == name else f", from {heading!r}"))
    return f"The meter{'s are' if len(meters) > 1 else ' is'} {'; '.join(said)}."


def among_readings(*, columns: Sequence[str]) -> str:
    return (
        "Taken for a counter of use and not for a sensor, since it only grows and no renewal sets "
        f"it back: {_names(columns)}. --column meter= keeps it as a sensor."
    )


def not_counters(*, names: Sequence[str]) -> str:
    return f"Not used as a meter, since it often falls: {_names(names)}."


def undated(*, column: str, until: str) -> str:
    return (
        f"The readings in {column!r} have no date. They were taken to be of {until}, when the "
        "records end, and to count from 0 at each asset's installation. If they are of another "
        "day, the rates of use are wrong; give them with their dates as --meters FILE."
    )


def only_read(*, assets: Sequence[str]) -> str:
    return (
        "Assets that only the meters name were taken to be in service, and never to have failed: "
        f"{_names(assets)}. If the orders do not cover them, lives come out "
        "too long; give --register FILE, with just the assets that they cover."
    )


def rolled_over(*, meter: str, cases: Cases, count: int) -> str:
    return f"The meter {meter!r} rolled over, and was counted on: {_some(cases, count)}."


def reset(*, meter: str, cases: Cases, count: int) -> str:
    return (
        f"The meter {meter!r} was reset or exchanged, and was counted on, at the asset's usual "
        f"rate since the reading before: {_some(cases, count)}."
    )


def jumped(*, meter: str, cases: Cases, count: int) -> str:
    return (
        f"The meter {meter!r} rose by more than an asset can run, and went on from there: "
        f"{_some(cases, count)}. It was taken to be exchanged, and the asset to have run as usual. "
        "If the rise is true, its parts are older than they seem; check the readings and dates."
    )


def mistyped(*, meter: str, cases: Cases, count: int) -> str:
    return (
        f"Readings of {meter!r} that do not fit those around them were left out as mistyped: "
        f"{_some(cases, count)}."
    )


def unconfirmed(*, meter: str, cases: Cases, count: int) -> str:
    return (
        f"An asset's last reading of {meter!r} is below the one before, or more than it can have "
        f"run, and was left out: {_some(cases, count)}. The asset is taken to have run as usual, "
        "so its parts' ages may be off. Mend that reading, or add a later one."
    )


def zero(*, meter: str, cases: Cases, count: int) -> str:
    return f"Readings of 0 among others of {meter!r} were taken for blanks: {_some(cases, count)}."


def many_mended(*, meter: str, count: int, readings: int) -> str:
    return (
        f"Of the {readings:,} readings of {meter!r}, {count:,} do not fit those around them, which "
        "is too many for slips. The rows may be of several meters, or their dates may be misread, "
        "and ages by this meter are then wrong. Name each row's meter in a column 'Meter', or give "
        "--day-first or --month-first."
    )


def several_points(*, meter: str, cases: Cases, count: int) -> str:
    return (
        f"Some assets have several measuring points of {meter!r} at once. The one with the most "
        f"readings was used, and these were left out: {_some(cases, count)}. If that is the wrong "
        "one, ages are wrong; name each row's meter in a column 'Meter'."
    )


def not_hours(*, meter: str, usual: float) -> str:
    return (
        f"The meter {meter!r} often counts more than 24 hours in a day, and usually {usual:,.3g}. "
        "It was used as it is, so its figures are not in hours. Check its unit, and its dates."
    )


def stale(*, meter: str, last: str, until: str) -> str:
    return (
        f"The meter {meter!r} was last read on {last}, and the records end on {until}. Each asset "
        "is taken to have run on at its latest rate, so ages may be off. Export it again."
    )
