import numpy as np
import pytest

from aggdis_solvers import POMDP
from aggdis_solvers.point_based.backups import back_up
from tests.support.pomdps import random_rows


@pytest.mark.parametrize(("states", "zeros"), [(12, 0.0), (12, 0.7), (150, 0.99)])
def test_skipping_actions_and_zeros_changes_no_backup(states, zeros):
    rng = np.random.default_rng(states)
    moves = list(random_rows(rng, (3, states, states), zeros))
    pomdp = POMDP(
        transition=moves * 2,  # Pairs of actions differ only in what they cost and show.
        observation=random_rows(rng, (6, states, 5), zeros),
        cost=rng.uniform(-3, 3, (6, states)) + np.arange(6)[::-1, None],
        discount=0.9,
    )
    beliefs, later = random_rows(rng, (100, states), zeros), rng.uniform(-9, 9, (90, states))
    found = back_up(pomdp, beliefs, later)
    projected = np.einsum("ast,ato,vt->aovs", moves * 2, pomdp.observation, later, optimize=True)
    heights = pomdp.cost @ beliefs.T + 0.9 * (projected @ beliefs.T).min(axis=2).sum(axis=1)
    assert np.vecdot(beliefs, found.vectors) == pytest.approx(heights.min(axis=0))
    futures = projected[found.actions[:, None], np.arange(5), found.links].sum(axis=1)
    assert found.vectors == pytest.approx(pomdp.cost[found.actions] + 0.9 * futures)
