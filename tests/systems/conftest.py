"""The systems that several test files fit. Each is ``fit_system`` with its equations and data given."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import replib as rl


@pytest.fixture
def kmenta():
    equations = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
    return partial(rl.fit_system, equations, data=rl.load("kmenta"), endogenous=["Q", "P"], cov="classical")


@pytest.fixture
def klein():
    data = rl.load("klein").eval("W = Wp + Wg").eval("A = year - 1931")
    equations = {
        "consumption": "C ~ P + P_lag + W",
        "investment": "I ~ P + P_lag + K_lag",
        "wages": "Wp ~ X + X_lag + A",
    }
    return partial(
        rl.fit_system,
        equations,
        data=data.assign(P_lag=data.P.shift(), X_lag=data.X.shift()),
        identities=["P = X - T - Wp", "W = Wp + Wg", "X = C + I + G"],
        cov="classical",
    )


@pytest.fixture
def data():
    """Two overidentified equations whose skewed, heteroskedastic errors are uncorrelated."""
    rng, n = np.random.default_rng(5), 500
    frame = pd.DataFrame(rng.standard_normal((n, 5)), columns=["w", "z1", "z2", "z3", "z4"])
    first = 1 + frame.w + frame.z1 + 0.5 * frame.z2 + rng.standard_normal(n) * np.sqrt(0.5 + frame.z3**2)
    second = 2 + frame.w + frame.z3 + 0.7 * frame.z4 + rng.exponential(size=n) - 1
    frame["y1"] = (first + 0.5 * second) / 1.4
    frame["y2"] = second - 0.8 * frame.y1
    frame["firm"], frame["region"], frame["group"] = (rng.integers(levels, size=n) for levels in (60, 45, 4))
    return frame.assign(t=np.arange(n), weight=rng.integers(1, 4, n))


@pytest.fixture
def system(data):
    equations = {"a": "y1 ~ y2 + w + z1 + z2", "b": "y2 ~ y1 + w + z3 + z4"}
    return partial(rl.fit_system, equations, data=data)
