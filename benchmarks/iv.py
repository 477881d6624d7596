"""2SLS from a formula and a frame to an estimate and its standard error."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyfixest
from linearmodels.iv import IV2SLS

import replib as rl
from benchmarks.race import Race

CONTROLS = [f"w{j}" for j in range(20)]
INSTRUMENTS = [f"z{j}" for j in range(10)]
W, Z = " + ".join(CONTROLS), " + ".join(INSTRUMENTS)
FORMULA = f"y ~ 1 + {W} + [x ~ {Z}]"


def simulated(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    data = pd.DataFrame({name: rng.standard_normal(rows) for name in CONTROLS + INSTRUMENTS})
    error = rng.standard_normal(rows) * np.sqrt(1 + data["z0"] ** 2)
    data["x"] = 0.1 * data.sum(axis=1) + 0.5 * error + rng.standard_normal(rows)
    data["y"] = 0.5 * data["x"] + data[CONTROLS].sum(axis=1) + error
    return data.assign(firm=rng.integers(10_000, size=rows), year=rng.integers(50, size=rows))


def slope(fit: Any, term: str = "x") -> list[float]:
    return [fit.params[term], fit.std_errors[term]]


def fixest(data: pd.DataFrame, effects: str = "", **options: Any) -> list[float]:
    fit = pyfixest.feols(f"y ~ {W} {effects} | x ~ {Z}", data, copy_data=False, store_data=False, **options)
    return [fit.coef()["x"], fit.se()["x"]]


def dense_floor(data: pd.DataFrame) -> list[float]:
    """Cross products in one pass, and the robust covariance in a second."""
    columns = [np.ones(len(data)), *(data[name].to_numpy() for name in [*CONTROLS, *INSTRUMENTS, "x", "y"])]
    p, z = len(CONTROLS) + 1, slice(-2)

    def blocks() -> Iterator[np.ndarray]:
        return (np.array([each[at : at + 4096] for each in columns]) for at in range(0, len(data), 4096))

    products = np.asarray(sum(block @ block.T for block in blocks()))
    regressors = [*range(p), -2]
    first_stage = np.linalg.solve(products[z, z], products[z, regressors])
    weights = np.linalg.solve(first_stage.T @ products[z, regressors], first_stage.T)
    coefficients = weights @ products[z, -1]
    loadings = np.zeros((p + 2, len(columns)))
    loadings[1:, z], loadings[0, regressors], loadings[0, -1] = weights, -coefficients, 1.0
    scores = (each[0] * each[1:] for each in (loadings @ block for block in blocks()))
    covariance = np.asarray(sum(each @ each.T for each in scores))
    return [coefficients[-1], (covariance[-1, -1] * len(data) / (len(data) - p - 1)) ** 0.5]


def races() -> Iterator[Race]:
    data = simulated(1_000_000)
    yield Race(
        "Robust 2SLS: 1,000,000 rows, 20 controls, 10 instruments",
        lambda: slope(rl.fit_iv(FORMULA, data)),
        {
            "pyfixest": lambda: fixest(data, vcov="hetero"),
            "linearmodels": lambda: slope(IV2SLS.from_formula(FORMULA, data).fit(debiased=True)),
        },
        target=10,
        floor=lambda: dense_floor(data),
        above_floor=1.3,
        most_bytes=data.drop(columns=["firm", "year"]).memory_usage().sum() / 2,
    )
    like_dummies = pyfixest.ssc(k_fixef="full")
    yield Race(
        "The same, clustered, absorbing effects of 10,000 and 50 levels",
        lambda: slope(rl.fit_iv(FORMULA, data, absorb=["firm", "year"], cluster="firm")),
        {"pyfixest": lambda: fixest(data, "| firm + year", vcov={"CRV1": "firm"}, ssc=like_dummies)},
        target=2,
        most_bytes=data.memory_usage().sum() / 2,
    )
    workers = rl.load("mroz").dropna()
    small = "lwage ~ 1 + exper + I(exper**2) + [educ ~ motheduc + fatheduc]"
    yield Race(
        "A small fit from its formula: Mroz, 428 rows",
        lambda: slope(rl.fit_iv(small, workers), "educ"),
        {"linearmodels": lambda: slope(IV2SLS.from_formula(small, workers).fit(debiased=True), "educ")},
        target=3,
    )
