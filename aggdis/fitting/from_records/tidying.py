"""A newly fitted model, made fit to read: no more keys and digits than the records can justify."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, inf

from scipy.special import logit

from aggdis.fitting.estimate import Estimate
from aggdis.model.model import Model
from aggdis.model.parameters import Change, Parameters, with_changes, with_entries
from aggdis.support.amounts import rounded
from aggdis.support.likelihood import STANDARD_ERRORS

_CLEAR_DIFFERENCE = 2.6  # Standard errors, which chance exceeds once in 100 times.


def tidied(
    model: Model, estimates: Sequence[Estimate], owners: Sequence[str]
) -> tuple[Model, dict[str, list[Estimate]]]:
    """The model with these owners' values rounded, and the estimates of those by owner.

    A `detect_failed` is dropped unless it clearly differs from its `detect`.
    """
    by_name = {estimate.name: estimate for estimate in estimates}
    signals = []
    for signal in model.signals:
        if signal.detect_failed:
            kept = {
                part: chance
                for part, chance in signal.detect_failed.items()
                if _differ(
                    by_name[f"{signal.name}: detect {part}"],
                    by_name[f"{signal.name}: detect_failed {part}"],
                )
            }
            signals.append(signal.replace(detect_failed=kept or None))
    model = with_entries(model, signals)
    changes = []
    by_owner: dict[str, list[Estimate]] = {owner: [] for owner in owners}
    # A part's law stands before its delay, as in the file's comments.
    for value in sorted(Parameters(model, owners).values, key=lambda value: value.key == "delay"):
        number = _rounded(by_name[value.name].value)
        changes.append(Change(value.owner, value.path, number))
        by_owner[value.owner].append(replace(by_name[value.name], value=number, start=number))
    return with_changes(model, changes), by_owner


def _differ(one: Estimate, other: Estimate) -> bool:
    """Whether two probabilities do so clearly, in log odds."""
    low, high = sorted((one, other), key=lambda estimate: estimate.value)
    low_end, high_end = low.ends[1], high.ends[0]
    upwards = logit(low_end) - logit(low.value) if low_end else inf
    downwards = logit(high.value) - logit(high_end) if high_end else inf
    error = hypot(upwards, downwards) / STANDARD_ERRORS
    return bool(logit(high.value) - logit(low.value) > _CLEAR_DIFFERENCE * error)


def _rounded(number: float) -> float:
    """To five digits, or very near 1 to three of the distance from it."""
    if 0.99 < number < 1.001:
        return round(1 - rounded(1 - number, 3), 15)
    return rounded(number, 5)
