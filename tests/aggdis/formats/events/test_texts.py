"""The work and the part, from an order's text. `water-works` is simulated, with a known truth."""

from collections import Counter

import pandas as pd
import pytest

from aggdis import InputError
from aggdis.fitting.parts_table import part_costs
from aggdis.formats.events.reader import Expected, read_records
from aggdis.formats.events.texts import TextReader
from aggdis.support.attributes import Attribute
from tests.aggdis.formats.events.test_events import plant
from tests.aggdis.formats.events.test_work_orders import CASES, left_out, warned, work_of

WORKS = CASES / "water-works"
WORDS = {
    "bearing": ["Lager", "roulement", "rodamiento", "轴承"],
    "seal": ["gland packing"],
    "belt": ["Riemen"],
    "motor": [],
    "check valve": ["NRV"],
    "oil filter": [],
}
PARTS = [{"Part": part, "Words": "; ".join(words)} for part, words in WORDS.items()]


@pytest.mark.parametrize(
    ("text", "work", "parts"),
    [
        ("C/O motor brgs", "renewal", "bearing"),
        ("R&R bearing on motor", "renewal", "bearing"),
        ("Annual replacement of the bearign", "renewal", "bearing"),
        ("Bearing replaced by Jones", "renewal", "bearing"),
        ("Inspect seal, replace bearing", "renewal", "bearing"),
        ("Seal replaced and bearing greased", "renewal", "seal"),
        ("Replace seal due to bearing failure", "renewal", "seal"),
        ("Replace seal, belt and bearing", "renewal", "seal,belt,bearing"),
        ("Replace seal, bearing ok", "renewal", "seal"),
        ("Pump not running - fitted new V-belt", "renewal", "belt"),
        ("Gland packing leaking. Renewed", "renewal", "seal"),
        ("Replace check valves", "renewal", "check valve"),
        ("Oil filter change", "renewal", "oil filter"),
        ("Replace oil seal", "renewal", "seal"),
        ("Keilriemenwechsel", "renewal", "belt"),
        ("Lager defekt, getauscht", "renewal", "bearing"),
        ("Remplacement du roulement", "renewal", "bearing"),
        ("更换轴承", "renewal", "bearing"),
        ("Replace lamp on motor", "renewal", ""),
        ("Seal leaking - replaced gasket", "renewal", ""),
        ("Replace belt guard", "repair", ""),
        ("Riemen nachgespannt", "repair", "belt"),
        ("Replace bearing grease", "care", ""),
        ("Motor oil change", "care", ""),
        ("Ölwechsel Lager", "care", ""),
        ("Cambio de aceite rodamiento", "care", ""),
        ("Check new bearing", "inspection", "bearing"),
        ("Bearing checked, not replaced", "inspection", "bearing"),
        ("Inspect belt, replace if worn", None, "belt"),
        ("Inspect/replace belt", None, "belt"),
        ("Greased bearing changed belt", "renewal", "belt"),
        ("Replace seal/bearing", "renewal", "seal,bearing"),
        ("Replaced bearing not seal", "renewal", "bearing"),
        ("Didn't replace seal", "inspection", "seal"),
        ("Test run after bearing replacement", "inspection", ""),
        ("Changed belt tension", "care", ""),
        ("Order new seal", None, "seal"),
        ("Change motor speed", None, "motor"),
        ("Seal worn out, replaced drive end as per Jones", "renewal", "seal"),
        ("Belt snapped, put a new one on", "renewal", "belt"),
        ("Bearing noisy", None, "bearing"),
        ("Bearing seized", "failed", "bearing"),
    ],
)
def test_what_a_text_says(text, work, parts):
    reading = TextReader(WORDS).read(text)
    assert (reading.work, ",".join(reading.parts)) == (work, parts)


@pytest.mark.parametrize("name", ["iw39.csv", "maximo.csv"])
def test_the_renewals_among_a_plants_orders(name):
    records = read_records({"events": WORKS / name, "parts": WORKS / "parts.csv"})
    truth = pd.read_csv(WORKS / "renewals.csv")
    truth = truth[truth.date <= records.ledgers[0].span[1]]
    assert len(truth) > 30
    for found, kind in zip(work_of(records), ("Corrective", "Preventive"), strict=True):
        true = truth[truth.kind == kind]
        assert sorted((day, part) for day, _, part in found) == sorted(
            zip(true.date, true.part, strict=True)
        )
    assert not warned(records)


def test_inspections_and_small_repairs_renew_no_belt():
    records = read_records({"events": CASES / "inspections-renew" / "orders.csv"})
    assert (len(records.failures), len(records.replacements), warned(records)) == (39, 40, {})
    assert left_out(records) == {"still open": 2, "a repair": 14, "an inspection": 216}


@pytest.mark.parametrize("options", [{}, {"column": "part=PROBLEMCODE"}])
def test_planned_orders_in_maximo_have_their_part_in_the_text(options):
    records = read_records({"events": CASES / "maximo-failurecode" / "orders.csv", **options})
    counts = [Counter(part for *_, part in rows) for rows in work_of(records)]
    assert (counts, warned(records)) == ([{"belt": 39, "bearing": 9}, {"belt": 40}], {})


def test_with_no_table_parts_are_proposed():
    records = read_records({"events": WORKS / "iw39.csv"})
    assert {"seal", "bearing", "belt"} <= set(warned(records)["parts_proposed"].facts["parts"])
    assert read_records({"events": WORKS / "iw39.csv", "column": "part="}).parts == ("",)


def orders(*kinds_and_texts):
    """Sixty orders with no column of parts, which go through these in turn."""
    kinds, texts = zip(*kinds_and_texts * (60 // len(kinds_and_texts)), strict=True)
    return plant(Type=kinds, Description=texts).drop(columns="Part")


def test_what_cannot_be_told_is_a_warning_until_it_has_a_meaning():
    table = orders(("CM", "Seal failed"), ("PM", "Seal ZX"), ("CM", "Replace widget"))
    records = read_records({"events": table, "parts": PARTS})
    assert set(warned(records)) == {"unknown_work", "no_part_found"}
    assert records.ledgers[0].values["text"]["Seal ZX"].source == "unknown"
    meanings = {"text": {"seal zx": "care"}, "part": {"Replace widget": "belt"}}
    records = read_records({"events": table, "parts": PARTS, "meanings": meanings})
    assert (records.parts, len(records.replacements), warned(records)) == (("belt", "seal"), 0, {})


@pytest.mark.parametrize("heading", ["Description", "What was done", "Task", "x"])
def test_a_text_is_not_taken_for_the_kind_or_the_part(heading):
    table = orders(("Z1", "Seal failed, replaced"), ("Z2", "Replace belt"), ("Z2", "Inspect belt"))
    options = {"events": table.rename(columns={"Description": heading}), "parts": PARTS}
    with pytest.raises(InputError, match="which values of 'Type' mean a failure"):
        read_records(options)
    records = read_records(options | {"corrective": "Z1", "preventive": "Z2"})
    assert (records.parts, len(records.replacements), warned(records)) == (("belt", "seal"), 20, {})


def test_the_only_part_named_is_taken_with_a_warning():
    table = orders(("CM", "Seal failed, replaced Tuesday"), ("PM", "Replace belt"))
    records = read_records({"events": table, "parts": PARTS})
    assert (len(records.failures), list(warned(records))) == (30, ["part_guessed"])


def test_an_inspection_that_replaces_a_part_is_a_planned_renewal():
    table = orders(("CM", "Seal failed"), ("Inspection", "Belt"), ("Inspection", "Belt renewed"))
    records = read_records({"events": table, "parts": PARTS})
    assert (len(records.failures), len(records.replacements), warned(records)) == (20, 20, {})


def test_a_text_may_name_a_models_parts_and_its_kinds_of_work():
    table = orders(("CM", "Repl seal"), ("PM", "2M greasing of bearings"), ("PM", "Check seal"))
    model = Expected(parts=["seal", "bearing"], work=[("bearing", "grease")])
    records = read_records({"events": table}, model)
    assert (len(records.failures), len(records.replacements), len(records.jobs)) == (20, 0, 20)
    assert list(map(str, records.job_names)) == ["grease bearing"]


def test_parts_are_learned_from_the_rows_that_have_one():
    things = {"C1": ["hose", "ram", "spool"], "C2": ["alternator", "starter", "battery"]}
    parts = ["C1", "C2"] * 30
    texts = [f"Replace {things[part][n % 3]} {n}" for n, part in enumerate(parts)]
    table = plant(Part=parts[:48] + [""] * 12, Description=[*texts[:-1], "Replace window"])
    records = read_records({"failures": table})
    assert [part.upper() for *_, part in work_of(records)[0]] == parts[:-1]
    assert set(warned(records)) == {"parts_learned", "no_part_found"}


def test_a_word_of_two_parts_is_refused():
    parts = [{"Part": "seal", "Words": "ring"}, {"Part": "bearing", "Words": "brg, ring"}]
    with pytest.raises(InputError, match="column 'Words': 'ring' names 'seal' already"):
        read_records({"failures": plant(), "parts": parts})


def test_costs_in_thousands_are_converted_and_other_currencies_refused():
    rows, notes = part_costs(CASES / "costs-table" / "thousands.csv")
    assert {row.part: row.costs for row in rows}["belt"] == {"cost": 80, "failure_cost": 600}
    assert [text.kind for text in notes] == ["orders.costs_converted"]
    row = {"Part": "belt", "Cost ($'000)": 2, "Failure cost (USD)": 9000}
    assert part_costs([row])[0][0].costs == {"cost": 2000, "failure_cost": 9000}
    with pytest.raises(InputError, match="different units"):
        part_costs([{"Part": "belt", "Cost (€)": 80, "Failure cost (TRY)": 600}])


def test_a_part_has_one_row_or_one_for_each_group_of_assets():
    with pytest.raises(InputError, match="row 6: the name 'bearing' is there twice"):
        part_costs(CASES / "costs-table" / "twice.csv")
    rows, _ = part_costs(WORKS / "parts.csv", [Attribute.of("ABC indic.", ["A", "B"])])
    assert rows[1] == ("seal", {"ABC indic.": ("B",)}, {"cost": 900, "failure_cost": 4000})


@pytest.mark.parametrize(
    ("kinds", "remark", "warnings"),
    [
        (["Failure", "Replacement"], "aligned and tested", []),
        (["Corrective", "Preventive"], "checked by Sue", ["unknown_work"]),
    ],
)
def test_a_remark_does_not_overrule_the_kind(kinds, remark, warnings):
    records = read_records({"events": plant(Type=kinds * 30, Comment=[remark, remark, ""] * 20)})
    assert (len(records.failures), len(records.replacements)) == (30, 30)
    assert list(warned(records)) == warnings


@pytest.mark.parametrize(
    "text",
    [
        "No lubrication, ran dry",
        "Found cracked on inspection",
        "Broke after adjustment",
        "found at inspection",
        "found during cleaning",
    ],
)
def test_a_cause_or_a_discovery_is_not_the_work(text):
    table = plant(Type=["CM", "PM"] * 30, Description=[text, "Replaced"] * 30)
    records = read_records({"events": table})
    assert (len(records.failures), warned(records)) == (30, {})


@pytest.mark.parametrize(
    ("kind", "text", "renewals", "is_warned"),
    [
        ("CM", "Welded belt instead of replacing", 20, False),
        ("CM", "belt tripped, reset, does not need replacing", 20, False),
        ("PM", "Contrôle roulement, pas de remplacement", 20, False),
        ("CM", "Order replacement belt", 20, True),
        ("PM", "belt replaced last month, check torque", 20, True),
        ("PM", "Contrôle roulement, à remplacer", 20, True),
        ("PM", "Prévoir remplacement roulement", 20, True),
        ("PM", "belt not yet replaced", 20, False),
        ("PM", "No se cambió el rodamiento", 20, False),
        ("CM", "Grease leaking from bearing", 20, True),
        ("PM", "Replace belt, test run", 40, False),
        ("PM", "Inspect and replace belt", 40, True),
        ("PM", "Inspected belt, replaced", 40, False),
    ],
)
def test_a_renewal_that_may_not_have_been_done(kind, text, renewals, is_warned):
    table = orders(("PM", "Replace seal"), ("PM", "Check seal"), (kind, text))
    records = read_records({"events": table, "parts": PARTS})
    assert len(records.failures) + len(records.replacements) == renewals
    assert bool(warned(records)) == is_warned
