"""How far a simulated cost can be trusted."""

from collections.abc import Sequence

from aggdis.support.amounts import amount


def imprecise(*, target: float, has_time_limit: bool) -> str:
    remedy = "ask for more runs or allow more time" if has_time_limit else "ask for more runs"
    return f"The cost varies so much that its standard error is above {target:.1%}; {remedy}."


def baselines_not_measured(*, baselines: Sequence[str]) -> str:
    return f"There was no time to measure these baselines again: {', '.join(baselines)}."


def rare_failures(*, gate: str, failures: float, cost_of_each: float) -> str:
    return (
        f"The runs held only {failures:.0f} failures of {gate!r}, and each adds up to "
        f"{cost_of_each:.3g} to the mean. So the cost may be outside its interval; ask for more "
        "runs."
    )


def extrapolated(*, periods: int, doubt: float) -> str:
    return (
        f"{_only_the_first(periods)}, and the rest are taken to cost what their settled part did. "
        f"The interval includes {amount(doubt, 2)} for that doubt."
    )


def few_lives(*, periods: int, lives: float) -> str:
    return f"{_only_the_first(periods)}, which is {lives:,.0f} of the longest life."


def too_few_lives_in_time(*, periods: int, part: str, needed: float) -> str:
    return (
        f"{_only_the_first(periods)}, which is too few for the life of {part!r}: it needs "
        f"{needed:,.0f}. The cost may be far outside its interval; allow more time, or use a "
        "longer period."
    )


def too_long_a_life(*, periods: int, part: str, needed: float) -> str:
    return (
        f"The long run was measured over {periods:,} periods, which is too few for the life of "
        f"{part!r}: it needs {needed:,.0f}. That part's share of the cost may be far off; use a "
        "longer period."
    )


def no_long_run(*, parts: Sequence[str], periods: int) -> str:
    return (
        f"The cost never settles, since these parts are only patched, and their rate of failures "
        f"keeps changing with their age: {', '.join(parts)}. The figure is for periods "
        f"{periods // 4:,} to {periods:,}, and a lower bound is not. Give a horizon or a discount."
    )


def _only_the_first(periods: int) -> str:
    return f"To keep to the time limit, only the first {periods:,} periods were simulated"
