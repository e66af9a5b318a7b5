"""What is known about one machine after its log."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.timeline import Timeline
from aggdis.formats.logs.history import History
from aggdis.inference.asset_belief import AssetBelief
from aggdis.inference.choice_of_filter import start_belief
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.inference.filters.long_log import LONG
from aggdis.inference.filters.particles import ParticleBelief
from aggdis.inference.spaces.group import linked_chains
from aggdis.planning.advice.surprise import surprise
from aggdis.support.errors import located
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress, silent

UNLIKELY = "The log is very unlikely under the model"
_SAMPLED = 60


class Course(NamedTuple):
    """From period 0 on: `failed` as [period, component], and each period's `log_evidence`."""

    failed: Floats
    log_evidence: Floats


class FollowedLog(NamedTuple):
    """`under` gives the belief for another model's network."""

    belief: AssetBelief
    course: Course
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
    belief, course, notes = filtered(network, progress)
    if (
        len(past.timeline)
        and network.signals
        and min(past.seen, default=len(network.entered)) >= len(network.entered)
    ):
        notes.append(
            "The log has no readings, so the advice rests on ages and past work alone. If no entry "
            "means no alarm, give --unlisted quiet."
        )
    if doubt := surprise(network, past.timeline, course.log_evidence[1:]):
        notes.append(f"{UNLIKELY}: {doubt}. Check it, or run `aggdis fit`.")
    return FollowedLog(belief, course, bool(doubt), notes, lambda other: filtered(other, silent)[0])


def _filtered(
    network: Network,
    progress: Progress,
    past: History,
    particles: int | None,
    seed: int,
    ahead: int,
) -> tuple[AssetBelief, Course, list[str]]:
    timeline, notes, stream = past.timeline, [], random_stream(seed, "particles")
    belief, inexact = start_belief(
        network, past.seen, timeline.end, timeline.end + ahead, stream, particles
    )
    start = belief.present()
    courses = [Course(start.failed, start.log_evidence)]
    if isinstance(belief, ParticleBelief) and not particles and (early := _early(belief, timeline)):
        belief, timeline, courses = early[0], timeline[-_SAMPLED:], [*courses, early[1]]
        notes.append(
            f"Only the last {_SAMPLED} periods of this long log were sampled. Before those, each "
            "part was followed on its own, which makes the log likelihood rough. "
            "--particles N samples them all."
        )
    if len(timeline):
        with located(past.name):
            belief, later = belief.advance(timeline, progress)
        courses.append(Course(later.failed, later.log_evidence))
    if inexact:
        notes.insert(
            0,
            f"The probabilities are estimated with particles, {inexact}. "
            "Another --seed shows how far they vary.",
        )
    return belief, Course(*map(np.concatenate, zip(*courses, strict=True))), notes


def _early(belief: ParticleBelief, timeline: Timeline) -> tuple[AssetBelief, Course] | None:
    """Up to the periods that are sampled, if the assumed-density filter gets there quickly."""
    network, early = belief.network, timeline[:-_SAMPLED]
    if len(early) < LONG or len(linked_chains(network, [])) < len(network.chains):
        return None
    quick = AssumedDensityFilter(network.model, timeline.end, together=())
    # Only the particles can say which reading is impossible.
    if not (passed := quick.through(early)) or not passed.evidence.all():
        return None
    last = passed.beliefs[:, -1:]
    marginals = [quick.space.marginal(last, at)[:, 0] for at in range(len(network.components))]
    course = Course(quick.space.failed(passed.beliefs).T, np.log(passed.evidence))
    return belief.for_a_long_look().resumed(early, marginals), course
