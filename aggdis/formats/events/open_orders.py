"""An order that still waits to be carried out, which a work list can show."""

from typing import NamedTuple


class OpenOrder(NamedTuple):
    """Its cells as the file spells them. One for which the file has no column is empty."""

    asset: str
    part: str
    status: str
    order: str
    text: str
    kind: str = ""
