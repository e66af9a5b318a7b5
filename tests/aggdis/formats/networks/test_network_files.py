import re

import numpy as np
import pytest

import aggdis
from aggdis import Component, InputError
from aggdis.formats.networks.bif import read_bif
from tests.support.networks import BIF, ROWS, XDSL

PARTS = [Component(name="a", survival=0.9), Component(name="b", survival=0.8)]
IN_PARALLEL = [1 - (1 - 0.9**t) * (1 - 0.8**t) for t in range(4)]


@pytest.fixture
def reliability(tmp_path):
    def forecast(content, kind):
        path = tmp_path / f"net.{kind}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        model = aggdis.from_pgmpy(path, horizon=3, components=PARTS)
        return list(aggdis.forecast(model).reliability)

    return forecast


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        (ROWS, ROWS + "// dropped {see drawing 7} (failed, working) 0.0, 1.0;\n"),
        (ROWS, "/* (failed, working) 0, 1; }\n */" + ROWS),
        (ROWS, "default 1.0, 0.0; (failed, failed) 0.0, 1.0;"),
        (ROWS, "(failed, failed) 0, 1e0; default 1., .0;"),
        (ROWS, "table 1 1 1 0 0 0 0 1;"),
        (ROWS, 'property "source = table 3; {old}";' + ROWS),
        (ROWS, 'property url = http://plant/7 ; default 0 1; property 5" pipe\n' + ROWS),
        (",", ""),
        ("|", ""),
        (" ", "\n"),
        ("\n", "\r\n"),
        ("\n", ""),
        (";", "\n;"),
        ("working", '"working"'),
        ("working", "as new [0-5]"),
        ("top", "cooling flow"),
        ("top", '"the variable, probability"'),
        ("| a, b", "| A, B"),
        ("plant {", 'plant { property "note = each variable is a part";'),
        ("top {", 'top { property "label = {top} event"; property position = (7, 9) ;'),
        ("network plant {\n}", ""),
    ],
)
def test_every_form_of_bif(old, new, reliability):
    assert reliability(BIF.replace(old, new), "bif") == pytest.approx(IN_PARALLEL)


def test_rows_a_default_and_a_table_agree_where_order_matters(reliability):
    rows = "(failed working) .2 .8; (working working) 1 0; (working failed) .7 .3; default 0 1;"
    for entries in (rows, "table 1 .7 .2 0 0 .3 .8 1;"):
        assert reliability(BIF.replace(ROWS, entries), "bif")[1] == pytest.approx(0.862)


def test_names_as_published_networks_have_them():
    text = """probability ( age ) { table 0.2, 0.3, 0.5; }
    variable age { type discrete[3] { <5, 5-12/13, >=7.5+ }; }"""
    (age,) = read_bif(text)
    assert age.states == ("<5", "5-12/13", ">=7.5+")
    assert np.array_equal(age.rows, [[0.2, 0.3, 0.5]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(failed, failed)", "(failed, working)", "line 22, in the table of 'top': the row for"),
        ("(failed, failed) 0.0, 1.0;", "", "line 18: 'top' has no row for ['failed', 'failed']"),
        ("(failed, failed)", "(failed, faild)", "unknown state of 'b' 'faild'"),
        ("(failed, failed)", "(failed)", "expected 2 states, one for each parent"),
        ("0.0, 1.0", "1.0", "expected 2 probabilities, not 1"),
        ("0.0, 1.0", "nan, 1.0", "expected a probability from 0 to 1, not 'nan'"),
        ("0.0, 1.0", "0.5, 1.0", "table row 4 sums to 1.5"),
        (ROWS, "default 1 0; default 0 1;", "'default' is there twice"),
        (ROWS, ROWS + "table 1 1 1 0 0 0 0 1;", "'table' gives again"),
        ("variable b", "variable a", "line 6: the variable 'a' is there twice"),
        ("( b )", "( a )", "line 15: the probabilities of 'a' are there twice"),
        ("| a, b", "| a, a", "'top' has the parent 'a' twice"),
        ("| a, b", "| a, c", "unknown variable 'c'"),
        ("{ working,", "{ failed,", "'a' has the state 'failed' twice"),
        ("[ 2 ]", "[ 1000000000000 ]", "line 4: expected 1,000,000,000,000 states"),
        ("discrete", "continuous", "line 4: expected 'discrete', not 'continuous'"),
        ("top {", 'top { property "observed failed";', "'top' has the evidence"),
        ("variable top", "utility top", "line 9: expected 'network', 'variable' or"),
        ("variable top", "network b { } variable top", "a second network"),
        ("variable top", "/* variable top", "line 9: a comment is opened and not closed"),
        ("plant {", "plant " + "{" * 10**6, "line 1: expected 'property' or '}'"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_wrong_in_bif_is_named(old, new, message, reliability):
    with pytest.raises(InputError, match=re.escape(message)):
        reliability(BIF.replace(old, new), "bif")


@pytest.mark.parametrize(("parents", "tables"), [(40, 1), (16, 100)])
def test_default_rows_cannot_declare_huge_tables(parents, tables):
    roots, children = [f"r{i}" for i in range(parents)], [f"c{i}" for i in range(tables)]
    text = "".join(f"variable {n} {{ type discrete [2] {{ x y }}; }}" for n in roots + children)
    text += "".join(f"probability ({n} | {' '.join(roots)}) {{ default 1 0; }}" for n in children)
    with pytest.raises(InputError, match="too large"):
        read_bif(text)


@pytest.mark.parametrize(
    ("declared", "used", "name"),
    [
        ("ISO-8859-1", "latin-1", "Kühlung"),
        ("windows-1251", "cp1251", "насос"),
        ("Shift_JIS", "shift_jis", "冷却"),
        ("ISO-2022-JP", "iso2022_jp", "冷却"),
        ("UTF-16", "utf-16", "Kühlung"),
        ("ISO-8859-1", "utf-8", "Kühlung"),
    ],
)
def test_xdsl_in_its_declared_encoding(declared, used, name, reliability, tmp_path):
    data = XDSL.replace("UTF-8", declared).replace('"top"', f'"{name}"').encode(used)
    assert reliability(data, "xdsl") == pytest.approx(IN_PARALLEL)
    assert aggdis.from_pgmpy(tmp_path / "net.xdsl", horizon=3, components=PARTS).system == name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</nodes>", '</nodes><dynamic numslices="4"/>', "<dynamic> cannot be used; gates have no"),
        ('id="top"', 'id="top" dynamic="plate"', "node 'top': the attribute dynamic='plate'"),
        ("</nodes>", "</nodes><cases><case/></cases>", "<cases> cannot be used; clear the evid"),
        ("<parents>", "<strengths/><parents>", "node 'top': the section <strengths>"),
        ("deterministic", "noisymax", "node 'top': it is a 'noisymax' node"),
        ('id="b"', 'id="a"', "the variable 'a' is there twice"),
        ("<parents>", "<parents>a</parents><parents>", "<parents> is there twice"),
        ("working failed<", "working broken<", "unknown state 'broken'"),
        ("working failed<", "failed<", "expected 4 resulting states, not 3"),
        ("0.5 0.5", "0.5", "node 'a': expected 2 probabilities, not 1"),
        ("smile", "BIF", "not an XDSL file"),
        ("</nodes>", "</node>", "not valid XML: mismatched tag"),
        ("<smile ", '<!DOCTYPE a [<!ENTITY b "c">]><smile ', "line 2: XML entities are not"),
        ("<extensions>", "<a>" * 10**6, "nested over 100 deep"),
        ("plant", "ü", "line 2 is not in the encoding 'UTF-8'"),
        ('UTF-8"?>', 'klingon"?><!--ü-->', "unknown encoding 'klingon'"),
    ],
    ids=lambda text: text[:30],
)
def test_what_xdsl_says_is_never_ignored(old, new, message, reliability):
    with pytest.raises(InputError, match=re.escape(message)):
        reliability(XDSL.replace(old, new).encode("latin-1"), "xdsl")
