"""The orders that wait in the plant's own system, matched to the parts of a model."""

import re
from dataclasses import dataclass

from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.model.model import Model
from aggdis.support.names import is_blank, label_key


@dataclass(frozen=True)
class WaitingOrder:
    """An open order to renew a `part`. The rest is as the file has it, or empty."""

    part: str
    order: str
    status: str
    text: str


def waiting_orders(past: RecordedPast, model: Model) -> dict[str, tuple[WaitingOrder, ...]]:
    """By the name of their asset. An order that names several parts stands once for each.

    One that names no part is of the model's only part, if it has just one.
    """
    if past.timed is None:
        return {}
    names = {label_key(part.name): part.name for part in model.components}

    def parts_in(cell: str) -> list[str]:
        if is_blank(cell):
            return list(names.values()) if len(names) == 1 else []
        if label_key(cell) in names:
            return [names[label_key(cell)]]
        keys = (label_key(piece.strip()) for piece in re.split(r"[;|\n,+&/]|\band\b", cell))
        return [names[key] for key in keys if key in names]

    return {
        asset: tuple(
            WaitingOrder(part=part, order=order.order, status=order.status, text=order.text)
            for order in orders
            for part in parts_in(order.part)
        )
        for asset, orders in past.timed.records.open_orders.items()
    }
