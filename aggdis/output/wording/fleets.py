"""How a fleet's overhaul policies are described."""

from aggdis.output.wording.probabilities import probability_text


def by_risk(*, threshold: float, slots: int | None) -> str:
    if threshold >= 1:
        return "none, since no risk makes one pay"
    limit = f", at most {slots:,} a month" if slots else ""
    return f"at a monthly risk of {probability_text(threshold)} or more{limit}"
