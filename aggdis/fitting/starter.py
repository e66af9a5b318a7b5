"""A first model file: an example to edit, or one made from records or from a table of parts."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from aggdis.fitting.estimate import Estimate
from aggdis.fitting.parts_table import part_costs, spare_headings, text_from_parts
from aggdis.formats.events.choices import read_choices
from aggdis.formats.events.keywords import OptionsWithoutParts, RecordOptions, has_records
from aggdis.formats.events.reader import Expected, read_records
from aggdis.formats.models.catalogue import load
from aggdis.formats.options import ColumnChoices
from aggdis.formats.tables.numbers import is_number, parse_number
from aggdis.formats.tables.reader import TableSource, source_name, with_options
from aggdis.lifetimes.regression.terms import listed_covariates, names_in
from aggdis.model.component import Component
from aggdis.model.model import INFINITE, Model, horizon_rounding
from aggdis.support.durations import parse_duration
from aggdis.support.errors import InputError, located
from aggdis.support.files import PathLike, check_writable, sparing_inputs, write_atomically
from aggdis.support.notes import about, note
from aggdis.support.results import Result
from aggdis_solvers.progress import Progress, silent

if TYPE_CHECKING:
    from aggdis.fitting.checking.check import ModelCheck
    from aggdis.fitting.unlike.keys import GroupLife

_EXAMPLE = """\
# A starter model, with made-up values. Edit it, then try: aggdis solve FILE --method best
# Choose one period, such as a week, and give every time in periods.
format = 1
{labels}horizon = {horizon}  # How many periods to plan for.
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


@dataclass(frozen=True)
class Starter(Result):
    """The `model` that was written to `path`. Records add `estimates`, `failures` and a `check`."""

    _output = "starter"
    _json = "path components=_components signals=_signals failures estimates notes groups? check"

    model: Model
    path: str
    notes: tuple[str, ...]
    estimates: tuple[Estimate, ...]
    failures: dict[str, int]
    groups: "tuple[GroupLife, ...]" = ()
    check: "ModelCheck | None" = None

    @property
    def _components(self) -> list[str]:
        return [component.name for component in self.model.components]

    @property
    def _signals(self) -> list[str]:
        return [signal.name for signal in self.model.signals]


def init(
    parts: TableSource | None = None,
    out: PathLike = "model.toml",
    *,
    horizon: int | str | None = None,
    downtime_cost: float | None = None,
    force: bool = False,
    period: str | None = None,
    currency: str | None = None,
    cost: float | None = None,
    failure_cost: float | None = None,
    new_at_start: bool = False,
    covariate: str | Sequence[str] | None = None,
    pooled: bool = False,
    fails_at: ColumnChoices = None,
    progress: Progress | None = None,
    **records: Unpack[OptionsWithoutParts],
) -> Starter:
    """Write a commented model file: fitted to records, made from a table of parts, or an example.

    From records, each part gets a life law. Where alarm codes warn of its failures, it also gets a
    hidden defect with a `delay`, and those codes become signals. Where readings foretell them, it
    gets hidden wear stages instead, and the sensors become signals. Where the assets differ in
    their parts, their costs, their use or their lives, the model says how.

    Args:
        parts: a table with `name`, `cost` and perhaps `failure cost`. Without records it also
            needs `survival`, `mttf`, or `scale` and `shape`.
        out: the file to write.
        horizon: by default the long run with records, and otherwise 100 periods.
        downtime_cost: for a period; without records, by default the sum of the parts' costs.
        force: replace a file that is there.
        period: its length, such as "1 day", which records with dates need; or a number, for
            times that have no unit.
        currency: a label for the costs.
        cost, failure_cost: of a replacement, and what a failure adds, for parts with none of their
            own.
        new_at_start: take a part with no earlier replacement to be new when the records begin.
        covariate: the only attributes that may change a life. "size:category", ":log" or ":linear"
            sets a form, and "make:shape" gives each make its own shape. By default they are chosen.
        pooled: one law for each part, on all assets, whatever their attributes and meters.
        fails_at: for a column of the readings, the value or grade at which its part has failed.
        progress: called now and then with a task's name, the steps done and the steps in all.
        records: `failures`, `replacements`, `events`, `alarms` and `readings`, and how to read
            them, as for `lives`.

    Returns:
        The `model`, its `path`, and `notes` on what was assumed. From records, also the `estimates`
        with their intervals, each part's number of `failures`, and a `check` of what the model
        foretells for the last quarter of the records, if it is fitted to the rest.

    Raises:
        InputError: if a table or an argument is wrong, or if `out` is there already, is one of
            the inputs, or cannot be written.

    Example:
        >>> model = aggdis.init("parts.csv", "pump.toml", downtime_cost=400).model
        >>> [part.name for part in model.components]
        ['bearing', 'seal', 'motor']
    """
    if os.path.lexists(out) and not force:
        raise InputError(f"{out}: it is there already; choose another --out, or use --force")
    check_writable(out)
    from_records = has_records(records)
    covariates = listed_covariates(covariate)
    if (covariates or pooled) and not from_records:
        raise InputError("--covariate and --pooled go with records")
    if covariates and pooled:
        raise InputError("--pooled gives one law for all assets, so it takes no --covariate")
    if fails_at and not from_records:
        raise InputError("--fails-at names a column of --readings, and none were given")
    step = parse_number(str(period), ".") if from_records and is_number(str(period)) else None
    with located("period"):
        length = None if period is None or step else parse_duration(period)
    if horizon is None:
        horizon = INFINITE if from_records else 100
    general = _given(
        horizon=horizon,
        downtime_cost=downtime_cost,
        currency=currency,
        period=str(length) if length else None,
        time_step=step,
    )
    costs = _given(cost=cost, failure_cost=failure_cost)
    # Checked apart, so that a bad argument is not blamed on a table.
    checked = Model(**general, component=(Component(name="part", survival=1, **costs),))
    in_force = read_choices(RecordOptions(**records, parts=parts)).options
    parts = in_force.get("parts")
    name = source_name(parts, "parts") if parts is not None else ""
    if parts is not None:
        parts = with_options(parts, in_force.get("sheet"), in_force.get("encoding"))
    estimates: list[Estimate] = []
    failures: dict[str, int] = {}
    groups: list[GroupLife] = []
    check = None
    with sparing_inputs([out]):
        if from_records:
            # Slow to import.
            from aggdis.fitting.from_inspections.model_file import model_file_with_inspections
            from aggdis.fitting.from_records.costs import GivenCosts
            from aggdis.fitting.from_records.model_file import model_file_from_records
            from aggdis.fitting.unlike.site import Differences

            with located(name):
                headings = [] if parts is None else spare_headings(parts)
            wanted = Expected(attributes=[*headings, *names_in(covariates)])
            found = read_records(RecordOptions(**records, parts=parts), wanted)
            with located(name):
                rows, on_costs = ([], []) if parts is None else part_costs(parts, found.attributes)
            ordinary = partial(
                model_file_from_records, new_at_start=new_at_start, progress=progress or silent
            )
            made = model_file_with_inspections(
                found,
                general,
                GivenCosts(rows, defaults=costs),
                Differences(covariates, pooled),
                ordinary,
                fails_at=fails_at,
                new_at_start=new_at_start,
                progress=progress or silent,
            )
            text, estimates, failures = made.text, made.estimates, made.failures
            groups, check = made.groups, made.check
            notes = [*(about(name, each) for each in on_costs), *made.notes]
        elif parts is not None:
            with located(name):
                text, notes = text_from_parts(parts, general, costs)
        elif costs:
            raise InputError("--cost and --failure-cost go with a table of parts, or with records")
        else:
            text, notes = _example(checked, downtime_cost), [note("init.made_up")]
        # Another `init` may have made the file since the check above.
        write_atomically(out, text.encode(), replace=force)
    return Starter(
        model=load(out),
        path=os.fspath(out),
        notes=(*horizon_rounding(checked), *notes),
        estimates=tuple(estimates),
        failures=failures,
        groups=tuple(groups),
        check=check,
    )


def _given(**keys: Any) -> dict[str, Any]:
    """Those that are not None."""
    return {key: value for key, value in keys.items() if value is not None}


def _example(general: Model, downtime_cost: float | None) -> str:
    labels = _given(period=general.period, currency=general.currency)
    lines = (f"{key} = {json.dumps(text, ensure_ascii=False)}\n" for key, text in labels.items())
    return _EXAMPLE.format(
        labels="".join(lines),
        horizon=json.dumps(general.horizon),
        downtime_cost=40 if downtime_cost is None else downtime_cost,
    )
