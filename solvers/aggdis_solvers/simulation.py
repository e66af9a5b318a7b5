"""Run a policy on a flat POMDP that has no components to simulate."""

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.policy import VectorPolicy
from aggdis_solvers.pomdp import POMDP, effective_horizon, sparse_if_quicker
from aggdis_solvers.sampling import sample_rows

_FEW = 128


def total_costs(pomdp: POMDP, policy: VectorPolicy, runs: int, rng: np.random.Generator) -> Floats:
    """Only observations are drawn. Each period adds its expected cost at the belief."""
    beliefs, totals = np.tile(pomdp.start, (runs, 1)), np.zeros(runs)
    for period in range(1, (policy.horizon or effective_horizon(pomdp.discount)) + 1):
        stage = policy.stages[0 if policy.endless else period - 1]
        actions = stage.actions[(sparse_if_quicker(beliefs) @ stage.vectors.T).argmin(axis=1)]
        totals += pomdp.discount ** (period - 1) * np.vecdot(beliefs, pomdp.cost[actions])
        beliefs = sampled_successors(pomdp, beliefs, actions, rng)
    return totals


def sampled_successors(
    pomdp: POMDP, beliefs: Floats, actions: Ints, rng: np.random.Generator
) -> Floats:
    if pomdp.projections is not None and len(beliefs) <= _FEW:
        joints = np.einsum("bs,bsot->bot", beliefs, pomdp.projections[actions])
        joint = joints[np.arange(len(beliefs)), sample_rows(joints.sum(axis=2), rng)]
        return joint / joint.sum(axis=1, keepdims=True)
    after = np.empty_like(beliefs)
    for matrix, action, rows in pomdp.by_action(actions):
        predicted, emission = beliefs[rows] @ matrix, pomdp.observation[action]
        joint = predicted * emission.T[sample_rows(predicted @ emission, rng)]
        after[rows] = joint / joint.sum(axis=1, keepdims=True)
    return after
