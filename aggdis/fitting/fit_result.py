"""A fitted model, with what the data say about each of its values."""

from dataclasses import dataclass

from aggdis.fitting.estimate import Estimate
from aggdis.formats.models.writer import model_text
from aggdis.model.model import Model
from aggdis.support.files import PathLike, write_atomically
from aggdis.support.notes import warnings_among, worded
from aggdis.support.results import Result


@dataclass(frozen=True)
class Fit(Result):
    """What `fit` found.

    Attributes:
        model: with the fitted values.
        estimates: for each value, its `name`, `value`, `start` and 95% `interval` or None.
        log_likelihoods: that of the starting values, and then that after each iteration.
        periods: how many the data cover, on all machines.
        notes: how the data were read, and any reason to distrust the fit.
    """

    _output = "fit"
    _json = "model=model.name estimates log_likelihoods periods notes undetermined"

    model: Model
    estimates: tuple[Estimate, ...]
    log_likelihoods: tuple[float, ...]
    periods: int
    notes: tuple[str, ...]

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The names of the values that are not held, and that the data give no interval."""
        return tuple(estimate.name for estimate in self.estimates if estimate.is_undetermined)

    def save(self, path: PathLike, *, replace: bool = True) -> None:
        """Write the model file to `path`, with the intervals and any warning as comments.

        Raises:
            InputError: if it cannot be written, or if it is there already and `replace` is false.
        """
        lines = warnings_among(self.notes)
        lines.append(worded("fit.file_heading", periods=self.periods))
        lines += [f"  {estimate.name}: {estimate.interval_text()}" for estimate in self.estimates]
        write_atomically(path, model_text(self.model, lines).encode(), replace=replace)
