"""Robust tests and sets against other programs, and against their formulas written out."""

import ivmodels.tests as peer
import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import ONE, TWO, each_covariance, half_unit, simulated
from scipy import integrate, stats

import replib as rl
from replib.iv.weak import conditional
from replib.iv.weak.conditional import conditional_pvalue, critical_value_curve

CONTROLS = ["exper", "expersq", "black", "south", "smsa", "smsa66", *(f"reg66{j}" for j in range(1, 9))]
CARD = f"lwage ~ {' + '.join(CONTROLS)} + [educ ~ nearc2 + nearc4]"


def test_card_matches_the_r_package_ivmodel(card):
    theirs = rl.published("card_reference")["ivmodel"]["educ"].astype(float)
    fit = rl.fit_iv(CARD, card, cov="classical")

    for method, name, ends in (("ar", "ar_F", 1e-9), ("clr", "clr", 1e-5)):
        test = fit.test("educ", 0.0, method=method)
        assert (test.statistic, test.pvalue) == pytest.approx((theirs[name], theirs[f"{method}_p"]), rel=1e-8)
        expected = [theirs[[f"{method}_lower", f"{method}_upper"]]]
        assert_allclose(fit.confidence_set("educ", method=method).intervals, expected, rtol=ends)


def test_card_ar_matches_ivreg2(card):
    fit = rl.fit_iv(
        "lwage ~ exper + expersq + black + south + [educ ~ nearc2 + nearc4]", card, cov="classical"
    )

    theirs = float(rl.published("card_reference")["ivreg2_tsls", "model", "anderson_rubin_F"])
    assert fit.test("educ").statistic == pytest.approx(theirs, rel=1e-5)


def test_the_robust_ar_set_for_hours_holds_exactly_the_published_grid_points(mroz):
    printed = rl.published("mroz_weak_iv")["hours"]["lwage"]
    formula = (
        "hours ~ nwifeinc + educ + age + kidslt6 + kidsge6 + [lwage ~ exper + expersq + fatheduc + motheduc]"
    )

    found = rl.fit_iv(formula, mroz, small_sample=False).confidence_set()

    inside = [value for value in range(-1000, 8001, 10) if value in found]
    assert inside == list(range(int(printed["ar_lower"]), int(printed["ar_upper"]) + 1, 10))


def test_the_joint_and_subvector_tests_match_ivmodels(data):
    fit = rl.fit_iv(TWO, data, cov="classical")
    arrays = {
        "Z": data[["z1", "z2", "z3", "z4"]].to_numpy(),
        "y": data.y.to_numpy(),
        "C": data[["w1", "w2"]].to_numpy(),
    }
    X, null = data[["x1", "x2"]].to_numpy(), np.array([0.45, 0.1])
    part = {**arrays, "X": X[:, :1], "W": X[:, 1:], "critical_values": "f"}

    def ours(*arguments):
        test = fit.test(*arguments)
        return pytest.approx((test.statistic, test.pvalue), rel=1e-5)

    assert peer.anderson_rubin_test(X=X, beta=null, critical_values="f", **arrays) == ours(
        ["x1", "x2"], null, "ar"
    )
    assert peer.lagrange_multiplier_test(X=X, beta=null, **arrays) == ours(["x1", "x2"], null, "lm")
    assert peer.conditional_likelihood_ratio_test(
        X=X, beta=null, critical_values="moreira2003conditional", **arrays
    ) == ours({"x2": 0.1, "x1": 0.45}, 0, "clr")
    assert peer.anderson_rubin_test(beta=null[:1], **part) == ours("x1", 0.45, "ar")
    theirs = peer.inverse_anderson_rubin_test(**part)
    ((low, high),) = fit.confidence_set("x1").intervals
    assert [theirs(np.array([end])) for end in (low, high)] == pytest.approx([0, 0], abs=1e-8)


@each_covariance
@pytest.mark.parametrize("small_sample", [True, False])
def test_ar_is_the_wald_test_of_the_instruments_on_the_null_residual(data, options, small_sample):
    options = {**options, "weights": "weight", "absorb": "group", "small_sample": small_sample}
    direct = rl.fit_iv("I(y - 0.4 * x1) ~ w1 + w2 + z1 + z2 + z3", data, **options).wald("z1, z2, z3")

    test = rl.fit_iv(ONE, data, **options).test("x1", 0.4, "ar")

    assert (test.statistic, test.pvalue) == pytest.approx((direct.statistic, direct.pvalue))
    assert test.df == direct.df


def partialled(data, names):
    return np.column_stack([rl.fit_iv(f"{name} ~ w1 + w2", data).resids for name in names])


def test_clustered_lm_and_lr_equal_their_formulas(data):
    Z, Y, b = partialled(data, ["z1", "z2", "z3"]), partialled(data, ["y", "x1"]), 0.4
    d, p = (coefficients := np.linalg.lstsq(Z, Y)[0]).T
    influence, (u, v) = np.linalg.solve(Z.T @ Z, Z.T), (Y - Z @ coefficients).T
    members = data.firm.to_numpy()[:, None] == np.arange(60)
    of_g, of_p = (influence * (u - b * v)) @ members, (influence * v) @ members
    g, omega, C = d - b * p, of_g @ of_g.T, of_p @ of_g.T
    W = np.linalg.inv(omega)
    D = p - C @ W @ g
    ar, lm, r = g @ W @ g, (D @ W @ g) ** 2 / (D @ W @ D), D @ np.linalg.solve(of_p @ of_p.T - C @ W @ C.T, D)

    fit = rl.fit_iv(ONE, data, cluster="firm", small_sample=False)

    assert fit.test("x1", b, "lm").statistic == pytest.approx(lm)
    assert fit.test("x1", b, "clr").statistic == pytest.approx(
        (ar - r + np.sqrt((ar + r) ** 2 - 4 * r * (ar - lm))) / 2
    )


def test_the_jackknife_statistic_equals_its_double_sum(data):
    Z, (y, x) = partialled(data, ["z1", "z2", "z3"]), partialled(data, ["y", "x1"]).T
    P, e = Z @ np.linalg.solve(Z.T @ Z, Z.T), y - 0.4 * x
    np.fill_diagonal(P, 0)

    test = rl.fit_iv(ONE, data).test("x1", 0.4, "jar")

    assert test.statistic == pytest.approx(3 + np.sqrt(6) * e @ P @ e / np.sqrt(2 * e**2 @ P**2 @ e**2))


@pytest.mark.parametrize("df", [None, 3, 40])
@pytest.mark.parametrize("k", [2, 3, 10, 180])
def test_the_conditional_pvalue_equals_adaptive_quadrature_of_another_formula(k, df):
    def tail(x):
        return stats.chi2.sf(x, k) if df is None else stats.f.sf(x / k, k, df)

    for x, r in [(0.01, 1e4), (3, 0.1), (4, 50), (6, 1e7), (k + 5, 2), (30, 300)]:
        integral, _ = integrate.quad(
            lambda t, x=x, r=r: tail((r + x) / (1 + r * np.sin(t) ** 2 / x)) * np.cos(t) ** (k - 2),
            0,
            np.pi / 2,
            points=[1e-3, 1e-2, 0.1],
            epsabs=1e-13,
        )
        expected = integral / integrate.quad(lambda t: np.cos(t) ** (k - 2), 0, np.pi / 2)[0]
        assert conditional_pvalue(np.array(x), np.array(r), k, df) == pytest.approx(
            expected, rel=1e-6, abs=1e-10
        )


@pytest.mark.parametrize("k", range(1, 15))
def test_the_summed_tail_is_that_of_chi_square(k):
    x = np.array([-1, 0, 1e-300, 1e-9, 0.5, 4, 30, 1200, 1e300, np.inf, np.nan])

    assert_allclose(conditional.tail(x, k, None), stats.chi2.sf(x, k), rtol=1e-12)


@pytest.mark.parametrize("df", [None, 12])
@pytest.mark.parametrize("k", [2, 10, 60])
def test_the_critical_value_curve_inverts_the_pvalue(k, df):
    r = np.array([0, 0.3, 7, 90, 1e6])

    assert_allclose(conditional_pvalue(critical_value_curve(k, 0.95, df)(r), r, k, df), 0.05, rtol=1e-7)


@each_covariance
def test_with_one_instrument_the_three_tests_are_one(data, options):
    fit = rl.fit_iv("y ~ [x1 ~ z2]", data, **options)

    assert len({fit.test("x1", 0.2, method).pvalue for method in ("ar", "lm", "clr")}) == 1
    assert len({fit.confidence_set("x1", method).intervals for method in ("ar", "lm", "clr")}) == 1


def test_tf_widens_the_wald_interval_by_the_first_stage(data):
    strong, middling, useless = (
        rl.fit_iv(f"y ~ [x1 ~ {z}]", data, small_sample=False) for z in ("z1", "I(z2 + z4)", "z4")
    )
    table = rl.published("tf_critical_values")["table3"].astype(float)
    root = abs(rl.fit_iv("x1 ~ I(z2 + z4)", data, small_sample=False).tstats.iloc[1])
    printed = np.interp(root, np.arange(20, 100) / 10, table.to_numpy())

    ((low, high),) = middling.confidence_set(method="tf").intervals

    assert (high - low) / 2 / middling.std_errors["x1"] == pytest.approx(printed, abs=2 * half_unit("0.01"))
    assert_allclose(
        strong.confidence_set(method="tf").intervals, strong.confidence_set(method="wald").intervals
    )
    assert useless.confidence_set(method="tf").intervals == ((-np.inf, np.inf),)


@pytest.mark.parametrize(("formula", "methods"), [(ONE, ["ar", "lm", "clr", "jar"]), (TWO, ["ar"])])
@pytest.mark.parametrize("cov", ["classical", "robust"])
def test_sets_follow_the_units_and_ignore_origin_and_row_order(formula, methods, cov):
    data = (simulated() * 2**20).round() / 2**20
    moved = data.assign(y=(data.y + 3 * data.x1) * 1e6, x1=data.x1 + 1e8, z1=data.z1 / 1e9)[::-1]

    fit, other = rl.fit_iv(formula, data, cov=cov), rl.fit_iv(formula, moved, cov=cov)

    for method in methods:
        expected = (np.array(fit.confidence_set("x1", method).intervals) + 3) * 1e6
        assert_allclose(other.confidence_set("x1", method).intervals, expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("formula", "options", "call", "message"),
    [
        (ONE, {}, lambda fit: fit.test("w1"), "For 'w1', use method='wald'"),
        (ONE, {}, lambda fit: fit.test("x1", [1, 2]), "one number for each"),
        (ONE, {}, lambda fit: fit.test("x1", np.nan), "finite"),
        (ONE, {}, lambda fit: fit.confidence_set("x1", "crl"), "Did you mean 'clr'"),
        (ONE, {}, lambda fit: fit.confidence_set("x1", level=95), "between 0 and 1"),
        (ONE, {}, lambda fit: fit.confidence_set("x1", "tf"), "one instrument"),
        ("y ~ [x1 ~ z1]", {}, lambda fit: fit.confidence_set("x1", "tf", 0.9), "0.95 only"),
        (ONE, {"cluster": "firm"}, lambda fit: fit.test("x1", 0, "jar"), "independent rows"),
        (ONE, {"cluster": "group"}, lambda fit: fit.test("x1", 0, "clr"), "more than 6 clusters"),
        (TWO, {"cluster": "group"}, lambda fit: fit.confidence_set("x1"), "more than 4 clusters"),
        (TWO, {}, lambda fit: fit.confidence_set(), "Name one"),
        (TWO, {}, lambda fit: fit.test("x1", 0, "lm"), "use method='ar'"),
        (TWO, {}, lambda fit: fit.test(["x1", "x2"], 0, "clr"), "classical errors"),
        ("y ~ x1", {}, lambda fit: fit.strength(), "no instruments"),
    ],
)
def test_a_request_that_does_not_apply_says_why(data, formula, options, call, message):
    with pytest.raises(rl.ReplibError, match=message):
        call(rl.fit_iv(formula, data, **options))


def test_the_summary_has_strength_and_a_set_but_fitting_computes_neither(data, monkeypatch):
    from replib.iv.weak import inference

    passes = []
    original = inference.reduced_form
    monkeypatch.setattr(inference, "reduced_form", lambda equation: passes.append(1) or original(equation))
    fit = rl.fit_iv(ONE, data)
    assert not passes

    text = " ".join(str(fit.summary(0.9)).split())

    assert fit.strength().verdict in text and repr(fit.confidence_set("x1", "clr", 0.9)) in text
    assert "AR set for x1" in str(rl.fit_iv("y ~ [x1 ~ z1]", data))
    assert len(passes) == 2
