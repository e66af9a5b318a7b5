"""A fitted model, with what the data say about each of its values."""

from dataclasses import dataclass

from aggdis.fitting.estimate import Estimate
from aggdis.formats.models.writer import model_text
from aggdis.model.model import Model
from aggdis.support.files import PathLike, write_atomically
from aggdis.support.notes import warnings_among
from aggdis.support.results import Result


@dataclass(frozen=True)
class Fit(Result):
    """The fitted `model`. `log_likelihoods` has the start's, and then each iteration's."""


    _json = "model=model.name estimates log_likelihoods periods notes undetermined"

    model: Model
    estimates: tuple[Estimate, ...]
    log_likelihoods: tuple[float, ...]
    periods: int
    notes: tuple[str, ...]

    @property
    def undetermined(self) -> tuple[str, ...]:
        return tuple(estimate.name for estimate in self.estimates if estimate.is_undetermined)

    def save(self, path: PathLike) -> None:
        """Write the model file, with the intervals and any warning as comments."""
        lines = warnings_among(self.notes)
        lines.append(f"Fitted to {self.periods:,} periods of logs. The 95% intervals:")
        lines += [f"  {estimate.name}: {estimate.interval_text()}" for estimate in self.estimates]
        write_atomically(path, model_text(self.model, lines).encode())
