"""The notes and warnings of `advise`."""

from aggdis.support.names import listed


def assets(names: list[str]) -> str:
    """What a note is about. The names may be bare numbers."""
    return f"Asset {names[0]}" if len(names) == 1 else f"Assets {listed(names)}"


def no_readings() -> str:
    return (
        "The past has no readings, so the advice rests on ages and past work alone. If a history's "
        "missing entry means no alarm, give --unlisted quiet."
    )


def shared_signals() -> str:
    return (
        "Some parts share a signal, and each part's own probabilities were kept without their "
        "dependence, so the risks are approximate. --particles N follows the parts jointly."
    )


def particles(reason: str) -> str:
    return (
        f"The probabilities are estimated with particles, {reason}. Another --seed shows how far "
        "they vary."
    )


def long_log(sampled: int) -> str:
    return (
        f"Only the last {sampled} periods of this long log were sampled. Before those, each part "
        "was followed on its own, which makes the log likelihood rough. --particles N samples them "
        "all."
    )


def unlikely_log(period: int, date: str | None, chance: float | None) -> str:
    when = date or f"period {period:,}"
    doubt = f"from {when} on, plain frequencies explain it far better"
    if chance is not None:
        doubt = f"{when} had a chance of {chance:.1g}"
    return f"The log is very unlikely under the model: {doubt}. Check it, or run `aggdis fit`."


def unlikely_logs() -> str:
    return "The logs are very unlikely under the model. Check them, or run `aggdis fit`."


def some_values_checked(count: int) -> str:
    return (
        f"The advice was checked against the {count} fitted values that bear on it most directly. "
        "The others are taken to be certain."
    )


def some_assets_checked(count: int) -> str:
    return f"Only the {count:,} assets that save most were checked across the fit's uncertainty."


def not_tried_for_surprise() -> str:
    return "The fleet is too large to check each asset's readings for ones that are very unlikely."


def not_costed() -> str:
    return (
        "Where the policy asks no work of an asset, no other choice is costed, so a job or an "
        "inspection that it overlooks is not listed."
    )


def departs(assets: int) -> str:
    where = "1 asset" if assets == 1 else f"{assets:,} assets"
    return f"On {where} the advice departs from the policy, whose choice is dearer beyond doubt."


def saving_shared() -> str:
    return (
        "An asset's saving was reckoned for its jobs together, and shared among them by what "
        "leaving out each would cost."
    )


def saving_of_the_whole_wait() -> str:
    return (
        "A saving takes the policy to be followed afterwards. Where that would leave a job for "
        "longer than until the next list, the saving is that of the whole wait."
    )


def costs_sampled() -> str:
    return (
        "The costs were simulated with this policy followed afterwards. A margin is that of the "
        "sampling alone, and under a better policy a job may save more or less."
    )


def never_pay(jobs: list[str]) -> str:
    return f"No plan could gain the price of these jobs, so they were not tried: {listed(jobs)}."


def acts_freely_later() -> str:
    return (
        "Each choice was costed with no other work until the next list, and with the policy free "
        "to act in every period after that. Later lists that are as far apart may cost more."
    )


def set_ups_approximated() -> str:
    return "Each part was planned for alone, so with a set-up the jobs and savings are approximate."


def crew_splits_a_set_up(assets: list[str]) -> str:
    return (
        f"The crew has room for only some of the jobs on {listed(assets)}. Their savings count on "
        "sharing a set-up with the rest, so they are too high by up to its cost."
    )


def period_too_long(parts: list[str]) -> str:
    return (
        f"{listed(parts)}: a period's failures cost more than a replacement, and the model lets no "
        "part fail in the period of its replacement. Use a shorter period."
    )


def rule_not_followed() -> str:
    return (
        "This follows the solution's full plan. For its simple rule, give `solution.rule.policy`."
    )


def policy_found(method: str, seconds: float | None) -> str:
    if seconds is None:
        return f"The policy is {method!r}, the best found with the usual effort."
    return (
        f"The policy is {method!r}, the best found in about {seconds:g} s. Without --time-limit "
        "the effort is fixed, and the advice is the same in every run."
    )


def horizon_set_aside() -> str:
    return "The model's horizon was set aside, and the assets taken to stay in service."


def near_end_set_aside(horizon: int) -> str:
    return (
        f"The assets were taken to stay in service, although the model's horizon of {horizon:,} is "
        "near. If they are retired then, some jobs may not pay: give a --policy that "
        "`aggdis solve` made for that horizon."
    )


def saved_policy_ends() -> str:
    return "The saved policy ends before the log, and does not know the schedule after that."


def horizon_extended(horizon: int, to: int) -> str:
    return (
        f"The log runs past the horizon of {horizon:,}, so the advice looks ahead to period {to:,}."
    )


def past_the_horizon(horizon: int, is_the_models: bool, left: int) -> str:
    whose = "the" if is_the_models else "the policy's"
    return (
        f"The log runs past {whose} horizon of {horizon:,}, so the advice is that for {left:,} "
        "periods to go."
    )


def near_the_end(horizon: int, is_the_models: bool) -> str:
    whose = "the" if is_the_models else "the policy's"
    remedy = "give the model a" if is_the_models else "solve again, for a"
    return (
        f"The advice assumes that the equipment is retired after period {horizon:,}, which is "
        f"{whose} horizon, so that little can still pay for itself. If it is not, {remedy} longer "
        "horizon."
    )
