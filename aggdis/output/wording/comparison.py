"""What limits a comparison of methods."""

from collections.abc import Sequence


def reconstructed() -> str:
    return "The parameters of d01 to d28 are reconstructed: the paper gives none."


def not_published() -> str:
    return "There are published figures only for d01 to d28, unchanged."


def key_not_honoured(*, model: str, key: str) -> str:
    return f"{model}: the empty columns cannot honour {key}."


def too_large(*, models: Sequence[str]) -> str:
    return f"Too large for some of the first three columns: {', '.join(models)}."


def method_refused(*, model: str, cause: str) -> str:
    return f"{model}: {cause}."


def wear_stages(*, models: Sequence[str], laws: str) -> str:
    return (
        f"The policies for {', '.join(models)} are planned with wear stages in place of {laws} "
        f"ageing, and simulated with the {laws} laws; `solve` shows the error of the fit."
    )


def one_replacement() -> str:
    return (
        "Where a model allows several replacements in a period, equal and weighted make only one."
    )
