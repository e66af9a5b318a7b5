"""A small site whose risks have closed forms: pumps and fans, with makes, costs and meters."""

from datetime import date, timedelta
from math import exp

import aggdis

START = date(2024, 1, 1)
DAYS = 400
END = START + timedelta(DAYS - 1)

SEAL = {
    "name": "seal",
    "only": {"Type": "pump"},
    "cost": 900,
    "failure_cost": 300,
    "on_failure": "replace",
    "weibull": {"scale": 4000, "shape": 3},
    "meter": {"name": "Hours", "use": 10, "unit": "hours"},
    "effect": [{"attribute": "Make", "factors": {"Aquor": 1.7, "Brenta": 0.6}}],
    "case": [{"where": {"Rank": "A"}, "failure_cost": 14000}],
}
BELT = {
    "name": "belt",
    "only": {"Type": "fan"},
    "cost": 250,
    "failure_cost": 4000,
    "on_failure": "replace",
    "weibull": {"scale": 300, "shape": 2},
}
# The name, type, make and rank of each asset, its hours a day, and the day of its one renewal.
ASSETS = [
    ("P-1", "pump", "Aquor", "A", 20, 200),
    ("P-2", "pump", "Brenta", "A", 20, 300),
    ("P-3", "pump", "Brenta", "A", 3, 300),
    ("P-4", "pump", "Brenta", "C", 20, 300),
    ("P-5", "pump", "Aquor", "C", 7, 0),
    ("F-1", "fan", "Aquor", "C", 18, 100),
    ("F-2", "fan", "Brenta", "A", 18, 390),
]


def day(number):
    return str(START + timedelta(number))


def site_model(*parts, **keys):
    keys = {"typical": {"Type": "pump", "Make": "Brenta", "Rank": "A"}} | keys
    return aggdis.Model(period="1 day", horizon="infinite", component=parts or [SEAL, BELT], **keys)


def site_records(assets=ASSETS, failures=()):
    """The keywords for these assets. Each of the `failures` is an asset, a part and a day."""
    orders = [
        {"Date": day(at), "Asset": name, "Part": part, "Order type": "Preventive"}
        for name, kind, *_, at in assets
        for part in {"pump": ["seal"], "fan": ["belt"]}.get(kind, [])
    ]
    orders += [
        {"Date": day(at), "Asset": name, "Part": part, "Order type": "Corrective"}
        for name, part, at in failures
    ]
    return {
        "events": orders,
        "register": [
            {"Asset": name, "Type": kind, "Make": make, "Rank": rank}
            for name, kind, make, rank, *_ in assets
        ],
        "meters": [
            {"Date": day(at), "Asset": name, "Hours": 5000 + at * hours}
            for name, *_, hours, _ in assets
            for at in range(0, DAYS, 30)
        ],
        "since": str(START),
        "until": str(END),
    }


def weibull_risk(age, span, scale, shape):
    return 1 - exp((age / scale) ** shape - ((age + span) / scale) ** shape)
