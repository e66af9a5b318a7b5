import numpy as np
import pytest
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.readwrite import BIFWriter, XDSLWriter

import aggdis
from aggdis import Component, InputError


def marginal(network, node, evidence=None):
    return VariableElimination(network).query([node], evidence, show_progress=False).values


def static_network(pump=("failed", "working"), top=("up", "down")):
    """A pump with its states the other way round, a chance root, and a three-state node."""
    names = {
        "pump": list(pump),
        "grid": ["on", "off"],
        "flow": ["full", "low", "none"],
        "top": list(top),
    }
    flow = [[0.1, 0, 0.9, 0.2], [0.2, 0, 0.1, 0.5], [0.7, 1, 0, 0.3]]
    network = DiscreteBayesianNetwork([("pump", "flow"), ("grid", "flow"), ("flow", "top")])
    network.add_cpds(
        TabularCPD("pump", 2, [[1 - 0.9**2], [0.9**2]], state_names=names),
        TabularCPD("grid", 2, [[0.95], [0.05]], state_names=names),
        TabularCPD("flow", 3, flow, ["pump", "grid"], [2, 2], state_names=names),
        TabularCPD("top", 2, [[1, 0.6, 0], [0, 0.4, 1]], ["flow"], [3], state_names=names),
    )
    return network


PUMP = {"horizon": 2, "components": [Component(name="pump", survival=0.9)]}


@pytest.mark.parametrize("writer", [None, BIFWriter, XDSLWriter])
def test_a_static_network_as_the_structure(writer, tmp_path):
    network = static_network()
    if writer:
        name = "plant.bif" if writer is BIFWriter else "plant.xdsl"
        writer(network).write(str(tmp_path / name))
        text = f'horizon = 2\n[structure]\nfile = "{name}"\n'
        text += '[[component]]\nname = "pump"\nsurvival = 0.9'
        (tmp_path / "plant.toml").write_text(text)
    model = aggdis.load(tmp_path / "plant.toml") if writer else aggdis.from_pgmpy(network, **PUMP)
    assert aggdis.forecast(model).reliability[2] == pytest.approx(marginal(network, "top")[0])


def test_unclear_states_are_asked_for_and_not_guessed():
    network = static_network(pump=("yes", "no"), top=("yes", "no"))
    with pytest.raises(InputError, match=r"states = \{ pump"):
        aggdis.from_pgmpy(network, **PUMP)
    with pytest.raises(InputError, match="of 'top' count as failed"):
        aggdis.from_pgmpy(network, states={"pump": ["no", "yes"]}, **PUMP)
    model = aggdis.from_pgmpy(
        network, states={"pump": ["no", "yes"]}, failed={"top": "yes"}, **PUMP
    )
    assert np.isclose(aggdis.forecast(model).reliability[2], marginal(network, "top")[1])


@pytest.mark.parametrize("name", ["plant.bif", "plant.xdsl"])
@pytest.mark.parametrize("text", ["", "variable a {\n}\n", "<smile><nodes><cpt/></nodes></smile>"])
def test_a_damaged_network_file(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=name):
        aggdis.from_pgmpy(tmp_path / name, **PUMP)
