"""What `aggdis forecast` prints."""

from collections.abc import Iterator
from math import floor, log10

from aggdis.forecasting.forecast import Forecast
from aggdis.model.model import periods_text
from aggdis.output.rendering.parts import Part, Table, Text, counted, heading, notes

_MAX_PARTS, _MAX_JOBS = 20, 12


def forecast_parts(forecast: Forecast) -> Iterator[Part]:
    last, now = len(forecast.reliability) - 1, forecast.history_end

    def named(period: int) -> str:
        return f"period {period:,}" + (
            f" ({forecast.calendar.text(period)})" if forecast.calendar else ""
        )

    given = f", given the history to {named(now)}" if now else ""
    yield from heading(forecast.model, f"reliability over {counted(last, 'period')}{given}")
    yield Text(f"Reliability in {named(last)}: {forecast.reliability[-1]:.6g}", "lead")
    if forecast.first_below is None:
        yield Text(f"It stays at or above {forecast.level:g}.")
    else:
        yield Text(f"It is first below {forecast.level:g} in {named(forecast.first_below)}.")
    if forecast.mttf is None:
        yield Text("No mean time to failure was found: the system may work for ever.")
    else:
        life = periods_text(forecast.model, forecast.mttf, 5) + (
            f" from period {now:,}" if now else ""
        )
        yield Text(f"Mean time to failure, with nothing more replaced: {life}.")
    yield _curve_table(forecast)
    yield from _importance(forecast)
    yield from _plan(forecast)
    yield from notes(forecast.notes)


def _curve_table(forecast: Forecast) -> Table:
    last = len(forecast.reliability) - 1
    unit = 10 ** max(floor(log10(last / 10)), 0)
    stride = next(unit * m for m in (1, 2, 5, 10) if last <= 12 * unit * m)
    rows = []
    for period in sorted({*range(0, last, stride), forecast.history_end, last}):
        error = "" if forecast.stderr is None else f" ± {forecast.stderr[period]:.1g}"
        up, down = forecast.reliability[period], forecast.unreliability[period]
        date = [forecast.calendar.text(period)] if forecast.calendar else []
        rows.append([f"{period:,}", *date, f"{up:.6f}{error}", f"{down:#.4g}"])
    return Table(
        ["Period", *["From"] * bool(forecast.calendar), "Reliability", "Unreliability"],
        rows,
        left=(),
    )


def _plan(forecast: Forecast) -> Iterator[Part]:
    if planned := [job for job in forecast.replacements if job[0] > forecast.history_end]:
        jobs = ", ".join(f"{name} in {period:,}" for period, name in planned[:_MAX_JOBS])
        more = f", and {len(planned) - _MAX_JOBS:,} more" if len(planned) > _MAX_JOBS else ""
        yield Text(f"The plan replaces {jobs}{more}.")


def _importance(forecast: Forecast) -> Iterator[Part]:
    at = forecast.importance_period
    ranked = sorted(
        forecast.importance.items(),
        key=lambda item: (-(item[1].criticality or 0), -item[1].birnbaum),
    )
    rows = []
    for name, entry in ranked[:_MAX_PARTS]:
        failed = forecast.component_unreliability[name][at]
        figures = (failed, entry.birnbaum, entry.criticality, entry.diagnostic)
        rows.append([name, *("-" if figure is None else f"{figure:#.4g}" for figure in figures)])
    yield Table(
        [f"Part in period {at:,}", "Failed", "Birnbaum", "Criticality", "Failed if down"], rows
    )
    if len(ranked) > _MAX_PARTS:
        yield Text(f"--json lists the other {len(ranked) - _MAX_PARTS:,} parts.", "quiet")
