"""Which of a priced policy's settings are worth tuning, and what a step in each is."""

from dataclasses import replace

from aggdis.planning.prices.plant import Plant, PriceSettings

# A step of 1 is a large change, which the search then halves.
_FACTOR = 1.5  # For a price or a weight.
_SHARING_STEP = 0.25  # Of a range from 0 to 1.
_RESPONSE_STEP = 0.3  # Its first value, so that one step can turn it off.
_MOST_RESPONSE = 1.5  # At 1, a price is in proportion to the present importance.


def tunable(plant: Plant, settings: PriceSettings) -> list[str]:
    """The names of the settings and adjustments that can change what the policy does."""
    names = []
    if len(settings.scales) > 1:
        names += ["coordination" if settings.adjustments.coordination else "response", "level"]
    if plant.shares_setups:
        names += ["setup_weight", "sharing"]
    if any(settings.crew):
        names.append("crew")
    return names


def moved(settings: PriceSettings, name: str, step: float) -> PriceSettings:
    """The settings with the one of that name moved by `step`, as far as its range allows."""
    if name == "crew":
        return replace(settings, crew=tuple(price * _FACTOR**step for price in settings.crew))
    if name == "sharing":
        sharing = settings.sharing + _SHARING_STEP * step
        return replace(settings, sharing=min(max(sharing, 0.0), 1.0))
    value = getattr(settings.adjustments, name)
    if name == "response":
        value = min(max(value + _RESPONSE_STEP * step, 0.0), _MOST_RESPONSE)
    else:
        value *= _FACTOR**step
    return replace(settings, adjustments=replace(settings.adjustments, **{name: value}))
