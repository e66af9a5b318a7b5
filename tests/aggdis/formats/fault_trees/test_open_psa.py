"""What the reader makes of each part of the format, and what it refuses."""

from math import exp

import numpy as np
import pytest
from click.testing import CliRunner

import aggdis
from aggdis import InputError
from aggdis.cli.main import main
from tests.support.fault_trees import MISSION, number, tree_text, write_tree

GATES, EVENTS = {"top": ("or", "a", "b")}, {"a": 0.1, "b": 0.2}
PLAIN = tree_text(GATES, EVENTS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "tree.xml"


def down(source, **options):
    return aggdis.forecast(source, **options).unreliability


def parameter(name, value, unit=None):
    content = value if isinstance(value, str) else number(value)
    stated = f' unit="{unit}"' if unit else ""
    return f'<define-parameter name="{name}"{stated}>{content}</define-parameter>'


def law(kind, *values):
    """Each value is a number, XML, or the name of a parameter."""
    texts = (v if "<" in v else f'<parameter name="{v}"/>' for v in map(text_of, values))
    return f"<{kind}>{''.join(texts)}</{kind}>"


def text_of(value):
    return value if isinstance(value, str) else number(value)


def test_references_house_events_parameters_and_remarks(path):
    path.write_text("""
        <?xml version="1.0"?><!DOCTYPE opsa-mef SYSTEM "missing.dtd">
        <opsa-mef xmlns:xsi="x"><define-fault-tree name="t"><label>Loss of
            cooling &amp; more</label>
          <define-gate name="top"><label>x</label><gate name="inner"/></define-gate>
          <define-gate name="inner" role="public">
            <attributes><attribute name="room" value="4"/></attributes>
            <or><and><basic-event name="a"/><house-event name="on"/><event name="a"/></and>
              <and><event name="b" type="basic-event"/><event name="off"/></and>
              <event name="unset" type="house-event"/></or>
          </define-gate></define-fault-tree>
        <model-data>
          <define-house-event name="on"><constant value="true"/></define-house-event>
          <define-house-event name="off"><constant value="false"/></define-house-event>
          <define-house-event name="unset"/>
          <define-basic-event name="a"><parameter name="a"/></define-basic-event>
          <define-basic-event name="b"><int value="1"/></define-basic-event>
          <define-basic-event name="idle"/>
          <define-parameter name="a"><parameter name="p"/></define-parameter>
          <define-parameter name="p" unit="float"><float value=" 2.5E-1 "/></define-parameter>
        </model-data></opsa-mef>""")
    model = aggdis.load(path)
    assert (model.name, model.description) == ("tree", "Loss of cooling & more")
    assert [part.name for part in model.components] == ["a", "b"]
    assert down(model, horizon=3) == pytest.approx([0.25] * 4)


def test_a_constant_event_is_not_cured_by_a_replacement(path):
    plan = [{"period": 1, "component": "a"}]
    assert down(write_tree(path, GATES, EVENTS), plan=plan)[1] == pytest.approx(0.28)


UNITS = "".join(
    [
        parameter("fits", 2e6, "fit"),
        parameter("yearly", 3.0, "years-1"),
        parameter("year", 1.0, "years"),
        parameter("day", 24.0, "hours"),
        parameter("mission", MISSION, "hours"),
    ]
)


@pytest.mark.parametrize(
    ("expression", "period", "hazard"),
    [
        (law("exponential", 0.002, MISSION), "1 hour", lambda t: 0.002 * t),
        (law("exponential", "fits", "mission"), "1 hour", lambda t: 0.002 * t),
        (law("exponential", "yearly", MISSION), "1 year", lambda t: 3 * t),
        (law("exponential", 3, '<system-mission-time unit="years"/>'), "1 year", lambda t: 3 * t),
        (law("exponential", "yearly", "mission"), "1 hour", lambda t: 3 * t / 8766),
        (law("exponential", "yearly", "day"), None, lambda t: 3 / 365.25),
        (law("exponential", 0.002, 100), None, lambda t: 0.2),
        (law("exponential", 0, MISSION), None, lambda t: 0),
        (law("Weibull", 20, 2.5, 0, MISSION), "1 hour", lambda t: (t / 20) ** 2.5),
        (law("Weibull", 20, 0.5, 3.5, MISSION), "1 hour", lambda t: (max(t - 3.5, 0) / 20) ** 0.5),
        (law("Weibull", "year", 2, "day", "year"), None, lambda t: (1 - 24 / 8766) ** 2),
        (law("Weibull", 20, 2, 30, 10), None, lambda t: 0),
    ],
)
def test_laws_and_units(expression, period, hazard, path):
    model = aggdis.load(write_tree(path, {"top": "a"}, {"a": expression}, UNITS))
    assert model.period == period
    assert down(model, horizon=9) == pytest.approx([1 - exp(-hazard(t)) for t in range(10)])


def test_a_weibull_location_delays_the_mean_and_is_refused_by_fit(path):
    write_tree(path, {"top": "a"}, {"a": law("Weibull", 200, 1, 5000, MISSION)})
    assert aggdis.forecast(path, horizon=1).mttf == pytest.approx(5200.5, rel=2e-4)
    with pytest.raises(InputError, match="cannot honour a Weibull location"):
        aggdis.fit(path, [{"time": 20, "event": 1}])
    with pytest.raises(InputError, match="--horizon; each is 1 hour"):
        aggdis.forecast(path)


def changed(old, new):
    assert old in PLAIN
    return PLAIN.replace(old, new, 1)


def with_top(formula, extra=""):
    return tree_text({"top": formula}, EVENTS, extra)


def with_a(expression, extra=UNITS):
    return tree_text(GATES, EVENTS | {"a": expression}, extra)


REFUSED = {
    **{
        f"line 2: <{kind}> is not supported": with_top((kind, "a", "b"))
        for kind in ("nand", "nor", "iff", "imply", "cardinality")
    },
    **{
        f"line 3: <{kind}> is not supported": with_a(law(kind, 1, 2))
        for kind in ("GLM", "periodic-test", "lognormal-deviate", "histogram", "mul", "ite")
    },
    **{
        f"line 5: <{kind}> is not supported": tree_text(GATES, EVENTS, f'<{kind} name="x"/>')
        for kind in ("define-CCF-group", "define-component", "define-substitution", "xi:include")
    },
    **{
        f"line 6: <{kind}> is not supported": changed("</opsa", f'<{kind} file="x"/></opsa')
        for kind in ("define-event-tree", "define-alignment", "define-extern-library", "include")
    },
    "<normal-deviate> is not": with_a(law("exponential", law("normal-deviate", 1, 2), MISSION)),
    "<system-mission-time> is not": with_a(law("exponential", MISSION, 0.1)),
    "line 2: role='private' is not": changed('name="top"', 'name="top" role="private"'),
    "starts with <opsa-mef>, not <smile>": "<smile/>",
    "line 1: not valid XML": "",
    "it defines no gate": tree_text({}, EVENTS),
    "use no basic event": with_top(True),
    "2 top gates, top, other; name one": tree_text(GATES | {"other": "a"}, EVENTS),
    "line 2: the event 'c' is not defined": with_top(("or", "a", "c")),
    "line 2: the gate 'g' is not defined": changed('event name="a"', 'gate name="g"'),
    "'a' is defined as a basic-event, not as a gate": changed('event name="a"', 'gate name="a"'),
    "line 3: the event 'a' has no probability": with_a(""),
    "line 3: 'a' is defined twice, first in line 2": tree_text({"a": "b"}, EVENTS),
    "cycle, each an input of the next: top": with_top(("or", "a", ("not", "top"))),
    "<atleast> has 'a' twice": with_top((2, "a", "b", "a")),
    "<xor> has 'b' twice": with_top(("xor", "b", "b")),
    "min must be from 1 to the number of arguments, 2, not '3'": with_top((3, "a", "b")),
    "<not> needs just one argument": with_top(("not", "a", "a")),
    "<and> needs an argument": with_top(("and",)),
    "<or> cannot have the attribute 'min'": changed("<or>", '<or min="2">'),
    "stray text 'c'": changed("<or>", "<or>c"),
    "'a' already has its formula or value": with_a(number(0.1) * 2),
    "from 0 to 1, not 1.5": with_a(1.5),
    "not '0,1'": changed("0.1", "0,1"),
    "not '1e999'": changed("0.1", "1e999"),
    "the parameter 'p' is not defined": with_a(law("exponential", "p", MISSION)),
    "in a cycle": with_a(law("exponential", "p", 1), parameter("p", '<parameter name="p"/>')),
    "needs 4 values": with_a(law("Weibull", 20, 2, MISSION)),
    "the time shift must be at least 0": with_a(law("Weibull", 20, 2, -1, MISSION)),
    "the rate must be a rate, but its unit is hours": with_a(law("exponential", "day", MISSION)),
    "a probability must be a plain number": with_a('<parameter name="yearly"/>'),
    "unit is years here, but hours": with_a(
        law("exponential", 1, '<parameter name="day" unit="years"/>')
    ),
    "unknown unit 'days'": with_a(law("exponential", "p", 1), parameter("p", 1, "days")),
    "the scale needs a unit": with_a(law("Weibull", 9, 2, "day", "year")),
    "line 6: <gaet>": "\n\n<?xml version='1.0'?>\n\n\n<opsa-mef><gaet/></opsa-mef>",
    "entities are not allowed, and it has 'x'": '<!DOCTYPE a [<!ENTITY x "xx">]>' + PLAIN,
    "it has 'file'": '<!DOCTYPE a [<!ENTITY % file SYSTEM "tree.xml"> %file;]>' + PLAIN,
    "it has 'zero'": '<!DOCTYPE a SYSTEM "tree.dtd">' + changed("0.1", "0.&zero;1"),
    "default attributes": '<!DOCTYPE a [<!ATTLIST float value CDATA "1">]>' + PLAIN,
    "nested over 100 deep": changed("<or>", "<not>" * 10**5),
    "larger than the limit of 4 MB": PLAIN + " " * 2**22,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(cause, path):
    path.write_text(REFUSED[cause])
    result = CliRunner().invoke(main, ["forecast", str(path)])
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert f"{path}: " in result.stderr
    assert cause in result.stderr


def plant(path, keys, *components):
    file = path.with_name("plant.toml")
    entries = "".join(f"[[component]]\n{entry}\n" for entry in components)
    top, _, structure = keys.partition("[structure]")
    file.write_text(f'{top}\n[structure]\nfile = "{path.name}"\n{structure}\n{entries}')
    return aggdis.load(file)


def test_a_component_gives_the_cost_and_its_law_wins(path):
    hourly = law("exponential", 0.001, MISSION)
    events = {"Pump_A": hourly, "valve": law("periodic-test", 1), "grid": hourly, "slip": 0.1}
    write_tree(path, {"top": ("or", *events, "undefined")}, events)
    model = plant(
        path,
        'period = "1 day"\nhorizon = 5\ndowntime_cost = 900',
        'name = "pump a"\ncost = 7',
        'name = "valve"\nmttf = 10',
        'name = "undefined"\nmttf = "20 days"',
    )
    assert [(part.name, part.replaceable) for part in model.components] == [
        *(("pump a", True), ("valve", True), ("undefined", True), ("grid", False), ("slip", False))
    ]
    assert model.components[0].cost == 7
    assert down(model) == pytest.approx(1 - 0.9 * np.exp(-np.arange(6) * (0.048 + 0.1 + 0.05)))


def test_system_chooses_among_top_gates_and_constants_need_no_horizon(path):
    write_tree(path, GATES | {"both": ("and", "a", "b")}, EVENTS)
    assert down(plant(path, 'system = "both"'))[-1] == pytest.approx(0.02)


def test_not_and_xor_take_a_part_with_more_states(path):
    write_tree(path, {"top": ("and", ("not", "a"), ("xor", "a", "b"))}, EVENTS)
    result = aggdis.forecast(plant(path, "horizon = 4", 'name = "a"\nmttf = 3\ndelay = 2'))
    assert result.unreliability == pytest.approx(0.2 * result.components["a"])


@pytest.mark.parametrize(
    ("keys", "components", "cause"),
    [
        ('[structure]failed = { top = "x" }', [], "failed is for a Bayesian network"),
        ('[structure]states = { a = ["x"] }', [], "states is for a Bayesian network"),
        ("", ['name = "pomp"'], "no ageing law: unknown event 'pomp'; did you mean 'pump'"),
        ("", ['name = "pumps"\nmttf = 3'], "feeds no gate; is it the event 'pump'"),
        ("", ['name = "top"\nmttf = 3'], "'top' is a gate"),
        ("", ['name = "pump"\ncount = 2'], "has a count"),
        ("", ['name = "pump"', 'name = "PUMP"'], "two components|unknown event"),
        ("component = 3", [], "component must be a list"),
    ],
)
def test_refusals_of_a_structure(keys, components, cause, path):
    write_tree(path, {"top": ("or", "pump", "b")}, {"pump": 0.1, "b": 0.2})
    with pytest.raises(InputError, match=cause):
        plant(path, f"horizon = 3\n{keys}", *components)


def test_a_stated_unit_needs_a_period(path):
    write_tree(path, {"top": "a"}, {"a": law("exponential", "yearly", MISSION)}, UNITS)
    with pytest.raises(InputError, match='as in period = "1 year"'):
        plant(path, "horizon = 3")
    assert plant(path, 'horizon = 3\nperiod = "1 month"').components[0].mttf == pytest.approx(4)
