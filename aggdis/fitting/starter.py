"""A first model file: an example to edit, or one made from a table of parts."""

import os
from dataclasses import dataclass

from aggdis.errors import InputError, located
from aggdis.files import PathLike, write_atomically
from aggdis.fitting.parts_table import text_from_parts
from aggdis.model.catalogue import load
from aggdis.model.component import Component
from aggdis.model.model import Model
from aggdis.tables.reader import TableSource, source_name

_EXAMPLE = """\
# A starter model, with made-up values. Edit it, then try: aggdis solve FILE --method best
# Choose one period, such as a week, and give every time in periods.
format = 1
horizon = {horizon}  # How many periods to plan for.
downtime_cost = {downtime_cost:.15g}  # Paid for each period in which the system is down.
setup_cost = 0  # Paid once in each period with any work.
system = "flow"  # Leave this and the gates out if every part is needed.

# A part has a replacement cost and one ageing law.
[[component]]
name = "pump_a"
cost = 12
weibull = {{ scale = 60, shape = 2 }}  # It wears out.

[[component]]
name = "pump_b"
cost = 12
mttf = 50  # It fails at random, after so many periods on average.

[[component]]
name = "valve"
cost = 5
survival = 0.98  # The probability of lasting one more period.

# A gate works when all its inputs do, or as many as it needs.
[[gate]]
name = "pumps"
inputs = ["pump_a", "pump_b"]
needs = 1

[[gate]]
name = "flow"
inputs = ["pumps", "valve"]

# A signal is what you can see. Its name is a column of your log.
[[signal]]
name = "alarm"
values = ["quiet", "ringing"]
detect = {{ pump_a = 0.6, pump_b = 0.6, valve = 0.9 }}  # The chance that a failed part sets it off.
false_alarm = 0.02
"""


@dataclass(frozen=True, kw_only=True)
class Starter:
    """The `model` that was written to `path`."""

    model: Model
    path: str
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, object]:
        """The document that `aggdis init --json` prints."""
        return {
            "path": self.path,
            "components": [c.name for c in self.model.components],
            "notes": self.notes,
        }


def init(
    parts: TableSource | None = None,
    out: PathLike = "model.toml",
    *,
    horizon: int = 100,
    downtime_cost: float | None = None,
    force: bool = False,
) -> Starter:
    """Write a commented model file.

    Args:
        parts: a table with `name`, `cost`, and `survival`, `mttf`, or `scale` and `shape`.
        downtime_cost: for a period; by default the sum of their costs.
        force: replace a file that is there.
    """
    if os.path.lexists(out) and not force:
        raise InputError(f"{out}: it is there already; choose another --out, or use --force")
    # Checked apart, so that a bad argument is not blamed on the table.
    any_part = Component(name="part", mttf=1)
    Model(horizon=horizon, component=(any_part,), downtime_cost=downtime_cost or 0)
    if parts is None:
        cost = 40 if downtime_cost is None else downtime_cost
        text = _EXAMPLE.format(horizon=horizon, downtime_cost=cost)
        notes = ["Its values are made up; edit them."]
    else:
        with located(source_name(parts, "parts")):
            text, notes = text_from_parts(parts, horizon, downtime_cost)
    write_atomically(out, text.encode())
    return Starter(model=load(out), path=os.fspath(out), notes=tuple(notes))
