"""Damaged files end in a result or an InputError. FUZZ_ROUNDS=100 runs a hundred times as long."""

import datetime
import os
import random
import re

import pytest

import aggdis
from aggdis import Component, InputError
from aggdis.formats.events.reader import read_records
from tests.support.fault_trees import MISSION, number, tree_text
from tests.support.fuzzing import damaged
from tests.support.networks import BIF, XDSL
from tests.support.workbooks import SHEET, save_parts, workbook_parts

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1"))
ORDERS = [
    ["date", "asset", "part", "type", "cost"],
    *(
        [datetime.date(2025, 1 + i, 13), f"M{i % 3}", ["seal", "fan"][i % 2], kind, 10.5 * i]
        for i, kind in enumerate(["corrective", "preventive"] * 4)
    ),
]
TIMES = (b"1.2.25", b"3/4/2025 2:30 PM", b"T25:61", b"+14:00", b"Z", b"Mar", b"45000", b"1e300")


def check(read, count):
    """Both outcomes must occur, or the damage would test little."""
    outcomes = set()
    for seed in range(count * ROUNDS):
        try:
            read(random.Random(seed))
            outcomes.add("read")
        except InputError as error:
            outcomes.add(f"{seed}: {error!r}" if {"\n", "\0"} & set(str(error)) else "refused")
        except Exception as error:
            error.add_note(f"With the seed {seed}.")
            raise
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(("kind", "text"), [("bif", BIF), ("xdsl", XDSL)], ids=["bif", "xdsl"])
def test_networks(kind, text, tmp_path):
    path, parts = tmp_path / f"net.{kind}", [Component(name=name, mttf=9) for name in "ab"]

    def read(rng):
        path.write_bytes(damaged(text.encode(), rng, (b"default", b"property", b"top", b"cpt")))
        aggdis.from_pgmpy(path, horizon=1, components=parts)

    check(read, 300)


def test_fault_trees(tmp_path):
    path, rate = tmp_path / "tree.xml", '<parameter name="rate" unit="fit"/>'
    gates = {"top": ("or", ("xor", "a", "b", "on"), "vote"), "vote": (2, "a", ("not", "b"), "c")}
    events = {
        "a": 0.1,
        "b": f"<exponential>{rate}{MISSION}</exponential>",
        "c": f"<Weibull>{number(9.0)}{number(2.0)}{number(1.0)}{MISSION}</Weibull>",
    }
    others = f"""<define-parameter name="rate" unit="fit">{number(5e6)}</define-parameter>
        <define-house-event name="on"><constant value="true"/></define-house-event>"""
    text = tree_text(gates, events, others)
    tags = (b'<gate name="top"/>', b"<label/>", b"<![CDATA[x]]>", b"&#0;", b"1e-320", b"1e308")

    def read(rng):
        """Most damage to the bytes is not XML, so whole tags and values are swapped too."""
        pieces = re.split(r"(<[^>]*/>)" if rng.random() < 0.5 else r'("[^"]*")', text)
        pieces[rng.randrange(1, len(pieces), 2)] = rng.choice([*pieces[1::2], ""])
        whole = "".join(pieces).encode()
        path.write_bytes(whole if rng.random() < 0.5 else damaged(text.encode(), rng, tags))
        assert 0 <= aggdis.forecast(path, horizon=2).unreliability[-1] <= 1

    check(read, 250)


def test_events_as_text(tmp_path):
    path = tmp_path / "orders.csv"

    def read(rng):
        separator = rng.choice([",", ",", ";", " ", "   "])
        text = "\n".join(separator.join(map(str, row)) for row in ORDERS)
        path.write_bytes(damaged(text.encode(), rng, TIMES))
        read_records({rng.choice(["events", "events", "failures", "alarms", "readings"]): path})

    check(read, 100)


def test_events_in_a_workbook(tmp_path):
    path = tmp_path / "orders.xlsx"
    total = ["Total", None, None, None, '<f t="array" ref="E10">SUM(E2:E9)</f><v>294</v>']
    parts = workbook_parts([*ORDERS, total], merged=["B2:B3"])

    def read(rng):
        name = rng.choice([SHEET] * 20 + list(parts))
        save_parts(path, parts | {name: damaged(parts[name], rng, (b"XFD9", b"e", b"b"))})
        if rng.random() < 0.1:
            path.write_bytes(damaged(path.read_bytes(), rng))
        read_records({"events": path})

    check(read, 60)
