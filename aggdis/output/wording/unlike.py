"""What `init`, `lives` and `fit` say of how the assets differ."""

from collections.abc import Mapping, Sequence

from aggdis.support.names import listed

_FORMS = {"log": "through its logarithm", "linear": "as a number", "category": "as a category"}
_LEAKS = {
    "heading": "its heading speaks of condition, failures or spending",
    "life": "it restates the life",
    "failed": "it marks those that failed",
    "sound": "it marks those that did not fail",
    "count": "it counts the failures, or grows with each",
}


def condition(*, values: Mapping[str, Sequence[str]]) -> str:
    return " and ".join(f"{name} {listed(own, 6)}" for name, own in values.items())


def where_text(*, values: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items()) or "blank"


def only(*, part: str, only: Mapping[str, Sequence[str]]) -> str:
    return f"{part} only with {condition(values=only)}"


def own_parts(*, parts: Mapping[str, Mapping[str, Sequence[str]]]) -> str:
    each = [only(part=part, only=values) for part, values in parts.items()]
    more = f"; and {len(each) - 8:,} more" if len(each) > 8 else ""
    return f"Assets have only their own parts: {'; '.join(each[:8])}{more}."


def classes_found(*, classes: Sequence[str], by_name: bool) -> str:
    source = "the assets' names and their orders" if by_name else "the orders alone"
    return (
        f"No column gives a class, so these were told from {source}: {listed(classes)}. Check them "
        "under [classes], or give a --register."
    )


def attributes_dropped(*, attributes: Sequence[str]) -> str:
    return f"On held-out assets these explain no life, beyond chance: {listed(attributes, 12)}."


def too_few_to_try(*, attributes: Sequence[str], fewest: int) -> str:
    return (
        f"Not tried as covariates, since no part with a life law has {fewest} failures: "
        f"{listed(attributes, 12)}."
    )


def left_out(*, attributes: Sequence[str]) -> str:
    return (
        "Not tried as covariates, since they seem to tell of the outcome: "
        f"{listed(attributes, 12)}. --covariate overrules that."
    )


def covariates_unused(*, attributes: Sequence[str]) -> str:
    return (
        f"--covariate {listed(attributes)} has no effect on any part, since no part with a life "
        "law and a failure has assets that differ in it."
    )


def leaks(*, reasons: Mapping[str, str], are_used: bool) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    which = "; ".join(f"{listed(names, 12)} ({_LEAKS[why]})" for why, names in by_reason.items())
    if are_used:
        return (
            f"These covariates may give the future away: {which}. If they were written after the "
            "failures, the fit will look far better than it foretells."
        )
    return (
        f"These attributes may give the future away, and were left out: {which}. If one was known "
        "before the failures, name it and the others that you want with --covariate."
    )


# These follow the names of the parts.


def meter(*, meter: str) -> str:
    return f"the meter {meter!r} explains the failures better than the calendar, so age goes by it."


def unread_assets(*, meter: str, unit: str, assets: int, others: Sequence[tuple[str, str]]) -> str:
    found = (
        f"{assets:,} of its assets have no two readings of {meter!r}, and were taken to run at the "
        "usual rate. That blurs the law, and may show effects or a frailty that are not there."
    )
    if not others:
        return f"{found} Add their readings, or fit them apart with --keep."
    named = listed([f"{name!r}{f' (in {own})' if own else ''}" for name, own in others])
    return (
        f"{found} They have {named} instead. If that counts the same, give its readings the same "
        f"name and unit{f' ({unit})' if unit else ''}; otherwise fit them apart with --keep."
    )


def split_tests(*, attributes: Sequence[str]) -> str:
    return (
        f"the share of failed tests clearly differs by {listed(attributes)}, but a tested part "
        "gets one law for all assets. So its risks may be far off, and in the wrong order. Make a "
        "model for each kind with --keep."
    )


def first_parts_belie(*, foretold: float, happened: int, fitted_to: int) -> str:
    return (
        f"its law rests on the {fitted_to:,} failures at known ages. For the parts of unknown age "
        f"it foretells at least {foretold:,.0f} failures, and tests found {happened:,}. The assets "
        "that fail often may be of another kind, so the others' risks are too high. Make a model "
        "for each kind with --keep, or give the earlier replacements."
    )


def effects(*, kinds: Mapping[str, str], numeric: Sequence[str]) -> str:
    each = [f"{name} ({_FORMS[kind]})" if name in numeric else name for name, kind in kinds.items()]
    other = " --covariate NAME:log, NAME:linear or NAME:category sets a form." if numeric else ""
    return f"the life depends on {', '.join(each)}.{other}"


def shapes(*, attribute: str) -> str:
    return f"each {attribute} has a shape of its own."


def frailty() -> str:
    return "some assets fail more often than all else explains, so each one's own record counts."


def frailty_underrated() -> str:
    return (
        "most failures were of parts of unknown age, so the assets may differ more than its "
        "`frailty` says. Earlier replacements would settle that."
    )


def maybe_only_young(*, values: Mapping[str, Sequence[str]]) -> str:
    return (
        f"with {condition(values=values)} it has never failed, and so got a far longer life. But "
        "those parts are of unknown age, and may only be young; their risks are then too low as "
        "they age. If they were new when the records began, or at a meter's 0, give --new-at-start."
    )


def patched() -> str:
    return (
        "the failures are best explained if a repair leaves the part as old as it was. So `cost` "
        "is that of replacing the whole, and `failure_cost` all that a failure and its repair cost."
    )


def law_kept(*, law: str, causes: Sequence[str]) -> str:
    return (
        f"the life seems to depend on {listed(causes)}, but only a Weibull law can say so. "
        f"One law for all ({law}) serves better, and was kept. --covariate overrules this."
    )


def not_converged() -> str:
    return "the regression did not converge, so its values and intervals may be wrong."


def pooled_laws() -> str:
    return "its laws, with their mean life and best age, are for all its assets together."


def only_seems_patched() -> str:
    return (
        "with all assets taken as alike, minimal repair fits better than renewal. That comes of "
        "how they differ, so a repair is taken to renew it."
    )


def too_few_to_refit(*, fewest: int) -> str:
    return f"under {fewest} failures cannot show how its life differs, so its values stay."


def first_parts_outlive() -> str:
    return (
        "the parts that were in service when the records began fail far more seldom than their "
        "successors, so until its first renewal each has the mean life `unknown_age_mttf`."
    )


def first_parts_differ() -> str:
    return (
        "the parts that were in service when the records began fail at another rate than their "
        "successors, so until its first renewal each has the mean life `unknown_age_mttf`."
    )


def no_row_holds(*, parts: Sequence[str], columns: Sequence[str]) -> str:
    return (
        f"On some assets no row of the parts table holds for {listed(parts)}, by "
        f"{listed(columns)}. They got the mean of that part's rows. Add their rows, or one with "
        "that column blank."
    )


# What was assumed, and the file's comments.


def assumed_alike_otherwise() -> str:
    return "assets are alike in all that the model does not name"


def on_meter(*, unit: str) -> str:
    return f"Its life is in {unit}, and its meter's `use` is for one period."


def on_effects() -> str:
    return "Its life is its law's, times the factor of each effect below."
