import re

import numpy as np
import pytest
from hypothesis import given

from aggdis_solvers import solve_exact
from aggdis_solvers.formats.reading import read_pomdp
from aggdis_solvers.formats.tokens import FormatError
from aggdis_solvers.formats.writing import pomdp_text, timed_pomdp_text
from tests.support.pomdps import small_pomdps

HEAD = "discount: 0.9\nvalues: cost\nstates: good worn bad\nactions: wait fix\nobservations: 2\n"
BODY = """
T: wait  # A matrix.
0.8 .2 0
0 7e-1 0.3
0 0 1
T : fix : * reset
O: * uniform
O:wait:bad 0.1 0.9
O: 1 : * : 0 1.0
O: fix : * : 1 0
R: * : * : * : * 1
R: wait : * : bad : 1 +11
R: wait : good : worn 2 4
R: fix : bad
5 50
6 60
7 70
"""


def test_every_form_of_statement():
    file = read_pomdp(HEAD + "start: 0.5 0.5 0\n" + BODY)
    pomdp = file.pomdp
    assert (file.maximises, file.actions, file.observations) == (False, ("wait", "fix"), ("0", "1"))
    assert pomdp.transition[1].tolist() == [[0.5, 0.5, 0]] * 3
    assert pomdp.observation.tolist() == [[[0.5, 0.5], [0.5, 0.5], [0.1, 0.9]], [[1, 0]] * 3]
    assert pomdp.cost == pytest.approx(np.array([[0.8 + 0.2 * 3, 0.7 + 0.3 * 10, 10], [1, 1, 5.5]]))


@pytest.mark.parametrize(
    ("reward", "value"),
    [
        ("R: 0 : * : * : * - 5", -10),
        ("R: 0 : * : * : * +\n 5.", 10),
        ("R: 0 : * : * : * - # Minus.\n 5e-1", -1),
        ("R: 0 : * : * : 0-5", -5),
        ("R: 0 : * : * 1-5", -4),
        ("R: 0 : * : * - 1 - 5R:0:*:*:0 3", -2),
    ],
)
def test_a_sign_is_a_token_of_its_own(reward, value):
    head = "discount: + 1 values: reward states: 2 actions: 1 observations: 2 "
    pomdp = read_pomdp(head + "T: 0 identity O: 0 uniform " + reward).pomdp
    assert -solve_exact(pomdp, 2).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("", [1 / 3] * 3),
        ("start: uniform", [1 / 3] * 3),
        ("start: worn", [0, 1, 0]),
        ("start: 2", [0, 0, 1]),
        ("start: 0 1 0", [0, 1, 0]),
        ("start: good bad", [0.5, 0, 0.5]),
        ("start include: 0 worn", [0.5, 0.5, 0]),
        ("start exclude: good", [0, 0.5, 0.5]),
    ],
)
def test_every_form_of_start(line, start):
    assert read_pomdp(HEAD + line + "\nT: * identity O: * uniform").pomdp.start == pytest.approx(
        start
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "states: good worn bad",
            "states: 1000000000",
            "line 3: too large with 1,000,000,000 states",
        ),
        ("observations: 2", "observations: " + "9" * 5000, "line 5: too large"),
        ("good worn bad", "good good", "line 3: expected a new name"),
        ("values: cost\n", "", "line 6: 'values:' is missing"),
        ("discount: 0.9", "discount: 2", "line 1: expected a probability"),
        (
            "0 7e-1 0.3",
            "0 7e-1 0.4",
            "line 9: the row of T for action 'wait' and state 'worn' sums to 1.1",
        ),
        ("0 0 1\n", "0 1\n", "line 10: expected 9 numbers, not 8"),
        ("0 0 1\n", "0 0 1 0\n", "line 10: expected T, O or R; the last has too many numbers"),
        ("wait:bad", "wait:ugly", "line 13: expected one of the 3 states, not 'ugly'"),
        ("O: 1 :", "O: 2 :", "line 14: expected one of the 2 actions"),
        ("+11", "- -11", "line 17: expected a number, not '-'"),
        ("0 0 1\n", "0 1 - 1\n", "line 10: expected a probability from 0 to 1, not '-1'"),
        ("+11", "nan", "line 17: expected a number"),
        ("T : fix : * reset", "", "ends without the row of T for action 'fix'"),
    ],
)
def test_a_malformed_file_gets_its_line_and_cause(old, new, message):
    with pytest.raises(FormatError, match=re.escape(message)):
        read_pomdp((HEAD + BODY).replace(old, new))


def test_fuzzing_gives_a_model_or_a_format_error():
    rng, words = np.random.default_rng(0), re.findall(r"\n|\S+", HEAD + "start: worn\n" + BODY)
    extras = [
        *words,
        "-1",
        "-",
        "1-1",
        "1e999",
        "1e308",
        "0",
        "999999999999",
        "identity",
        "exclude",
        "::",
        "²",
        "\0",
        "#",
    ]
    outcomes = set()
    for _ in range(3000):
        changed = list(words)
        for place in rng.integers(len(words) - 3, size=rng.integers(1, 4)):
            changed[place : place + rng.integers(2)] = [
                extras[i] for i in rng.integers(len(extras), size=rng.integers(2))
            ]
        try:
            outcomes.add(
                type(
                    read_pomdp(" ".join(changed[: rng.choice([999, rng.integers(len(words))])]))
                ).__name__
            )
        except FormatError as error:
            outcomes.add(str(error)[:4])
    assert {"PomdpFile", "line"} <= outcomes


@given(small_pomdps(max_states=3))
def test_what_is_written_reads_back_with_the_same_value(pomdp):
    value = solve_exact(pomdp, 2).value
    assert solve_exact(
        read_pomdp(pomdp_text(pomdp, ["two\nlines"])).pomdp, 2
    ).value == pytest.approx(value)
    timed = read_pomdp(timed_pomdp_text([pomdp] * 2, pomdp.discount)).pomdp
    assert solve_exact(timed, 3).value == pytest.approx(value, abs=1e-5)
