"""What a budget's reader must be told. Lengths of time come in words, such as "2 years"."""

from collections.abc import Sequence

from aggdis.support.names import listed


def meaning(*, runs: int, is_widened: bool) -> str:
    words = (
        "The quantiles hold chance alone: they leave out doubt about the model itself, and take "
        f"the assets to be independent. Each asset was simulated {runs:,} times, and a quantile's "
        "sampling error is up to about twice the mean's."
    )
    return f"{words} Quantiles and stocks are widened for it." if is_widened else words


def same_ages() -> str:
    return (
        "All assets start at the same ages, the model's, so their work comes in waves and the "
        "stock must meet those. For a fleet in service, give its records in place of --assets."
    )


def past_the_policy(*, horizon: str, to_go: str) -> str:
    return (
        f"The policy was made for {horizon}, and may put work off towards then. After that it acts "
        f"as with {to_go} to go. Solve again for this horizon."
    )


def retired(*, horizon: str) -> str:
    return (
        f"The policy takes the assets to be retired after {horizon}, so it may do less towards "
        "then than a fleet that stays in service needs."
    )


def stay_in_service(*, to_go: str) -> str:
    return (
        f"The assets are taken to stay in service, so the policy always acts as with {to_go} to go."
    )


def seldom_read(*, signals: Sequence[str]) -> str:
    return (
        f"The budget takes {listed(signals)} to be read in every period, as the policy does, but "
        "the records lack readings. With fewer, it would cost more."
    )


def taken_for_new(*, parts: Sequence[str]) -> str:
    return (
        f"Where {listed(parts)} came into view with no known age, the state is drawn from the "
        "model's `initial`, but the policy begins by taking it for new."
    )


def rare_failures(*, names: Sequence[str], fewer_than: int, runs: int) -> str:
    return (
        f"Failures of {listed(names)} are costly, and came fewer than {fewer_than} times in "
        f"{runs:,} runs of an asset, so the mean cost is less sure than its error says. Give more "
        "--runs."
    )


def rare_shortages(*, samples: int) -> str:
    return (
        f"This service level rests on the few busiest of {samples:,} samples, so the stock may be "
        "too low. Give more --runs."
    )


def site_in_groups() -> str:
    return (
        "Each part was simulated by itself, in groups of assets whose lives differ by less than a "
        "half. Each asset is taken to be used as much as lately."
    )


def set_ups_unshared() -> str:
    return "At a site, every job pays its whole set-up, so planned work costs less than is shown."


def frailty_taken_as_known() -> str:
    return (
        "Each asset keeps the hazard that its own record suggests. The doubt in that is left out, "
        "so the spread is too narrow."
    )


def unknown_ages_stay() -> str:
    return (
        "A part of unknown age keeps its `unknown_age_mttf`, also after a failure, and is never "
        "replaced by plan. Later years may cost more or less than is shown."
    )
