"""Fit a model to logs or to event records, and say what they can and cannot show."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.fitting import diagnostics
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.fit_result import Fit
from aggdis.fitting.holding import Hold, with_held_values
from aggdis.fitting.kernels.general.kernel import MAX_FREE_NUMBERS, MAX_STATES
from aggdis.fitting.kernels.interface import FitData, Settings, TooLargeError
from aggdis.fitting.kernels.undetermined import LIFE_KEYS, is_beyond_its_bound
from aggdis.fitting.model_fit import ModelFit, fit_model
from aggdis.fitting.pasts import Pasts
from aggdis.formats.logs.readings import wild_notes
from aggdis.inference.asset_belief import reading_text
from aggdis.model.component import depends_on_age
from aggdis.model.model import Model
from aggdis.model.parameters import Parameters
from aggdis.support.errors import InputError, located
from aggdis.support.notes import Note, note, warning

_WILD_KINDS = ("past.wild_readings", "past.outliers")  # Those of `wild_notes`.


class PastFit:
    """A model and its data, checked for the habits of log keeping that would mislead a fit.

    Args:
        place: the model's file, for messages.
        check_order, check_gaps: whether the user has left open what a log's rows and gaps mean.
    """

    def __init__(
        self,
        model: Model,
        pasts: Pasts,
        data: FitData,
        *,
        place: str,
        holds: Sequence[Hold],
        check_order: bool,
        check_gaps: bool,
    ) -> None:
        self._pasts = pasts
        self._data = data
        self._place = place
        self._given = Parameters(model)
        with located(place):
            self._model, self._held = with_held_values(model, holds)
            if not self._given.values:
                raise InputError("it has no values to fit; a table by age is never fitted")
        self._network = network = Network(self._model)
        self._warnings = list(diagnostics.hidden_failures_warning(network, data.histories))
        if not data.histories.seen:
            cause = f". {self._warnings[0]}" if self._warnings else ""
            raise InputError(f"{pasts.name}: it has no readings to fit the model to{cause}")
        self._reversed_rows = diagnostics.order_warning(network, data) if check_order else None
        if self._reversed_rows:
            self._warnings.append(self._reversed_rows)
        self._misleading: frozenset[str] = frozenset()
        signals = diagnostics.signals_with_only_alarms(network, data) if check_gaps else []
        if signals:
            self._warnings.append(diagnostics.only_alarms_warning(network, data, signals))
            names = [network.signals[index].name for index in signals]
            self._misleading = frozenset([*diagnostics.parts_under(network, signals), *names])

    def result(self, settings: Settings) -> Fit:
        """Fit the model. Raises InputError if it is too large, or rules out all that was read."""
        settings = replace(settings, held=self._held, misleading=self._misleading)
        try:
            found = fit_model(self._model, self._data, settings)
        except TooLargeError:
            with located(self._place):
                raise InputError(
                    f"too large to fit: parts that signals or conditions tie together may have "
                    f"{MAX_STATES} joint states and {MAX_FREE_NUMBERS} values. With fewer, use "
                    "shorter logs, or fewer such parts whose lives depend on age"
                ) from None
        self._check_is_possible(found)
        notes = [
            *self._notes_on_reading(found.model),
            *self._warnings,
            *self._pasts.warnings_on(found.ruled_out),
            *found.notes,
            *self._unknown_ages_note(),
        ]
        if not self._reversed_rows:  # Or else these would blame the parts for the order of rows.
            notes += found.advice
            notes += _starts_ruled_out(found.estimates)
            notes += diagnostics.answered_notes(self._network, self._data, self._flat_lives(found))
        # What a value was held at is no part of the model that the fit started from.
        starts = dict(zip(self._given.names, self._given.numbers(self._given.start), strict=True))
        end = self._pasts.end
        return Fit(
            model=found.model.replace(fitted_until=end) if end else found.model,
            estimates=tuple(
                replace(each, start=float(starts.get(each.name, each.start)))
                for each in found.estimates
            ),
            log_likelihoods=tuple(found.log_likelihoods),
            periods=int(self._data.periods_in_view.sum()),
            notes=tuple(notes),
        )

    def _check_is_possible(self, found: ModelFit) -> None:
        """Refuse logs that the model rules out altogether, or that are read in the wrong order."""
        histories, ruled_out = self._data.histories, found.ruled_out
        if not ruled_out.size:
            return
        readings = histories.events.readings
        is_all_listed = not len(histories.evident) and (histories.usual < 0).all()
        periods_read = readings._replace(subject=np.zeros_like(readings.subject))
        if self._reversed_rows:
            cause = f". {self._reversed_rows}"
        elif is_all_listed and periods_read.among(ruled_out).all():
            cause = "; a probability of exactly 0 or 1 is never fitted"
        else:
            return
        first = ruled_out.only(slice(1))
        asset, when = self._pasts.place(int(first.asset[0]), int(first.period[0]))
        what = self._reading_text(readings.only(periods_read.among(first)))
        raise InputError(f"{asset}: the model gives no chance to {what} {when}{cause}")

    def _reading_text(self, readings: Entries) -> str:
        """These readings of one asset in one period, in words."""
        if not readings.size:
            return "what was read"
        row = np.full(len(self._network.readable), UNSEEN)
        row[readings.subject] = readings.value
        return reading_text(self._network, row, readings.subject.tolist())

    def _notes_on_reading(self, fitted: Model) -> Iterator[str]:
        """Those of the pasts, but with the wild readings judged by the fitted model."""
        for each in self._pasts.notes:
            if not (isinstance(each, Note) and each.kind in _WILD_KINDS):
                yield each
        readings = self._data.histories.events.readings
        for index, signal in enumerate(Network(fitted).signals):
            if signal.sensor:
                yield from wild_notes(signal, readings.value[readings.subject == index])

    def _unknown_ages_note(self) -> Iterator[Note]:
        pairs = zip(self._model.components, self._data.unknown_ages, strict=True)
        undated = (part for part, ages in pairs if ages.any() and depends_on_age(part))
        parts = tuple(part.name for part in undated if not (part.meter and part.meter.from_zero))
        if parts:
            yield note("fit.unknown_ages", parts=parts)

    def _flat_lives(self, found: ModelFit) -> set[str]:
        """The parts whose lives are not determined, though their signals were fitted."""
        lives = (each for each in found.estimates if each.key in LIFE_KEYS)
        return {each.owner for each in lives if each.is_undetermined} - self._misleading


def _starts_ruled_out(estimates: Sequence[Estimate]) -> Iterator[Note]:
    """For each undetermined value that has stayed on the wrong side of its bound."""
    for each in estimates:
        if is_beyond_its_bound(each):
            yield warning(
                "fit.start_ruled_out",
                name=each.name,
                value=each.value,
                at_least=each.at_least,
                at_most=each.at_most,
            )
