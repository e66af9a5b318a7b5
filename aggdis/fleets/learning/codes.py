"""Tell codes from measurements among whole numbers, by how the risk moves from one to the next."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from aggdis.fleets.learning.discretisation import G_CRITICAL, total_entropy
from aggdis.fleets.learning.records import Records, as_categories
from aggdis_solvers.arrays import Bools, Floats

_TURNS = 3  # A measurement's risk may peak, or dip and then peak.
_SIGNIFICANCE = 1e-4


def with_codes(records: Records) -> Records:
    """With categories for those of the `undecided` columns that behave as codes."""
    features = dict(records.features)
    for name in records.undecided:
        if _is_jagged(numbers := np.asarray(features[name]), records.target):
            features[name] = as_categories(numbers)
    return replace(records, features=features, undecided=())


def _is_jagged(numbers: Floats, failed: Bools) -> bool:
    """Whether the risk goes up and down, with neighbours about as unlike as any two values."""
    known = ~np.isnan(numbers)
    values, value = np.unique(numbers[known], return_inverse=True)
    if len(values) <= _TURNS + 1:
        return False
    counts = np.bincount(2 * value + failed[known], minlength=2 * len(values)).reshape(-1, 2)
    alone = total_entropy(counts)
    # [value, value]: the G statistic for a difference between the two.
    apart = 2 * (total_entropy(counts + counts[:, None]) - alone - alone[:, None])
    steps = np.sort(apart.diagonal(1))
    rises = (np.diff(counts[:, 1] / counts.sum(axis=1)) > 0)[apart.diagonal(1) > G_CRITICAL]
    usual = apart[np.triu_indices(len(values), 1)].mean()
    return bool(
        np.count_nonzero(np.diff(rises)) >= max(_TURNS, len(rises) / 2)
        and chdtrc(len(steps) - 2, steps[:-2].sum()) < _SIGNIFICANCE
        and steps.mean() - 1 > (usual - 1) / 2
    )
