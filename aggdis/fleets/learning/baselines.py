"""pgmpy's naive Bayes and tree-augmented naive Bayes (TAN), on the same states as ours.

In both, the target is a parent of every feature. TAN also links the features by the spanning tree
with the greatest sum of I(X; X' | target). See Friedman, Geiger and Goldszmidt, "Bayesian Network
Classifiers".
"""

from collections.abc import Mapping
from functools import partial
from math import prod
from typing import Any

import numpy as np

from aggdis.fleets.learning.structure import Coded
from aggdis_solvers.arrays import Bools, Floats

NAMES = ("naive-bayes", "tan")
_MAX_FEATURES = 24  # The most informative ones. TAN's time grows with their square.
_TARGET = "target"


def baseline_risks(
    train: Mapping[str, Coded], failed: Bools, test: Mapping[str, Coded], rows: int
) -> list[Floats]:
    """Each baseline's P(failure) for the `rows` of the test."""
    networks, names = fit_baselines(train, failed)
    states = {key: test[name].states % (test[name].size + 1) for key, name in names.items()}
    return [_risks(network, states, rows) for network in networks]


def fit_baselines(train: Mapping[str, Coded], failed: Bools) -> tuple[list[Any], dict[str, str]]:
    """The networks, and the feature for each of their nodes. An unknown value is the last state."""
    import pandas as pd  # These are slow to import.
    from pgmpy.estimators import TreeSearch
    from pgmpy.models import DiscreteBayesianNetwork, NaiveBayes
    from pgmpy.parameter_estimator import DiscreteBayesianEstimator

    columns = {name: v.states % (v.size + 1) for name, v in train.items() if v.size > 1}
    ranked = sorted(columns, key=lambda name: -_information(columns[name], failed))[:_MAX_FEATURES]
    names = {f"x{index}": name for index, name in enumerate(ranked)}
    frame = pd.DataFrame(
        {key: columns[name] for key, name in names.items()} | {_TARGET: failed}, dtype=np.int8
    )
    states = {key: list(range(train[name].size + 1)) for key, name in names.items()}
    states[_TARGET] = [0, 1]
    naive = tree = list(NaiveBayes(list(names), _TARGET).edges)
    if len(names) > 1:
        # pgmpy's option "tan" gives the same tree, but filters the whole table for each pair.
        search = TreeSearch(frame[list(names)], root_node="x0", n_jobs=1)
        weight = partial(_information, given=failed)
        tree = sorted(
            {*naive, *search.estimate("chow-liu", None, weight, show_progress=False).edges}
        )
    networks = []
    for edges in (sorted(naive), tree):
        network = DiscreteBayesianNetwork(edges)
        network.add_node(_TARGET)
        networks.append(network.fit(frame, DiscreteBayesianEstimator(state_names=states)))
    return networks, names


def _risks(network: Any, states: Mapping[str, Any], rows: int) -> Floats:
    """Every feature is known, so the tables need only be multiplied. pgmpy would take minutes."""
    logs = np.zeros((2, rows))
    for table in network.cpds:
        for value in (0, 1):
            logs[value] += np.log(table.values)[
                tuple(states.get(name, value) for name in table.variables)
            ]
    return np.exp(logs[1] - np.logaddexp(*logs))


def _information(first: Any, second: Any, given: Any = False) -> float:
    """The mutual information of two arrays of states, given a third of truth values."""
    one = np.asarray(first, dtype=np.intp)
    other = np.asarray(second, dtype=np.intp)
    shape = (2, one.max() + 1, other.max() + 1)
    counts = np.bincount(
        (given * shape[1] + one) * shape[2] + other, minlength=prod(shape)
    ).reshape(shape)
    apart = counts.sum(axis=2, keepdims=True) * counts.sum(axis=1, keepdims=True)
    seen = counts > 0
    ratio = (counts * counts.sum(axis=(1, 2), keepdims=True))[seen] / apart[seen]
    return float(counts[seen] @ np.log(ratio)) / len(one)
