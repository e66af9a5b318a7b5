"""Assess a fleet of any model: one plan, and then each asset as if it were alone."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from aggdis.dbn.network import Network
from aggdis.formats.logs.history import History
from aggdis.model.model import Model
from aggdis.planning.advice.assessment import Assessment, side_by_side
from aggdis.planning.advice.choices import decide
from aggdis.planning.advice.followed_log import UNLIKELY, follow_log
from aggdis.planning.advice.look_ahead import EXACT, Situation
from aggdis.planning.advice.one_asset import weigh
from aggdis.planning.plan import Settings
from aggdis.planning.policies.policy import Policy
from aggdis.support.errors import located
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.progress import silent

_ASSETS_AT_ONCE, _CHECKED = 16, 5


def assess_one_by_one(
    model: Model,
    policy: Policy[Any],
    histories: Sequence[History],
    within: int,
    particles: int | None,
    settings: Settings,
    workers: Workers,
) -> tuple[Assessment, list[list[str]], list[str]]:
    """With each asset's notes, and the fleet's. A fit's doubt is heeded for the first few."""

    def assessed(
        some: Sequence[History], heeds_the_fit: bool
    ) -> list[tuple[Assessment, list[str]]]:
        work = partial(_assess_some, model, policy, within, particles, settings.seed, heeds_the_fit)
        starts = range(0, len(some), _ASSETS_AT_ONCE)
        tasks = [partial(work, some[start : start + _ASSETS_AT_ONCE]) for start in starts]
        batches = workers.run(tasks, "Advising", settings.budget.progress)
        return [one for batch in batches for one in batch]

    is_small = len(histories) <= _CHECKED
    results, notes = assessed(histories, is_small), []
    if model.intervals and not is_small:
        savings = [found.saving.sum() for found, _ in results]
        first = np.argsort(np.negative(savings), kind="stable")[:_CHECKED].tolist()
        for at, again in zip(first, assessed([histories[at] for at in first], True), strict=True):
            results[at] = again
        notes.append(
            f"Only the {_CHECKED} assets that save most were checked across the fit's uncertainty."
        )
    whole = side_by_side([found for found, _ in results])
    if policy.name not in EXACT and not whole.work.any(axis=0).all():
        notes.append(
            "Where the policy asks no work of an asset, no other choice is costed, so a job or an "
            "inspection that it overlooks is not listed."
        )
    return whole, [own for _, own in results], notes


def _assess_some(
    model: Model,
    policy: Policy[Any],
    within: int,
    particles: int | None,
    seed: int,
    heeds_the_fit: bool,
    histories: Sequence[History],
) -> list[tuple[Assessment, list[str]]]:
    network, results = Network(model), []
    for past in histories:
        followed = follow_log(network, past, particles, seed, silent, within)
        memory = policy.memory_after(past.timeline)
        now = Situation(policy, memory, followed.belief, past.timeline, seed)
        # Sampling the choices of every quiet asset would be slow.
        decision = decide(now) if now.advised.any() or policy.name in EXACT else None
        with located(past.name):
            weighed = weigh(now, followed, decision, within, heeds_the_fit)
        # Without each log's own figures, the note can stand once for all assets that have it.
        notes = [*followed.notes[:-1], f"{UNLIKELY}."] if followed.unlikely else followed.notes
        if decision and (decision.work != now.advised).any():
            notes.append("The advice departs from the policy, whose choice is dearer beyond doubt.")
        results.append((weighed.found, [*notes, *weighed.notes]))
    return results
