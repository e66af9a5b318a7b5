"""Fleets whose parts wear in known ways, with their readings. Nothing here uses our sampler."""

import numpy as np
import pandas as pd

import aggdis

STAYS = (0.98, 0.97, 0.95, 0.9)
MEANS = {"vibration": (1.0, 1.6, 2.6, 4.0), "heat": (60.0, 60.5, 63.0, 64.0)}
STDS = {"vibration": 0.6, "heat": 1.5}


def staged_model(stays=STAYS, means=MEANS, stds=STDS, **part) -> aggdis.Model:
    size = len(stays) + 1
    transition = np.diag([*stays, 1]) + np.diag(1 - np.array(stays), 1)
    keys = {"cost": 1, "failure_cost": 9, "on_failure": "replace"} | part
    states = [f"s{stage}" for stage in range(size)]
    return aggdis.Model(
        horizon="infinite",
        components=[aggdis.Component(name="asset", states=states, transition=transition, **keys)],
        signals=[
            aggdis.Signal(name=name, inputs=["asset"], mean=[*mean, mean[-1]], std=stds[name])
            for name, mean in means.items()
        ],
    )


def staged_runs(units: int, seed: int, stays=STAYS, means=MEANS, stds=STDS) -> pd.DataFrame:
    """Each unit from new to the cycle in which it fails, with the true cycles `left`."""
    rng, frames = np.random.default_rng(seed), []
    for unit in range(1, units + 1):
        stage = np.repeat(np.arange(len(stays)), rng.geometric(1 - np.array(stays)))
        stage = np.append(stage[1:], stage[-1])
        sensors = {
            name: rng.normal(np.array(mean)[stage], stds[name]) for name, mean in means.items()
        }
        cycle = np.arange(1, len(stage) + 1)
        frames.append(
            pd.DataFrame({"unit": unit, "time": cycle, **sensors, "left": cycle[::-1] - 1})
        )
    return pd.concat(frames, ignore_index=True)


def stopped_early(runs: pd.DataFrame, seed: int) -> pd.DataFrame:
    lives = runs.groupby("unit").time.max()
    ends = np.ceil(np.random.default_rng(seed).uniform(0.1, 1, len(lives)) * (lives - 1))
    return runs[runs.time <= runs.unit.map(ends)]


def gearbox_records(assets: int, days: int, seed: int) -> dict[str, pd.DataFrame]:
    """The `events` and `readings` of examples/gearbox, whose README says how they come about."""
    rng, start = np.random.default_rng(seed), pd.Timestamp("2023-01-02")
    orders, rounds = [], []
    for number in range(assets):
        name, mounting, wear = f"G-{number + 1:02}", rng.normal(0, 0.5), {}
        for part, (mean, shape) in {
            "bearing": (420, 4),
            "gear": (650, 3),
            "seal": (1500, 1),
        }.items():
            wear[part], day = np.zeros(days), -int(rng.integers(1000, 2000))
            while day < days:
                life = max(round(mean * rng.weibull(shape)), 2)
                length = min(life, int(rng.exponential(5 * mean)) + 2)
                ages = np.arange(1, length + 1)
                inside = (day + ages >= 0) & (day + ages < days)
                wear[part][(day + ages)[inside]] = (ages[inside] / life) ** 3
                if day < 0 <= day + length:
                    orders.append((day, name, part, "Preventive"))
                if 0 <= (day := day + length) < days:
                    orders.append(
                        (day, name, part, "Corrective" if length == life else "Preventive")
                    )
        on = np.arange(0, days - 4, 7)
        on = (on + rng.integers(0, 5, len(on)))[rng.random(len(on)) < 0.9]
        load, shake = rng.normal(70, 10, len(on)), rng.normal(0, 0.2, len(on))
        vibration = 2.5 + 3 * wear["bearing"][on] + mounting + 0.03 * (load - 70) + shake
        is_wild = rng.random(len(on)) < 0.003
        columns = {
            "Vibration": np.where(is_wild, 99.9, vibration + rng.normal(0, 0.15, len(on))).round(2),
            "Peak": (3 * vibration + rng.normal(0, 0.6, len(on))).round(1),
            "Iron": (20 + 40 * wear["gear"][on] + rng.normal(0, 4, len(on))).round(),
            "Load": load.round(),
            "Speed": 1480,
        }
        dates = start + pd.to_timedelta(on, "D")
        rounds.append(pd.DataFrame({"Date": dates, "Gearbox": name, **columns}))
    events = pd.DataFrame(sorted(orders), columns=["Date", "Gearbox", "Part", "Type"])
    events["Date"] = start + pd.to_timedelta(events.Date, "D")
    readings = pd.concat(rounds).sort_values(["Date", "Gearbox"], ignore_index=True)
    return {"events": events, "readings": readings}
