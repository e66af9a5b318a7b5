"""Fleets for the check of a model, in continuous time. Nothing here uses our sampler."""

import numpy as np
import pandas as pd

START = np.datetime64("2020-01-01")
LIVES = {"seal": (400, 2.5), "bearing": (900, 1.8)}  # Weibull scale in days, and shape.


def renewed_fleet(assets, days, seed, lives=LIVES, interval=np.inf, before=0, factors=1.0):
    """The `events` and the `register`, as keywords for `init`.

    A part is replaced when it fails, or at the age `interval`. The fleet runs for so many days
    `before` any record is kept. `factors` [asset] multiply its lives. The register's `make`
    alternates from asset to asset, and its `site` and `size` are drawn at random.
    """
    rng, rows = np.random.default_rng(seed), []
    names = np.array([f"A{number + 1}" for number in range(assets)])
    for part, (scale, shape) in lives.items():
        time = np.full(assets, -float(before))
        while time.min() < days:
            life = scale * factors * rng.weibull(shape, assets)
            time = time + np.minimum(life, interval)
            kind = np.where(life < interval, "Corrective", "Preventive")
            for asset in np.flatnonzero((time >= 0) & (time < days)):
                rows.append((str(START + int(time[asset])), names[asset], part, kind[asset]))
    register = {
        "asset": names,
        "make": np.resize(["Aquor", "Brenta"], assets),
        "site": rng.choice(list("NESWC"), assets),
        "size": rng.lognormal(3, 1, assets).round(1),
    }
    return {
        "events": pd.DataFrame(sorted(rows), columns=["date", "asset", "part", "kind"]),
        "register": pd.DataFrame(register),
        "since": str(START),
        "until": str(START + days - 1),
    }
