"""The one path from a recorded past to an assessment: follow, value, decide, and try the doubts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.inference.following.asset import SAMPLED, FollowedAsset
from aggdis.inference.following.fleet import follow_by_period, is_exact
from aggdis.model.site import is_site
from aggdis.planning.advice.assessment import Assessment, assess, not_costed
from aggdis.planning.advice.case import Case
from aggdis.planning.advice.decision import Decision, decide
from aggdis.planning.advice.following import Followed, Follower, periods_remembered
from aggdis.planning.advice.reasons import Reasons
from aggdis.planning.advice.rollout import Rollout
from aggdis.planning.advice.sensitivity import Sensitivity, sensitivity_for
from aggdis.planning.advice.surprise import surprise
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.q_values import Routine
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError
from aggdis.support.notes import Note, note, warning
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.progress import Progress

_MAX_PERIODS_ALONE = 20_000_000  # Of all assets that are followed one at a time.
_ALONE_IN_A_TASK = 16  # Enough to pay for sending the policy to a worker.
_CHECKED_ALONE = 5  # Each takes rollouts for every fitted value.
_FEWEST_CHECKED = 200  # Of assets that are followed together. It is more than any crew's week.
_REFILTERED = 2 * 10**8  # Assets, times periods, times states, times passes: some seconds.
_TRIED_FOR_SURPRISE = 10**6  # Assets, times periods: about a second.
_NUMBERS_AT_ONCE = 2 * 10**6  # In the assets' beliefs, and in their work without each job.


class Assessed(NamedTuple):
    """Some assets' assessment, the readings that were `ruled_out`, and notes on single assets."""

    found: Assessment
    ruled_out: Entries
    notes: list[tuple[int, Note]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Adviser:
    """Assesses so many `assets` of the `network`'s model, which this `policy` looks after.

    The policy `is_saved` if the user gave it, and was not planned for this advice.
    """

    network: Network
    policy: Policy[Any]
    is_saved: bool
    routine: Routine
    follower: Follower
    assets: int
    calendar: Calendar | None

    @cached_property
    def sensitivity(self) -> Sensitivity:
        return sensitivity_for(self.network.model, self.policy, self.routine)

    @property
    def may_wait_longer(self) -> bool:
        """Whether a job that is left out now may stay undone for long, as under a rule of thumb."""
        return not self.policy.has_q_values

    def reasons(self, found: Assessment) -> Reasons:
        """What explains the jobs of this assessment."""
        return Reasons(
            self.network,
            found,
            within=self.follower.within,
            every=self.routine.every,
            may_wait_longer=self.may_wait_longer,
        )

    def case(self, followed: Followed) -> Case:
        """These assets as the policy meets them."""
        return Case(followed, self.policy, self.routine, self.follower.seed)

    def assess(self, followed: Followed, *, heeds_the_fit: bool) -> tuple[Assessment, Decision]:
        """Decide on each asset's work, and work out all that follows from that."""
        case = self.case(followed)
        decision = decide(case.q_values())
        return assess(case, decision, self.sensitivity, heeds_the_fit=heeds_the_fit), decision

    def assess_fleet(
        self, histories: Histories, workers: Workers, progress: Progress
    ) -> tuple[Assessed, list[str]]:
        """All assets of the histories, and notes on the whole fleet.

        Where trying the fit's uncertainty on all would take too long, those that save most are
        assessed once more with it.
        """
        assessed: _Together | _OneAtATime
        if self.follower.together:
            assessed = _Together(self, histories, workers, progress)
        else:
            assessed = _OneAtATime(self, histories, workers, progress)
        checks_all = not self.sensitivity.values or histories.assets <= assessed.most_checked
        whole = assessed(np.arange(histories.assets), heeds_the_fit=checks_all)
        if checks_all:
            return whole, []
        found = whole.found
        by_urgency = np.lexsort((-found.risk.max(axis=0), -found.saving.sum(axis=0)))
        checked = by_urgency[: assessed.most_checked]
        found.sureness[:, checked] = assessed(checked, heeds_the_fit=True).found.sureness
        return whole, [note("advice.some_assets_checked", count=len(checked))]

    def notes(self, histories: Histories) -> Iterator[str]:
        """What limits the assessment of any of these assets."""
        network = self.network
        signals_read = [node for node in histories.seen if node < len(network.signals)]
        if network.signals and not signals_read and (histories.last >= histories.first).any():
            yield note("advice.no_readings")
        if self.follower.together and not is_exact(network, histories):
            yield note("advice.shared_signals")
        if self.follower.together and network.entered and _is_large(histories):
            yield note("advice.not_tried_for_surprise")
        yield from self.policy.q_value_notes(self.routine)
        if not self.policy.has_q_values:
            yield note("advice.costs_sampled")
        if self.routine.every > 1 and not self.policy.values_parts_apart:
            yield note("advice.acts_freely_later")
        yield from self.sensitivity.notes

    def notes_on(self, asset: FollowedAsset, first: int) -> Iterator[Note]:
        """How the belief was found about an asset that came into view in the period `first`."""
        if asset.inexact:
            yield note("advice.particles", reason=asset.inexact)
        if asset.is_shortened:
            yield note("advice.long_log", sampled=SAMPLED)
        yield from self.if_unlikely(asset.timeline.readings, asset.curves.log_evidence[1:], first)

    def if_unlikely(self, readings: Ints, log_evidence: Floats, first: int) -> Iterator[Note]:
        """A warning if one asset's readings, from the period `first` on, are very unlikely."""
        found = surprise(self.network, readings, log_evidence, self.assets)
        if found:
            period = first + found.period - 1
            date = self.calendar.text(period) if self.calendar else None
            yield warning("advice.unlikely_log", period=period, date=date, chance=found.chance)


class _Together:
    """The workers filter batches of assets, which are then valued here by one set of plans."""

    def __init__(
        self, adviser: Adviser, histories: Histories, workers: Workers, progress: Progress
    ) -> None:
        self._adviser = adviser
        follow = partial(adviser.follower.follow, adviser.network)
        tasks = [partial(follow, batch) for batch in histories.batches(range(histories.assets))]
        self._followed = Followed.side_by_side(histories, workers.run(tasks, "Filtering", progress))
        states = sum(len(chain.states) for chain in adviser.network.components)
        periods = periods_remembered(adviser.network, histories)
        each = max(periods * states * adviser.sensitivity.passes, 1)
        self.most_checked = max(_REFILTERED // each, _FEWEST_CHECKED)
        if is_site(adviser.network.model):  # Each further asset may bring further bands.
            self.most_checked = _FEWEST_CHECKED

    def __call__(self, assets: Ints, *, heeds_the_fit: bool) -> Assessed:
        network = self._adviser.network
        numbers = len(network.components) ** 2 + sum(len(c.states) for c in network.components)
        at_once = max(_NUMBERS_AT_ONCE // numbers, 1)
        found = []
        for first in range(0, len(assets), at_once):
            some = self._followed.of_assets(assets[first : first + at_once])
            found.append(self._adviser.assess(some, heeds_the_fit=heeds_the_fit)[0])
        return Assessed(Assessment.side_by_side(found), self._followed.ruled_out, self._notes)

    @cached_property
    def _notes(self) -> list[tuple[int, Note]]:
        """Which logs are unlikely. That takes another pass, so a large fleet is not tried."""
        network, histories = self._adviser.network, self._followed.histories
        if not histories.periods or _is_large(histories):
            return []
        _, *by_period = (fleet.log_evidence for fleet in follow_by_period(network.model, histories))
        log_evidence = np.array(by_period)
        notes = []
        for asset in range(histories.assets):
            first, last = int(histories.first[asset]), int(histories.last[asset])
            timeline, _ = histories.periods_in_view(asset, network)
            found = self._adviser.if_unlikely(
                timeline.readings, log_evidence[first - 1 : last, asset], first
            )
            notes += [(asset, own) for own in found]
        return notes


class _OneAtATime:
    """The workers each follow and assess a few assets in turn."""

    most_checked = _CHECKED_ALONE

    def __init__(
        self, adviser: Adviser, histories: Histories, workers: Workers, progress: Progress
    ) -> None:
        if (histories.last - histories.start.renewed.min(axis=0)).sum() > _MAX_PERIODS_ALONE:
            raise InputError(
                "too large: this model or policy takes the assets one by one, and their periods "
                f"may add up to {_MAX_PERIODS_ALONE:,}; use a later --since"
            )
        self._adviser = adviser
        self._histories = histories
        self._workers = workers
        self._progress = progress

    def __call__(self, assets: Ints, *, heeds_the_fit: bool) -> Assessed:
        # Rollouts for every quiet asset would be slow. But one that is quiet today may not be
        # able to wait for a list that is further off.
        costs_all = self._histories.assets == 1 or self._adviser.routine.every > 1
        work = partial(_in_turn, self._adviser, heeds_the_fit=heeds_the_fit, costs_all=costs_all)
        tasks = []
        for first in range(0, len(assets), _ALONE_IN_A_TASK):
            some = assets[first : first + _ALONE_IN_A_TASK]
            tasks.append(partial(work, self._histories.of_assets(some), some))
        batches = self._workers.run(tasks, "Advising", self._progress)
        each = [one for batch in batches for one in batch]
        return Assessed(
            Assessment.side_by_side([one.found for one in each]),
            Entries.joined(*(one.ruled_out for one in each)),
            [entry for one in each for entry in one.notes],
        )


def _is_large(histories: Histories) -> bool:
    return histories.assets * histories.periods > _TRIED_FOR_SURPRISE


def _in_turn(
    adviser: Adviser, histories: Histories, numbers: Ints, *, heeds_the_fit: bool, costs_all: bool
) -> list[Assessed]:
    """Each asset of these histories, which have these `numbers` in the whole fleet."""
    results = []
    for index, number in enumerate(numbers.tolist()):
        followed = adviser.follower.follow(adviser.network, histories.of_assets([index]))
        assert followed.alone is not None
        notes = list(adviser.notes_on(followed.alone, int(histories.first[index])))
        case = adviser.case(followed)
        q_values = case.q_values()
        if isinstance(q_values, Rollout) and not (costs_all or q_values.own_work.any()):
            found = not_costed(followed)
            notes.append(note("advice.not_costed"))
        else:
            found = assess(case, decide(q_values), adviser.sensitivity, heeds_the_fit=heeds_the_fit)
        ruled_out = followed.ruled_out.renumbered([number])
        results.append(Assessed(found, ruled_out, [(number, text) for text in notes]))
    return results
