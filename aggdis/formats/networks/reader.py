"""Read a network in the format that its file's ending names."""

from pathlib import Path

from aggdis.formats.networks.bif import read_bif
from aggdis.formats.networks.variables import Variable
from aggdis.formats.networks.xdsl import read_xdsl
from aggdis.support.errors import InputError
from aggdis.support.files import read_bytes, read_text

_MAX_MEGABYTES = 4


def read_variables(path: Path) -> list[Variable]:
    match path.suffix.lower():
        case ".bif":
            variables = read_bif(read_text(path, _MAX_MEGABYTES))
        case ".xdsl":
            variables = read_xdsl(read_bytes(path, _MAX_MEGABYTES))
        case _:
            raise InputError("a network's name must end in .bif or .xdsl")
    if not variables:
        raise InputError("it has no variables")
    return variables
