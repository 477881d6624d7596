"""Size and coverage, in simulations whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from samples import assert_rate

import replib as rl
from replib.examples import simultaneous as designs

DRAWS = 300


def covers(fit, term, truth):
    return abs(fit.params[term] - truth) < 1.96 * fit.std_errors[term]


def test_two_step_errors_cover_with_a_zero_covariance_and_naive_ones_do_not():
    equations, rng = {"a": "y1 ~ y2 + z1 + z3", "b": "y2 ~ y1 + z1 + z2 + z3"}, np.random.default_rng(1)
    corrected, naive = [], []
    for _ in range(DRAWS):
        d = designs.zero_covariance(rng, 1500, shifter=0.6)
        fit = rl.fit_system(equations, pd.DataFrame(d), method="sequential", uncorrelated="all")
        z = [d["z1"], d["z2"], d["z3"]]
        plain = designs.stacked_iv(d["y2"], [d["y1"], *z], [fit.resids["a"].to_numpy(), *z])
        corrected.append(covers(fit, "b:y1", -0.8))
        naive.append(abs(plain.coefficients[0] + 0.8) < 1.96 * plain.std_errors[0])

    assert_rate(corrected, 0.95)
    assert np.mean(naive) < 0.8


@pytest.mark.parametrize(
    ("method", "cov"), [("3sls", "classical"), ("gmm", "robust"), ("sequential", "robust")]
)
def test_tests_have_their_size_and_intervals_their_coverage_with_skewed_errors(method, cov):
    equations, rng, events = (
        {"a": "y1 ~ y2 + z1 + z2", "b": "y2 ~ y1 + z3 + z4"},
        np.random.default_rng(2),
        [],
    )
    for _ in range(DRAWS):
        data = pd.DataFrame(rng.standard_normal((2000, 4)), columns=["z1", "z2", "z3", "z4"])
        u1, u2 = (rng.gamma(4, size=(2, 2000)) - 4) / 2
        first, second = data.z1 + data.z2 + u1, data.z3 + data.z4 + u2
        data["y1"] = (first + 0.5 * second) / 1.4
        data["y2"] = second - 0.8 * data.y1
        fit = rl.fit_system(
            equations, data, None, method, cov=cov, restrictions="a:z1 = b:z3", uncorrelated="all"
        )
        tests = [
            fit.overidentification(),
            fit.restriction_test("a:z1 = b:z3"),
            fit.restriction_test(uncorrelated="all"),
        ]
        misses = [not covers(fit, "b:y1", -0.8), not covers(fit.reduced_form(), "y1:z3", 0.5 / 1.4)]
        events.append([*(test.pvalue < 0.05 for test in tests), *misses])

    assert [test.df for test in tests] == [(4,), (1,), (1,)]
    for each in np.transpose(events):
        assert_rate(each, 0.05)


def test_false_restrictions_are_rejected():
    data = pd.DataFrame(designs.heteroskedastic(np.random.default_rng(3), 2000, shifter=2.0))

    fit = rl.fit_system(["y1 ~ y2 + z1", "y2 ~ y1 + z2"], data, restrictions="y1:z1 = y2:z2")
    correlated = rl.fit_system(["y1 ~ y2 + z1", "y2 ~ y1 + z2"], data, uncorrelated="all")

    assert fit.restriction_test().pvalue < 1e-6 and correlated.restriction_test().pvalue < 1e-6


@pytest.mark.parametrize("extra", ["products", "fitted"])
def test_nonlinear_systems_recover_their_coefficients(extra):
    rng = np.random.default_rng(4)
    bending, curved = (
        pd.DataFrame(each(rng, 50_000)) for each in (designs.backward_bending, designs.exponential)
    )

    one = rl.fit_system(["y1 ~ y2 + I(y2**2) + z1", "y2 ~ y1 + z2"], bending, extra_instruments=extra)
    other = rl.fit_system(["y1 ~ y2 + z1", "y2 ~ exp(y1) + z2"], curved, extra_instruments=extra)

    for fit, truth in [(one, [0, 0.5, -0.25, 1, 2, 0.4, 2]), (other, [0, 0.5, 1, 0, -0.8, 1])]:
        assert (abs(fit.params - truth) < 3.5 * fit.std_errors).all() and fit.std_errors.max() < 0.02


@pytest.mark.parametrize("method", ["gmm", "fiml"])
def test_a_cycle_that_only_zero_covariances_identify_is_recovered(method):
    gamma = np.array([[1, -0.5, 0], [0, 1, -0.4], [0.6, 0, 1]])
    errors = np.random.default_rng(5).standard_normal((3, 20_000))
    data = pd.DataFrame(np.linalg.solve(gamma, errors).T, columns=["y1", "y2", "y3"])

    fit = rl.fit_system(["y1 ~ y2", "y2 ~ y3", "y3 ~ y1"], data, method=method, uncorrelated="all")

    assert (abs(fit.params - [0, 0.5, 0, 0.4, 0, -0.6]) < 3.5 * fit.std_errors).all()
    assert any("local" in note for note in fit.notes)
