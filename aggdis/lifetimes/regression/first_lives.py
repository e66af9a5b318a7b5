"""What the lives of unknown age add to the likelihood of a frailty, where parts are renewed.

A factor z on a Weibull hazard divides every life by z^p, where p = 1 / shape. So it multiplies the
constant hazard that stands in for a part of unknown age by z^p, and not by z. An asset whose lives
of known age have n failures and the hazard E, and whose others have n0 and E0, then contributes

    G = log of the mean over z of  z^(n + p n0) exp(-z E - z^p E0).

That has no closed form. It is summed over a grid in log z, which widens away from the mode. The
gradient of G is the posterior mean of that of the integrand's logarithm, and its Hessian is the
mean Hessian plus the gradient's covariance. See Louis, "Finding the Observed Information Matrix
When Using the EM Algorithm".
"""

from functools import cached_property

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from aggdis_solvers.arrays import Floats

KNOWN, UNKNOWN, LOG_SHAPE, LOG_VARIANCE = range(4)  # What G is derived by: E, E0, and two more.
# Their sinh counts standard deviations from the mode. The tail towards z = 0 is the long one.
_NODES = np.linspace(-4.8, 2.8, 58)
_MODE_STEPS = 8  # Of Newton's method. The grid needs only a rough centre.
_MAX_LOG = 100.0  # Of z and of z^p, so that their squares are numbers.


class FrailtyIntegral:
    """For so many assets. `failures` and `hazards` are [KNOWN or UNKNOWN, asset]."""

    def __init__(self, failures: Floats, hazards: Floats, shape: Floats, variance: float) -> None:
        self._failures, self._hazards = failures[:, :, None], hazards[:, :, None]
        self._power = 1 / shape[:, None]
        self._gamma = gamma = 1 / variance  # The shape of the gamma law, and its rate.
        rise = gamma + self._failures[KNOWN] + self._power * self._failures[UNKNOWN]
        rate = gamma + self._hazards[KNOWN]
        mode, deviation = self._peak(rise, rate)
        self._log_z = np.minimum(mode + deviation * np.sinh(_NODES), _MAX_LOG)
        self._z, self._z_power = np.exp(self._log_z), self._powered(self._log_z)
        logs = rise * self._log_z - rate * self._z - self._hazards[UNKNOWN] * self._z_power
        logs += np.log(deviation * np.cosh(_NODES) * (_NODES[1] - _NODES[0]))
        top = logs.max(axis=1, keepdims=True)
        weights = np.exp(logs - top)
        total = weights.sum(axis=1, keepdims=True)
        self._posterior = weights / total
        self.heights: Floats = (top + np.log(total))[:, 0] + gamma * np.log(gamma) - gammaln(gamma)

    @cached_property
    def gradient(self) -> Floats:
        """[variable, asset]."""
        return self._mean(self._scores)

    @cached_property
    def hessian(self) -> Floats:
        """[variable, variable, asset]."""
        centred = self._scores - self.gradient[:, :, None]
        hessian: Floats = np.einsum("ian,jan->ija", centred * self._posterior, centred)
        log_power, gamma = self._power * self._log_z, self._gamma
        cross = self._mean(log_power * self._z_power)
        hessian[UNKNOWN, LOG_SHAPE] += cross
        hessian[LOG_SHAPE, UNKNOWN] += cross
        bend = self._mean(self._hazards[UNKNOWN] * log_power**2 * self._z_power)
        hessian[LOG_SHAPE, LOG_SHAPE] -= self.gradient[LOG_SHAPE] + bend
        of_prior = gamma - gamma**2 * polygamma(1, gamma)
        hessian[LOG_VARIANCE, LOG_VARIANCE] += of_prior - self.gradient[LOG_VARIANCE]
        return hessian

    @cached_property
    def _scores(self) -> Floats:
        """[variable, asset, node]: the gradient of the integrand's logarithm."""
        gamma, log_z = self._gamma, self._log_z
        surplus = self._hazards[UNKNOWN] * self._z_power - self._failures[UNKNOWN]
        by_variance = gamma * (self._z - 1 - log_z + digamma(gamma) - np.log(gamma))
        return np.array([-self._z, -self._z_power, surplus * self._power * log_z, by_variance])

    def _mean(self, numbers: Floats) -> Floats:
        means: Floats = (numbers * self._posterior).sum(axis=-1)
        return means

    def _powered(self, log_z: Floats) -> Floats:
        return np.exp(np.minimum(self._power * log_z, _MAX_LOG))

    def _peak(self, rise: Floats, rate: Floats) -> tuple[Floats, Floats]:
        """The mode of log z, and the standard deviation that the curvature there gives."""
        power, hazard = self._power, self._hazards[UNKNOWN]
        with np.errstate(divide="ignore"):  # Each term alone gives a bound from above.
            mode = np.minimum(np.log(rise / rate), np.log(rise / (power * hazard)) / power)
        for _ in range(_MODE_STEPS):
            known, unknown = rate * np.exp(mode), power * hazard * self._powered(mode)
            curvature = known + power * unknown
            mode = mode + (rise - known - unknown) / curvature
        # However flat the peak, the integrand falls within a step or two of 1 to its right.
        return mode, np.minimum(curvature**-0.5, 2.0)
