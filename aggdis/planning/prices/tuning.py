"""Which of a priced policy's terms are worth tuning, and what a step in each is."""

from dataclasses import replace

from aggdis.planning.prices.plant import Plant, Terms


def tunable(plant: Plant, terms: Terms) -> list[str]:
    keys = ["coordination" if terms.coordination else "response", "level"]
    keys = keys * (len(terms.scales) > 1) + ["hurdle", "sharing"] * plant.shares_setups
    return keys + ["crew"] * any(terms.crew)


def moved(terms: Terms, key: str, step: float) -> Terms:
    """A step of 1 is a large change."""
    if key == "crew":
        return replace(terms, crew=tuple(price * 1.5**step for price in terms.crew))
    if key in ("level", "hurdle", "coordination"):
        return replace(terms, **{key: getattr(terms, key) * 1.5**step})
    if key == "sharing":
        return replace(terms, sharing=min(max(terms.sharing + 0.25 * step, 0.0), 1.0))
    return replace(terms, response=min(max(terms.response + 0.3 * step, 0.0), 1.5))
