"""A model cut into subsystems, and the prices at which they are solved."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE, Chain
from aggdis.dbn.mending import Mending
from aggdis.planning.policies.priced import Priced
from aggdis.planning.policies.priced_contents import Adjustments, SubsystemPlan
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.prices.joint_action import Actions
from aggdis.planning.prices.layout import Layout
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.groups import group_subsystem, setup_prices
from aggdis.planning.subsystems.point_based import HorizonValues
from aggdis.planning.subsystems.solving import solve_subsystem
from aggdis.planning.subsystems.values import PricesByPeriod
from aggdis_solvers.arrays import Floats
from aggdis_solvers.kronecker import kronecker


class StatePrices(NamedTuple):
    """What some like subsystems pay for their states, and the beliefs at which they are solved."""

    members: tuple[int, ...]  # Their places among the model's subsystems.
    points: Floats  # [age, point, state]
    per_period: Floats  # [block, state], paid for each period that ends in it
    on_entry: Floats  # [block, state]: a move pays what this rises by
    usual_importance: Floats  # [block], at which those are the prices


@dataclass(frozen=True, kw_only=True)
class PriceSettings:
    """What all subsystems share.

    Attributes:
        crew: for each block of periods, the price of a job.
        sharing: a subsystem pays a set-up's cost over its sharers to this power.
        scales: the multiples of the states' prices that are solved for.
        steps, stride: how many backups are made, and how many lie between those that are kept.
        adjustments: how the policy uses the solutions. These need no new ones when they change.
    """

    crew: tuple[float, ...]
    sharing: float
    scales: tuple[float, ...]
    steps: int
    stride: int
    adjustments: Adjustments = field(default_factory=Adjustments)


class Plant(Layout):
    """A layout with its `subsystems` as POMDPs, which can be solved at any prices."""

    def __init__(self, whole: Decomposition) -> None:
        self._groups = {at: g for at, g in enumerate(whole.space.groups) if g.components}
        self.subsystems = [group_subsystem(whole, at) for at in self._groups]
        self._setup_costs, self._most_sharers = setup_prices(whole)
        super().__init__(
            whole.model,
            together=whole.together,
            actions=[Actions(own.parts, own.work) for own in self.subsystems],
            blocks=PeriodBlocks.of(whole.model),
        )

    @property
    def shares_setups(self) -> bool:
        """Whether several subsystems can share the cost of a set-up."""
        return bool(self._setup_costs @ (self._most_sharers > 1))

    def job_prices(self, member: int, settings: PriceSettings) -> Floats:
        """[block, action]: what that subsystem pays for its places in the crew, and for set-ups."""
        actions = self.actions[member]
        shares = self._setup_costs / self._most_sharers**settings.sharing
        return shares @ actions.setups(self.model) + np.outer(settings.crew, actions.jobs)

    def shared_cost(self, member: int, *, per_period: Floats, on_entry: Floats) -> Floats:
        """[age, action, state]: what that subsystem expects to pay at these prices [state]."""
        transition = self.subsystems[member].transition
        rise = np.maximum(on_entry - on_entry[:, None], 0)
        cost: Floats = np.einsum("casn,sn->cas", transition, per_period + rise)
        for action, work in self._mendings[member].items():
            # It pays for the rise from the milder of its states before and after the work.
            lowest = np.vecdot(work, np.minimum(on_entry, on_entry[:, None]))
            expected_rise = np.maximum(transition[:, action] @ on_entry - lowest, 0)
            cost[:, action] = transition[:, action] @ per_period + expected_rise
        return cost

    def first_step(self, member: int) -> Floats:
        """That subsystem's transition, where an action that mends stops after its work."""
        transition = self.subsystems[member].transition
        if not self._mendings[member]:
            return transition
        steps = transition.copy()
        for action, work in self._mendings[member].items():
            steps[:, action] = work
        return steps

    def solve(self, prices: StatePrices, settings: PriceSettings) -> HorizonValues:
        """The optimal values of the subsystems that face these prices."""
        member = prices.members[0]
        own = self.subsystems[member]
        scales = np.array(settings.scales)[:, None, None, None]
        job_prices = self.job_prices(member, settings)
        latest: dict[int, Floats] = {}  # Backups pass through one block after the other.

        def costs(left: int) -> Floats:
            block = self.blocks.at(self.blocks.periods - left + 1)
            if block not in latest:
                shared = self.shared_cost(
                    member, per_period=prices.per_period[block], on_entry=prices.on_entry[block]
                )
                latest.clear()
                latest[block] = own.cost + job_prices[block, :, None] + scales * shared
            return latest[block]

        by_period = PricesByPeriod(
            costs=costs, periods=settings.steps, points=prices.points, stride=settings.stride
        )
        return solve_subsystem(own, by_period)

    @cached_property
    def _mendings(self) -> list[dict[int, Floats]]:
        """For each subsystem, the work's matrix for each action that can bring up a shared gate."""
        parts = Mending(self.filter.network).parts if self.importance.has_failure_costs else []
        found = []
        for group, actions in zip(self._groups.values(), self.actions, strict=True):
            mends = (actions.work >= FIRST_KIND) & np.isin(actions.parts, parts)
            matrices = {}
            for action in np.flatnonzero(mends.any(axis=1)).tolist():
                jobs = np.zeros(len(group.chains), dtype=np.intp)  # A regime has none.
                jobs[: len(actions.parts)] = actions.work[action]
                matrices[action] = kronecker(list(map(_work_matrix, group.chains, jobs.tolist())))
            found.append(matrices)
        return found


def _work_matrix(chain: Chain, job: int) -> Floats:
    """[state, state after the job], with no ageing."""
    if job >= FIRST_KIND:
        return chain.repairs[job - FIRST_KIND].matrix
    return chain.renewal if job == REPLACE else np.eye(len(chain.states))


@dataclass(frozen=True, eq=False)
class PricedSolution:
    """A `policy`, with the `prices` and `settings` that it was solved at, and their `values`."""

    prices: list[StatePrices]
    settings: PriceSettings
    values: list[HorizonValues]
    policy: Priced

    def adjusted(self, settings: PriceSettings) -> "PricedSolution | None":
        """The same under other settings, or None if it must be solved again for them."""
        if replace(self.settings, adjustments=settings.adjustments) != settings:
            return None
        return replace(self, settings=settings, policy=self.policy.adjusted(settings.adjustments))


def solve_at(plant: Plant, prices: list[StatePrices], settings: PriceSettings) -> PricedSolution:
    """Solve every subsystem at these prices, and make the policy that follows their values."""
    values = [plant.solve(own, settings) for own in prices]
    plans = [
        SubsystemPlan(
            members=own.members,
            vectors=replace(solved.vectors, scales=settings.scales),
            job_prices=plant.job_prices(own.members[0], settings),
            state_prices=own.per_period,
            usual_importance=own.usual_importance,
            transition=plant.subsystems[own.members[0]].transition,
        )
        for own, solved in zip(prices, values, strict=True)
    ]
    return PricedSolution(prices, settings, values, Priced(plant, plans, settings.adjustments))
