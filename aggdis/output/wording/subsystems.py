"""The words for what the solvers of one part could not do."""


def ages_cut_off(*, part: str, periods: int) -> str:
    return (
        f"{part!r} can outlive the {periods:,} periods that are planned for, after which its "
        "hazard is taken to stay as it is. A longer period would mend that."
    )


def mended_for_ever(*, part: str, periods: int) -> str:
    return (
        f"the plan keeps mending {part!r} past the age of {periods:,} periods, after which its "
        "rising hazard is taken to stay as it is. So the savings on old parts may be wrong. "
        "Check the costs of mending and of replacing it."
    )


def unconverged(*, part: str, passes: int) -> str:
    return (
        f"the plan for {part!r} had not settled after {passes} rounds, so its jobs and savings "
        "may be wrong. That can happen if it has a state that no work brings it back from, or if "
        "the period is very short beside its life."
    )
