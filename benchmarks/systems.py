"""Three simultaneous equations, from formulas and a frame to estimates and their standard errors."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from linearmodels.system import IV3SLS, IVSystemGMM
from scipy.linalg import block_diag

import replib as rl
from benchmarks.race import Race

BLOCK = 2_048  # rows, which stay in the cache
CONTROLS = " + ".join(f"w{j}" for j in range(5))
SHIFTERS = [f"z{2 * g} + z{2 * g + 1}" for g in range(3)]
EXCLUDED = [f"{SHIFTERS[g - 1]} + {SHIFTERS[g - 2]}" for g in range(3)]
OURS = {f"e{g}": f"y{g} ~ y{(g + 1) % 3} + {CONTROLS} + {SHIFTERS[g]}" for g in range(3)}
THEIRS = {
    f"e{g}": f"y{g} ~ 1 + {CONTROLS} + {SHIFTERS[g]} + [y{(g + 1) % 3} ~ {EXCLUDED[g]}]" for g in range(3)
}


def simulated(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    w, z = rng.standard_normal((5, rows)), rng.standard_normal((6, rows))
    errors = (rng.standard_normal((3, rows)) + rng.standard_normal(rows)) * np.sqrt(1 + z[0] ** 2)
    gamma = np.eye(3) - 0.5 * np.roll(np.eye(3), 1, axis=1)
    y = np.linalg.solve(gamma, w.sum(axis=0) + z[::2] + z[1::2] + errors)
    blocks = {"w": w, "z": z, "y": y}
    return pd.DataFrame({f"{name}{j}": row for name, block in blocks.items() for j, row in enumerate(block)})


def slope(fit: Any, term: str) -> list[float]:
    return [fit.params[term], fit.std_errors[term]]


def bare(data: pd.DataFrame, method: str = "3sls", cov: str = "robust") -> list[float]:
    """The floor: the same estimate from cross products, with one more pass for each robust covariance."""
    columns, names = data.to_numpy().T, ["1", *data]
    k = len(names) - 3  # the instruments, which the outcomes follow
    regressors = [
        [names.index(name) for name in [*each.split(" ~ ")[1].split(" + "), "1"]] for each in OURS.values()
    ]

    def blocks() -> Iterator[np.ndarray]:
        for start in range(0, len(data), BLOCK):
            block = columns[:, start : start + BLOCK]
            yield np.vstack([np.ones(block.shape[1]), block])

    products = sum(block @ block.T for block in blocks())
    slopes, targets = block_diag(*(products[:k, each] for each in regressors)), products[k:, :k].ravel()

    def weighted_by(variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What turns the moments into estimates, and what then turns the columns into residuals."""
        weighted = np.linalg.solve(variance, slopes).T
        estimator, errors = np.linalg.solve(weighted @ slopes, weighted), np.eye(len(names))[k:]
        for error, each, values in zip(errors, regressors, np.split(estimator @ targets, 3), strict=True):
            error[each] = -values
        return estimator, errors

    def robust_variance(errors: np.ndarray) -> np.ndarray:
        moments = (((errors @ block)[:, None] * block[:k]).reshape(3 * k, -1) for block in blocks())
        return sum(each @ each.T for each in moments)

    _, errors = weighted_by(np.kron(np.eye(3), products[:k, :k]))
    if method == "gmm":
        variance = robust_variance(errors)
    else:
        variance = np.kron(errors @ products @ errors.T / len(data), products[:k, :k])
    estimator, errors = weighted_by(variance)
    variance = robust_variance(errors) if cov == "robust" else variance
    return [estimator[0] @ targets, np.sqrt(estimator[0] @ variance @ estimator[0])]


def races() -> Iterator[Race]:
    data = simulated(200_000)
    for name, options, model, cov_type in [
        ("Classical 3SLS", {"cov": "classical"}, IV3SLS, "unadjusted"),
        ("Robust 3SLS", {}, IV3SLS, "robust"),
        ("System GMM", {"method": "gmm"}, IVSystemGMM, "robust"),
    ]:
        yield Race(
            f"{name}: three equations, 200,000 rows, 12 instruments",
            lambda options=options: slope(rl.fit_system(OURS, data, **options), "e0:y1"),
            {
                "linearmodels": lambda m=model, c=cov_type: slope(
                    m.from_formula(THEIRS, data).fit(cov_type=c), "e0_y1"
                )
            },
            target=1 / 1.2,
            floor=lambda options=options: bare(data, **options),
        )
