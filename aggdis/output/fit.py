"""What `aggdis fit` prints."""

from collections.abc import Iterator

from aggdis.fitting.fit_result import Fit
from aggdis.output.rendering.parts import Part, Table, Text, counted, notes
from aggdis.support.notes import warnings_among


def fit_parts(fit: Fit) -> Iterator[Part]:
    yield Text(f"{fit.model.name}: fitted to {counted(fit.periods, 'period')}", "title")
    warnings = warnings_among(fit.notes)
    yield from notes(warnings)
    first, *later = fit.log_likelihoods
    yield Text(
        f"The log likelihood went from {first:,.2f} to {later[-1]:,.2f} "
        f"in {counted(len(later), 'iteration')}."
    )
    rows = [
        [
            e.name,
            f"{e.start:.4g}",
            f"{e.value:.4g}",
            e.interval_text(),
        ]
        for e in fit.estimates
    ]
    yield Table(["Value", "Before", "Fitted", "95% interval"], rows)
    if fit.undetermined:
        yield Text(
            f"The logs cannot determine {len(fit.undetermined)} of these, even to a factor of 10. "
            "Check them in the new file, --hold any that you know, or add logs with more "
            "failures or inspections."
        )
    yield from notes(note for note in fit.notes if note not in warnings)
