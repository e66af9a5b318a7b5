import re

import pytest

from aggdis import InputError, Model

FLUID = {"name": "fluid", "values": ["A", "B"], "schedule": [{"from": 3, "value": "B"}]}


def build(when=(), regime=None, **keys):
    other = {"name": "b", "survival": 0.9, "when": [{"given": {"a": "failed"}, "factor": 2}]}
    return Model(
        horizon=5,
        regime=[FLUID | (regime or {})],
        component=[{"name": "a", "survival": 0.8, "when": when, **keys}, other],
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"when": [{"given": {"fluids": "B"}, "factor": 2}]}, "did you mean 'fluid'"),
        ({"when": [{"given": {"fluid": "C"}, "factor": 2}]}, "given 'fluid': unknown state 'C'"),
        ({"when": [{"given": {"fluid": "B"}, "factor": 6}]}, "leaving 'working' 1.2, which is"),
        ({"when": [{"given": {"fluid": "B"}}]}, "when number 1: needs a factor or an ageing law"),
        ({"when": [{"given": {"fluid": "B"}, "factor": 2, "mttf": 3}]}, "both mttf and factor"),
        ({"when": [{"factor": 2}]}, "needs a condition"),
        ({"when": {"given": {"fluid": "B"}, "factor": 2}}, "double brackets"),
        ({"when": [{"given": {"a": "failed"}, "factor": 2}]}, "or another component"),
        ({"when": [{"given": {"b": "failed"}, "factor": 2}]}, "write `before` in place of"),
        ({"age": 4}, "age goes with weibull"),
        ({"survival": None, "weibull": {"scale": 3, "shape": 0}}, "weibull: shape must be above 0"),
        ({"survival": None, "weibull": {"scale": 3, "shap": 1}}, "did you mean 'shape'"),
        ({"repair": [[1, 0], [0.5, 0.6]]}, "the repair row from 'failed' sums to 1.1"),
        ({"regime": {"schedule": [{"from": 1, "value": "C"}]}}, "schedule: unknown value 'C'"),
        ({"regime": {"schedule": FLUID["schedule"] * 2}}, "periods must rise"),
        ({"regime": {"schedule": None}}, "needs a schedule if it is known"),
        ({"regime": {"initial": [1, 0]}}, "both schedule and initial"),
        ({"regime": {"name": "a"}}, "duplicate name 'a'"),
    ],
)
def test_bad_conditions(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build(**keys)
