"""The cost of a redundant system is bounded though no one subsystem can bring it on."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import aggdis
from aggdis.planning.bounds.relaxation import relaxed_bound
from aggdis.planning.bounds.spares import shortfall
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis_solvers.budget import Budget
from tests.support.pomdps import seeds


@given(seeds)
def test_the_sum_is_never_above_being_down_in_any_state_of_nested_gates(seed):
    rng, names, gates = np.random.default_rng(seed), list("abcdef"), []
    for name in "xyz":
        inputs = rng.choice(names, rng.integers(1, 6), replace=False).tolist()
        gates.append({"name": name, "inputs": inputs, "needs": int(rng.integers(len(inputs))) + 1})
        names.append(name)
    parts = [{"name": name, "survival": 0.9, "cost": 1} for name in "abcdef"]
    model = aggdis.Model(components=parts, gates=gates, system="z", downtime_cost=1, horizon=2)
    whole = Decomposition(model, join_spares=bool(seed % 2))
    if len(whole.groups_under(system := whole.space.network.system)) == 1:
        return  # Then it is the subsystem's own cost.
    shares, spare = shortfall(whole, system)
    for failed in product((0, 1), repeat=6):
        down, found = dict(zip("abcdef", failed, strict=True)), -spare
        for at, share in shares.items():
            states = whole.space.groups[at].states
            found += share[np.all([states[n] == down[n] for n in states], axis=0)].item()
        for gate in gates:
            down[gate["name"]] = sum(1 - down[n] for n in gate["inputs"]) < gate["needs"]
        assert found <= down["z"] + 1e-12
    assert found == pytest.approx(1)  # With all of them failed.


def optimum_over_counts(count, needs, survival, downtime, periods):
    """For like parts that cost 1 and whose failures are seen, only the number failed matters."""
    failed, values = np.arange(count + 1), np.zeros(count + 1)
    for _ in range(periods):
        later = downtime * (count - failed < needs) + values
        for now in failed:
            new = np.arange(count - now + 1)
            chances = binom.pmf(new, count - now, 1 - survival)
            values[now] = min(jobs + chances @ later[now - jobs + new] for jobs in range(now + 1))
    return values[0]


@settings(max_examples=4)
@given(st.integers(1, 5), st.floats(0.93, 0.98), st.floats(20, 500))
def test_k_out_of_n_against_dynamic_programming_over_the_number_failed(spares, survival, downtime):
    names = [f"p{index}" for index in range(24)]
    model = aggdis.Model(
        components=[{"name": n, "survival": survival, "cost": 1, "evident": True} for n in names],
        gates=[{"name": "enough", "inputs": names, "needs": 24 - spares}],
        system="enough",
        downtime_cost=downtime,
        horizon=40,
    )
    optimum = optimum_over_counts(24, 24 - spares, survival, downtime, 40)
    assert 0 < relaxed_bound(model, 0, Budget(1, clock=lambda: 0)) <= optimum
