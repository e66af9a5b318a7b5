"""Notes on the simpler model that a method solves in place of the real one."""

from collections.abc import Sequence


def wear_stages(*, laws: str, parts: Sequence[tuple[str, int, float]]) -> str:
    each = ", ".join(f"{name} {stages} ({error:.2g})" for name, stages, error in parts)
    return (
        f"Wear stages stand in for {laws} ageing. Their number, and the largest error in the "
        f"probability of surviving: {each}."
    )


def stages_unconverged(*, parts: Sequence[str]) -> str:
    return (
        f"The fit of wear stages to {', '.join(parts)} stopped before it converged, with a large "
        "error, so the result may be poor. Use a method that follows ages."
    )


def bins(*, signal: str, edges: Sequence[float]) -> str:
    return (
        f"The plan knows of {signal!r} only which of {len(edges) + 1} bins a reading is in. "
        f"They are cut at {', '.join(f'{edge:.4g}' for edge in edges)}."
    )
