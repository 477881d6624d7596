"""Special cases in which a system estimator is a simpler one, and changes that must not matter."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import replib as rl
from replib.examples import simultaneous as designs

METHODS = ["2sls", "3sls", "i3sls", "gmm", "igmm", "fiml", "sequential"]
CROSS = {"a": "y1 ~ y2 + z1 + z2 + z3", "b": "y2 ~ y1 + z1 + z2"}
COVARIANCE = {"a": "y1 ~ y2 + z1 + z3", "b": "y2 ~ y1 + z1 + z2 + z3"}
each_method = pytest.mark.parametrize("method", METHODS)


def assert_equation(fit, name, single, rtol=1e-8):
    terms = [f"{name}:{term}" for term in single.params.index]
    assert_allclose(fit.params[terms], single.params, rtol=rtol)
    assert_allclose(fit.std_errors[terms], single.std_errors, rtol=rtol)


def assert_same(one, other, rtol=1e-7):
    assert_allclose(one.params, other.params, rtol=rtol)
    assert_allclose(one.std_errors, other.std_errors, rtol=rtol)


@pytest.mark.parametrize("options", [{"cov": "classical"}, {}, {"cluster": "firm"}, {"hac_lags": 3}], ids=str)
@pytest.mark.parametrize("extra", [{}, {"small_sample": True, "weights": "weight", "absorb": "group"}])
def test_2sls_is_fit_iv_equation_by_equation(system, data, options, extra):
    options = {"small_sample": False} | options | extra
    fit = system(method="2sls", **options)

    single = rl.fit_iv("y1 ~ w + z1 + z2 + [y2 ~ z3 + z4]", data, **options)

    assert_equation(fit, "a", single)
    assert_equation(fit, "a", fit.equation("a"))
    assert_allclose(fit.resids["a"], single.resids, atol=1e-10)
    assert_allclose(fit.conf_int().loc["a:y2"], single.conf_int().loc["y2"])
    assert fit.strength("a").effective_f == pytest.approx(single.strength().effective_f)
    assert_allclose(fit.confidence_set("a:y2").intervals, single.confidence_set("y2").intervals)
    assert fit.test("a:y2", 0.4).pvalue == pytest.approx(single.test("y2", 0.4).pvalue)


@pytest.mark.parametrize("method", ["gmm", "igmm"])
@pytest.mark.parametrize(
    "options", [{}, {"cluster": "firm"}, {"cluster": ["firm", "region"]}, {"hac_lags": 3}]
)
def test_gmm_on_one_equation_is_fit_iv(data, method, options):
    fit = rl.fit_system(
        {"a": "y1 ~ y2 + w + z1 + z2"}, data, ["y2"], method, instruments=["z3", "z4"], **options
    )

    single = rl.fit_iv("y1 ~ w + z1 + z2 + [y2 ~ z3 + z4]", data, method, small_sample=False, **options)

    assert_equation(fit, "a", single, rtol=1e-7)
    assert fit.overidentification().statistic == pytest.approx(single.overidentification().statistic)


def test_two_way_clustering_is_repaired_for_the_whole_system_and_says_so(system):
    fit = system(method="2sls", cluster=["firm", "region"])

    assert "negative eigenvalues" in fit.notes[-1] and np.linalg.eigvalsh(fit.cov)[0] > -1e-15
    assert fit.std_errors["a:y2"] >= fit.equation("a").std_errors["y2"]


def test_fiml_is_liml_when_the_other_equation_is_just_identified(kmenta):
    liml = rl.fit_iv("Q ~ D + [P ~ F + A]", rl.load("kmenta"), "liml")

    assert kmenta(method="fiml").params["demand:P"] == pytest.approx(liml.params["P"], rel=1e-9)


@each_method
def test_an_exactly_identifying_cross_equation_restriction_gives_the_two_step_estimate(method):
    data = pd.DataFrame(designs.cross_equation(np.random.default_rng(0), 800, feedback=0.5))
    second = rl.fit_iv("y2 ~ z1 + z2 + [y1 ~ z3]", data)
    first = rl.fit_iv("y1 ~ z1 + z3 + [y2 ~ z2]", data.assign(y1=data.y1 - second.params["z2"] * data.z2))

    fit = rl.fit_system(CROSS, data, method=method, restrictions="a:z2 = b:z2")

    assert_allclose(fit.params[[f"a:{term}" for term in first.params.index]], first.params, rtol=1e-8)
    assert_same(fit, rl.fit_system(CROSS, data, method="sequential", restrictions="a:z2 = b:z2"))


@each_method
def test_an_exactly_identifying_zero_covariance_makes_the_residual_an_instrument(method):
    data = pd.DataFrame(designs.zero_covariance(np.random.default_rng(0), 800))
    first = rl.fit_iv("y1 ~ z1 + z3 + [y2 ~ z2]", data, small_sample=False)
    naive = rl.fit_iv("y2 ~ z1 + z2 + z3 + [y1 ~ u]", data.assign(u=first.resids), small_sample=False)

    fit = rl.fit_system(COVARIANCE, data, method=method, uncorrelated=[("a", "b")])

    assert_equation(fit, "a", first)
    assert fit.params["b:y1"] == pytest.approx(naive.params["y1"], rel=1e-8)
    assert fit.std_errors["b:y1"] > 1.2 * naive.std_errors["y1"]
    assert_same(fit, rl.fit_system(COVARIANCE, data, method="sequential", uncorrelated="all"))


@each_method
def test_a_fully_recursive_system_is_ols(data, method):
    formulas = {"a": "z1 ~ w", "b": "y1 ~ z1 + w", "c": "y2 ~ z1 + y1 + w"}

    fit = rl.fit_system(formulas, data, method=method, uncorrelated="all")

    for name, formula in formulas.items():
        assert_equation(fit, name, rl.fit_iv(formula, data, small_sample=False))


def test_overidentified_gmm_with_a_zero_covariance_minimises_the_stated_criterion(system, data):
    fit = system(method="igmm", uncorrelated="all")
    z = data.assign(one=1.0)[["one", "w", "z1", "z2", "z3", "z4"]].to_numpy()
    xa, xb = (
        data.assign(one=1.0)[["one", *terms]].to_numpy()
        for terms in (["y2", "w", "z1", "z2"], ["y1", "w", "z3", "z4"])
    )

    def scores(b):
        ua, ub = data.y1.to_numpy() - xa @ b[:5], data.y2.to_numpy() - xb @ b[5:]
        return np.column_stack([z * ua[:, None], z * ub[:, None], ua * ub])

    root = np.linalg.cholesky(scores(fit.params.to_numpy()).T @ scores(fit.params.to_numpy()))
    found = optimize.least_squares(
        lambda b: np.linalg.solve(root, scores(b).sum(axis=0)),
        system().params,
        "3-point",
        xtol=1e-14,
        ftol=1e-14,
    )

    assert_allclose(fit.params, found.x, rtol=1e-6)
    assert_allclose(fit.std_errors, np.sqrt(np.linalg.inv(found.jac.T @ found.jac).diagonal()), rtol=1e-5)
    assert fit.overidentification().statistic == pytest.approx(2 * found.cost, rel=1e-6)


def test_the_robust_covariance_of_fiml_is_the_sandwich_of_the_likelihood(system, data):
    fit = system(method="fiml")
    xa, xb = (
        data.assign(one=1.0)[["one", *terms]].to_numpy()
        for terms in (["y2", "w", "z1", "z2"], ["y1", "w", "z3", "z4"])
    )

    def log_density(p):
        ua, ub, (aa, ab, bb) = data.y1.to_numpy() - xa @ p[:5], data.y2.to_numpy() - xb @ p[5:10], p[10:]
        volume = aa * bb - ab**2
        form = (bb * ua**2 - 2 * ab * ua * ub + aa * ub**2) / volume
        return np.log(1 - p[1] * p[6]) - np.log(2 * np.pi) - np.log(volume) / 2 - form / 2

    def scores(p):
        return np.array([log_density(p + 1e-20j * step).imag * 1e20 for step in np.eye(13)])

    best = np.r_[fit.params, fit.resid_cov.to_numpy()[np.triu_indices(2)]]
    hessian = np.array(
        [(scores(best + step) - scores(best - step)).sum(axis=1) / 2e-6 for step in 1e-6 * np.eye(13)]
    )

    assert fit.log_likelihood == pytest.approx(log_density(best).sum())
    assert np.abs(scores(best).sum(axis=1)).max() < 1e-7
    assert_allclose(
        fit.std_errors, np.linalg.norm(np.linalg.solve(hessian, scores(best)), axis=1)[:10], rtol=1e-6
    )


def test_a_zero_restriction_is_an_exclusion(system, data):
    fit = system(restrictions="a:z2 = 0", method="gmm")

    without = rl.fit_system(
        {"a": "y1 ~ y2 + w + z1", "b": "y2 ~ y1 + w + z3 + z4"}, data, method="gmm", instruments="z2"
    )

    assert_allclose(fit.std_errors.drop("a:z2"), without.std_errors, rtol=1e-9)
    assert (fit.params["a:z2"], fit.std_errors["a:z2"]) == (0, 0)
    assert fit.overidentification().statistic == pytest.approx(without.overidentification().statistic)
    assert "fixed" in str(fit)


def test_a_restriction_that_the_estimates_already_obey_has_a_test_statistic_of_zero(system):
    value = float(system(method="igmm").params["a:z2"])

    assert system(method="igmm", restrictions=f"a:z2 = {value}").restriction_test().statistic < 1e-9


def test_the_solved_reduced_form_of_an_exactly_identified_system_is_ols(data):
    fit = rl.fit_system({"a": "y1 ~ y2 + w + z1", "b": "y2 ~ y1 + w + z3"}, data, cluster="firm")
    single = rl.fit_iv("y2 ~ w + z1 + z3", data, cluster="firm", small_sample=False)

    assert fit.reduced_form().restricted
    assert_equation(fit.reduced_form(), "y2", single)
    assert_equation(fit.reduced_form(restricted=False), "y2", single)


def test_the_keynesian_multiplier_is_in_kleins_reduced_form(klein):
    fit = klein()
    spending = "(consumption:P + investment:P) * (1 - wages:X) + consumption:W * wages:X"

    multiplier, reduced = fit.delta_method(f"1 / (1 - ({spending}))"), fit.reduced_form()

    assert reduced.params["X:G"] == pytest.approx(multiplier.estimate)
    assert reduced.std_errors["X:G"] == pytest.approx(multiplier.std_error)


def test_a_path_that_the_system_lacks_is_a_fixed_zero_of_the_reduced_form(data):
    reduced = rl.fit_system(["y1 ~ z1", "y2 ~ y1 + z3"], data).reduced_form()

    assert (reduced.params["y1:z3"], reduced.std_errors["y1:z3"]) == (0, 0)
    assert reduced.std_errors["y2:z1"] > 0


def test_products_are_the_instruments_that_the_slides_list():
    data = pd.DataFrame(designs.backward_bending(np.random.default_rng(0), 500))
    listed = "z2 + I(z1**2) + I(z2**2) + z1:z2"

    fit = rl.fit_system(
        ["y1 ~ y2 + I(y2**2) + z1", "y2 ~ y1 + z2"], data, method="2sls", extra_instruments="products"
    )

    assert_equation(fit, "y1", rl.fit_iv(f"y1 ~ z1 + [y2 + I(y2**2) ~ {listed}]", data, small_sample=False))


def test_fitted_values_go_inside_the_nonlinear_terms_and_serve_as_instruments():
    data = pd.DataFrame(designs.backward_bending(np.random.default_rng(0), 500))
    data = data.assign(w=np.exp(data.y2), y1=data.y1.mask(data.index < 9))
    hat = data.assign(f=rl.fit_iv("y2 ~ z1 + z2", data.dropna()).predict())
    terms = "log(w) + I(log(w)**2) + z1:log(w)"

    fit = rl.fit_system(
        {"a": f"y1 ~ {terms} + z1", "b": "log(w) ~ y1 + z2"}, data, method="2sls", extra_instruments="fitted"
    )

    assert_equation(fit, "a", rl.fit_iv(f"y1 ~ z1 + [{terms} ~ f + I(f**2) + z1:f]", hat, small_sample=False))


def test_categories_count_by_their_columns_and_the_constant_can_be_left_out(data):
    data = data.assign(y2=data.y2 + data.group, z4=data.z4 + data.group**2)

    fit = rl.fit_system({"a": "y1 ~ 0 + y2 + z4", "b": "y2 ~ C(group)"}, data, ["z4"], "2sls")

    single = rl.fit_iv("y1 ~ 0 + [y2 + z4 ~ C(group)]", data, small_sample=False)
    assert_equation(fit, "a", single)
    assert_equation(fit, "a", fit.equation("a"))
    assert fit.wald("b:C(group)").df == (3,)


@each_method
@pytest.mark.parametrize(
    "options", [{}, {"uncorrelated": "all"}, {"restrictions": "a:z1 = 2 * a:z2"}], ids=str
)
def test_units_origins_and_the_order_of_rows_do_not_matter(system, data, method, options):
    moved = data.assign(y1=data.y1 * 1e6, y2=data.y2 * 1e-4 + 10, w=data.w + 1e7).sample(
        frac=1, random_state=0
    )

    fit, other = system(method=method, **options), system(data=moved, method=method, **options)

    assert other.params["a:y2"] == pytest.approx(1e10 * fit.params["a:y2"], rel=1e-6)
    slopes = [term for term in fit.params.index if "Intercept" not in term]
    assert_allclose(other.tstats[slopes], fit.tstats[slopes], rtol=1e-6)
    assert other.overidentification().statistic == pytest.approx(fit.overidentification().statistic, rel=1e-6)


@pytest.mark.parametrize("method", ["3sls", "fiml"])
def test_whole_weights_act_as_repeated_rows_and_absorbed_effects_as_dummies(system, data, method):
    repeated = system(data=data.loc[data.index.repeat(data.weight)], method=method)
    dummies = rl.fit_system(
        [f"{each} + C(group)" for each in system().equations.values()], data, method=method
    )

    assert_allclose(system(weights="weight", method=method).params, repeated.params, rtol=1e-8)
    assert system(absorb="group", method=method).params["a:y2"] == pytest.approx(dummies.params["y1:y2"])
