"""What becomes of the values that the logs cannot determine: they stay, with any bound there is."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from aggdis.dbn.network import Network
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.from_logs.expectation import Counts, Expectation
from aggdis.fitting.from_logs.maximisation import Family
from aggdis.lifetimes.censored import NOTHING_IN_TWENTY
from aggdis.lifetimes.registry import TIME_PARAMETERS
from aggdis.support.amounts import amount
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats

Ranges = Sequence[tuple[float, float] | None]
LIFE_KEYS = (*TIME_PARAMETERS, "survival")
_MAX_BOUNDS, _HALVINGS, _SLACK = 12, 9, 1.1
_STEPS = np.array([-16, -8, -4, -2, 0, 2, 4, 8, 16])


def failure_counts(network: Network, counts: Counts) -> dict[str, float]:
    """How often each part that has readings is expected to have failed."""
    found = {}
    for index, (_, moves) in counts.moves.items():
        if (chain := network.chains[index]).failed.any():
            found[chain.name] = float(moves.sum(axis=(0, 1))[~chain.failed][:, chain.failed].sum())
    return found


def back_to_start(family: Family, free: Floats, flat: Bools, ranges: Ranges) -> Floats:
    """With each loose number as it was, unless that would move a determined value of its row."""
    for index in np.flatnonzero(flat):
        trial = np.where(np.arange(len(free)) == index, family.start, free)
        with suppress(InputError):
            family.model(trial)
            free = trial if are_inside(family.numbers(trial), ranges) else free
    return free


def are_inside(values: Floats, ranges: Ranges) -> bool:
    return all(ends[0] <= v <= ends[1] for v, ends in zip(values, ranges, strict=True) if ends)


def one_sided_bounds(
    family: Family, expectation: Expectation, best: Floats, flat: Bools
) -> dict[int, dict[str, float]]:
    """By value: where the likelihood has fallen to a twentieth, with the other values held.

    For no failure in n periods, that is the usual bound of n / ln 20 on the mean life.
    """
    of_lives, bounds = family.free_named(LIFE_KEYS), {}
    single = [(v, own[0]) for v, own in enumerate(family.places) if len(own) == 1 and flat[own[0]]]
    for value, index in single[:_MAX_BOUNDS]:
        # A life is judged with the signals as given, and a signal with the lives as fitted.
        others = np.where(flat & (~of_lives | of_lives[index]), family.start, best)

        def moved(to: float, others: Floats = others, index: int = index) -> Floats:
            return np.where(np.arange(len(others)) == index, to, others)

        def loglik(to: float) -> float:
            with suppress(InputError):
                return expectation.counts(family.model(moved(to))).log_likelihood
            return -np.inf

        grid = family.start[index] + _STEPS
        logliks = np.array(list(map(loglik, grid)))
        allowed = logliks > (floor := logliks.max() - NOTHING_IN_TWENTY)
        if allowed[0] == allowed[-1]:
            continue
        edge = np.flatnonzero(allowed)[-1 if allowed[0] else 0]
        inside, outside = grid[edge], grid[edge + (1 if allowed[0] else -1)]
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if loglik(middle) > floor else (inside, middle)
        near, far = (float(family.numbers(moved(end))[value]) for end in (inside, outside))
        bounds[value] = {"at_least" if near > far else "at_most": (near + far) / 2}
    return bounds


def ruled_out_notes(estimates: Sequence[Estimate]) -> Iterator[str]:
    for e in estimates:
        if not (e.at_least or 0) / _SLACK <= e.value <= (e.at_most or np.inf) * _SLACK:
            side, bound = ("at least", e.at_least) if e.at_least else ("at most", e.at_most or 0)
            yield (
                f"{e.name} keeps its starting value of {amount(e.value, 4)}, but the logs put it "
                f"{side} {amount(bound, 3)}. Edit it."
            )
