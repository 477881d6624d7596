import json
import re

import numpy as np
import pytest
from linearmodels.iv import IV2SLS
from numpy.testing import assert_allclose
from samples import ONE, TWO, each_covariance, half_unit, outside, simulated

import replib as rl
from replib.gmm.critical_values import patnaik
from replib.iv.weak.critical_values import effective_f_critical_values
from replib.iv.weak.tf import tf_critical_value

YOGO = rl.published("yogo_effective_f")
# Printed critical values that other programs also miss, each by less than 0.01.
YOGO_MISSES = {
    ("panel_a", "GER", "c_simplified"),
    ("panel_a", "UK", "c_simplified"),
    ("panel_b", "AUL", "c_simplified"),
    ("panel_a", "ITA", "c_tsls"),
}


def assert_printed(ours, printed, label):
    assert ours == pytest.approx(float(printed), abs=half_unit(printed)), label


@pytest.mark.parametrize(("panel", "country"), YOGO.index.droplevel("statistic").unique())
def test_montiel_olea_and_pfluegers_table_of_yogos_countries(panel, country):
    data = outside("yogo2004").query("country == @country")
    y, x = ("dc", "rrf") if panel == "panel_a" else ("rrf", "dc")
    fit, liml = (
        rl.fit_iv(f"{y} ~ [{x} ~ z1 + z2 + z3 + z4]", data, each, hac_lags=6) for each in ("2sls", "liml")
    )
    strength = fit.strength()
    ours = {
        "F": strength.cragg_donald,
        "F_robust": strength.kleibergen_paap,
        "F_eff": strength.effective_f,
        **strength.critical_values.loc[0.1].rename({"2sls": "tsls"}).add_prefix("c_"),
        "tsls": fit.params[x],
        "liml": liml.params[x],
    }

    for name, printed in YOGO[panel][country].items():
        tolerance = 0.01 if (panel, country, name) in YOGO_MISSES else half_unit(printed)
        assert ours[name] == pytest.approx(float(printed), abs=tolerance), name


def test_the_table_of_critical_values_of_the_effective_f():
    for (_, degrees, threshold), printed in rl.published("effective_f_critical_values").items():
        x = 10 / 3 if threshold == "x=3.33" else float(threshold[2:])
        assert_printed(patnaik(float(degrees.partition("=")[2]), x), printed, (degrees, threshold))


def test_the_wage_equation_of_weakivtests_manual(mroz):
    formula = "lwage ~ exper + expersq + [educ ~ age + kidslt6 + kidsge6]"
    fit, liml = (rl.fit_iv(formula, mroz, each, small_sample=False) for each in ("2sls", "liml"))
    strength = fit.strength()
    critical = strength.critical_values
    # The manual takes 1 / tau to be 3.33 in the last row.
    form = rl.fit_iv(formula, mroz)._robust.form
    critical.loc[0.3] = effective_f_critical_values(form, (1 / 3.33,)).iloc[0]
    ours = {
        ("educ", "tsls"): fit.params["educ"],
        ("educ", "tsls_se"): fit.std_errors["educ"],
        ("educ", "liml"): liml.params["educ"],
        ("educ", "liml_se"): liml.std_errors["educ"],
        ("model", "kappa"): liml.kappa,
        ("first_stage", "F"): strength.first_stage.loc["educ", "f_classical"],
        ("first_stage", "F_eff"): strength.effective_f,
        ("first_stage", "F_robust"): strength.first_stage.loc["educ", "f"],
        **{(f"tau={tau:.2f}", "c_tsls"): value for tau, value in critical["2sls"].items()},
        **{(f"tau={tau:.2f}", "c_liml"): value for tau, value in critical["liml"].items()},
    }

    for key, printed in rl.published("mroz_weak_iv")["wage"].items():
        assert_printed(ours[key], printed, key)


def test_the_computed_tf_curve_rounds_up_to_the_printed_table():
    for (_, root, _), printed in rl.published("tf_critical_values").items():
        assert 0 <= float(printed) - tf_critical_value(float(root.partition("=")[2]) ** 2) < 0.01, root
    assert tf_critical_value(3.84) == np.inf
    assert tf_critical_value(104.6) > tf_critical_value(104.7) == pytest.approx(1.959964)


def test_cragg_donald_matches_ivreg2(card):
    fit = rl.fit_iv("lwage ~ exper + expersq + black + south + [educ ~ nearc2 + nearc4]", card)

    printed = rl.published("card_reference")["ivreg2_tsls", "model", "cragg_donald_F"]
    assert fit.strength().cragg_donald == pytest.approx(float(printed), rel=1e-5)


def test_partial_and_shea_r2_match_linearmodels(data):
    theirs = IV2SLS.from_formula(TWO.replace("y ~", "y ~ 1 +"), data).fit().first_stage.diagnostics

    ours = rl.fit_iv(TWO, data).strength().first_stage

    assert_allclose(
        ours[["partial_r2", "shea_r2"]], theirs[["partial.rsquared", "shea.rsquared"]].astype(float)
    )


@each_covariance
def test_first_stage_and_conditional_f_are_wald_tests_in_auxiliary_regressions(data, options):
    options = {**options, "weights": "weight", "absorb": "group"}
    data["rest"] = rl.fit_iv("x1 ~ w1 + w2 + [x2 ~ z1 + z2 + z3 + z4]", data, **options).resids
    tests = [
        rl.fit_iv(f"{y} ~ w1 + w2 + z1 + z2 + z3 + z4", data, **options).wald("z1, z2, z3, z4")
        for y in ("x1", "rest")
    ]

    fit = rl.fit_iv(TWO, data, **options)
    row = fit.strength().first_stage.loc["x1"]

    # A repaired two-way covariance differs a little from that of the smaller regression.
    rtol = 0.05 if fit._robust.form.repaired else 1e-8
    assert (row["f"], row["conditional_f"]) == pytest.approx(
        (tests[0].statistic, tests[1].statistic * 4 / 3), rel=rtol
    )


def test_kleibergen_paap_equals_the_formula_of_their_paper(data):
    partialled = {
        name: rl.fit_iv(f"{name} ~ w1 + w2", data).resids for name in ["x1", "x2", "z1", "z2", "z3", "z4"]
    }
    X, Z = np.split(np.column_stack(list(partialled.values())), [2], axis=1)
    pi = np.linalg.lstsq(Z, X)[0]
    V = X - Z @ pi
    G, F = np.linalg.cholesky(Z.T @ Z).T, np.linalg.inv(np.linalg.cholesky(V.T @ V))
    U, singular, Vt = np.linalg.svd(G @ pi @ F.T)
    scores = (Z @ np.linalg.inv(G) @ U[:, 1:]) * (V @ F.T @ Vt[1])[:, None]
    value = np.array([singular[1], 0, 0])

    strength = rl.fit_iv(TWO, data).strength()

    assert strength.kleibergen_paap == pytest.approx(
        value @ np.linalg.solve(scores.T @ scores, value) * 593 / 600 / 4
    )
    assert strength.cragg_donald == pytest.approx(singular[1] ** 2 * 593 / 4)
    assert_allclose(strength.canonical_correlations, singular / np.sqrt(1 + singular**2))


@pytest.mark.parametrize(
    ("formula", "options", "status", "words"),
    [
        (ONE, {"cov": "classical"}, "strong", "9.08, Stock and Yogo's"),
        (ONE, {"cov": "classical", "method": "liml"}, "strong", "6.46, Stock and Yogo's"),
        (TWO, {"cov": "classical"}, "strong", "7.56, Stock and Yogo's"),
        (ONE, {}, "strong", "effective F"),
        (ONE, {"method": "liml", "cluster": "firm"}, "strong", "LIML bias"),
        ("y ~ [x1 ~ z4]", {}, "weak", "23.11.*irrelevant altogether"),
        ("y ~ [x1 ~ C(region)]", {"cov": "classical"}, "weak", "effective F"),
        (TWO, {}, "strong", "Lewis and Mertens"),
        (TWO, {"cluster": "group"}, "unknown", "Cragg-Donald"),
    ],
)
def test_the_verdict_uses_the_statistic_that_is_valid_for_the_fit(data, formula, options, status, words):
    strength = rl.fit_iv(formula, data, **options).strength()

    assert strength.status == status and re.search(words, strength.verdict)
    assert options.get("cov") == "classical" or (
        "Yogo" not in strength.verdict and strength.stock_yogo is None
    )
    assert json.loads(json.dumps(strength.to_dict(), allow_nan=False))["status"] == status


@each_covariance
def test_two_regressors_with_one_first_stage_are_unidentified_despite_large_fs(options):
    data = simulated(2_000)
    data["x2"] = data.x1 + np.random.default_rng(1).standard_normal(len(data))

    strength = rl.fit_iv(TWO, data, **options).strength()

    assert strength.first_stage["f"].min() > 50 and strength.status == "unidentified"


def test_too_few_clusters_leave_the_effective_f_and_say_why_the_rest_is_missing(data):
    strength = rl.fit_iv("y ~ [x1 ~ z1 + z2 + z3 + z4]", data, cluster="group").strength()

    assert strength.effective_f > 0 and strength.kleibergen_paap is None
    assert "more than 4 clusters" in str(strength)


@pytest.mark.parametrize(
    ("formula", "options", "is_the_cause"),
    [
        ("lwage ~ C(south) + [educ:C(south) ~ nearc4:C(south)]", {}, True),
        ("lwage ~ [educ + exper ~ nearc2 + nearc4 + age + black]", {"cluster": "third"}, False),
        ("lwage ~ [educ + exper ~ nearc2 + nearc4 + C(alone)]", {}, False),
    ],
    ids=["groups", "few clusters", "dummies for single rows"],
)
def test_separate_groups_are_blamed_only_for_their_own_singular_covariance(formula, options, is_the_cause):
    data = rl.load("card")
    data = data.assign(third=np.arange(len(data)) % 3, alone=np.minimum(np.arange(len(data)), 2))

    notes = " ".join(rl.fit_iv(formula, data, **options).strength().notes)

    assert "The robust first-stage F" in notes
    assert ("Fit each group alone" in notes) == is_the_cause
