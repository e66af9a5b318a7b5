"""Follow some assets' past to what is known of them now.

Parts that are valued apart need only their own probabilities, so all assets pass through one filter
together. Any other policy is given one asset at a time, with the joint belief that rollouts need.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.inference.asset_belief import AssetBelief
from aggdis.inference.following.asset import FollowedAsset, follow_asset
from aggdis.inference.following.fleet import follow, follow_by_period
from aggdis.model.model import Model
from aggdis.model.site import is_site
from aggdis.planning.policies.q_values import PartStates
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.progress import Progress, silent

_DELAYS = 4  # A defect from so many mean delays ago has all but surely failed since.


@dataclass(frozen=True, kw_only=True)
class Follower:
    """Follows assets `together` or one at a time, for risks `within` so many periods."""

    together: bool
    within: int
    particles: int | None
    seed: int

    def follow(
        self, network: Network, histories: Histories, progress: Progress = silent
    ) -> "Followed":
        """What is known after these histories, which are of one asset unless `together`."""
        if self.together:
            fleet = follow(network.model, histories)
            parts = PartStates.of(fleet)
            return Followed(
                self, network, histories, parts, fleet.risks(self.within), fleet.ruled_out
            )
        asset = self.follow_alone(network, histories, progress)
        parts = PartStates(asset.ages[:, None], tuple(own[:, None] for own in asset.states))
        risk = asset.risks(self.within)[:, None]
        return Followed(self, network, histories, parts, risk, asset.ruled_out, asset)

    def follow_alone(
        self, network: Network, histories: Histories, progress: Progress = silent
    ) -> FollowedAsset:
        """The joint belief about one asset, with its probabilities in every period."""
        return follow_asset(
            network,
            histories,
            ahead=self.within,
            particles=self.particles,
            seed=self.seed,
            progress=progress,
        )

    def earlier_risks(self, network: Network, histories: Histories, ago: Sequence[int]) -> Floats:
        """The risks so many periods before each asset's last, as [time, component, asset].

        `ago` falls to 0. Before an asset came into view, its risks are those that it came with.
        """
        if self.together:
            periods = {histories.periods - before for before in ago}
            fleets = follow_by_period(network.model, histories.ending_together())
            return np.array([f.risks(self.within) for f in fleets if f.period in periods])
        asset = FollowedAsset(
            network, histories, ahead=self.within, particles=self.particles, seed=self.seed
        )
        risks = []
        for before in ago:
            asset.run_to(asset.periods - before)
            risks.append(asset.risks(self.within)[:, None])
        return np.array(risks)


@dataclass(frozen=True, eq=False)
class Followed:
    """What is known of some assets after their `histories`.

    Attributes:
        risk: [component, asset], of being failed within the follower's periods if nothing is done.
        ruled_out: the readings that the model gives no chance.
        alone: the joint belief, if one asset was followed alone.
    """

    follower: Follower
    network: Network
    histories: Histories
    parts: PartStates
    risk: Floats
    ruled_out: Entries
    alone: FollowedAsset | None = None

    @property
    def belief(self) -> AssetBelief:
        """The joint belief about an asset that was followed alone."""
        assert self.alone is not None
        return self.alone.belief

    @classmethod
    def side_by_side(cls, histories: Histories, batches: Sequence[Self]) -> Self:
        """The same for all assets of `histories`, from what is known of its batches."""
        firsts = np.cumsum([0, *(batch.parts.assets for batch in batches)])
        ruled_out = [
            batch.ruled_out.renumbered(first + np.arange(batch.parts.assets))
            for batch, first in zip(batches, firsts, strict=False)
        ]
        return replace(
            batches[0],
            histories=histories,
            parts=PartStates.side_by_side([batch.parts for batch in batches]),
            risk=np.hstack([batch.risk for batch in batches]),
            ruled_out=Entries.joined(*ruled_out),
        )

    def of_assets(self, assets: Ints) -> Self:
        """The same for some of them, without the readings that were ruled out."""
        return replace(
            self,
            histories=self.histories.of_assets(assets),
            parts=self.parts.of_assets(assets),
            risk=self.risk[:, assets],
            ruled_out=Entries.joined(),
        )

    def under(self, models: Sequence[Model]) -> Iterator["Followed"]:
        """What would be known under each of these models, which have other numbers.

        Only the periods that still bear on the beliefs are followed again, and no risks are found.
        """
        histories = self.histories
        if self.follower.together:
            histories = histories.recent(periods_remembered(self.network, histories), self.network)
        follower = replace(self.follower, within=0 if self.follower.together else 1)
        for model in models:
            yield follower.follow(Network(model), histories)


def periods_remembered(network: Network, histories: Histories) -> int:
    """The last periods that bear on the beliefs: a defect is soon over, but wear adds up."""
    if is_site(network.model):  # An asset's own record and its meters reach all the way back.
        return histories.periods
    periods = 1.0
    for part in network.model.components:
        if not (part.on_failure and (part.delay or len(part.states) == 2)):
            return histories.periods
        periods = max(periods, _DELAYS * (part.delay or 0))
    return min(int(periods), histories.periods)
