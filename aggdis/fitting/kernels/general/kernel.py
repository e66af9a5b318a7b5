"""The general kernel: the likelihood of any group that has few enough joint states.

It is maximised by EM. The M step has a closed form for numeric signals. Any other owner's term gets
a few iterations of L-BFGS-B, which are kept only if they gain. That is a generalised EM step: it
need not converge, and still never lowers the likelihood. By Fisher's identity, the gradient of the
log likelihood is that of the same terms.

A part of unknown age has an exponential life with a mean of its own until it is renewed, so that it
tells of delays and signals without bending its law. It starts in the states in which a fleet's
parts are in the long run, unless the model gives it an `initial`.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from math import prod

import numpy as np
from scipy.optimize import minimize

from aggdis.dbn.entries import Entries
from aggdis.dbn.horizon import mean_life
from aggdis.dbn.network import Network
from aggdis.fitting.kernels.general.em import accelerated_em
from aggdis.fitting.kernels.general.expectation import MAX_NUMBERS, Counts, Expectation, Values
from aggdis.fitting.kernels.general.terms import move_matrices, sensor_of
from aggdis.fitting.kernels.interface import (
    ENTRY_CHANGE,
    FitData,
    Likelihood,
    LinkedGroup,
    Settings,
    TooLargeError,
    continued,
    owners_in,
)
from aggdis.inference.following.start import starting_states
from aggdis.model.law_keys import life_law
from aggdis.model.model import states_by_name
from aggdis.model.parameters import EARLY_LIFE, Parameters
from aggdis.model.signal import Signal
from aggdis.support.errors import InputError
from aggdis.support.likelihood import FREE_LIMIT, Maximum, numeric_gradient
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Floats

MAX_STATES = 512  # A step takes their square.
MAX_FREE_NUMBERS = 200  # The intervals take a pass for each, and a gradient by all.

_MAX_STEPS = 4_000_000  # Of a larger fleet, the first assets count. A pass takes about 0.1 s.
_MAX_NUMERIC_STEPS = 400_000  # Numbers take ten times as long, since no two are alike.
_M_STEP = {"maxiter": 12, "eps": 1e-6, "ftol": 1e-12}  # Enough to keep EM's own pace.
# How far it may move a free number. Unbounded, its first step can land where a probability has
# rounded to 1, and has no slope to come back by.
_M_STEP_RANGE = np.array([-3.0, 3.0])
_REFUSED = 1e12  # The loss of values that are not valid. L-BFGS-B needs a finite one.
_LONGER_DELAY = 3.0  # Periods. Any delay that lets a defect last will do as a second start.
_FAR_READING = 3.0  # Standard deviations from every mean, as 0.3% of normal readings are.
_MANY_FAR = 0.02  # With such a share of those, the means are too far off for EM to find them.
_BULK = (0.05, 0.95)  # The quantiles of a signal's readings, at which its extreme means may be.
_CLEAR_GAIN = 0.01  # In log likelihood. With less, two starts have found the same maximum.
_FEWEST_FOR_A_STD = 3.0  # Readings. On one or two, a spread would shrink to nothing.


class GeneralLikelihood(Likelihood):
    """Raises TooLargeError if the group has too many states or values, or one asset is too long."""

    def __init__(self, network: Network, group: LinkedGroup, data: FitData) -> None:
        self._network = network
        self._chains = group.chains
        owners = owners_in(network, group)
        states = prod(len(network.chains[index].states) for index in group.chains)
        if states > MAX_STATES or len(Parameters(network.model, owners).start) > MAX_FREE_NUMBERS:
            raise TooLargeError
        self._data, self._expectation = _as_many_assets_as_fit(network, group, data, states)
        assets = self._data.histories.assets
        if assets < data.histories.assets:
            parts = tuple(network.chains[index].name for index in group.chains)
            self.notes = [note("fit.first_assets", parts=parts, assets=assets)]
        early_lives = {}
        for part in network.model.components:
            law = life_law(part)
            is_aged = part.name in owners and law and law.uses_age
            if is_aged and self._expectation.has_unknown_ages(part.name):
                early_lives[part.name] = min(mean_life(part), 1e9)
        self.parameters = Parameters(network.model, owners, early_lives=early_lives)
        self._on_entry = self._entry_beliefs(self.parameters.start)

    def counts(self, free: Floats) -> Counts:
        """The E step. Raises InputError if these numbers give no valid model."""
        values = self._values(free, list(self.parameters.owners))
        return self._expectation.counts(values, self._on_entry)

    def log_likelihood(self, free: Floats) -> float:
        with suppress(InputError):
            return self.counts(free).log_likelihood
        return -np.inf

    def surface(self, free: Floats) -> tuple[float, Floats]:
        gradient = np.zeros(len(free))
        try:
            counts = self.counts(free)
        except InputError:
            return -np.inf, gradient
        for own, term in self._terms(free, counts, np.zeros(len(free), dtype=bool)):
            gradient[own] = numeric_gradient(term, free[own])
        return counts.log_likelihood, gradient

    def search(self, start: Floats, fixed: Bools, settings: Settings) -> Maximum:
        def step(free: Floats) -> tuple[Floats, float]:
            counts = self.counts(free)
            return self._improved(free, counts, fixed), counts.log_likelihood

        found = accelerated_em(step, start, settings)
        for other_start in self._other_starts(start, found.free):
            other_start = np.where(fixed, start, other_start)
            if not np.array_equal(other_start, start):
                other = accelerated_em(step, other_start, settings)
                if other.log_likelihoods[-1] > found.log_likelihoods[-1] + _CLEAR_GAIN:
                    found = continued(found, other)
        return found

    def update_entry_beliefs(self, free: Floats) -> bool:
        before = self._on_entry
        self._on_entry = self._entry_beliefs(free)
        return bool(np.abs(self._on_entry - before).max() > ENTRY_CHANGE)

    def failures(self, free: Floats) -> dict[str, float]:
        found = {}
        for name, moves in self.counts(free).moves.items():
            failed = self._network.chains[self._network.index[name]].failed
            if failed.any():
                found[name] = float(moves.sum(axis=(0, 1))[np.ix_(~failed, failed)].sum())
        return found

    def ruled_out(self, free: Floats) -> Entries:
        return self._expectation.places_of(self.counts(free).ruled_out)

    def _values(self, free: Floats, owners: list[str]) -> Values:
        parameters = self.parameters
        early_lives = {v.owner: v.number(free) for v in parameters.values if v.key == EARLY_LIFE}
        return Values({name: parameters.entry(name, free) for name in owners}, early_lives)

    def _terms(
        self, free: Floats, counts: Counts, fixed: Bools
    ) -> Iterator[tuple[Bools, Callable[[Floats], float]]]:
        """For each owner: its free numbers that are not fixed, and its term as their function."""
        for name in self.parameters.owners:
            own = self.parameters.free_of(self.parameters.values_of(name)) & ~fixed

            def term(numbers: Floats, name: str = name, own: Bools = own) -> float:
                moved = free.copy()
                moved[own] = numbers
                try:
                    values = self._values(moved, [name])
                except InputError:  # Such as a factor that takes a probability above 1.
                    return -np.inf
                return self._expectation.term(name, values, counts)

            if own.any():
                yield own, term

    def _improved(self, free: Floats, counts: Counts, fixed: Bools) -> Floats:
        """The M step."""
        fixed = fixed | self._rarely_read_spreads(counts)
        by_moments = self._by_moments(free, counts, fixed)
        better = free.copy()
        for own, term in self._terms(free, counts, fixed):
            before = term(free[own])
            if term(by_moments[own]) > before:
                better[own] = by_moments[own]
                continue
            found = minimize(
                lambda numbers, term=term: min(-term(numbers), _REFUSED),
                free[own],
                method="L-BFGS-B",
                bounds=np.clip(free[own, None] + _M_STEP_RANGE, -FREE_LIMIT, FREE_LIMIT),
                options=_M_STEP,
            )
            if -found.fun > before:
                better[own] = found.x
        return better

    def _by_moments(self, free: Floats, counts: Counts, fixed: Bools) -> Floats:
        """With the numeric signals' values in closed form.

        That leaves out only how the range of the wild readings follows the means and spreads.
        """
        for name, sums in counts.numbers.items():
            readings = np.maximum(sums.readings, 1e-9)
            shifts = np.zeros(len(readings))
            for value in self.parameters.values_of(name):  # The means come before the spreads.
                if fixed[value.free].all():
                    continue
                if value.key == "mean":
                    state = int(value.path[1])
                    shifts[state] = sums.total[state] / readings[state]
                    number = sums.centre[state] + shifts[state]
                elif value.key == "std":
                    squares = sums.squares_about(shifts)
                    is_shared = ("std", 1) not in (v.path for v in self.parameters.values_of(name))
                    states = slice(None) if is_shared else int(value.path[1])
                    number = np.sqrt(max(squares[states].sum() / readings[states].sum(), 1e-200))
                else:
                    number = np.clip(sums.wild / (sums.wild + readings.sum()), 1e-9, 1 - 1e-9)
                free = self.parameters.moved(free, value, float(number))
        return np.clip(free, -FREE_LIMIT, FREE_LIMIT)

    def _rarely_read_spreads(self, counts: Counts) -> Bools:
        """[free number]: each `std` that has too few readings to be fitted."""
        rare = []
        for name, numbers in counts.numbers.items():
            spreads = [value for value in self.parameters.values_of(name) if value.key == "std"]
            readings = numbers.readings if len(spreads) > 1 else [numbers.readings.sum()]
            rare += [v for v, n in zip(spreads, readings, strict=True) if n < _FEWEST_FOR_A_STD]
        return self.parameters.free_of(rare)

    def _other_starts(self, start: Floats, found: Floats) -> Iterator[Floats]:
        """The same start, but changed where EM is known to get stuck.

        Under a delay of one period no defect lasts, so none is ever found to. A reading far from
        every mean is taken to be wild, so it draws no mean towards it. And with all means shifted,
        each state can take over its neighbour's readings.
        """
        other = start
        for value in self.parameters.values:
            if value.key == "delay" and value.number(found) < 1.01:
                other = self.parameters.moved(other, value, _LONGER_DELAY)
            elif value.key == "std":
                signal = self.parameters.entry(value.owner, start)
                spread = self._spread_of_far_readings(signal)
                if spread > value.number(start):
                    other = self.parameters.moved(other, value, spread)
        yield other
        yield self._with_means_on_the_readings(start)

    def _with_means_on_the_readings(self, start: Floats) -> Floats:
        """With each numeric signal's means scaled and shifted to span most of its readings."""
        free = start
        for name in self.parameters.owners:
            values = [value for value in self.parameters.values_of(name) if value.key == "mean"]
            means = [value.number(start) for value in values]
            if len(set(means)) > 1:
                bulk = np.quantile(self._expectation.numbers_read(name), _BULK)
                matched = np.interp(means, (min(means), max(means)), bulk)
                for value, mean in zip(values, matched.tolist(), strict=True):
                    free = self.parameters.moved(free, value, mean)
        return np.clip(free, -FREE_LIMIT, FREE_LIMIT)

    def _spread_of_far_readings(self, signal: Signal) -> float:
        """A `std` that takes in nearly all its readings, or 0 if its own does so."""
        sensor = sensor_of(signal)
        distances = np.abs(self._expectation.numbers_read(signal.name)[:, None] - sensor.mean)
        is_far = (distances > _FAR_READING * sensor.std).all(axis=1)
        if is_far.sum() <= (_MANY_FAR + sensor.outliers) * len(distances):
            return 0.0
        return float(np.median(distances[is_far].min(axis=1)))

    def _entry_beliefs(self, free: Floats) -> Floats:
        """[asset, joint state]."""
        network = Network(self.parameters.model(free))
        tables = starting_states(network, self._data.histories.start)
        early_lives = self._values(free, []).early_lives
        for index in self._chains:
            if index not in network.evident or network.model.components[index].initial:
                continue
            part = network.model.components[index]
            ages = np.array([np.nan])
            moves = move_matrices(
                part, ages, states_by_name(network.model), early_lives.get(part.name)
            )
            usual = moves[0, len(part.when)]
            in_service = _long_run_states(usual, network.chains[index].failed)
            tables[index][self._data.unknown_ages[index]] = in_service
        return self._expectation.joint_belief(tables)


def _long_run_states(matrix: Floats, failed: Bools) -> Floats:
    """[state]: the share of a life that is spent in each, which is that of a fleet's parts."""
    lasting = matrix * ~failed * (1 - 1e-9)  # So that a part which never fails has a solution too.
    visits = np.linalg.solve(np.eye(len(matrix)) - lasting.T, np.eye(len(matrix))[0])
    shares: Floats = np.maximum(visits, 0) / visits.sum()
    return shares


def _as_many_assets_as_fit(
    network: Network, group: LinkedGroup, data: FitData, states: int
) -> tuple[FitData, Expectation]:
    """The data of the first assets, as far as time and memory allow, and their expectation."""
    has_numbers = any(network.readable[node].sensor for node in group.nodes)
    most_steps = _MAX_NUMERIC_STEPS if has_numbers else _MAX_STEPS
    if data.periods_in_view.max() * states > 2 * MAX_NUMBERS:  # One asset's beliefs.
        raise TooLargeError
    assets = max(int((data.periods_in_view.cumsum() <= most_steps).sum()), 1)
    while True:
        some = data if assets == data.histories.assets else data.of_assets(np.arange(assets))
        try:
            return some, Expectation(network, group, some)
        except TooLargeError:
            if assets == 1:
                raise
            assets //= 2
