"""The guards that keep an estimated instrument from doing harm. All data are simulated."""

import importlib.util

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ONE, ROOT

import replib as rl

_spec = importlib.util.spec_from_file_location("study", ROOT / "benchmarks/coverage/optimal_instruments.py")
study = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(study)

BEND, WEAK, ONLY_J = (
    "controls enter the first stage nonlinearly",
    "first stage is weak",
    "for the J test only",
)


def first_fit(design, seed=0, **options):
    return design(np.random.default_rng(seed), **options)[0]


def says(fit, words):
    return any(words in note for note in fit.notes)


def test_a_modest_first_stage_costs_nothing_and_no_gain_is_claimed():
    draws = 60
    found = study.measure(study.DESIGNS["n = 200, F = 10"], draws)[["default", "keep_first"]]

    assert (found.loc["coverage"] > 0.95 - 3 * (0.95 * 0.05 / draws) ** 0.5).all()
    assert (found.loc["rmse"] < 1.1).all()
    assert_allclose(found.loc["gain"], 1, atol=0.05)
    assert found.loc["j", "keep_first"] < 0.05 + 3 * (0.95 * 0.05 / draws) ** 0.5


@pytest.mark.parametrize("weights", [None, "cell"])
def test_with_nothing_to_learn_the_fit_is_2sls_and_j_is_hansens(weights):
    data = study.normals(np.random.default_rng(0), 200, "z0 z1 z2 w u v").assign(cell=np.resize([1, 2], 200))
    data = data.eval("x = 0.3 * (z0 + z1) + w + u + v").eval("y = x + w + u")
    first = rl.fit_iv("y ~ w + [x ~ z0 + z1 + z2]", data, weights=weights)

    fit = first.with_optimal_instruments(keep_first=True)

    assert_allclose(fit.params, first.params, rtol=1e-8)
    assert_allclose(fit.std_errors, first.std_errors, rtol=1e-8)
    two_step = rl.fit_iv("y ~ w + [x ~ z0 + z1 + z2]", data, "gmm", weights=weights)
    assert fit.overidentification().statistic == pytest.approx(two_step.overidentification().statistic)
    assert says(fit, ONLY_J)


def test_a_linear_mean_and_known_variances_give_weighted_2sls(data):
    fit = rl.fit_iv(ONE, data).with_optimal_instruments(mean="linear", variance=1 / data["weight"])

    weighted = rl.fit_iv(ONE, data, weights="weight")
    assert_allclose(fit.params, weighted.params, rtol=1e-8)
    assert_allclose(fit.std_errors, weighted.std_errors, rtol=1e-8)


@pytest.mark.parametrize(
    "options",
    [{}, {"keep_first": True}, {"mean": "neighbours"}, {"split": "none"}, {"split": "past"}],
    ids=str,
)
def test_an_omitted_square_of_a_control_does_not_become_an_instrument(options):
    first = first_fit(study.wages, n=2000, f=100, omitted=0.5)

    fit = first.with_optimal_instruments(**options)

    # As an instrument it would move the estimate by about ten standard errors.
    assert abs(fit.params["x"] - 1) < 3 * fit.std_errors["x"]
    assert fit.gain["x"] < 1.1 and says(fit, BEND)


def test_a_curve_in_the_instruments_pays_and_raises_no_alarm():
    first = first_fit(study.wages, n=2000, f=100, curved=True)

    fit = first.with_optimal_instruments()

    # The square adds a variance of 2 to the first stage's 1.
    assert fit.gain["x"] == pytest.approx(3, rel=0.2)
    assert says(fit, "series of degree") and not says(fit, BEND) and not says(fit, WEAK)


def test_learnt_weights_pay_and_have_hc3_errors():
    first = first_fit(study.wages, n=500, f=100, errors="unequal")

    fit = first.with_optimal_instruments()

    zeta, x = fit.instrument.to_numpy(), fit.quasi_regressors.to_numpy()
    leverage = np.sum(np.linalg.qr(zeta * fit.variance.to_numpy()[:, None] ** 0.5).Q ** 2, axis=1)
    influence = np.linalg.solve(zeta.T @ x, zeta.T) * fit.resids.to_numpy() / (1 - leverage)
    assert_allclose(fit.std_errors, np.linalg.norm(influence, axis=1), rtol=1e-7)
    assert fit.gain["x"] > 1.5 and "robust (HC3)" in repr(fit)


def test_weights_leave_the_instrument_as_exposed_to_the_controls_as_2sls_is():
    rng = np.random.default_rng(0)
    data = study.normals(rng, 5000, "z u v").assign(w=rng.uniform(-2, 2, 5000))
    data = data.eval("x = z + u + v").eval("y = x + 2 * w**2 + u")
    first, variance = rl.fit_iv("y ~ w + [x ~ z]", data), np.exp(data["z"] * data["w"] ** 2 / 4)

    guarded = first.with_optimal_instruments(variance=variance)
    plain = first.with_optimal_instruments(variance=variance, mean="linear")

    assert abs(plain.params["x"] - 1) > 0.3
    assert abs(guarded.params["x"] - 1) < 3 * guarded.std_errors["x"] < 0.2


def test_a_model_that_only_its_form_identifies_says_so():
    data = (
        study.normals(np.random.default_rng(0), 1000, "z w u v")
        .eval("x = z + w**2 + u + v")
        .eval("y = x + w + u")
    )
    first = rl.fit_iv("y ~ w + [x ~ z]", data)

    fit = first.with_optimal_instruments("w")

    assert abs(fit.params["x"] - 1) < 3 * fit.std_errors["x"] < 0.15
    assert says(fit, "nonlinear functions of them serve as instruments")


def test_many_instruments_are_left_out_of_their_own_first_stage():
    names = [f"z{j}" for j in range(100)]
    data = study.normals(np.random.default_rng(0), 1000, " ".join([*names, "u", "v"]))
    data["x"] = 0.05 * data[names].sum(axis=1) + 0.9 * data["u"] + 0.4 * data["v"]
    first = rl.fit_iv(f"y ~ [x ~ {' + '.join(names)}]", data.eval("y = x + u"))

    fit = first.with_optimal_instruments(mean="linear", variance="constant", keep_first=True)

    assert first.params["x"] - 1 > 3 * first.std_errors["x"]
    assert abs(fit.params["x"] - 1) < 3 * fit.std_errors["x"]
    assert says(fit, "too many terms") and says(fit, WEAK) and says(fit, ONLY_J)


def test_the_first_instruments_rescue_a_poor_variance(data):
    first, poor = rl.fit_iv(ONE, data.head(150)), np.exp(2 * data["z1"].head(150))

    alone, kept = (first.with_optimal_instruments(variance=poor, keep_first=keep) for keep in (False, True))

    assert alone.gain["x1"] < 0.8 < kept.gain["x1"]
    assert says(kept, "kept as well")
    assert says(alone, "first fit is more precise") and not says(kept, "first fit is more precise")
    assert_allclose(study.default_of(kept).cov, alone.cov)


def test_j_still_tests_the_conditional_mean_when_the_instrument_is_the_first_fits():
    z, u = np.random.default_rng(0).uniform(-1, 1, (2, 500))
    right, wrong = (
        rl.fit_iv("y ~ z", pd.DataFrame({"z": z, "y": z + bend * z**2 + u}))
        .with_optimal_instruments(variance="constant", keep_first=True)
        .overidentification()
        for bend in (0, 1)
    )

    assert wrong.pvalue < 0.001 < right.pvalue


@pytest.mark.parametrize("kind", ["static", "recursive", "combined"])
def test_without_serial_correlation_or_a_variance_every_kind_is_2sls(kind):
    first = first_fit(study.moving_average, theta=0.0, kind=kind)

    fit = first.with_optimal_instruments(kind=kind, mean="linear", variance="constant", ma_order=0)

    assert_allclose(fit.params, first.params, rtol=1e-7)


def test_with_nothing_to_learn_a_nonlinear_fit_stays_nonlinear_2sls():
    data = study.normals(np.random.default_rng(0), 300, "z0 z1 u v").eval("q = (z0 + z1 + u + v) / 6")
    data["y"] = np.exp(data["q"]) + data["u"] / 3
    first = rl.fit_gmm("y ~ a + exp(b * q)", data, "z0 + z1", start={"a": 0, "b": 1}, method="2sls")

    fit = first.with_optimal_instruments(mean="linear", variance="constant")

    assert_allclose(fit.params, first.params, atol=1e-6)


def test_learnt_weights_that_weaken_the_first_stage_are_rescued():
    rescued = []
    for seed in range(25):
        # The quiet rows lie where the first stage is flat, and a hundred rows often miss its curve.
        data = study.normals(np.random.default_rng(seed), 100, "z u v").eval("x = z + z**2 / 2 + (u + v) / 2")
        data["y"] = data["x"] + np.exp(data["z"] / 2) * data["u"]
        fit = rl.fit_iv("y ~ [x ~ z]", data).with_optimal_instruments()
        rescued.append(says(fit, "lost to the first fit"))
        assert abs(fit.params["x"] - 1) < 1

    assert any(rescued)


def test_a_learnt_variance_covers_where_one_row_has_most_of_the_leverage():
    """Incomes are Engel's, and spending is simulated, with an error in proportion to income."""
    income, covered = rl.load("engel").income, []
    for seed in range(40):
        spending = 2 * income**0.8 + 0.07 * income * np.random.default_rng(seed).standard_normal(len(income))
        first = rl.fit_nls(
            "c ~ mu + delta * y**gamma", {"c": spending, "y": income}, {"mu": 0, "delta": 2, "gamma": 0.8}
        )
        fit = first.with_optimal_instruments()
        covered.append(0.8 in fit.confidence_set("gamma", "wald"))
        assert "kept as well" not in str(fit.notes)
    assert np.mean(covered) >= 0.95 - 2.5 * (0.05 * 0.95 / 40) ** 0.5


def test_the_last_bit_of_a_control_does_not_choose_a_recursions_curve():
    """A constant's future sum is fitted exactly, and the rounding error left must not tune the series."""
    rng = np.random.default_rng(0)
    w, z, shock, noise = rng.standard_normal((4, 300))
    x = z + 0.3 * z**2 + 0.5 * shock + noise
    data = pd.DataFrame({"y": x + w + shock, "x": x, "w": w, "z": z, "t": np.arange(300)})

    fits = [
        rl.fit_iv(
            "y ~ w + [x ~ z]", data.assign(w=w * (1 + bits * 2.0**-52)), time="t"
        ).with_optimal_instruments(kind="recursive", ma_order=1)
        for bits in range(8)
    ]

    assert len({fit.notes for fit in fits}) == 1
    assert np.ptp([fit.params["x"] for fit in fits]) < 1e-5 * fits[0].std_errors["x"]
