"""``keep_first=True``: the first fit's instruments beside the new one.

If the new instrument is optimal the old ones add nothing to it in a large sample, and in a small one each
surplus moment biases GMM and its standard errors. So they always enter the J test, and enter the estimate
only if they can do no harm or are needed.
"""

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats
from replib.core.covariance import Covariance
from replib.gmm.columns import Columns, cross, recombined, taken
from replib.gmm.moments import ResidualMoments
from replib.gmm.optimal.basis import standardised
from replib.gmm.optimal.setting import Features

_MOST_BIAS = 0.25  # in standard errors, however endogenous the regressors are
_UNITS_PER_MOMENT = 50  # rows, clusters or stretches of time


def first_instruments(old: ResidualMoments, controls: Columns | None) -> Columns:
    """Laid out as the new instrument is, and net of a single residual's ``controls``.

    The new instrument holds the controls over the variance. Their difference from the plain controls is a
    nonlinear function of them, which must not become an instrument.
    """
    if controls is not None:
        weighted = controls if old.weights is None else controls * np.sqrt(old.weights)
        overlap = cross(weighted, old.instruments[0])
        overlap /= np.maximum(np.linalg.norm(overlap, axis=1, keepdims=True), 1e-300)
        return recombined(linalg.null_space(overlap).T, old.instruments[0])
    if len(old.instruments) == 1:
        return old.instruments[0]
    stacked = np.zeros((old.count, len(old.instruments), old.covariance.nobs))
    for i, (instruments, slot) in enumerate(zip(old.instruments, old.slots, strict=True)):
        stacked[slot, i] = instruments
    return stacked.reshape(old.count, -1)


def squared_distance(features: Features) -> Floats:
    """Each row's distance from the centre: a function for J to test when the instrument offers no new one."""
    rows, distance = np.flatnonzero(features.complete), np.zeros(len(features.complete))
    squares = standardised(taken(features.values, rows), shape=lambda z: np.arcsinh(z) ** 2)
    distance[rows] = (np.ones((1, len(squares))) @ squares)[0]
    return distance


def is_harmless(moments: int, parameters: int, concentration: float, covariance: Covariance) -> bool:
    """GMM's bias is at most about the surplus over the root of the concentration, in standard errors."""
    units = covariance.cluster_count if covariance.clusters else covariance.nobs / (1 + covariance.lags)
    is_strong = moments - parameters <= _MOST_BIAS * concentration**0.5
    return is_strong and units >= _UNITS_PER_MOMENT * moments
