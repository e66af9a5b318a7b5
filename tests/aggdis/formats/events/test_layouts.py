"""One true history, written as different plants would: it comes back right, or with a warning."""

import csv
import datetime
import random
from pathlib import Path
from typing import NamedTuple

import pytest

import aggdis
from aggdis.formats.events.reader import read_records
from aggdis.support.notes import warnings_among

EXAMPLES = Path(__file__).parents[4] / "examples"
START = datetime.date(2021, 1, 1)
DAYS = 600
ASSETS = [f"P-{number}" for number in range(101, 105)]
ROLES = ("order", "time", "asset", "part", "kind", "status", "text")
RENEWALS = ("failure", "planned")
JOBS = (*RENEWALS, "inspection", "care")
STATUSES = ("done", "open", "cancelled")
DATE_FORMS = ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d %b %Y", "%Y-%m-%d 14:30")


class Plant(NamedTuple):
    """Its words, with bars between them, in the orders of ROLES, JOBS and STATUSES."""

    headings: str
    kinds: str
    statuses: str
    texts: str
    parts: str = "seal|bearing|belt"


_ENGLISH_TEXTS = "{} failed, replaced|Replace {}|Inspect {}|Grease {}"
KNOWN_PLANTS = {
    "plain": Plant(
        "Order|Date|Asset|Part|Type|Status|Description",
        "Corrective|Preventive|Inspection|Lubrication",
        "Closed|Open|Cancelled",
        _ENGLISH_TEXTS,
    ),
    "sap": Plant(
        "Order|Basic fin. date|Equipment|Component|Order Type|System status|Description",
        "PM01|PM02|PM02|PM02",
        "TECO CNF PRC|CRTD MANC|DLFL",
        "Repl {}, u/s|Planned {} change|3M inspect {}|Lube {}",
    ),
    "maximo": Plant(
        "WONUM|ACTFINISH|ASSETNUM|COMPONENT|WORKTYPE|STATUS|DESCRIPTION",
        "CM|PM|PM|PM",
        "COMP|WMATL|CAN",
        "Renew broken {}|Renew {}|Check {}|Clean {}",
    ),
}
OTHER_PLANTS = {
    "german": Plant(
        "Auftrag|Datum|Anlage|Bauteil|Auftragsart|Status|Kurztext",
        "Störung|Wartung|Wartung|Wartung",
        "abgeschlossen|offen|storniert",
        "{} defekt, getauscht|{} wechseln|{} prüfen|{} schmieren",
        "Dichtung|Lager|Riemen",
    ),
    "french": Plant(
        "OT|Date|Équipement|Organe|Type|Statut|Libellé",
        "Correctif|Préventif|Préventif|Préventif",
        "Terminé|En attente|Annulé",
        "Remplacement {} HS|Remplacement {}|Contrôle {}|Graissage {}",
        "joint|roulement|courroie",
    ),
    "spanish": Plant(
        "Orden|Fecha|Equipo|Componente|Tipo|Estado|Descripción",
        "Correctivo|Preventivo|Preventivo|Preventivo",
        "Cerrada|Pendiente|Anulada",
        "Cambio de {} por rotura|Cambio de {}|Revisar {}|Engrasar {}",
        "sello|rodamiento|correa",
    ),
    "finnish": Plant(
        "Työnumero|Päivä|Laite|Osa|Työlaji|Tila|Kuvaus",
        "Vikakorjaus|Ennakkohuolto|Ennakkohuolto|Ennakkohuolto",
        "Valmis|Avoin|Peruttu",
        "{} rikki, vaihdettu|{} vaihto|{} tarkastus|{} rasvaus",
        "tiiviste|laakeri|hihna",
    ),
    "codes": Plant(
        "Order|Date|Asset|Part|Type|Status|Description",
        "Z1|Z2|Z3|Z4",
        "70|10|90",
        _ENGLISH_TEXTS,
    ),
    "numbered statuses": Plant(
        "Job no|Completed|Machine|Item|Job type|Stage|Notes",
        "Breakdown|Planned|Planned|Planned",
        "4|1|9",
        _ENGLISH_TEXTS,
    ),
    "slang": Plant(
        "Ticket|When|Unit|Part|Category|State|What was done",
        "Reactive|Scheduled|Scheduled|Scheduled",
        "Signed off|Parked|Binned",
        "{} gone, swapped out|New {} in|Eyeballed {}|Squirt of oil on {}",
    ),
}


class Order(NamedTuple):
    day: int
    asset: str
    part: int
    job: str
    status: str = "done"


def true_history():
    """Renewals, and among them orders that renewed nothing. No two are of one part and day."""
    rng = random.Random(1)
    orders = []
    for asset in ASSETS:
        for part in range(3):
            day = rng.randrange(30)
            while day < DAYS:
                orders.append(Order(day, asset, part, rng.choice(["failure", *RENEWALS])))
                gap = rng.randrange(90, 200)
                job, status = rng.choice(
                    [
                        ("inspection", "done"),
                        ("care", "done"),
                        ("failure", "open"),
                        ("planned", "cancelled"),
                    ]
                )
                if day + gap < DAYS:
                    orders.append(Order(day + gap // 2, asset, part, job, status))
                day += gap
    return orders


HISTORY = true_history()


def is_renewal(order):
    return order.status == "done" and order.job in RENEWALS


def write_table(path, rows, separator):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


def write_export(plant, rng, folder):
    """The options for the history in a layout that `rng` picks, and the number of its rows."""
    words = Plant(*(entry.split("|") for entry in plant))
    absent = {role for role in ("order", "status") if rng.random() < 0.3}
    absent.add(rng.choice(["part", "text", None]))
    is_split = rng.random() < 0.25
    if is_split:
        absent.add("kind")
    roles = [role for role in ROLES if role not in absent]
    rng.shuffle(roles)
    # What no column could tell from a renewal is not exported.
    orders = [order for order in HISTORY if "status" in roles or order.status == "done"]
    if is_split:  # In a file of failures, an open order is a failure too.
        orders = [o._replace(job="planned") if o.status == "open" else o for o in orders]
    if is_split or ("text" in absent and words.kinds[2] == words.kinds[1]):
        orders = [order for order in orders if order.job in RENEWALS]
    orders = rng.choice(
        [orders, sorted(orders), sorted(orders)[::-1], rng.sample(orders, len(orders))]
    )
    date_form, separator = rng.choice(DATE_FORMS), rng.choice(",;\t")
    spelt = rng.choice([str, str, str.upper, str.lower])

    def row(number, order):
        job, part = JOBS.index(order.job), words.parts[order.part]
        cells = {
            "order": 4_000_000 + number,
            "time": (START + datetime.timedelta(order.day)).strftime(date_form),
            "asset": order.asset,
            "part": part,
            "kind": spelt(words.kinds[job]),
            "status": spelt(words.statuses[STATUSES.index(order.status)]),
            "text": spelt(words.texts[job].format(part)),
        }
        return [cells[role] for role in roles]

    tables = {}
    for number, order in enumerate(orders):
        content = "events"
        if is_split:
            content = "failures" if order.job == "failure" else "replacements"
        header = [words.headings[ROLES.index(role)] for role in roles]
        tables.setdefault(content, [header]).append(row(number, order))
    if "part" in absent:
        tables["parts"] = [["Part"], *([part] for part in words.parts)]
    if rng.random() < 0.5:
        heading = words.headings[ROLES.index("asset")]
        tables["register"] = [[heading, "Class"], *([asset, "pump"] for asset in ASSETS)]
    options = {
        content: write_table(folder / f"{content}.csv", rows, separator)
        for content, rows in tables.items()
    }
    return options, len(orders)


def renewals_in(records):
    epoch = (START - datetime.date(1970, 1, 1)).days
    return sorted(
        (int(time // 86400) - epoch, records.assets[asset], records.parts[part].lower(), job)
        for job, events in zip(RENEWALS, (records.failures, records.replacements), strict=True)
        for time, asset, part in zip(events.time, events.asset, events.label, strict=True)
    )


def true_renewals(plant):
    parts = plant.parts.lower().split("|")
    return sorted((o.day, o.asset, parts[o.part], o.job) for o in filter(is_renewal, HISTORY))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", KNOWN_PLANTS)
def test_usual_words_come_back_right_with_every_row_accounted_for(name, seed, tmp_path):
    plant = KNOWN_PLANTS[name]
    options, rows = write_export(plant, random.Random(f"{name} {seed}"), tmp_path)
    records = read_records(options)
    assert warnings_among(records.notes) == []
    assert renewals_in(records) == true_renewals(plant)

    account = aggdis.records(tmp_path / "plant.toml", **options)
    files = [file for file in account.files if file.content not in ("register", "parts")]
    left_out = sum(len(each.rows) for file in files for each in file.left_out)
    assert sum(file.rows_read for file in files) == rows == len(true_renewals(plant)) + left_out

    again = read_records({"records": tmp_path / "plant.toml"})
    assert warnings_among(again.notes) == []
    assert renewals_in(again) == true_renewals(plant)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", OTHER_PLANTS)
def test_other_words_come_back_right_or_with_a_warning_even_once_saved(name, seed, tmp_path):
    plant = OTHER_PLANTS[name]
    options, _ = write_export(plant, random.Random(f"{name} {seed}"), tmp_path)
    refusal = ""
    try:
        aggdis.records(tmp_path / "plant.toml", **options)
        read_records({"records": tmp_path / "plant.toml"})  # A draft is refused until filled in.
    except aggdis.InputError as error:
        refusal = str(error)
    if refusal:
        assert " --" in refusal  # It names the option that settles it.
        return
    for records in map(read_records, (options, {"records": tmp_path / "plant.toml"})):
        assert warnings_among(records.notes) or renewals_in(records) == true_renewals(plant)


@pytest.mark.parametrize(("folder", "seen"), [("fleet", "alarms"), ("gearbox", "readings")])
def test_the_examples_give_no_warning_and_lose_no_row(folder, seen, tmp_path):
    tables = {"events": "orders.csv", seen: f"{seen}.csv", "parts": "costs.csv"}
    options = {key: EXAMPLES / folder / name for key, name in tables.items()}
    first = aggdis.records(tmp_path / "plant.toml", **options)
    again = aggdis.records(records=tmp_path / "plant.toml")
    assert first.warnings == again.warnings == ()
    assert first.parts == again.parts
    assert [file.left_out for file in first.files if file.left_out] == []
