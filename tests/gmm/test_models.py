"""Reading a model, its derivatives, and the result's form."""

import json
import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ROOT, assert_same_fit
from scipy import special

import replib as rl
from replib.data.factors import Factor
from replib.gmm.differences import differentiate
from replib.gmm.expression import parse_expression

EULER, START = "beta * ewr * consrat**(-gamma) - 1", {"beta": 1, "gamma": 1}
POWER, NAIVE = "foodexp ~ mu + delta * income**gamma", {"mu": 0, "delta": 1, "gamma": 1}
X = np.linspace(0.1, 2, 7)


def euler(model=EULER, data=None, **options):
    data = rl.load("hansen_singleton") if data is None else data
    return rl.fit_gmm(model, data, "lag(consrat) + lag(ewr)", start=START, **options)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("x^a / (b - x)", lambda a, b: X**a / (b - X)),
        ("(a + x)**b * np.pi", lambda a, b: (a + X) ** b * np.pi),
        ("exp(a * x) - log(b + x) * sqrt(a)", lambda a, b: np.exp(a * X) - np.log(b + X) * a**0.5),
        (
            "sin(a * x) * cos(b) + arctan(a * b * x)",
            lambda a, b: np.sin(a * X) * np.cos(b) + np.arctan(a * b * X),
        ),
        ("np.tanh(a * x) + expit(b * x)", lambda a, b: np.tanh(a * X) + special.expit(b * X)),
        (
            "normal_cdf(a * x) * log10(b) + log2(a)",
            lambda a, b: special.ndtr(a * X) * np.log10(b) + np.log2(a),
        ),
        (
            "exprel(-a * x) + exprel(b * x / 1e4)",
            lambda a, b: special.exprel(-a * X) + special.exprel(b * X / 1e4),
        ),
        (
            "abs(a - x) + maximum(x, a) * minimum(b, 2 * x)",
            lambda a, b: abs(a - X) + X.clip(a) * (2 * X).clip(0, b),
        ),
        ("expm1(a * x) / log1p(b) + -I(+a)", lambda a, b: np.expm1(a * X) / np.log1p(b) - a),
    ],
)
def test_the_chain_rule_agrees_with_differences_of_the_same_function(text, function):
    theta = np.array([0.6, 3.1])

    value, slopes = parse_expression(text, "ab", {}).residual.evaluate(theta, {Factor("x", True): X}, True)

    assert_allclose(value, function(*theta), rtol=1e-13)
    for j in range(2):
        assert_allclose(
            slopes[j], differentiate(lambda b: function(*b), theta, j, value), rtol=1e-7, atol=1e-10
        )


@pytest.mark.parametrize(("units", "at"), [(1e-9, 0.0), (1e9, 0.0), (1.0, 1e-14), (1e6, 2e-6), (1.0, 30.0)])
def test_differences_find_their_own_step(units, at):
    def function(b):
        return np.exp(b[0] * units * X)

    slope = differentiate(function, np.array([at]), 0, function([at]))

    assert_allclose(slope, units * X * function([at]), rtol=1e-8)


def test_text_and_a_function_give_the_same_fit():
    function = euler(lambda b, data: b["beta"] * data["ewr"] * data["consrat"] ** -b["gamma"] - 1)

    assert_same_fit(function, euler(), rtol=1e-7)


def test_a_function_sees_its_rows_in_time_order(data):
    def residual(b, frame):
        return frame["y"] - b["a"] - b["b"] * frame["y"].shift()

    fit = rl.fit_nls(residual, data.sample(frac=1, random_state=0), {"a": 0, "b": 0}, time="t")

    assert_allclose(fit.params, rl.fit_iv("y ~ lag(y)", data).params, rtol=1e-7)


def test_a_lag_passes_through_parameters_and_odd_names_can_be_used(data):
    start, renamed = {"lambda": 0, "b": 0}, data.rename(columns={"w1": "first w"})

    short = rl.fit_nls("y - b * `first w` - lambda * lag(y - b * `first w`)", renamed, start)

    assert_same_fit(short, rl.fit_nls("y - b * w1 - lambda * (lag(y) - b * lag(w1))", data, start))


def test_rescaling_the_data_rescales_the_estimates():
    engel = rl.load("engel")
    plain = rl.fit_nls(POWER, engel, NAIVE)

    scaled = rl.fit_nls(POWER, engel.assign(foodexp=1e6 * engel["foodexp"]), NAIVE)

    assert_allclose(scaled.params, plain.params * [1e6, 1e6, 1], rtol=1e-7)
    assert_allclose(scaled.tstats, plain.tstats, rtol=1e-7)


@pytest.mark.parametrize("method", ["gmm", "igmm", "cue"])
def test_row_order_and_the_instruments_units_do_not_matter(method):
    data = rl.load("hansen_singleton")
    moved = "I(1e6 * lag(consrat) + 5) + I(lag(ewr) - lag(consrat))"

    fit = rl.fit_gmm(
        EULER, data.sample(frac=1, random_state=0), moved, start=START, time="month", method=method
    )

    assert_same_fit(fit, euler(method=method), rtol=1e-6)


def test_the_ma_variance_gives_full_weight_to_rows_within_the_order_and_counts_gaps(data):
    data = data.drop(index=[10, 11, 50])
    errors = (data["y"] - data["y"].mean()).to_numpy()
    near = np.abs(np.subtract.outer(data["t"].to_numpy(), data["t"].to_numpy())) <= 2

    fit = rl.fit_nls("y ~ mean", data, {"mean": 0}, ma_order=2, time="t", small_sample=False)

    assert fit.std_errors["mean"] == pytest.approx(np.sqrt(errors @ near @ errors) / len(data), rel=1e-10)
    assert "MA(2)" in repr(fit)


def test_a_fixed_parameter_leaves_the_restricted_model():
    engel = rl.load("engel")

    fit = rl.fit_nls(POWER, engel, NAIVE, fixed={"gamma": 1})

    linear = rl.fit_iv("foodexp ~ income", engel)
    assert_allclose(fit.std_errors, linear.std_errors)
    assert_allclose(fit.predict(engel.head()), linear.predict(engel.head()))
    assert_allclose(fit.predict(), linear.predict())
    assert "Held fixed: gamma = 1." in fit.notes


def test_several_starts_keep_the_lowest_minimum_and_report_the_others():
    x = np.linspace(0, 10, 200)
    data = pd.DataFrame({"x": x, "y": np.sin(3 * x) + 0.1 * np.random.default_rng(0).standard_normal(200)})

    fit = rl.fit_nls("y ~ sin(w * x)", data, [{"w": 1.0}, {"w": 2.9}])

    assert fit.params["w"] == pytest.approx(3, abs=0.01)
    assert fit.notes[0].startswith("Start 1 led to a worse local minimum")


def test_an_exact_fit_says_so(data):
    fit = rl.fit_gmm("y ~ exp(a * w1)", data.assign(y=np.exp(data["w1"] / 2)), "w1 + z1", start={"a": 0})

    assert fit.params["a"] == pytest.approx(0.5, rel=1e-10)
    assert "fits the data exactly" in repr(fit)


def test_a_fit_is_frozen_picklable_and_apart_from_the_users_frame():
    data = rl.load("hansen_singleton")
    original = data.copy()

    def meddling(b, frame):
        frame["ewr"] = b["beta"] * frame["ewr"]
        return frame["ewr"] * frame["consrat"] ** -b["gamma"] - 1

    fits = [euler(meddling, data), euler(data=data)]
    pd.testing.assert_frame_equal(data, original)
    resids = [fit.resids for fit in fits]
    data.loc[5, "ewr"] = 9.0

    for fit, before in zip(fits, resids, strict=True):
        copy = pickle.loads(pickle.dumps(fit))
        pd.testing.assert_series_equal(copy.resids, before)
        assert repr(copy) == repr(fit)
        with pytest.raises(FrozenInstanceError):
            fit.method = "cue"


def test_version_one_of_the_format_is_still_written():
    def same(ours, stored):
        if isinstance(stored, dict):
            return all(same(ours[key], value) for key, value in stored.items())
        if isinstance(stored, list):
            return all(same(*pair) for pair in zip(ours, stored, strict=True))
        return ours == (pytest.approx(stored, rel=1e-6) if isinstance(stored, float) else stored)

    stored = json.loads((ROOT / "tests" / "references" / "gmm_result_v1.json").read_text())
    optimal = rl.fit_nls(POWER, rl.load("engel"), NAIVE).with_optimal_instruments(variance="exponential")

    ours = json.loads(json.dumps({"gmm": euler().to_dict(), "optimal": optimal.to_dict()}, allow_nan=False))

    assert same(ours, stored)
