"""What limits a schedule, or a study of scheduling rules."""

from collections.abc import Sequence


def out_of_time() -> str:
    return "The search ran out of time; a longer time limit may find a better plan."


def no_plan(*, cells: Sequence[tuple[str, float]]) -> str:
    failed = ", ".join(f"{rule} at {block:g}" for rule, block in cells)
    return f"No plan came from {failed}."


def too_few_to_test() -> str:
    return "The tests need at least two rules and two blocks."


def blocks_not_tested(*, blocks: Sequence[float]) -> str:
    left_out = ", ".join(f"{block:g}" for block in blocks)
    return f"The tests leave out {left_out}, for all rules."
