"""Assess a fleet of any model: one plan, and then each asset as if it were alone."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from aggdis.dbn.action import Action, work_of
from aggdis.dbn.network import Network
from aggdis.formats.logs.history import History
from aggdis.planning.advice.assessment import Assessment, side_by_side
from aggdis.planning.advice.choice_of_policy import Adviser
from aggdis.planning.advice.choices import compare_choices
from aggdis.planning.advice.one_asset import UNLIKELY, condition_now, follow_log
from aggdis.planning.plan import Settings
from aggdis.planning.policies.belief import BeliefPolicy
from aggdis.planning.policies.policy import Policy
from aggdis.support.errors import located
from aggdis.support.seeds import random_stream
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.progress import silent

_ASSETS_AT_ONCE = 16


def assess_one_by_one(
    adviser: Adviser,
    histories: Sequence[History],
    within: int,
    particles: int | None,
    settings: Settings,
    workers: Workers,
) -> tuple[Assessment, list[list[str]]]:
    """With each asset's notes."""
    work = partial(_assess_some, adviser.policy, adviser.is_saved, within, particles, settings.seed)
    starts = range(0, len(histories), _ASSETS_AT_ONCE)
    tasks = [partial(work, histories[start : start + _ASSETS_AT_ONCE]) for start in starts]
    batches = workers.run(tasks, "Advising", settings.budget.progress)
    results = [one for batch in batches for one in batch]
    return side_by_side([assessment for assessment, _ in results]), [notes for _, notes in results]


def _assess_some(
    policy: Policy[Any],
    is_saved: bool,
    within: int,
    particles: int | None,
    seed: int,
    histories: Sequence[History],
) -> list[tuple[Assessment, list[str]]]:
    network, results = Network(policy.model), []
    for past in histories:
        timeline = past.timeline
        followed = follow_log(network, past, particles, seed, silent, within)
        failed, defect = condition_now(followed.belief)
        with located(past.name):
            risk = followed.belief.advance(timeline.next(within))[1].failed.max(axis=0)
        work = policy.choose(timeline.end + 1, policy.memory_after(timeline))[0].astype(np.intp)
        saving = 0.0
        # Sampling the choices of every quiet asset would be slow.
        if work.any() or isinstance(policy, BeliefPolicy):
            stream = random_stream(seed, "choices")
            choices, _ = compare_choices(
                policy, followed.belief, timeline, stream, is_saved, shown=None
            )
            work = work_of(policy.model, choices[0].action)
            saving = max(next(c.extra_cost for c in choices if c.action == Action()), 0)
        shares = (work > 0) * (risk + 1e-12)
        savings = saving * shares / max(shares.sum(), 1e-300)
        ages = timeline.ages[-1, : len(work)]
        columns: tuple[Any, ...] = (risk, defect, failed, ages, work, savings, np.nan * risk)
        # Without each log's own figures, the note can stand once for all assets that have it.
        notes = [*followed.notes[:-1], f"{UNLIKELY}."] if followed.unlikely else followed.notes
        results.append((Assessment(*(column[:, None] for column in columns)), notes))
    return results
