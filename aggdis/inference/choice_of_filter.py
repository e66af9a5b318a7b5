"""Choose one asset's filter: the exact one where that is within the limits, or else particles."""

from collections.abc import Iterable
from functools import reduce
from operator import or_

import numpy as np

from aggdis.dbn.network import Network
from aggdis.inference.asset_belief import AssetBelief
from aggdis.inference.filters.grouped import GroupedBelief
from aggdis.inference.filters.particles import ParticleBelief
from aggdis.inference.spaces.group import linked_chains, too_large
from aggdis.inference.spaces.renewals import obstacle
from aggdis.model.model import Model
from aggdis.support.errors import TooEntangledError, check_whole_number

_MAX_PARTICLE_STATES = 50_000_000
_MIN_PARTICLES, _MAX_PARTICLES, _SAMPLES = 2000, 100_000, 3 * 10**8
_FORCED_SAMPLES = 2 * 10**9


def start_belief(
    network: Network,
    seen: Iterable[int],
    until: int,
    periods: int,
    stream: np.random.SeedSequence,
    particles: int | None = None,
    renewing: bool = False,
) -> tuple[AssetBelief, str | None]:
    """A belief at period 0 that is to pass so many `periods`, and why it is not exact, if so.

    The signals with the indices `seen` may have readings, up to the period `until`. Say whether
    the periods after that are for the `renewing` belief.
    """
    seen = list(seen)
    groups = linked_chains(network, [network.readable[index] for index in seen])
    reason = "as asked" if particles else too_large(network, groups)
    if reason is None and renewing:
        reason = obstacle(network, groups, periods - until)
    most = _MAX_PARTICLES
    if reason is None:
        try:
            return GroupedBelief(network, groups, seen, until), None
        except TooEntangledError:
            reason = "because the gates share too many inputs to sum them out exactly"
            most = min(most, _FORCED_SAMPLES // _forcing_work(network))
    affordable = _SAMPLES // (periods * (len(network.chains) + len(network.gates)))
    count = particles or max(min(affordable, most) // 1000 * 1000, _MIN_PARTICLES)
    return ParticleBelief(network, groups, seen, count, np.random.default_rng(stream)), reason


def _forcing_work(network: Network) -> int:
    """For the parts' importance, each gate reads its inputs again for each part under it."""
    under = {chain.name: 1 << index for index, chain in enumerate(network.components)}
    work = 0
    for node in (*network.gates_under([network.system]), network.system):
        under[node.name] = reduce(or_, (under[name] for name in node.inputs), 0)
        work += under[node.name].bit_count() * len(node.inputs)
    return max(work, 1)


def check_particles(particles: int | None, model: Model) -> None:
    if particles is not None:
        most = _MAX_PARTICLE_STATES // len(model.components)
        check_whole_number("particles", particles, 100, most)
