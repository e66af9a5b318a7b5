"""One fitted value, with what the data say about it."""

from dataclasses import dataclass

from aggdis.support.notes import worded

WIDEST = 2.3  # In logarithms. An interval that spans more than a factor of 10 determines nothing.


@dataclass(frozen=True)
class Estimate:
    """A value, what the fit started from, and a 95% interval.

    Without an interval the value is `held`, or else the data cannot determine it. It may then
    still be known to be `at_least` or `at_most` so much, at 95% confidence.

    It is a value under the `key`, such as "shape", of the component, regime or signal `owner`.
    """

    name: str
    value: float
    start: float
    interval: tuple[float, float] | None
    held: bool = False
    at_least: float | None = None
    at_most: float | None = None
    owner: str = ""
    key: str = ""

    @property
    def is_undetermined(self) -> bool:
        return self.interval is None and not self.held

    @property
    def ends(self) -> tuple[float | None, float | None]:
        """Those of the interval, or else the bounds as far as they are known."""
        return self.interval or (self.at_least, self.at_most)

    def interval_text(self) -> str:
        """The interval in words, or why there is none."""
        return worded(
            "fit.interval",
            ends=self.interval,
            held=self.held,
            at_least=self.at_least,
            at_most=self.at_most,
        )
