"""Nonlinear GMM from a frame and a naive start to the estimates and their standard errors."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.sandbox.regression.gmm import NonlinearIVGMM

import replib as rl
from benchmarks.race import Race

MODEL = "y ~ exp(a + b * x + c * w)"
INSTRUMENTS = ["w", "z1", "z2", "z3", "z4"]
START = {"a": 0.0, "b": 0.0, "c": 0.0}


def simulated(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    data = pd.DataFrame({name: rng.standard_normal(rows) for name in INSTRUMENTS})
    shock = rng.standard_normal(rows)
    data["x"] = 0.3 * data.sum(axis=1) + 0.5 * shock + 0.5 * rng.standard_normal(rows)
    data["y"] = np.exp(0.5 + 0.4 * data["x"] - 0.3 * data["w"]) + shock * np.sqrt(1 + data["z1"] ** 2)
    return data


def with_judges(rows: int, count: int) -> pd.DataFrame:
    """Each row has one of so many judges, who moves x, and y through it."""
    rng, data = np.random.default_rng(1), simulated(rows)
    judge = rng.integers(count, size=rows)
    harshness = 0.5 * rng.standard_normal(count)[judge]
    rise = np.exp(0.5 + 0.4 * data["x"] - 0.3 * data["w"]) * np.expm1(0.4 * harshness)
    return data.assign(judge=judge, x=data["x"] + harshness, y=data["y"] + rise)


def ours(data: pd.DataFrame, instruments: list[str] = INSTRUMENTS) -> np.ndarray:
    fit = rl.fit_gmm(MODEL, data, instruments, start=START, small_sample=False)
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


def floor(data: pd.DataFrame, instruments: list[np.ndarray]) -> np.ndarray:
    """The same two steps by plain Gauss-Newton, with derivatives written by hand and no checks."""
    y, ones = data["y"].to_numpy(), np.ones(len(data))
    x, z = np.array([ones, data["x"], data["w"]]), np.array([ones, *instruments])
    params, variance = np.array(list(START.values())), z @ z.T
    for _ in range(2):
        while True:
            mean = np.exp(params @ x)
            jacobian = z @ (x * mean).T
            weighted = np.linalg.solve(variance, jacobian).T
            influence = np.linalg.solve(weighted @ jacobian, weighted)
            step = influence @ (z @ (y - mean))
            params += step
            if np.abs(step).max() < 1e-7:
                break
        scores = z * (y - mean)
        variance = scores @ scores.T
    return np.concatenate([params, np.sqrt(np.diag(influence @ variance @ influence.T))])


def races() -> Iterator[Race]:
    data = simulated(100_000)
    yield Race(
        "Two-step GMM of an exponential mean: 100,000 rows, 3 parameters, 6 moments",
        lambda: ours(data),
        {"statsmodels": lambda: statsmodels(data)},
        target=3,
        rtol=1e-5,
        floor=lambda: floor(data, [data[name] for name in INSTRUMENTS]),
    )
    cases = with_judges(200_000, 100)
    yield Race(
        "The same model with 100 judges as instruments: 200,000 rows, whose dummies would take 160 MB",
        lambda: ours(cases, ["w", "C(judge)"]),
        {"dense NumPy": lambda: floor(cases, [cases["w"], *(cases["judge"] == j for j in range(1, 100))])},
        target=1,
        rtol=1e-5,
        most_bytes=40e6,
    )
