"""What `lives` says beside its fitted laws. Most of it follows the names of the parts."""

from aggdis.support.amounts import amount


def no_failure() -> str:
    return "no failure at a known age, so there is at most a lower bound on the life."


def intervals_set_no_law() -> str:
    return "the intervals in which the parts failed say too little to fit a law."


def too_few_for_a_shape() -> str:
    return (
        "too few failures to tell wear from chance. If the shape is known, give --hold shape=2.5 "
        "or the like."
    )


def choice_is_a_guess(*, fewest: int) -> str:
    return f"with fewer than {fewest} failures, the choice of law is little more than a guess."


def close_rival(*, law: str) -> str:
    return f"the {law} law fits about as well."


def likelier_rival(*, law: str, chosen: str) -> str:
    return (
        f"the {law} law fits a little better, but not by enough to give up the {chosen} law. "
        "`init` chooses by the same rule."
    )


def rival_advises_otherwise(*, law: str, age: float | None) -> str:
    advice = "no replacement age would pay" if age is None else f"the best age is {amount(age, 3)}"
    return f"by the {law} law, {advice}, so the best age is in doubt."


def poor_fit() -> str:
    return (
        "even the best law strays well outside the Kaplan-Meier curve's band, so it is only a "
        "summary; see --plot."
    )


def age_never_seen() -> str:
    return "the best age is beyond any that was seen, so it rests on the law alone."


def beyond_the_data(*, oldest: float, mean: float, tenth: float | None) -> str:
    """Both lives are multiples of the `oldest` age. That of a `tenth` is None if it was seen."""
    figures = f"The mean life is {_times(mean)} that"
    if tenth is not None:
        figures += f", and the age by which 10% fail {_times(tenth)} that"
    return (
        f"no part was seen past the age of {amount(oldest, 4)}. {figures}. So far out, a figure "
        "rests on the law alone, and wear that sets in later would not show."
    )


def _times(factor: float) -> str:
    return "over a million times" if factor > 1e6 else f"{amount(factor, 2)} times"


def may_be_random() -> str:
    return "the data do not rule out failures at random, for which no replacement age would pay."


def not_converged(*, law: str) -> str:
    return (
        f"the search for the {law} law did not converge, so its values or their intervals may be "
        "wrong. If its shape is known, give --hold."
    )


def unknown_ages_left_out(*, lives: int, failures: int) -> str:
    return (
        f"Left out, as their ages are unknown: {lives:,} parts that were in service when the "
        f"records began, of which {failures:,} failed. If they were new then, give --new-at-start."
    )


def rows_are_lives(*, file: str) -> str:
    return (
        f"{file} has dates of installation, which --failures passes over, as it does the parts "
        "that never failed. The lives are then wrong, also with --new-at-start. If each row is "
        f"one part's life, give the file with no option: aggdis lives {file}"
    )


def many_parts(*, count: int) -> str:
    return (
        f"With {count:,} parts, each has few failures. --column part=NAME can choose a coarser "
        "column."
    )


def whole_assets() -> str:
    return (
        "No column names the part, so each asset is taken as one part. --column part=NAME "
        "overrules that."
    )


def times_count_periods() -> str:
    return "its times were taken to count periods."
