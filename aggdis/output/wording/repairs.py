"""What `lives` says of repairs that may not renew. It follows the names of the parts."""

from aggdis.lifetimes.virtual_age import VirtualAge
from aggdis.support.amounts import amount


def not_renewed(*, is_rising: bool) -> str:
    return (
        f"a repair does not make it new, and its failures grow {_more_or_less(is_rising)} frequent "
        "with its age. So the laws of its lives between repairs are no guide. In a model, give it "
        'on_failure = "repair", with the power law as its weibull.'
    )


def poor_guide(*, oldest: float) -> str:
    return (
        f"a power law is a poor guide beyond the ages that were seen, which end at "
        f"{amount(oldest, 4)}. There it can be wrong by a factor of several."
    )


def age_never_seen() -> str:
    return "the best age is beyond any that was seen, so it rests on the power law alone."


def power_law_not_converged() -> str:
    return "the search for the power law did not converge, so its values or intervals may be wrong."


def comparison_not_converged() -> str:
    return "a search did not converge in comparing renewal with minimal repair."


def not_held_out() -> str:
    return (
        "minimal repair fits these failures better than renewal, but not clearly so on held-out "
        "units. So a repair is taken to renew it, as `init` does."
    )


def unexplained_trend(*, z: float, p_value: float, has_ages: bool) -> str:
    found = (
        f"a unit's failures grow {_more_or_less(z > 0)} frequent with time "
        f"({p_value_text(p_value)}), though its life laws take each repair to make it new."
    )
    if has_ages:
        return f"{found} Minimal repair with a power law is not clearly likelier."
    return (
        f"{found} A law for a unit that is only patched needs its age: give the dates of "
        "installation with --register, or --new-at-start."
    )


def between(*, fit: VirtualAge, gain: float, chosen: str) -> str:
    age = "its age" if fit.model == 2 else "the age gained since the repair before"
    return (
        f"a repair seems to take off {1 - fit.age_factor:.0%} of {age}. That virtual age of "
        f"Kijima's, with a Weibull scale of {amount(fit.scale, 4)} and shape of "
        f"{amount(fit.shape, 3)}, gains {amount(gain, 3)} in log likelihood over both renewal and "
        f"minimal repair. So the figures, which are for {chosen}, are only rough."
    )


def fitted_by_age() -> str:
    return 'with on_failure = "repair", its law is fitted to the units\' ages, and not to the gaps.'


def p_value_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {amount(p_value, 2)}"


def _more_or_less(is_rising: bool) -> str:
    return "more" if is_rising else "less"
