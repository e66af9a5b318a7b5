"""How long each part lasts, and at what age it is best replaced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from aggdis.fitting.from_lifetimes.part_life import Costs, HeldValues, PartLife, caveats, part_life
from aggdis.fitting.from_lifetimes.regression import differences_in
from aggdis.fitting.from_lifetimes.sources import MAX_PARTS, from_records, from_table
from aggdis.fitting.from_lifetimes.trend import ChosenClock, trend_of
from aggdis.fitting.holding import Hold, HoldChoices, match_holds, read_holds
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.events.reader import Expected, read_records
from aggdis.formats.lifetime_table import without_table_options
from aggdis.formats.tables.reader import TableSource
from aggdis.lifetimes.registry import PARAMETRIC_LAWS, UsualLaw
from aggdis.lifetimes.regression.terms import listed_covariates, names_in
from aggdis.support.errors import InputError, check_number
from aggdis.support.names import once_for_all
from aggdis.support.notes import warning
from aggdis.support.results import Result
from aggdis_solvers.progress import Progress, silent


@dataclass(frozen=True, kw_only=True, eq=False)
class Lives(Result):
    """What `lives` found.

    Attributes:
        unit: of all times, such as "days", or None if the table names none.
        parts: each with its `name`, the numbers of `failures` and of `censored` lives, its `laws`
            by name, the `best` one's name, and with costs the best `replacement`. Where units
            fail repeatedly, `trend.chosen` is "renewal" or "minimal repair". Where its life differs
            by asset it has a `regression`, and where it ages by a meter its own `unit`.
        notes: how the data were read, and any reason to distrust a fit.
    """

    _output = "lives"

    unit: str | None
    parts: tuple[PartLife, ...]
    notes: tuple[str, ...]


def lives(
    table: TableSource | None = None,
    *,
    cost: float | None = None,
    failure_cost: float | None = None,
    hold: HoldChoices = None,
    new_at_start: bool = False,
    covariate: str | Sequence[str] | None = None,
    progress: Progress | None = None,
    **records: Unpack[RecordOptions],
) -> Lives:
    """Fit each life law to each part's lifetimes, and find the best age at which to replace it.

    The fits are by maximum likelihood, and allow for censoring and left truncation: parts that
    still worked at the end, parts that were found failed at an inspection, and parts that came into
    view when they were no longer new.

    Args:
        table: `time`, with `event` (1 for a failure), `entry`, `count`, `part` and `mode` where
            needed. In place of `time` it may have `lower` and `upper`, or the dates `installed`
            and `failed`. Any table is a path, a data frame, or a mapping for each row.
        cost, failure_cost: of a replacement, and what a failure adds. They give the best age.
        hold: values that are known, such as `{"shape": 2.5}`, which is the Weibull law's.
        new_at_start: take a part with no earlier replacement to be new when the records begin.
        covariate: the only attributes that may change a life, as for `init`. By default they are
            chosen among a table's other columns, or the register's.
        progress: called now and then with a task's name, the steps done and the steps in all.
        records: in place of `table`, a plant's records; and how to read either.

            - failures, replacements: tables with a row for each, with its time, asset and part.
            - events: a table of both, told apart by a column such as the order type.
            - corrective, preventive: that column's values for a failure, and for planned work.
            - alarms: a table of time, asset and code.
            - readings: a table of time, asset, and a column for each signal.
            - register: a table with a row for each asset, also those that never failed.
            - parts: a table of the parts, with the words that name them in an order's text.
            - done: the statuses that mean that an order was done.
            - keep: for a column, the values of the rows to keep.
            - follow_up: how soon after a failure another order is its follow-up, such as "5d".
            - meanings: for "status", "kind", "text" or "part", what each value means.
            - records: a file of all these, as `aggdis.records` writes it. The others overrule it.
            - service: a table of the assets, with the dates `from` and `to` which each was in use.
            - since, until: when failures began to be recorded, and the last day that is covered.
            - column: for a role such as "time", "asset" or "part", the name of its column.
            - day_first: whether 03/04/2024 is the third of April, where no date shows it.
            - sheet, encoding: of the workbooks, and of the text files.

    Returns:
        A `Lives`, with each part's fitted laws and their 95% intervals, the best of them, and with
        costs the best replacement age. The best is the Weibull law unless another is clearly
        likelier, or the exponential law if the lifetimes show no wear.

    Raises:
        InputError: if a table or an argument is wrong, or unless just one of `table` and records
            is given.

    Example:
        >>> rows = [{"time": t, "event": int(t < 60)} for t in (31, 38, 44, 47, 52, 55, 60, 60)]
        >>> [part] = aggdis.lives(rows, cost=1, failure_cost=9).parts
        >>> part.failures, part.censored, round(part.laws["weibull"].law.scale)
        (6, 2, 55)
    """
    costs = _checked_costs(cost, failure_cost)
    holds = read_holds(hold)
    of_records = records if table is None else without_table_options(records)
    if has_records(of_records) == (table is not None):
        raise InputError(
            "give either a table of lifetimes, or records such as --failures and --replacements"
        )
    covariates = listed_covariates(covariate)
    if table is None:
        read = read_records(records, Expected(attributes=names_in(covariates)))
        found = from_records(read, new_at_start=new_at_start)
    else:
        found = from_table(table, records, names_in(covariates))
    by_part, unit, notes = found.parts, found.unit, found.notes
    if len(by_part) > MAX_PARTS:
        raise InputError(
            f"there are {len(by_part):,} parts, and the limit is {MAX_PARTS:,}; see --column "
            "part=NAME"
        )
    held = _held_values(holds, list(by_part))
    differences = differences_in(found.sources, covariates, held=held, costs=costs)
    parts = []
    for done, (name, lifetimes) in enumerate(by_part.items()):
        (progress or silent)("Fitting lives", done, len(by_part))
        meter, by_meter = differences.metered.get(name, (None, lifetimes))
        part = replace(
            part_life(name, by_meter, held=held[name], costs=costs),
            regression=differences.regressions.get(name),
            unit=(meter.unit or meter.name) if meter else None,
        )
        if spells := found.recurrences.get(name):
            clock = _unless_outdone(differences.clocks.get(name), part)
            law = type(part.laws[part.best].law) if part.best else UsualLaw
            is_by_clock = clock is not None and clock.by_age is not None
            of_ages = (part.unit or unit) if is_by_clock else unit
            part = replace(part, trend=trend_of(spells, law, costs, clock=clock, unit=of_ages))
        parts.append(part)
    units = {part.unit for part in parts}
    if len(units) == 1:
        unit = units.pop() or unit
    if covariates and found.tested:
        notes.append(warning("inspections.covariates_unheeded", parts=found.tested))
    if found.sources.parts or not found.tested:
        notes += differences.notes
    notes += once_for_all(
        (part.name, caveat)
        for part in parts
        for caveat in caveats(part, is_held=bool(held[part.name]), costs=costs)
    )
    return Lives(unit=unit, parts=tuple(parts), notes=tuple(notes))


def _unless_outdone(clock: ChosenClock | None, part: PartLife) -> ChosenClock | None:
    """As in `init`, minimal repair must also gain more than the best law of renewal does."""
    usual = part.laws.get(UsualLaw.name)
    if clock is None or clock.differs or usual is None or part.best is None:
        return clock
    rival = part.laws[part.best].log_likelihood - usual.log_likelihood
    return clock._replace(is_patched=False) if rival > max(clock.gain, 0) else clock


def _held_values(holds: list[Hold], parts: list[str]) -> Mapping[str, HeldValues]:
    """What is held, by part, law and parameter."""
    values = [
        (part, law.name, key)
        for part in parts
        for law in PARAMETRIC_LAWS
        for key in law.parameters()
    ]
    names = [f"{part}: {law} {key}" for part, law, key in values]
    held: dict[str, dict[str, dict[str, float]]] = {part: {} for part in parts}
    for hold in holds:
        if hold.value is None:
            raise InputError(f"--hold {hold.name}: give its value, as in shape=2.5")
        for index in match_holds([hold], names):
            part, law, key = values[index]
            # A name that the usual law has too, such as a plain "shape", means only that law's.
            if law == UsualLaw.name or key not in UsualLaw.parameters() or law in hold.name.lower():
                held[part].setdefault(law, {})[key] = hold.value
    return held


def _checked_costs(cost: float | None, failure_cost: float | None) -> Costs | None:
    if cost is None and failure_cost is None:
        return None
    if cost is None or failure_cost is None:
        raise InputError("the best age needs both --cost and --failure-cost")
    check_number("the cost", cost, 1e-15, 1e15)
    check_number("the failure cost", failure_cost, 0, 1e15)
    return Costs(replacement=cost, failure=failure_cost)
