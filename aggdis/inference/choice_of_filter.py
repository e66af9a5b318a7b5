"""Choose how to track a model: exactly where that is within the limits, or else by particles."""

from collections.abc import Iterable
from math import prod

import numpy as np

from aggdis.dbn.network import Network
from aggdis.inference.asset_belief import Tracker
from aggdis.inference.filters.grouped import ExactTracker
from aggdis.inference.filters.particles import ParticleTracker
from aggdis.inference.spaces.group import linked_chains, working_size
from aggdis.inference.spaces.renewals import obstacle
from aggdis.model.model import Model
from aggdis.support.errors import TooEntangledError, check_whole_number, count_text

MAX_GROUP_STATES = 2**16
_MAX_WORKING_SIZE = 2**20
_MAX_PARTICLE_STATES = 50_000_000
_MIN_PARTICLES, _MAX_PARTICLES, _SAMPLES = 2000, 100_000, 3 * 10**8


def start_tracking(
    network: Network,
    seen: Iterable[int],
    until: int,
    periods: int,
    stream: np.random.SeedSequence,
    particles: int | None = None,
    renewing: bool = False,
) -> tuple[Tracker, str | None]:
    """A tracker at period 0 that is to pass so many `periods`, and why it is not exact, if so.

    The signals with the indices `seen` may have readings, up to the period `until`. Say whether
    the periods after that are for the `renewing` tracker.
    """
    seen = list(seen)
    groups = linked_chains(network, [network.readable[index] for index in seen])
    reason = "as asked" if particles else too_large(network, groups)
    if reason is None and renewing:
        reason = obstacle(network, groups, periods - until)
    if reason is None:
        try:
            return ExactTracker(network, groups, seen, until), None
        except TooEntangledError:
            reason = "because the gates share too many inputs to sum them out exactly"
    affordable = _SAMPLES // (periods * (len(network.chains) + len(network.gates)))
    count = particles or min(max(affordable // 1000 * 1000, _MIN_PARTICLES), _MAX_PARTICLES)
    return ParticleTracker(network, groups, seen, count, np.random.default_rng(stream)), reason


def check_particles(particles: int | None, model: Model) -> None:
    if particles is not None:
        most = _MAX_PARTICLE_STATES // len(model.components)
        check_whole_number("particles", particles, 100, most)


def too_large(network: Network, groups: Iterable[list[int]]) -> str | None:
    for members in groups:
        chains = [network.chains[index] for index in members]
        states = prod(len(chain.states) for chain in chains)
        if states > MAX_GROUP_STATES:
            return (
                f"because {chains[0].name!r} and the {len(chains) - 1:,} that are tied to it have "
                f"{count_text(states)} joint states, and the exact limit is {MAX_GROUP_STATES:,}"
            )
        if working_size(chains) > _MAX_WORKING_SIZE:
            return f"because {chains[0].name!r} is tied to too many parts that `before` names"
    return None
