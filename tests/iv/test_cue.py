"""CUE under weak instruments, against a search of its objective as written here, on simulated data."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import replib as rl

FORMULA = "y ~ [x ~ a + b + c + d + e]"


def weak_draw(seed):
    rng = np.random.default_rng(seed)
    Z = rng.standard_normal((80, 5))
    u = rng.standard_normal(80) * np.exp(Z[:, 0])
    x = 0.05 * Z.sum(axis=1) + 0.3 * u + rng.standard_normal(80) * np.exp(Z[:, 1])
    return pd.DataFrame(Z, columns=list("abcde")).assign(x=x, y=u)


def best_slope(data):
    """From a grid over the slope's angle and the constant, whose lowest point is then polished."""
    Z, x, y = data[list("abcde")].assign(one=1.0).to_numpy(), data["x"].to_numpy(), data["y"].to_numpy()

    def objective(point):
        angle, constant = np.moveaxis(point, -1, 0)[..., None, None]
        scores = Z.T * (np.cos(angle) * y - np.sin(angle) * x - constant)
        sums = scores.sum(axis=-1)
        return np.vecdot(sums, np.linalg.solve(scores @ scores.mT, sums[..., None])[..., 0])

    grid = np.stack(np.meshgrid(np.linspace(-1.57, 1.57, 150), np.linspace(-0.8, 0.8, 33)), -1).reshape(-1, 2)
    options = {"xatol": 1e-10, "fatol": 1e-14}
    found = minimize(objective, grid[objective(grid).argmin()], method="Nelder-Mead", options=options)
    return np.tan(found.x[0])


def with_minimum_at(slope, data):
    """Other combinations of x and y, such that y - slope * x is a multiple of the best residual."""
    return data.assign(x=data["y"] - best_slope(data) * data["x"] + data["x"] / slope, y=data["x"])


@pytest.mark.parametrize("seed", [26, 201, 326, 415, 421, 490])
def test_the_lowest_valley_is_found_where_the_constant_decides_which_it_is(seed):
    data = weak_draw(seed)

    assert rl.fit_iv(FORMULA, data, "cue").params["x"] == pytest.approx(best_slope(data), rel=1e-4)


@pytest.mark.parametrize("slope", [50, -50, 1e4])
@pytest.mark.parametrize("seed", [1, 3, 4])
def test_a_minimum_far_out_is_found_from_either_side(seed, slope):
    fit = rl.fit_iv(FORMULA, with_minimum_at(slope, weak_draw(seed)), "cue")

    assert fit.params["x"] == pytest.approx(slope, rel=2e-3)


@pytest.mark.parametrize("seed", [0, 4, 6])
def test_a_slide_to_infinity_is_refused(seed):
    with pytest.raises(rl.ReplibError, match="CUE has no minimum"):
        rl.fit_iv(FORMULA, with_minimum_at(np.inf, weak_draw(seed)), "cue")
