"""Read a fleet from its TOML file, or from among the bundled data sets."""

import os

from aggdis.fleets.definition import FORMAT, Fleet
from aggdis.formats.models.catalogue import FLEET_FOLDER, find
from aggdis.formats.models.reader import read_toml
from aggdis.support.errors import InputError, located
from aggdis.support.files import PathLike

FleetSource = Fleet | PathLike


def load_fleet(source: PathLike) -> Fleet:
    """Read a fleet: its types of unit, their components and its contract.

    Args:
        source: the path of a TOML file, or if there is none, the name of a bundled fleet.

    Returns:
        The checked `Fleet`, for `fleet`.

    Raises:
        InputError: if the file is missing or bad, or is a model of one piece of equipment.

    Example:
        >>> rail = aggdis.load_fleet("rail")
        >>> rail.size, rail.years
        (104, 20.0)
    """
    path = find(source)
    with located(os.fspath(source)):
        keys = read_toml(path, FORMAT)
        if "horizon" in keys and "unit" not in keys:
            raise InputError(
                "this is a model of one piece of equipment; a fleet has [[unit]] and years"
            )
        return Fleet(**keys)


def bundled_fleets() -> list[Fleet]:
    return [load_fleet(path) for path in sorted(FLEET_FOLDER.glob("*.toml"))]
