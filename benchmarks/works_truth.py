"""A made-up water works: its true lives and costs, and the exports that SAP would give of it.

It has 48 pumps of two makes, on duty or on standby, 12 blowers and 12 gearboxes. Lives are Weibull
in running hours, and a failure's cost goes by the asset's criticality. Times are days from `START`.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import product
from math import exp, gamma, inf
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import gammainc

START = date(2021, 1, 1)
DAYS = 1826  # That the exports cover: five years.
YEAR = 365.25
_COSTS = {"seal": 900, "bearing": 1400, "belt": 250, "coupling": 600}
_FAILURE_COSTS = {"A": 14_000, "B": 4000, "C": 800}
# By class and make: each part's scale in hours, its shape, and its present interval in days.
_LAWS = {
    ("PUMP", "Aquor"): {"seal": (16_000, 2.8, 540), "bearing": (30_000, 2.5, 1095)},
    ("PUMP", "Brenta"): {"seal": (6000, 2.8, 540), "bearing": (17_000, 2.5, 1095)},
    ("BLOWER", "Ventis"): {"belt": (6000, 3.0, 270), "bearing": (40_000, 1.6, inf)},
    ("GEARBOX", "Torqa"): {"bearing": (30_000, 2.5, inf), "coupling": (20_000, 2.0, inf)},
}
_HOURS_A_DAY = {
    "PUMP": {"duty": 20, "standby": 3},
    "BLOWER": {"duty": 18},
    "GEARBOX": {"duty": 23},
}
_ALIKE = 4  # Assets of each class, make, duty and criticality.
_NEW = 0.15  # The share of the assets that start up in the records' first three years.
_LATE = 12  # Days by which planned work follows its interval, on average.
_BETWEEN_READINGS = 30  # Days.
_MISSED = 0.1  # The share of the readings that nobody takes.
_SPELLINGS = {
    "seal": ("seal", "mech seal", "mechanical seal", "M/seal"),
    "bearing": ("bearing", "bearings", "DE brg", "NDE bearing"),
    "belt": ("belt", "drive belt", "v-belts"),
    "coupling": ("coupling", "cplg element"),
}
_WORDS = {"bearing": "brg", "coupling": "cplg"}
_AFTER_FAILURE = ("Breakdown {} renew", "{} failed - replaced", "Repl {}, u/s")
_PLANNED = ("PM renew {}", "Sched replace {}")
_SMALL_REPAIRS = {
    "PUMP": ("Tripped - reset", "Deragged pump", "Seal weeping - adjusted flush"),
    "BLOWER": ("Tripped - reset", "Retension belt"),
    "GEARBOX": ("Top up oil", "Tighten coupling guard"),
}
_INSPECTIONS = {
    "PUMP": "3M inspect seal & gland",
    "BLOWER": "3M inspect belt tension",
    "GEARBOX": "3M inspect coupling, oil lvl",
}
_DONE, _CANCELLED = "TECO CNF PRC", "CLSD DLFL NCMP"


@dataclass(frozen=True)
class Asset:
    number: int
    kind: str
    make: str
    duty: str
    criticality: str
    started: int

    @property
    def hours_a_day(self) -> int:
        return _HOURS_A_DAY[self.kind][self.duty]


@dataclass(frozen=True)
class Part:
    """One part of one asset. Its `scale` and its present `interval` are in days."""

    asset: Asset
    name: str
    scale: float
    shape: float
    interval: float

    @property
    def cost(self) -> float:
        return _COSTS[self.name]

    @property
    def failure_cost(self) -> float:
        return _FAILURE_COSTS[self.asset.criticality]

    def hazard_until(self, age: float) -> float:
        return (age / self.scale) ** self.shape

    def yearly_cost(self, age: float) -> float:
        """Of renewing it at this age or on failure, by the renewal-reward theorem."""
        hazard = self.hazard_until(age)
        length = self.scale * gamma(1 + 1 / self.shape) * gammainc(1 / self.shape, hazard)
        return YEAR * (self.cost + self.failure_cost * (1 - exp(-hazard))) / length

    def best_age(self) -> float:
        bounds = (self.scale / 100, 4 * self.scale)  # Beyond that, none lives to be renewed.
        found = minimize_scalar(self.yearly_cost, bounds=bounds, method="bounded")
        assert found.success
        return float(found.x)


@dataclass
class _Running:
    """The part that is fitted now. Each part has its own stream of lives, whatever the policy."""

    lives: np.random.Generator
    since: float = 0.0
    fails: float = 0.0


@dataclass
class Works:
    """The works as it runs, with its orders so far. `spent` is what they cost on average.

    That average is over the failures alone: each day costs its hazard times a failure's cost. It
    has the same mean as the money that is paid, with far less noise.
    """

    seed: int
    today: float = 0.0
    spent: float = 0.0
    assets: list[Asset] = field(default_factory=list)
    parts: dict[Part, _Running] = field(default_factory=dict)
    _orders: list[tuple[float, Asset, str, str, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Run it from each asset's start-up to the end of the records, at the present intervals."""
        self._random = np.random.default_rng([self.seed, 0])
        self.assets = list(self._assets())
        for asset in self.assets:
            for name, (hours, shape, interval) in _LAWS[asset.kind, asset.make].items():
                part = Part(asset, name, hours / asset.hours_a_day, shape, interval)
                self.parts[part] = _Running(np.random.default_rng([self.seed, 1, len(self.parts)]))
                self._fit(part, asset.started)
                self._run_at_intervals(part)
            self._add_other_orders(asset)
        self.today = DAYS

    def run_week(self, is_due: Callable[[Part, float], bool]) -> None:
        """Renew the parts that are due at their age today, and then run for seven days."""
        end = self.today + 7
        for part, running in self.parts.items():
            if is_due(part, self.today - running.since):
                self._renew(part, self.today, has_failed=False)
                self.spent += part.cost
            start = self.today
            while True:
                stop = min(running.fails, end)
                hazard = part.hazard_until(stop - running.since)
                hazard -= part.hazard_until(start - running.since)
                self.spent += hazard * (part.cost + part.failure_cost)
                if running.fails >= end:
                    break
                start = running.fails
                self._renew(part, start, has_failed=True)
        self.today = end

    def tables(self) -> dict[str, pd.DataFrame]:
        """The exports up to yesterday, by their options."""
        orders = sorted((o for o in self._orders if 0 <= o[0] < self.today), key=lambda o: o[0])
        events = pd.DataFrame(
            {
                "Order": 4_000_000 + number,
                "Order Type": kind,
                "Bas. start date": day_text(day),
                "Equipment": asset.number,
                "Description": text,
                "System status": status,
            }
            for number, (day, asset, kind, text, status) in enumerate(orders)
        )
        return {"events": events, "register": register(self.assets), "meters": self._meters()}

    def write(self, folder: Path) -> dict[str, Path]:
        """The exports and the table of parts as files, by their options."""
        parts = pd.DataFrame(
            {
                "Part": name,
                "ABC indic.": criticality,
                "Cost": cost,
                "Failure cost": failure_cost,
                "Words": _WORDS.get(name, ""),
            }
            for (name, cost), (criticality, failure_cost) in product(
                _COSTS.items(), _FAILURE_COSTS.items()
            )
        )
        paths = {}
        for option, table in (self.tables() | {"parts": parts}).items():
            paths[option] = folder / f"{option}.csv"
            table.to_csv(paths[option], sep=";", index=False)
        return paths

    def _assets(self) -> Iterator[Asset]:
        number = 10_004_100
        for kind, make in _LAWS:
            for duty, criticality, _ in product(_HOURS_A_DAY[kind], _FAILURE_COSTS, range(_ALIKE)):
                number += 1
                years = (0, 3) if self._random.random() < _NEW else (-11, -1)
                started = int(YEAR * self._random.uniform(*years))
                yield Asset(number, kind, make, duty, criticality, started)

    def _fit(self, part: Part, day: float) -> None:
        running = self.parts[part]
        running.since = day
        running.fails = day + part.scale * running.lives.weibull(part.shape)

    def _renew(self, part: Part, day: float, *, has_failed: bool) -> None:
        self._fit(part, day)
        form = self._random.choice(_AFTER_FAILURE if has_failed else _PLANNED)
        text = form.format(self._random.choice(_SPELLINGS[part.name]))
        self._orders.append((day, part.asset, "PM01" if has_failed else "PM02", text, _DONE))

    def _run_at_intervals(self, part: Part) -> None:
        running = self.parts[part]
        while True:
            planned = running.since + part.interval + self._random.exponential(_LATE)
            if min(planned, running.fails) >= DAYS:
                return
            self._renew(part, min(planned, running.fails), has_failed=running.fails <= planned)

    def _add_other_orders(self, asset: Asset) -> None:
        """Greasing, inspections, small repairs and duplicates, which are most of the orders."""
        first = max(asset.started, 0)
        for every, text in ((61, "2M grease bearings"), (91, _INSPECTIONS[asset.kind])):
            for day in range(first + self._random.integers(every), DAYS, every):
                self._orders.append((day, asset, "PM02", text, _DONE))
        for day in self._random.uniform(first, DAYS, self._random.poisson(2)):
            text = self._random.choice(_SMALL_REPAIRS[asset.kind])
            self._orders.append((day, asset, "PM01", text, _DONE))
        for day in self._random.uniform(first, DAYS, self._random.poisson(0.15)):
            self._orders.append((day, asset, "PM01", "Duplicate - bearing noise", _CANCELLED))

    def _meters(self) -> pd.DataFrame:
        rows = []
        for asset in self.assets:
            days = np.arange(max(asset.started, 0), self.today, _BETWEEN_READINGS)
            chances = np.random.default_rng([self.seed, 2, asset.number]).random(len(days))
            rows += (reading(asset, day) for day in days[chances > _MISSED].tolist())
        return pd.DataFrame(rows)


def register(assets: Iterable[Asset]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Equipment": asset.number,
            "Functional Loc.": f"WTW1-{asset.kind[:2]}{asset.number % 10_000}",
            "Object type": asset.kind,
            "Manufacturer": asset.make,
            "Start-up date": day_text(asset.started),
            "ABC indic.": asset.criticality,
            "Duty": asset.duty,
        }
        for asset in assets
    )


def reading(asset: Asset, day: float) -> dict[str, object]:
    """The row of its hour meter at the start of that day."""
    return {
        "Measuring point": asset.number % 10_000,
        "Equipment": asset.number,
        "Date": day_text(day),
        "Counter reading": int(asset.hours_a_day * (day - asset.started)),
        "Unit": "H",
    }


def day_of(day: float) -> date:
    return START + timedelta(int(day // 1))


def day_text(day: float) -> str:
    return f"{day_of(day):%d.%m.%Y}"
