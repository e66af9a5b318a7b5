import numpy as np
import pytest

import aggdis
from aggdis import Component, Model, Signal
from aggdis.dbn.network import Network
from aggdis.formats.logs.past import read_past
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.planning.policies.rules import DoNothing
from tests.support.models import lamp_model


def test_the_compiled_loop_agrees_with_the_filter_s_own_steps(monkeypatch):
    monkeypatch.setattr("aggdis.inference.filters.long_log.LONG", 1)
    grease = {"name": "grease", "cost": 1, "transition": [[1, 0], [0.5, 0.5]]}
    parts = [
        Component(name="a", weibull={"scale": 30, "shape": 2}, age=7, delay=3),
        Component(name="b", survival=0.95, work=[grease]),
        Component(name="c", mttf=20, on_failure="replace"),
        Component(name="d", survival=0.9, repair=[[0.9, 0.1], [0.7, 0.3]]),
        Component(name="e", mttf=40, when=[{"given": {"sky": "storm"}, "factor": 4}]),
    ]
    model = Model(
        horizon=50,
        components=parts,
        regimes=[
            {
                "name": "sky",
                "values": ["calm", "storm"],
                "schedule": [{"from": 30, "value": "storm"}],
            }
        ],
        signals=[
            Signal(
                name="bell",
                values=["no", "yes"],
                detect=dict.fromkeys("abcde", 0.6),
                false_alarm=0.1,
            )
        ],
    )
    rng = np.random.default_rng(0)
    rows = [
        {
            "period": t,
            "replaced": rng.choice(["", "", "", *"acde"]),
            "work": "grease b" * (t % 9 == 0),
            "failed": "c" * (t % 13 == 0),
            "bell": rng.choice(["no", "yes", ""]),
        }
        for t in range(1, 81)
    ]
    for row in rows:
        row["replaced"] = "" if row["failed"] else str(row["replaced"])
    timeline = read_past(model, rows).histories.timeline(0, Network(model))
    own = AssumedDensityFilter(model)
    passed = own.through(timeline)
    for end in (5, 33, 80):
        stepped = own.start(1).follow(timeline[:end])
        assert passed.beliefs[:, end - 1] == pytest.approx(stepped.now[:, 0], abs=1e-12)
    assert (own.after(timeline).last == stepped.last).all()


def test_sampling_only_the_end_of_a_long_log_comes_close_to_the_exact_filter(monkeypatch):
    model = lamp_model([0.97] * 6, [1] * 6, red=1 - 0.9 * 0.6 ** np.arange(7), horizon=2)
    rows = [
        {
            "period": t,
            "replaced": f"c{t // 3 % 6 + 1}" * (t % 3 == 0),
            "light": "red" if t % 4 == 0 else "green",
        }
        for t in range(1, 1101)
    ]
    exact = aggdis.advise(model, rows, policy=DoNothing(model, {}))
    monkeypatch.setattr("aggdis.inference.choice_of_filter.too_large", lambda *_: "as it is large")
    sampled = aggdis.advise(model, rows, policy=DoNothing(model, {}))
    assert sampled.failed == pytest.approx(exact.failed, abs=0.03)
    assert sampled.log_likelihood == pytest.approx(exact.log_likelihood, rel=0.05)
    assert sampled.course.shape == exact.course.shape
    assert any("Only the last 60 periods" in note for note in sampled.notes)
