"""What is proposed for a part that is known from its inspections."""

from collections.abc import Sequence
from dataclasses import dataclass

from aggdis.formats.events.records import Events
from aggdis.model.component import Component
from aggdis.model.signal import Signal


@dataclass(frozen=True, eq=False)
class Inspected:
    """The entries that its fit starts from, with no costs yet.

    Attributes:
        part: its name in the records, which may be empty.
        seen: its inspections and its orders, which show that an asset has it.
        failures: as many as its orders or its readings show.
        gap: the usual periods between two of its inspections.
        remark: for its entry in the file.
    """

    part: str
    component: Component
    signal: Signal | None
    seen: Events
    failures: int
    gap: float
    remark: str
    notes: Sequence[str] = ()
