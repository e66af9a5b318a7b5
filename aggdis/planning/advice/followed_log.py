"""What is known about one machine after its log."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from aggdis.dbn.network import Network
from aggdis.formats.logs.history import History
from aggdis.inference.asset_belief import AssetBelief, Curves, joined
from aggdis.inference.choice_of_filter import start_belief
from aggdis.planning.advice.surprise import surprise
from aggdis.support.errors import located
from aggdis.support.seeds import random_stream
from aggdis_solvers.progress import Progress, silent

UNLIKELY = "The log is very unlikely under the model"


class FollowedLog(NamedTuple):
    """The `curves` run from period 0 on. `under` gives the belief for another model's network."""

    belief: AssetBelief
    curves: Curves
    unlikely: bool
    notes: list[str]
    under: Callable[[Network], AssetBelief]


def follow_log(
    network: Network,
    past: History,
    particles: int | None,
    seed: int,
    progress: Progress,
    ahead: int = 1,
) -> FollowedLog:
    """The note on an unlikely log is the last."""
    filtered = partial(_filtered, past=past, particles=particles, seed=seed, ahead=ahead)
    belief, curves, notes = filtered(network, progress)
    if (
        len(past.timeline)
        and network.signals
        and min(past.seen, default=len(network.entered)) >= len(network.entered)
    ):
        notes.append(
            "The log has no readings, so the advice rests on ages and past work alone. If no entry "
            "means no alarm, give --unlisted quiet."
        )
    if doubt := surprise(network, past.timeline, curves.log_evidence[1:]):
        notes.append(f"{UNLIKELY}: {doubt}. Check it, or run `aggdis fit`.")
    return FollowedLog(belief, curves, bool(doubt), notes, lambda other: filtered(other, silent)[0])


def _filtered(
    network: Network,
    progress: Progress,
    past: History,
    particles: int | None,
    seed: int,
    ahead: int,
) -> tuple[AssetBelief, Curves, list[str]]:
    timeline, notes, stream = past.timeline, [], random_stream(seed, "particles")
    belief, inexact = start_belief(
        network, past.seen, timeline.end, timeline.end + ahead, stream, particles
    )
    parts = [belief.present()]
    if len(timeline):
        with located(past.name):
            belief, later = belief.advance(timeline, progress)
        parts.append(later)
    if inexact:
        notes.append(
            f"The probabilities are estimated with particles, {inexact}. "
            "Another --seed shows how far they vary."
        )
    return belief, joined(parts), notes
