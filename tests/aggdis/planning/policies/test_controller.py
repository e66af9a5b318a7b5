import numpy as np
import pytest

import aggdis
from aggdis import Action, InputError
from aggdis.inference.spaces.joint import JointSpace
from aggdis.planning.aggregation.aggregating import Aggregator
from aggdis.planning.methods.disaggregation import plan_with_weights
from aggdis_solvers.progress import silent
from tests.support.models import lamp_model


@pytest.fixture(params=["equal", "point-based"])
def controller(request):
    model = lamp_model([0.9, 0.8], [1, 2], horizon=3)
    return aggdis.solve(model, request.param, runs=2).policy.start()


def test_bayes_rule_by_hand(controller):
    assert controller.failure_probabilities == {"c1": 0, "c2": 0}
    controller.record(Action(), light="red")
    only_first, only_second, both = 0.1 * 0.8 * 0.5, 0.9 * 0.2 * 0.5, 0.1 * 0.2
    red = only_first + only_second + both
    expected = {"c1": (only_first + both) / red, "c2": (only_second + both) / red}
    assert controller.failure_probabilities == pytest.approx(expected)


def test_an_unseen_signal_tells_nothing(controller):
    controller.record(Action())
    controller.record(Action(replace="c2"), light=None)
    assert controller.failure_probabilities == pytest.approx({"c1": 0.19, "c2": 0})


def test_it_follows_what_was_done_even_beyond_the_policys_own_actions(controller):
    controller.record(Action(), light="red")
    controller.record(Action(replace=["c1", "c2"]), light="green")
    assert controller.failure_probabilities == {"c1": 0, "c2": 0}
    assert len(controller.next_action().replace) <= 1


@pytest.mark.parametrize(
    ("action", "signals", "message"),
    [
        (Action(replace=["c1", "c2"]), {"light": "red"}, "period 1: .* light = 'red' no chance"),
        (Action(), {"light": "Red"}, "unknown value 'Red'; did you mean 'red'"),
        (Action(), {"lihgt": "red"}, "unknown signal 'lihgt'; did you mean 'light'"),
        (Action(replace="fan"), {}, "unknown component 'fan'"),
        ("c1", {}, "expected an Action"),
    ],
)
def test_a_bad_record_changes_nothing(controller, action, signals, message):
    with pytest.raises(InputError, match=message):
        controller.record(action, **signals)
    assert (controller.period, controller.failure_probabilities) == (1, {"c1": 0, "c2": 0})


def test_it_ends_with_the_horizon(controller):
    while not controller.finished:
        controller.record(controller.next_action(), light="green")
    with pytest.raises(InputError, match="ends with period 3"):
        controller.next_action()


def test_evidence_that_only_the_aggregate_model_rules_out():
    # To the aggregate model every replacement is of c1, after which red cannot show.
    model = lamp_model([0.5, 1], [1, 1], red=[0, 1, 1])
    plan = plan_with_weights(Aggregator(JointSpace(model)), np.array([1.0, 0.0]), silent)
    controller = plan.policy.start()
    controller.record(Action(replace="c2"), light="red")
    assert controller.next_action() == Action(replace="c1")
