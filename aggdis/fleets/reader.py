"""Read a fleet from its TOML file, or from among the bundled data sets."""

import os

from aggdis.fleets.definition import FORMAT, Fleet
from aggdis.formats.models.catalogue import FLEET_FOLDER, find
from aggdis.formats.models.reader import read_toml
from aggdis.support.errors import InputError, located
from aggdis.support.files import PathLike

FleetSource = Fleet | PathLike


def load_fleet(source: PathLike) -> Fleet:
    """Read a fleet file, or the bundled fleet of that name if there is no such file."""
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
