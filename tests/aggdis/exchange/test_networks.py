import warnings

import pytest
from hypothesis import given, settings
from pgmpy.inference import DBNInference, VariableElimination
from pgmpy.readwrite import BIFReader, XDSLReader

import aggdis
from aggdis import Component, Gate, InputError, Model
from tests.support.models import as_rows, random_equipments, random_history
from tests.support.pomdps import seeds


def marginal(network, node, evidence=None):
    return VariableElimination(network).query([node], evidence, show_progress=False).values


@settings(max_examples=20)
@given(random_equipments, seeds)
def test_the_unrolled_network_gives_the_forecast(model, seed):
    model, history = model.replace(system=None), random_history(model, seed)
    plan = [{"period": t, "component": done} for t, (done, _) in enumerate(history, 1)]
    network = aggdis.to_pgmpy(model, plan=plan)
    evidence = {
        f"{name}_{t}": seen[name] for t, (_, seen) in enumerate(history, 1) for name in seen
    }
    ours = aggdis.forecast(model, history=as_rows(history)).reliability[-1]
    assert network.check_model()
    assert marginal(network, "system_4", evidence)[0] == pytest.approx(ours, abs=1e-9)


@settings(max_examples=15)
@given(random_equipments)
def test_the_dynamic_network_is_valid(model):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Wear stages")
        network = aggdis.to_pgmpy(model, dynamic=True)
    assert network.check_model()
    assert {table.variable for table in network.cpds} == set(network.nodes)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # pgmpy divides 0 by 0, and then mends it.
def test_pgmpy_can_filter_the_dynamic_network():
    network = aggdis.to_pgmpy("d01", dynamic=True)
    theirs = DBNInference(network).forward_inference([("c2", 3)])["c2", 3].values[0]
    assert theirs == pytest.approx(0.85**3)


@pytest.mark.parametrize(("kind", "reader"), [("bif", BIFReader), ("xdsl", XDSLReader)])
def test_pgmpy_reads_the_files_with_any_names_wide_gates_and_rare_events(kind, reader, tmp_path):
    names = ["pompe à eau", "1", "a,b", "a b", "A_b", "泵", "variable", *"uvwxyz"]
    parts = [Component(name=name, mttf=1e13 if name == "z" else 9) for name in names]
    model = Model(
        name="a <plant>",
        horizon=1,
        components=parts,
        gates=[Gate(name="top", inputs=names, needs=11)],
        system="top",
    )
    aggdis.export(model, tmp_path / f"plant.{kind}")
    network = reader(str(tmp_path / f"plant.{kind}")).get_model()
    assert marginal(network, "top_1")[0] == pytest.approx(aggdis.forecast(model).reliability[1])
    assert marginal(network, "z_1")[1] == pytest.approx(1e-13, rel=1e-9, abs=0)


def test_too_much_to_unroll(tmp_path):
    with pytest.raises(InputError, match="too large to unroll"):
        aggdis.export("d01", tmp_path / "d.bif", horizon=10**9)
