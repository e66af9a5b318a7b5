"""How a length of time was counted in periods."""


def rounded(*, name: str, stated: str, periods: int, period: str) -> str:
    counted = "1 period" if periods == 1 else f"{periods:,} periods"
    return (
        f"The {name} of {stated} is taken for {counted} of {period}, since only whole periods "
        "count. Ask for whole periods, or use shorter ones where the model allows."
    )
