"""What limited a planning method, and what `best` left out."""

from collections.abc import Sequence

from aggdis.support.errors import shown


def no_inspections() -> str:
    return "This method does not inspect."


def no_signals() -> str:
    return "The model has no signals, so there is never an alarm."


def hidden_failures(*, parts: Sequence[str]) -> str:
    return f"It never replaces {shown(parts)}, since their failures are not evident."


def values_of_stages(*, laws: str) -> str:
    return f"Any value is that of the stages; the simulated cost follows the {laws} laws."


def one_job_a_period(*, allowed: int) -> str:
    return (
        "This method works on at most 1 of the components in a period, "
        f"although the model allows {allowed}. Try 'refined' or 'best' too."
    )


def blind_to_wear() -> str:
    return (
        "This method cannot tell a worn part from a new one, so its policy may be poor. "
        "The methods 'point-based', 'refined' and 'best' can."
    )


def weights_not_settled(*, rounds: int) -> str:
    return f"Re-weighting stopped at {rounds} rounds, before a policy repeated."


def only_some_actions(*, most_parts: int) -> str:
    return (
        f"Of the ways to work on more than {most_parts} of the components in a period, only the "
        "most promising are tried, so the lower bound is loose. Try 'best' too."
    )


def bounds_not_closed() -> str:
    return (
        "The bounds had not closed when the search ended, so the saving that they leave room for "
        "may not exist. A longer time limit narrows them."
    )


def bound_of_numeric_signals() -> str:
    return "With numeric signals the lower bound is loose: it is for a planner who sees all."


def bound_of_easier_problem() -> str:
    return (
        "The lower bound is that of an easier problem, in which the parts are taken apart or their "
        "states are seen. So the saving that it leaves room for may not exist."
    )


def no_bound() -> str:
    return (
        "No lower bound above 0 could be proved. That is so where the costs are the failure_cost "
        "of a redundant gate or arise from many parts together, and for a part with an age_factor "
        "or over 256 states."
    )


def only_from_the_start() -> str:
    return (
        "The first period had too many alpha vectors, so it keeps only the one for the file's "
        "start."
    )


def left_out(*, method: str, reason: str) -> str:
    return f"The method {method!r} was left out: {reason}."


def not_tried(*, methods: Sequence[str]) -> str:
    return f"Time ran out before these were tried: {', '.join(methods)}."


def cut_short(*, methods: Sequence[str]) -> str:
    return f"The time limit cut short {', '.join(methods)}, which may do better with more."


def short_trials(*, periods: int) -> str:
    return f"To keep to the time limit, trial runs covered only {periods:,} periods."


def no_better_plan_tried() -> str:
    return (
        "No better plan could be tried in the 3 s allowed, and this one may cost far more than it "
        "must. Try the method 'best'."
    )
