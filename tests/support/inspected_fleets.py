"""Inspections of fleets whose truth is known. Nothing here uses aggdis."""

import numpy as np
import pandas as pd

GRADES = np.array(
    [[0.8, 0.15, 0.05, 0], [0, 0.85, 0.1, 0.05], [0, 0, 0.9, 0.1], [0, 0, 0, 1]],
)


def graded(assets: int, seed: int, names: str = "ABCD") -> pd.DataFrame:
    """Grades one to three years apart. Half of the two worst are mended at once, unrecorded.

    Assets join at any time and in any grade, so their first tells nothing of ageing.
    """
    rng, rows = np.random.default_rng(seed), []
    for asset in range(assets):
        year, grade = int(rng.integers(2000, 2006)), int(rng.choice(3, p=[0.6, 0.2, 0.2]))
        while year < 2016:
            rows.append((f"B-{asset}", year, names[grade]))
            gap = int(rng.integers(1, 4))
            if grade == 3 and rng.random() < 0.5:
                grade = 0
            else:
                grade = int(rng.choice(4, p=np.linalg.matrix_power(GRADES, gap)[grade]))
            year += gap
    return pd.DataFrame(rows, columns=["asset", "year", "grade"])


def stays_by_pairs(rows: pd.DataFrame) -> np.ndarray:
    """Each grade's yearly chance to stay, by maximum likelihood on the pairs with no rise.

    `rows` has `asset`, `year`, and a `grade` whose alphabetical order is from the best.
    """
    from scipy.optimize import minimize

    rows = rows.sort_values(["asset", "year"])
    names, grade = np.unique(rows.grade, return_inverse=True)
    gaps, size = np.diff(rows.year), len(names)
    kept = (rows.asset.to_numpy()[1:] == rows.asset.to_numpy()[:-1]) & (np.diff(grade) >= 0)
    counts = np.zeros((gaps.max() + 1, size, size))
    np.add.at(counts, (gaps[kept], grade[:-1][kept], grade[1:][kept]), 1)
    falls = np.triu_indices(size, 1)

    def matrix(free):
        weights = np.eye(size)
        weights[falls] = np.exp(free)
        return weights / weights.sum(axis=1, keepdims=True)

    def loss(free):
        powers = [np.linalg.matrix_power(matrix(free), gap) for gap in range(len(counts))]
        return -(counts * np.log(np.maximum(powers, 1e-300))).sum()

    found = minimize(loss, np.full(len(falls[0]), -3.0), method="L-BFGS-B")
    assert found.success
    return matrix(found.x).diagonal()[:-1]


def thinning(units: int, months: int, seed: int) -> pd.DataFrame:
    """Walls of 10 mm that lose about 0.1 a month, by a gamma process with a rate for each.

    `true` is the thickness without the gauge's error.
    """
    rng = np.random.default_rng(seed)
    rates = 0.1 * rng.lognormal(0, 0.25, (units, 1))
    losses = rng.gamma(2, rates / 2, (units, months))
    true = 10 - (losses.cumsum(axis=1) - losses)
    unit, month = np.indices(true.shape).reshape(2, -1)
    read = true.ravel() + rng.normal(0, 0.05, true.size)
    return pd.DataFrame({"unit": unit, "month": month, "wall": read, "true": true.ravel()})


def proof_tests(assets: int, seed: int, scale: float, shape: float) -> pd.DataFrame:
    """Tests about every 200 days, of parts that were new at 0 and are renewed if they fail."""
    rng, rows = np.random.default_rng(seed), []
    for asset in range(assets):
        day, fails = 0, scale * rng.weibull(shape)
        while (day := day + int(rng.integers(150, 250))) < 3000:
            rows.append((f"V-{asset}", day, "Fail" if fails <= day else "Pass"))
            if fails <= day:
                fails = day + scale * rng.weibull(shape)
    tests = pd.DataFrame(rows, columns=["asset", "date", "result"])
    return tests.assign(date=pd.Timestamp("2010-01-01") + pd.to_timedelta(tests.date, "D"))
