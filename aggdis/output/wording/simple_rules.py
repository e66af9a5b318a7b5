"""What is said beside a simple rule. Its own phrases are a stored format, in `planning.simple`."""


def cut_short() -> str:
    return "The search for a rule was cut short, and may find a better one with more time."


def not_close(*, is_given: bool, share: float) -> str:
    start = _not_within(is_given, share)
    return f"{start}. To save the difference, follow the full plan with `advise`."


def perhaps_not_close(*, is_given: bool, share: float) -> str:
    start = _not_within(is_given, share)
    return f"{start}, though sampling error leaves that open; more runs would tell."


def subject() -> str:
    """What stands before a note on the rule's cost, which the full plan's may have too."""
    return "For the rule"


def _not_within(is_given: bool, share: float) -> str:
    start = "This rule does not come" if is_given else "No short rule was found that comes"
    return f"{start} within {share:.0%} of the full plan"
