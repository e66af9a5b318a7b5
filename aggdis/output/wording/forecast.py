"""What limits a forecast of reliability or of remaining lives."""

from collections.abc import Sequence

from aggdis.support.names import listed


def sampled(*, particles: int, reason: str, stderr: float) -> str:
    return (
        f"Estimated with {particles:,} particles, {reason}. The standard error of the reliability "
        f"is at most {stderr:.1g}, and an event rarer than 1 in {particles:,} may show as 0. The "
        "mean time to failure is good to a few per cent."
    )


def repaired_on_failure() -> str:
    return (
        'Parts with on_failure = "repair" are put right whenever they fail, and keep their age. So '
        "the curves are the chance of no failure in each period, and the mean time is that to the "
        "next failure."
    )


def replaced_on_failure() -> str:
    return (
        "Parts with on_failure are replaced whenever they fail, so the curves are the chance of "
        "getting through each period. The mean time to failure takes none to be replaced."
    )


def plan_before_the_history_ends(*, end: int) -> str:
    return f"Up to period {end:,}, the history counts and the plan does not."


def plan_over_max_actions() -> str:
    return "In some period, the plan replaces more than max_actions allows."


def plan_past_the_horizon(*, horizon: int) -> str:
    return f"The plan goes on past the horizon of {horizon:,}."


def mean_unknown(*, periods: int) -> str:
    return f"The mean time to failure is unknown: the system hardly ages in {periods:,} periods."


def mean_extrapolated(*, periods: int) -> str:
    return (
        f"The mean time to failure is rough: after {periods:,} periods it assumes a steady hazard."
    )


def mean_in_continuous_time(*, period: str, mean: str) -> str:
    return (
        f"The tree is followed in periods of {period}. Its mean time to failure is that in "
        f"continuous time: {mean}."
    )


def tables_in_other_periods(*, period: str, usual: str) -> str:
    return (
        f"To keep the mission time, a period is {period} and not {usual}. The periods in the "
        "history and the plan are taken to be that long too; --period gives another length."
    )


def ranked_earlier(*, period: int, is_down: bool) -> str:
    return (
        f"The parts are ranked in period {period:,}, since the system {_state(is_down)} in the "
        "last. --at chooses another."
    )


def ranking_tells_little(*, period: int, is_down: bool) -> str:
    return (
        f"The system {_state(is_down)} in period {period:,}, so the parts' ranking tells little. "
        "--at chooses another period."
    )


def cut_sets_need_exact() -> str:
    return "The minimal cut sets are left out, as they need the exact forecast."


def cut_sets_too_slow() -> str:
    return "The minimal cut sets are left out: finding them would take too long."


def cut_sets_preselected(*, candidates: int) -> str:
    return (
        f"The likeliest cut sets were sought among the {candidates:,} that would be likeliest if "
        "the parts were independent."
    )


def unknown_ages(*, parts: int) -> str:
    return (
        f"{parts:,} parts have no replacement on record. Each is taken to have come into view as "
        "the model starts it, which is new unless it has an `age` or an `initial`."
    )


def out_of_service(*, assets: int) -> str:
    return f"{assets:,} assets are no longer in service, and are left out."


def as_if_independent() -> str:
    return (
        "The present states of parts that share a signal are taken as if independent, which makes "
        "the first periods approximate."
    )


def hidden_failures(*, parts: Sequence[str]) -> str:
    return (
        f"The failures of {listed(parts)} are not evident in the model, so the chance that one has "
        "failed already counts as no life left."
    )


def _state(is_down: bool) -> str:
    return "is all but surely down" if is_down else "cannot be down"
