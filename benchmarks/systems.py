"""Generated systems of unlike components, too large for any joint state space."""

import numpy as np

import aggdis

KINDS = ("one alarm", "graded light", "zones", "redundant")


def generated(kind: str, count: int, seed: int = 0) -> aggdis.Model:
    """About 0.3 failures a period in all, and prices from 1 to 20. Larger ones lose more."""
    rng = np.random.default_rng([seed, count])
    names = [f"c{index}" for index in range(count)]
    rates = 0.3 / count * rng.lognormal(-0.3, 0.8, count)
    parts = [
        {"name": name, "survival": 1 - rate, "cost": round(rng.uniform(1, 20), 1)}
        for name, rate in zip(names, rates, strict=True)
    ]
    groups = [names[first : first + 5] for first in range(0, count, 5)]

    def alarm(name: str, inputs: list[str], cost: float) -> dict[str, object]:
        detect = {source: rng.uniform(0.2, 0.9) for source in inputs}
        return {
            "name": name,
            "values": ["quiet", "ringing"],
            "cost": [0, cost],
            "detect": detect,
            "false_alarm": 0.03,
        }

    keys: dict[str, object]
    if kind == "one alarm":
        keys = {"signal": [alarm("alarm", names, 4 * count)]}
    elif kind == "graded light":
        rows = [[0.85**faults, 1 - 0.85**faults] for faults in range(count + 1)]
        keys = {
            "max_actions": 1,
            "signal": [
                {
                    "name": "light",
                    "values": ["green", "red"],
                    "cost": [0, 3 * count],
                    "by_faults": rows,
                }
            ],
        }
    elif kind == "zones":
        keys = {
            "setup_cost": 5,
            "max_actions": 3,
            "downtime_cost": count,
            "signal": [alarm(f"z{i}", group, 5) for i, group in enumerate(groups)],
        }
    else:
        gates = [{"name": f"g{i}", "inputs": group, "needs": 4} for i, group in enumerate(groups)]
        gates.append({"name": "all", "inputs": [gate["name"] for gate in gates]})
        keys = {
            "system": "all",
            "downtime_cost": 4 * count,
            "gate": gates,
            "signal": [alarm("alarm", names, 0)],
        }
    return aggdis.Model(name=f"{count} parts, {kind}", horizon=100, component=parts, **keys)


def plant(count: int, crew: bool = False, seed: int = 0) -> aggdis.Model:
    """Unlike parts in groups of three, each with a costly alarm. A crew serves 12 parts a job."""
    rng = np.random.default_rng([seed, count])
    names = [f"c{index}" for index in range(count)]
    parts = [
        {"name": name, "survival": rng.uniform(0.93, 0.99), "cost": round(rng.uniform(1, 12), 1)}
        for name in names
    ]
    alarms = [
        {
            "name": f"alarm{first // 3}",
            "values": ["quiet", "ringing"],
            "cost": [0, round(rng.uniform(10, 30), 1)],
            "detect": {name: rng.uniform(0.5, 0.95) for name in names[first : first + 3]},
            "false_alarm": 0.02,
        }
        for first in range(0, count, 3)
    ]
    return aggdis.Model(
        name=f"a plant of {count} parts" + ", with a crew" * crew,
        horizon=50,
        max_actions=count // 12 if crew else None,
        component=parts,
        signal=alarms,
    )
