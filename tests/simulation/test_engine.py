import numpy as np
import pandas as pd
import pytest
from scipy import stats

import replib as rl


def sample_mean(rng, n, shift=0.0):
    x = rng.standard_normal(n) + shift
    return {"average": x.mean(), "rejects": abs(x.mean()) * n**0.5 > 1.96}


def sample_means(rng, size, n):
    return {"average": rng.standard_normal((size, n)).mean(axis=1)}


@pytest.mark.parametrize("batch", [None, 64])
def test_results_are_identical_for_any_number_of_workers(batch):
    def design(rng, n, size=1):  # local, since the workers cannot import a test file
        return {"average": rng.standard_normal((size, n)) @ np.full(n, 1 / n)}

    one, two = (
        rl.simulate(design, {"n": [5, 50]}, draws=150, seed=1, batch=batch, workers=w) for w in (1, 2)
    )

    pd.testing.assert_frame_equal(one.draws, two.draws, check_exact=True)
    assert one.draws["average"].nunique() == 300


def test_a_point_does_not_depend_on_the_rest_of_the_grid_but_does_on_the_seed():
    def average(grid, seed):
        return rl.simulate(sample_mean, grid, draws=30, seed=seed).at("average", n=9)["mean"]

    assert average({"n": [9]}, 1) == average({"n": [4, 9], "shift": 0.0}, 1) != average({"n": [9]}, 2)


def test_measures_and_their_errors_are_those_of_normal_theory():
    draws, quartile = 40_000, stats.norm.ppf(0.75)
    theory = {
        "mean": (0, 1),
        "sd": (1, 0.5**0.5),
        "median": (0, (np.pi / 2) ** 0.5),
        "iqr": (2 * quartile, 0.5 / stats.norm.pdf(quartile)),
    }

    row = rl.simulate(sample_means, {"n": 1}, draws=draws, seed=0, batch=5_000).at("average")

    for name, (value, spread) in theory.items():
        assert row[name] == pytest.approx(value, abs=3 * spread / draws**0.5)
        # The errors of quantiles rest on a few hundred order statistics.
        assert row[f"{name}_error"] == pytest.approx(spread / draws**0.5, rel=0.15)


def test_failed_draws_are_counted_by_reason_and_left_out():
    def flaky(rng, rate):
        u = rng.uniform()
        if u < rate:
            raise rl.ReplibError("No convergence.")
        return {"u": np.nan if u > 0.9 else u}

    result = rl.simulate(flaky, {"rate": [0.2, 1.0]}, draws=200, seed=0)

    some, none = result.at("u", rate=0.2), result.at("u", rate=1.0)
    assert some["draws"] + some["failed"] == 200 and (none["draws"], none["failed"]) == (0, 200)
    assert result.draws["u"].between(0.2, 0.9).all()
    assert set(result.failures["reason"]) == {"No convergence.", "A statistic was NaN."}
    assert f"{result.failures['failed'].sum()} draws failed" in repr(result)


def test_a_bug_in_the_design_is_not_counted_as_a_failed_draw():
    with pytest.raises(KeyError):
        rl.simulate(lambda rng: {}["missing"], draws=5, seed=0)


def test_progress_does_not_change_the_result():
    quiet, shown = (rl.simulate(sample_mean, {"n": 3}, draws=60, seed=0, progress=p) for p in (False, True))

    assert repr(quiet) == repr(shown)


@pytest.mark.parametrize(
    ("design", "grid", "options", "message"),
    [
        (sample_mean, {"n": 3, "shfit": 1}, {}, "Did you mean 'shift'"),
        (sample_means, {"n": 3}, {}, "size"),
        (sample_mean, {"n": []}, {}, "no values for 'n'"),
        (sample_mean, {"n": 3}, {"draws": 0}, "draws=0"),
        (sample_mean, {"n": 3}, {"workers": 0}, "workers=0"),
        (lambda rng: 1.0, {}, {}, "dict of numbers"),
        (lambda rng: {"x": [1, 2]}, {}, {}, "one number per draw for 'x'"),
        (lambda rng, size: {f"x{size}": [1] * size}, {}, {"batch": 3}, "same names"),
        (lambda rng: {"x": 1 / 0}, {}, {}, "Every draw failed.*division by zero"),
        (lambda rng, mean: {"x": 1}, {"mean": [1]}, {}, "'mean' names a column"),
    ],
)
def test_a_design_that_cannot_run_says_why(design, grid, options, message):
    with pytest.raises(rl.ReplibError, match=message):
        rl.simulate(design, grid, **{"draws": 5, "seed": 0} | options)
