"""What a fitted system offers, and what it refuses."""

import dataclasses
import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ROOT, needs_copy_on_write

import replib as rl
from replib.core.errors import NotApplicableError

MARKET = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}


def assert_holds(stored, current):
    """Every field of a stored result is still there. Numbers keep their values, and texts may be reworded."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(value, current[key])
    elif isinstance(stored, list):
        for one, other in zip(stored, current, strict=True):
            assert_holds(one, other)
    elif isinstance(stored, str) and " " in stored:
        assert isinstance(current, str)
    else:
        assert current == (pytest.approx(stored, rel=1e-6) if isinstance(stored, float) else stored)


def test_the_stored_formats_of_version_1_still_hold(kmenta):
    stored = json.loads((ROOT / "tests" / "references" / "system_result_v1.json").read_text())
    fit = kmenta(restrictions="supply:F = 0.25")

    current = {"fit": fit.to_dict(), "identification": fit.identification.to_dict()}

    assert_holds(stored, json.loads(json.dumps(current, allow_nan=False)))


def test_a_fit_is_frozen_picklable_and_apart_from_its_data(system, data):
    before = data.copy()
    fit = system(uncorrelated="all", extra_instruments="products")
    pd.testing.assert_frame_equal(data, before)

    data.loc[:, "y1"] = 0.0

    assert str(pickle.loads(pickle.dumps(fit))) == str(
        system(data=before, uncorrelated="all", extra_instruments="products")
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.method = "gmm"


def test_all_equations_share_one_sample(system, data):
    holed = data.assign(z4=data.z4.mask(data.index < 7))

    fit = system(data=holed)

    assert fit.nobs == fit.equation("a").nobs == len(data) - 7
    assert "Dropped 7 of 500 rows" in fit.notes[0]
    assert_allclose(fit.params, system(data=data[7:]).params)


def test_predictions_and_residuals_add_to_the_outcomes(system, data):
    fit = system()

    assert_allclose(fit.predict(data) + fit.resids, data[["y1", "y2"]])
    assert_allclose(fit.predict(), fit.predict(data))
    assert_allclose(fit.resid_cov, fit.resids.T @ fit.resids / len(data))


def test_odd_names_stay_text():
    data = rl.load("kmenta").rename(columns={"P": "unit price", "D": "<b>D"})
    equations = {"the demand": "Q ~ `unit price` + `<b>D`", "supply": "Q ~ `unit price` + F + A"}

    fit = rl.fit_system(equations, data, ["unit price"], restrictions="the demand:<b>D = supply:F")

    assert fit.params["the demand:<b>D"] == pytest.approx(fit.params["supply:F"])
    assert "<b>" not in fit._repr_html_() + fit.identification._repr_html_()


def test_redundant_columns_and_restrictions_change_nothing(kmenta):
    twice = ["demand:D = supply:F", "2 * supply:F = 2 * demand:D"]

    fit = kmenta(instruments=["I(2 * F)", "D"], restrictions=twice)

    assert_allclose(fit.params, kmenta(restrictions=twice[0]).params)
    assert fit.overidentification().df == (2,) and "collinear with 'F'" in fit.notes[0]


def test_an_unidentified_system_is_refused_with_the_report():
    equations = {"demand": "Q ~ P + D", "supply": "Q ~ P + D + F"}

    with pytest.raises(rl.ReplibError, match="does not identify 'supply'") as refusal:
        rl.fit_system(equations, rl.load("kmenta"), ["Q", "P"])

    assert str(rl.identify(equations, ["Q", "P"])) in str(refusal.value)


@pytest.mark.parametrize("method", ["3sls", "gmm", "fiml"])
def test_shares_that_add_to_one_are_named(data, method):
    shares = data.assign(food=data.y1, rent=data.y2, other=1 - data.y1 - data.y2)

    with pytest.raises(rl.ReplibError, match="equations 'food', 'rent', 'other' are dependent"):
        rl.fit_system(["z1 ~ z2", "food ~ w", "rent ~ w", "other ~ w"], shares, method=method)


def test_shares_that_add_to_one_but_for_rounding_are_named():
    shares = ["wfood", "wfuel", "wcloth", "walc", "wtrans", "wother"]
    equations, budgets = [f"{share} ~ log(totexp) + age" for share in shares], rl.load("budget_uk")

    with pytest.raises(rl.ReplibError, match=r"'wfood', .* 'wother' are dependent"):
        rl.fit_system(equations, budgets, ["totexp"], instruments="log(income)")
    assert rl.fit_system(equations[1:], budgets, ["totexp"], instruments="log(income)").nobs == len(budgets)


@pytest.mark.parametrize(
    ("equations", "options", "message"),
    [
        (MARKET, {"endogenous": ["Q"]}, "'demand', 'supply' are dependent"),
        (MARKET | {"again": "Q ~ P + D"}, {}, "'demand', 'supply', 'again' are dependent"),
        (MARKET | {"sum": "S ~ Q + F"}, {}, "'sum' fits exactly"),
        (MARKET, {"endogenous": ["Q", "PP"]}, "Did you mean 'P'"),
        (MARKET, {"method": "4sls"}, "method='4sls' is not known"),
        (MARKET, {"restrictions": "demand:F = 1"}, "'F', which is not a term of 'demand'"),
        (MARKET, {"restrictions": "demand:P * supply:P = 1"}, "not linear"),
        (MARKET, {"restrictions": ["demand:D = 1", "demand:D = 2"]}, "contradicts"),
        (MARKET, {"restrictions": "demand:D = supply:F", "method": "i3sls"}, "are dependent"),
        (MARKET, {"uncorrelated": [("demand", "suply")]}, "Did you mean 'supply'"),
        (MARKET, {"uncorrelated": [("demand", "demand")]}, "pairs of different equations"),
        (MARKET, {"instruments": ["I(P**2)"]}, "built from an endogenous"),
        (MARKET, {"instruments": {"demand": ["Q"]}}, "cannot be its instrument"),
        (MARKET, {"instruments": {"demand": ["F", "F:P"]}}, "built from the endogenous 'P'"),
        (MARKET, {"instruments": {"demand": []}}, "does not identify 'demand'"),
        (MARKET, {"instruments": {"demand": ["F"]}, "method": "fiml"}, "different instruments"),
        (MARKET, {"instruments": ["S"]}, "its instruments reproduce it"),
        (MARKET, {"identities": "S = Q + D"}, r"does not hold: .* in row \d+ by the frame's index"),
        (MARKET, {"identities": "Q = Q"}, "must relate columns"),
        (["Q ~ scale(P) + D", "P ~ Q + F"], {"method": "fiml"}, "rescales a variable"),
        (MARKET, {"identities": "S + Q"}, "Cannot read the identity"),
        (MARKET, {"extra_instruments": "fitted"}, "This system has none"),
        (MARKET, {"method": "gmm", "cluster": "half"}, "needs more than 8 clusters"),
        (["Q ~ P + D"], {"instruments": "F", "method": "fiml"}, "1 equation too few"),
        (["Q ~ [P ~ F]"], {}, "has brackets"),
        (["Q ~ P + D", "Q ~ P + F"], {}, "need names"),
        ("Q ~ P", {}, "dict of formulas"),
        (["Q ~ P + square + D", "P ~ F + A"], {}, "'square' .* Add it to endogenous="),
        (["Q ~ P + I(P**2) + D", "P ~ Q + F"], {}, "extra_instruments='products'"),
        (["Q ~ P + I(P**2) + D", "P ~ Q + F + A"], {"method": "fiml"}, "not linear"),
    ],
)
def test_bad_input_is_refused_in_the_users_terms(equations, options, message):
    data = rl.load("kmenta").eval("S = Q + F").eval("square = P * P").eval("half = A > 10")

    with pytest.raises(rl.ReplibError, match=message):
        rl.fit_system(equations, data, **{"endogenous": ["Q", "P"]} | options)


def test_a_statistic_that_does_not_apply_says_why(data, klein):
    equations = {"a": "y1 ~ y2 + z1", "b": "y2 ~ y1 + z1 + z3"}
    fit = rl.fit_system(equations, data, uncorrelated="all")
    nonlinear = rl.fit_system(["y1 ~ y2 + I(y2**2) + z1", "y2 ~ y1 + z3"], data, extra_instruments="products")

    for statistic, reason in [
        (fit.overidentification, "exactly identified"),
        (fit.restriction_test, "'b' would not be identified without it"),
        (lambda: fit.confidence_set("b:y1"), "only with the system's restrictions"),
        (lambda: fit.log_likelihood, "no likelihood"),
        (nonlinear.restriction_test, "No restriction was imposed"),
        (lambda: nonlinear.reduced_form(restricted=True), "not linear"),
        (klein(cov="robust").overidentification, "21 rows cannot estimate it"),
    ]:
        with pytest.raises(NotApplicableError, match=reason):
            statistic()
    assert list(fit.strength()) == ["a"] and not nonlinear.reduced_form().restricted
    assert "not_applicable" in fit.to_dict()["equations"]["b"]["strength"]


@needs_copy_on_write
def test_memory_stays_below_the_size_of_the_data(system, data):
    large = pd.DataFrame(
        np.tile(data[["w", "z1", "z2", "z3", "z4", "y1", "y2"]], (800, 1)), columns=data.columns[:7]
    )
    tracemalloc.start()

    system(data=large, method="gmm")

    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.memory_usage().sum()
