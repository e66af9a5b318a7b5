"""An estimate of an expected cost from independent runs."""

from dataclasses import dataclass, field
from math import floor, log10, sqrt

from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Floats


@dataclass(frozen=True)
class Cost(Serialised):
    """The mean and the sample standard deviation of the runs' total costs.

    If a time limit let only the first periods be simulated, `stretch` is their number, and the
    interval is wider by the `doubt` in taking those for all.
    """

    _json = "mean std stderr runs interval"

    mean: float
    std: float
    runs: int
    stretch: int | None = field(default=None, repr=False)
    doubt: float = field(default=0.0, repr=False)

    @property
    def stderr(self) -> float:
        """The standard error of the mean."""
        return self.std / sqrt(self.runs)

    @property
    def margin(self) -> float:
        """Half the width of the 95% confidence interval of the mean, by Student's t."""
        from scipy.special import stdtrit  # Slow to import, and not needed to plan.

        return float(stdtrit(self.runs - 1, 0.975)) * self.stderr + self.doubt

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the mean."""
        return self.mean - self.margin, self.mean + self.margin

    def __str__(self) -> str:
        return f"{with_margin(self)} (95% confidence, {self.runs:,} runs)"


def estimate(totals: Floats) -> Cost:
    """The mean of the runs' `totals`, with their spread."""
    if totals.min() == totals.max():  # Exactly certain, where a sum would leave rounding noise.
        return Cost(float(totals[0]), 0.0, len(totals))
    return Cost(float(totals.mean()), float(totals.std(ddof=1)), len(totals))


def with_margin(cost: Cost) -> str:
    """Such as "1166.2 ± 3.5", with as many decimals as the margin deserves."""
    size = cost.margin or abs(cost.mean) / 1000 or 1  # A certain cost gets about four digits.
    decimals = 0 if size >= 100 else max(1, -floor(log10(size)))
    style = f".{decimals}f" if decimals <= 10 else ".4g"
    return f"{cost.mean:{style}} ± {cost.margin:{style}}"
