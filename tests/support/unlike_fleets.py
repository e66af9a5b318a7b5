"""Records of assets that differ in known ways, from a simulator that is not the product's."""

import numpy as np
import pandas as pd

START = np.datetime64("2020-01-01")


def renewals(rng, scales, shape, days, *, interval=np.inf, patched=False, before=0):
    """Each asset's failures and planned replacements: its index, the day, and whether it failed.

    `scales` are in days, by asset. All were new so many days `before` the records begin.
    """
    asset = np.arange(len(scales))
    now, age, found = np.full(len(scales), -float(before)), np.zeros(len(scales)), []
    while len(asset):
        hazard = (age / scales[asset]) ** shape + rng.exponential(size=len(asset))
        end = np.minimum(scales[asset] * hazard ** (1 / shape), interval)
        now, failed = now + end - age, end < interval
        age = np.where(failed & patched, end, 0)
        asset, now, age, failed = (each[now < days] for each in (asset, now, age, failed))
        found.append(pd.DataFrame({"asset": asset, "day": now, "failed": failed}))
    return pd.concat(found).query("day >= 0")


def orders(by_part):
    """One table of the `renewals` of each part."""
    rows = pd.concat(own.assign(part=part) for part, own in by_part.items()).sort_values("day")
    return pd.DataFrame(
        {
            "date": dates(rows.day),
            "asset": names(rows.asset),
            "part": rows.part.to_numpy(),
            "kind": np.where(rows.failed, "Corrective", "Preventive"),
        }
    )


def dates(days):
    return (START + np.asarray(days).astype(int)).astype(str)


def names(assets):
    return [f"A{asset}" for asset in assets]


def span(days):
    """The options that say when the records begin and end."""
    return {"since": str(START), "until": str(START + days - 1)}
