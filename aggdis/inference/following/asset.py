"""Follow one asset with the exact filter, or with particles where its model is past the limits.

A past means the same here as in `fleet`. The asset's first period in view is period 1 of its
belief.
"""

from dataclasses import replace

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.dbn.timeline import Timeline
from aggdis.inference.asset_belief import Curves, joined
from aggdis.inference.choice_of_filter import start_belief
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.inference.filters.long_log import LONG
from aggdis.inference.filters.particles import ParticleBelief
from aggdis.inference.following.fleet import follow_by_period
from aggdis.inference.following.start import starting_states
from aggdis.inference.spaces.group import linked_chains
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress, silent

SAMPLED = 60  # The last periods of a long log, in which the parts' dependence matters most.


class FollowedAsset:
    """What is known about one asset at the end of `period`. `run_to` moves it on.

    Args:
        network, histories, asset: the model, the past, and the asset's index there.
        ahead: the periods that the belief will be asked to look ahead, which sets its effort.
        particles: sample with so many, even if the exact filter would do.
        seed: fixes that sampling.
        renewing: whether the periods ahead are for `belief.renewing()`.

    Attributes:
        belief: as it stands for the next period. Its `past.next(n)` gives the periods ahead.
        period: counted from 1 at the asset's first period in view, up to `periods`.
        timeline: what was done and seen in those periods.
        inexact: why particles are used, or None.
        is_shortened: whether only the last `SAMPLED` periods were sampled.
    """

    def __init__(
        self,
        network: Network,
        histories: Histories,
        asset: int = 0,
        *,
        ahead: int = 1,
        particles: int | None = None,
        seed: int = 0,
        renewing: bool = False,
    ) -> None:
        self._network, self._asset = network, asset
        self._histories = own = histories.of_assets([asset])
        self.timeline, after = own.periods_in_view(0, network)
        if after.any():
            self.timeline = replace(self.timeline, work_after=after)
        self.period, self.periods = 0, len(self.timeline)
        self.belief, self.inexact = start_belief(
            network,
            own.seen,
            self.periods,
            self.periods + ahead,
            random_stream(seed, "particles"),
            particles,
            renewing,
        )
        if own.start.is_dated.any():
            states = [table[0] for table in starting_states(network, own.start)]
            self.belief = self.belief.resumed(self.timeline[:0], states)
        self.is_shortened = False
        self._curves = [self.belief.present()]
        self._ruled_out: list[Entries] = []

    @property
    def ages(self) -> Floats:
        """[component]."""
        return self.belief.past.ages[-1, : len(self._network.components)]

    @property
    def states(self) -> list[Floats]:
        """For each component, [state]. A renewed part is new."""
        return self.belief.states_in_place()

    @property
    def curves(self) -> Curves:
        """From period 0 on, each at the period's readings. Shortened periods have no `up`."""
        return joined(self._curves)

    @property
    def ruled_out(self) -> Entries:
        """The readings that the model rules out, with the periods and asset of the histories."""
        return Entries.joined(*self._ruled_out)

    def risks(self, within: int) -> Floats:
        """[component]: the chance of being failed within so many periods, if left alone."""
        belief = self.belief.until_failure()
        return belief.advance(belief.past.next(within))[1].failed.max(axis=0)

    def run_to(self, period: int, progress: Progress = silent) -> None:
        """Pass the periods up to the end of this one."""
        if period <= self.period:
            return
        steps = self.timeline[self.period : period]
        self.belief, curves, ruled_out = self.belief.advance_regardless(steps, progress)
        self._curves.append(curves)
        if ruled_out.any():
            rows, nodes = np.nonzero(ruled_out)
            periods = self._histories.first[0] + self.period + rows
            readings = steps.readings[rows, nodes]
            self._ruled_out.append(Entries.of(periods, self._asset, nodes, readings))
        self.period = period

    def shorten(self) -> None:
        """Pass all but the last periods of a long log with each part on its own, which is quick.

        It does nothing unless the belief is sampled, at period 0, and no part ages by another.
        """
        network, early = self._network, self.periods - SAMPLED
        if not isinstance(self.belief, ParticleBelief) or self.period or early < LONG:
            return
        if len(linked_chains(network)) < len(network.chains):
            return
        if len(network.chains) > len(network.components):
            return
        past, states, failed, log_evidence = self._compiled(early) or self._stepwise(early)
        self.belief = self.belief.for_a_long_look().resumed(past, states)
        unknown = np.full(early, np.nan)
        self._curves.append(Curves(unknown, unknown, 1 - failed, failed, unknown, log_evidence))
        self.period, self.is_shortened = early, True

    def _compiled(self, periods: int) -> tuple[Timeline, list[Floats], Floats, Floats] | None:
        """Where the log is a plain run of the model, with no row that is ruled out."""
        if self.timeline.work_after is not None or self._histories.start.is_dated.any():
            return None
        early = self.timeline[:periods]
        quick = AssumedDensityFilter(self._network.model, self.periods, together=())
        passed = quick.through(early)
        if passed is None or not passed.evidence.all():
            return None
        parts = range(len(self._network.components))
        states = [quick.space.marginal(passed.beliefs[:, -1:], part)[:, 0] for part in parts]
        return early, states, quick.space.failed(passed.beliefs).T, np.log(passed.evidence)

    def _stepwise(self, periods: int) -> tuple[Timeline, list[Floats], Floats, Floats]:
        """The same as `_compiled`, for any log."""
        failed, log_evidence, first = [], [], int(self._histories.first[0])
        for fleet in follow_by_period(self._network.model, self._histories):
            if fleet.period >= first:
                failed.append(fleet.failed_in_period[:, 0])
                log_evidence.append(fleet.log_evidence[0])
                if fleet.ruled_out.size:
                    rows = fleet.ruled_out
                    self._ruled_out.append(rows.renumbered([self._asset]))
            if len(failed) == periods:
                break
        states = [table[:, 0] for table in fleet.states]
        return self.timeline[:periods], states, np.array(failed), np.array(log_evidence)


def follow_asset(
    network: Network,
    histories: Histories,
    asset: int = 0,
    *,
    ahead: int = 1,
    particles: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> FollowedAsset:
    """What is known about one asset after its last period. The arguments are `FollowedAsset`'s.

    Of a long log only the end is sampled, unless a number of `particles` is given.
    """
    followed = FollowedAsset(network, histories, asset, ahead=ahead, particles=particles, seed=seed)
    if not particles:
        followed.shorten()
    followed.run_to(followed.periods, progress)
    return followed
