"""Nonlinear GMM from a frame and a naive start to the estimates and their standard errors."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.sandbox.regression.gmm import NonlinearIVGMM

import replib as rl
from benchmarks.race import Race

INSTRUMENTS = ["w", "z1", "z2", "z3", "z4"]
START = {"a": 0.0, "b": 0.0, "c": 0.0}


def simulated(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    data = pd.DataFrame({name: rng.standard_normal(rows) for name in INSTRUMENTS})
    shock = rng.standard_normal(rows)
    data["x"] = 0.3 * data.sum(axis=1) + 0.5 * shock + 0.5 * rng.standard_normal(rows)
    data["y"] = np.exp(0.5 + 0.4 * data["x"] - 0.3 * data["w"]) + shock * np.sqrt(1 + data["z1"] ** 2)
    return data


def ours(data: pd.DataFrame) -> np.ndarray:
    fit = rl.fit_gmm("y ~ exp(a + b * x + c * w)", data, INSTRUMENTS, start=START, small_sample=False)
    return np.concatenate([fit.params, fit.std_errors])


def statsmodels(data: pd.DataFrame) -> np.ndarray:
    """The same two steps: nonlinear 2SLS, then uncentred robust weights."""
    ones = np.ones(len(data))
    x, z = np.column_stack([ones, data[["x", "w"]]]), np.column_stack([ones, data[INSTRUMENTS]])
    model = NonlinearIVGMM(data["y"].to_numpy(), x, z, lambda params, exog: np.exp(exog @ params))
    fit = model.fit(
        np.array(list(START.values())),
        maxiter=2,
        inv_weights=z.T @ z / len(z),
        wargs={"centered": False},
        optim_args={"disp": False, "gtol": 1e-6},
    )
    return np.concatenate([fit.params, fit.bse])


def races() -> Iterator[Race]:
    data = simulated(100_000)
    yield Race(
        "Two-step GMM of an exponential mean: 100,000 rows, 3 parameters, 6 moments",
        lambda: ours(data),
        {"statsmodels": lambda: statsmodels(data)},
        target=3,
        rtol=1e-5,
    )
