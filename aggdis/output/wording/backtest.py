"""The notes and warnings of `backtest`."""


def fit_unknown() -> str:
    return (
        "The model does not say what it was fitted on. If that includes these days, the scores "
        "flatter it."
    )


def same_assets() -> str:
    return "If the model was fitted on these same assets, the scores flatter it."


def fitted_on_the_scored_days(until: object) -> str:
    return (
        f"the model was fitted on records up to {until}, which includes the days that are scored, "
        "so the scores flatter it. Fit it with an --until before --from."
    )


def few_failures(failures: int) -> str:
    if not failures:
        return "No part failed, so only the Brier score means anything."
    return f"With {failures} failures to go by, the scores are rough."


def pre_empted(calls: int) -> str:
    return (
        f"After {calls:,} calls the part was replaced before it could fail. Those cases count as "
        "no failure, which understates the scores."
    )


def calls_by_risk() -> str:
    return "For this model, a call is a risk above one half, and not the advice of a plan."
