"""One model's line of the comparison."""

from dataclasses import dataclass, field
from typing import Any

from aggdis.model.model import Model
from aggdis.planning.simulation.cost import Cost
from aggdis.study.statistics import SIGNIFICANCE, two_sided_p_value
from aggdis.support.results import Serialised, plain

COLUMNS = ("equal", "weighted", "approximate")


@dataclass(frozen=True, kw_only=True)
class Costs(Serialised):
    """`weighted` is after one re-weighting, and None where weights cannot change anything.

    Where further methods were asked for, a column is also None if the model is too large for it.
    """

    _json = "p_value cheaper"

    equal: Cost | None = None
    weighted: Cost | None = None
    approximate: Cost | None = None
    others: dict[str, Cost | None] = field(default_factory=dict)  # Of any further methods.
    notes: tuple[str, ...] = ()  # Why any of those is None.

    @property
    def columns(self) -> dict[str, Cost | None]:
        return {column: getattr(self, column) for column in COLUMNS} | self.others

    @property
    def excess(self) -> float | None:
        """The better disaggregation's mean cost less the approximate policy's."""
        return (pair := self._tested) and pair[0].mean - pair[1].mean

    @property
    def p_value(self) -> float | None:
        """The two-sided t-test of the better disaggregation against the approximate policy."""
        return (pair := self._tested) and two_sided_p_value(*pair)

    @property
    def cheaper(self) -> str | None:
        """Either "approximate" or "disaggregation", if the difference is significant at 5%."""
        if self.p_value is None or self.excess is None or self.p_value >= SIGNIFICANCE:
            return None
        return "approximate" if self.excess > 0 else "disaggregation"

    @property
    def _tested(self) -> tuple[Cost, Cost] | None:
        if self.equal is None or self.approximate is None:
            return None
        return min(self.equal, self.weighted or self.equal, key=lambda c: c.mean), self.approximate

    def to_dict(self) -> dict[str, Any]:
        return plain(self.columns) | super().to_dict()


@dataclass(frozen=True, kw_only=True)
class Row(Costs):
    """`paper` holds the published costs, where they were asked for and exist."""

    _json = "model p_value cheaper paper?"

    subject: Model = field(repr=False)
    paper: Costs | None = None

    @property
    def model(self) -> str:
        return self.subject.name
