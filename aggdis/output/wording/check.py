"""What is said when a model is held against the records, by `init` and by `advise`."""

from collections.abc import Sequence

from aggdis.support.amounts import amount
from aggdis.support.names import listed

_REMEDIES = {
    "all": "The failures, or the way that they are recorded, may have changed, or a repair may not "
    "make a part new. Check the rows with `aggdis records`, and fit to the time that is like today "
    "with --since",
    "class": "Fit this class by itself with --keep",
    "attribute": "Let the lives depend on that column with --covariate, unless it was filled in "
    "after the failures. If it is in the model already, fit these assets apart with --keep",
    "record": "An asset's own record tells more than the model allows",
    "age": "Do not trust the risks of those parts. Give their earlier replacements, or dates of "
    "installation in a --register",
    "risk": "The life law or the alarms do not fit, so take such risks as rough. Look at the lives "
    "with `aggdis lives`",
}
# By what `init` was `given`: --pooled, some attributes, or none.
_TELL_APART = {
    "pooled": "Fit without --pooled, with a --register that says what sets the assets apart",
    "attributes": "No column in the model says what sets those assets apart. Add one that does to "
    "the --register, and to any --covariate",
    "none": "Give a --register with what sets the assets apart",
}
_CAUSES = {
    "few": "the records have too few failures to tell",
    "readings": "readings on the assets' own clocks are judged by their remaining lives instead",
    "inspections": "the check does not cover parts that are learned from inspections",
    "hidden": "no failure is seen when it happens",
    "unsettled": "the fit to the earlier records did not converge",
    "large": "too many parts depend on each other",
}

# The names of groups.


def all_assets() -> str:
    return "all assets"


def record(*, failed: str) -> str:
    return f"{failed} failed before"


def unknown_age() -> str:
    return "unknown age"


def risk_level(*, low: float | None, high: float | None) -> str:
    if low is None:
        return f"risk under {high:g} times the mean"
    if high is None:
        return f"risk over {low:g} times the mean"
    return f"risk {low:g} to {high:g} times the mean"


def other_values() -> str:
    return "(others)"


def blank() -> str:
    return "(blank)"


def numbers(*, low: float, high: float) -> str:
    return amount(low, 4) if low == high else f"{amount(low, 4)} to {amount(high, 4)}"


# What `init` found.


def why_not(*, cause: str) -> str:
    return _CAUSES[cause]


def failures_text(count: float) -> str:
    """A foretold count."""
    return f"{count:,.0f}" if count >= 10 else f"{count:.1f}"


def group_differs(
    *,
    by: str,
    attribute: str | None,
    group: str,
    part: str | None,
    foretold: float,
    happened: int,
    since: str | None,
    given: str,
) -> str:
    if attribute:
        whose = f"the assets whose {attribute!r} is {group}"
    else:
        whose = {
            "all": group,
            "record": f"the parts that had {group}",
            "age": f"the parts of {group}",
            "risk": f"the parts at a {group}",
        }[by]
    when = f"from {since} on" if since else "on the assets that were held back"
    return (
        f"The model fails its check for {whose}: it foretold {failures_text(foretold)} failures"
        f"{f' of {part}' if part else ''} {when}, and {happened:,} happened. {_remedy(by, given)}."
    )


def _remedy(by: str, given: str) -> str:
    if by == "record":
        return f"{_REMEDIES[by]}. {_TELL_APART[given]}"
    if given == "pooled" and by != "all":
        return "Fit without --pooled"
    if by == "risk" and given == "attributes":
        return (
            f"{_REMEDIES[by]}. If two attributes matter only together, add a column that joins "
            "them to the --register. Otherwise try a shorter --period"
        )
    return f"{_REMEDIES[by]}, and try a shorter --period" if by == "risk" else _REMEDIES[by]


def silent_assets(
    *,
    part: str | None,
    assets: int,
    examples: Sequence[str],
    foretold: float,
    other_parts: Sequence[str],
    given: str,
) -> str:
    cause = "lack that part, or hardly wear it" if part else "hardly wear"
    return (
        f"{f'No order names {part!r} on' if part else 'There is no order for'} "
        f"{_some_assets(assets, examples)}, where the model foretold {failures_text(foretold)} "
        f"failures.{_likewise(other_parts)} Those assets may {cause}, so do not trust their jobs. "
        f"{_TELL_APART[given]}."
    )


def assets_differ(
    *,
    part: str | None,
    assets: int,
    examples: Sequence[str],
    foretold: float,
    happened: int,
    other_parts: Sequence[str],
    given: str,
) -> str:
    return (
        f"The assets differ more than the model allows: {_some_assets(assets, examples)} had "
        f"{happened:,} failures{f' of {part!r}' if part else ''}, where it foretold "
        f"{failures_text(foretold)}.{_likewise(other_parts)} {_TELL_APART[given]}."
    )


def _some_assets(count: int, examples: Sequence[str]) -> str:
    if count == len(examples):
        return listed(examples)
    return f"{count:,} assets (such as {listed(examples)})"


def _likewise(parts: Sequence[str]) -> str:
    return f" The same goes for {listed(parts)}." if parts else ""


# What `advise` found.


def risks_unlike_the_records(
    *, total: float, within: str, usual: float, window: str, lately: str
) -> str:
    change = "have grown old together" if total > usual else "are newer than they were"
    return (
        f"The risks add up to {failures_text(total)} failures within {within}, but the fleet's "
        f"average over the last {lately} was {failures_text(usual)} in {window}. Unless its parts "
        f"{change}, the model does not suit these records. Fit it again with `aggdis init`, and "
        "read its check."
    )


def ages_beyond_the_records(*, part: str, assets: Sequence[str], age: str, oldest: str) -> str:
    return (
        f"The work on {part!r} for {listed(assets, 3)} rests on an age of up to {age}. The oldest "
        f"in the records to fail or be replaced was {oldest} old. Check that the part exists "
        "there, that it is in use, and that no replacement is missing from the records."
    )
