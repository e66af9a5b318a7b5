"""What `aggdis lives` prints."""

from collections.abc import Iterator
from math import isfinite

from aggdis.fitting.lives import Lives, PartLife
from aggdis.lifetimes.censored import LawFit
from aggdis.output.rendering.parts import Part, Table, Text, counted, notes
from aggdis.support.amounts import amount

_IN_A_TERMINAL, _IN_DETAIL = 30, 12


def lives_parts(lives: Lives) -> Iterator[Part]:
    parts = by_failures(lives)
    yield Text(
        f"Lives of {counted(len(parts), 'part')}" + (f", in {lives.unit}" if lives.unit else ""),
        "title",
    )
    priced = any(part.replacement for part in parts)
    headings = ["Part", "Failures", "Censored", "Best law", "Mean life", "10% fail by"]
    headings += ["Replace at", "Cost rate", "Run to failure", "Saving"] * priced
    rows = [(row := _summary(part)) + ["-"] * (len(headings) - len(row)) for part in parts]
    yield Table(headings, rows, (0, 3), leading=True, in_a_terminal=_IN_A_TERMINAL)
    if priced:
        unit = lives.unit[:-1] if lives.unit else "unit of time"
        yield Text(f"A cost rate is the long-run cost for one {unit}, by the best law.", "quiet")
    rows, others = [], []
    for part in parts[:_IN_DETAIL]:
        for place, (name, fit) in enumerate(
            sorted(part.laws.items(), key=lambda item: (item[0] != part.best, item[1].bic))
        ):
            others += [len(rows)] * bool(place)
            rows.append(
                [
                    "" if place else part.name,
                    name,
                    _values(fit),
                    f"{fit.log_likelihood:,.2f}",
                    f"{fit.bic:,.1f}",
                ]
            )
    if rows:
        yield Table(
            ["Part", "Law", "Values, with 95% intervals", "Log likelihood", "BIC"],
            rows,
            (0, 1, 2),
            others,
        )
    if len(parts) > _IN_DETAIL:
        yield Text(
            f"--json has the laws of the other {counted(len(parts) - _IN_DETAIL, 'part')}.", "quiet"
        )
    yield from notes(lives.notes)


def by_failures(lives: Lives) -> list[PartLife]:
    """In their own order, unless they are too many to show them all."""
    return sorted(lives.parts, key=lambda part: -part.failures * (len(lives.parts) > _IN_DETAIL))


def _summary(part: PartLife) -> list[str]:
    row = [part.name, f"{part.failures:,}", f"{part.censored:,}", part.best or "-"]
    if part.best is None:
        return [*row, f"at least {amount(part.at_least, 3)}" if part.at_least else "-"]
    law = part.laws[part.best].law
    row += [amount(law.mean, 4), amount(law.age_at(0.10536), 2)]
    if plan := part.replacement:
        age = "never" if plan.age is None else amount(plan.age, 4)
        row += [
            age,
            amount(plan.cost_rate, 4),
            amount(plan.run_to_failure, 4),
            f"{plan.saving:.1%}",
        ]
    return row


def _values(fit: LawFit) -> str:
    def doubt(key: str) -> str:
        if key not in fit.intervals:
            return "held"
        low, high = fit.intervals[key]
        return (
            f"{amount(low, 3)} to {amount(high, 3)}"
            if isfinite(high)
            else f"at least {amount(low, 3)}"
        )

    return ", ".join(
        f"{key} {amount(value, 4)} ({doubt(key)})" for key, value in fit.law.values.items()
    )
