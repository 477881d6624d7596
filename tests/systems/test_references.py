"""Against printed tables, R's systemfit, gretl and linearmodels."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.system import IV3SLS, IVSystemGMM
from numpy.testing import assert_allclose
from samples import half_unit, reference

import replib as rl
from replib.examples.simultaneous import schooling, stacked_three_stage

ACROSS = "demand:D = supply:F"
LAGS = "consumption:P_lag = wages:X_lag"
PEER = {"a": "y1 ~ 1 + w + z1 + z2 + [y2 ~ z3 + z4]", "b": "y2 ~ 1 + w + z3 + z4 + [y1 ~ z1 + z2]"}


def assert_matches(fit, table, rtol):
    for statistic, ours in {"coef": fit.params, "se": fit.std_errors}.items():
        assert_allclose(ours, table[statistic][ours.index], rtol=rtol)


def renamed(series):
    return series.rename(lambda name: name.replace("_", ":", 1))


@pytest.mark.parametrize(
    ("name", "table", "options"),
    [
        ("klein", "tsls", {"method": "2sls"}),
        ("klein", "3sls", {}),
        ("kmenta", "tsls", {"method": "2sls", "small_sample": True}),
        ("kmenta", "3sls_df", {"small_sample": True}),
        ("kmenta", "3sls", {}),
    ],
)
def test_every_printed_digit_of_klein_and_kmenta(request, name, table, options):
    fit, printed = request.getfixturevalue(name)(**options), rl.published(name)[table]

    for statistic, ours in {"coef": fit.params, "se": fit.std_errors}.items():
        for term, value in ours.items():
            text = printed[term.replace("Intercept", "const"), statistic]
            assert value == pytest.approx(float(text), abs=half_unit(text))


@pytest.mark.parametrize(
    ("case", "name", "options"),
    [
        ("across", "kmenta", {"restrictions": ACROSS}),
        ("across_small", "kmenta", {"restrictions": ACROSS, "small_sample": True}),
        ("two", "kmenta", {"restrictions": [ACROSS, "demand:P + 2 * supply:P = 0.2"]}),
        ("within_small", "kmenta", {"restrictions": "supply:F = supply:A", "small_sample": True}),
        ("iterated", "kmenta", {"method": "i3sls"}),
        ("own_instruments", "kmenta", {"restrictions": ACROSS, "instruments": {"demand": ["F"]}}),
        ("klein_iterated", "klein", {"method": "i3sls"}),
        ("klein_across", "klein", {"restrictions": LAGS}),
        ("klein_across_iterated", "klein", {"restrictions": LAGS, "method": "i3sls"}),
    ],
)
def test_restricted_and_iterated_3sls_agree_with_systemfit(request, case, name, options):
    assert_matches(request.getfixturevalue(name)(**options), reference("systems")[case], rtol=1e-7)


def test_restricted_2sls_agrees_with_systemfit(kmenta):
    fit = kmenta(method="2sls", restrictions=ACROSS)

    assert_allclose(fit.params, reference("systems")["across_2sls", "coef"][fit.params.index], rtol=1e-8)


@pytest.mark.parametrize("name", ["klein", "kmenta"])
def test_fiml_agrees_with_gretl(request, name):
    fit, table = request.getfixturevalue(name)(method="fiml"), reference("systems_fiml")[name]

    # gretl stops on the change in the likelihood, so its coefficients have about half the digits.
    assert_matches(fit, table, rtol=5e-5)
    assert fit.log_likelihood == pytest.approx(table["log_likelihood", "all"], abs=1e-8)


def test_klein_written_with_lags_and_sums_is_the_same_model(klein):
    equations = {
        "consumption": "C ~ P + lag(P) + I(Wp + Wg)",
        "investment": "I ~ P + lag(P) + K_lag",
        "wages": "Wp ~ X + lag(X) + I(year - 1931)",
    }
    shuffled, identities = (
        rl.load("klein").sample(frac=1, random_state=0),
        {"X": "C + I + G", "P": "X - T - Wp"},
    )

    fit = rl.fit_system(
        equations, shuffled, method="fiml", identities=identities, time="year", cov="classical"
    )

    assert_allclose(fit.params, klein(method="fiml").params, rtol=1e-8)
    assert_allclose(fit.std_errors, klein(method="fiml").std_errors, rtol=1e-8)


@pytest.mark.parametrize("kind", ["classical", "robust", "cluster", "hac"])
def test_3sls_agrees_with_linearmodels(system, data, kind):
    ours, theirs = {
        "classical": ({"cov": "classical"}, {"cov_type": "unadjusted"}),
        "robust": ({}, {"cov_type": "robust"}),
        "cluster": ({"cluster": "firm"}, {"cov_type": "clustered", "clusters": data.firm.to_numpy()}),
        "hac": ({"hac_lags": 3}, {"cov_type": "kernel", "bandwidth": 3}),
    }[kind]

    fit, peer = system(**ours), IV3SLS.from_formula(PEER, data).fit(**theirs)

    assert_allclose(fit.params, renamed(peer.params)[fit.params.index], rtol=1e-9)
    assert_allclose(fit.std_errors, renamed(peer.std_errors)[fit.params.index], rtol=1e-9)


@pytest.mark.parametrize("centre", [False, True])
def test_gmm_and_its_j_agree_with_linearmodels(system, data, centre):
    fit = system(method="gmm", center_moments=centre)
    peer = IVSystemGMM.from_formula(PEER, data, center=centre).fit()

    assert_allclose(fit.params, renamed(peer.params)[fit.params.index], rtol=1e-9)
    assert_allclose(fit.std_errors, renamed(peer.std_errors)[fit.params.index], rtol=1e-9)
    assert fit.overidentification().statistic == pytest.approx(peer.j_stat.stat, rel=1e-9)


def test_with_different_instruments_3sls_is_the_gmm_form_and_the_textbook_form_is_inconsistent():
    d = schooling(np.random.default_rng(0), 40_000)
    peer = {
        "hours": "hours ~ 1 + educ + [lwage ~ exper + parents]",
        "wage": "lwage ~ 1 + exper + [educ ~ parents]",
    }
    stacked = [
        (d["hours"], [d["lwage"], d["educ"]], [d["educ"], d["exper"], d["parents"]]),
        (d["lwage"], [d["educ"], d["exper"]], [d["exper"], d["parents"]]),
    ]

    fit = rl.fit_system(
        {"hours": "hours ~ lwage + educ", "wage": "lwage ~ educ + exper"},
        pd.DataFrame(d),
        ["educ"],
        instruments={"hours": ["educ", "exper", "parents"], "wage": ["parents"]},
    )

    gmm = renamed(IVSystemGMM.from_formula(peer, pd.DataFrame(d), weight_type="unadjusted").fit().params)
    textbook = renamed(IV3SLS.from_formula(peer, pd.DataFrame(d)).fit().params)["hours:educ"]
    assert_allclose(fit.params, gmm[fit.params.index], rtol=1e-7)
    assert stacked_three_stage(stacked, textbook=False)[1] == pytest.approx(fit.params["hours:educ"])
    assert stacked_three_stage(stacked, textbook=True)[1] == pytest.approx(textbook)
    error = fit.std_errors["hours:educ"]
    assert abs(fit.params["hours:educ"] - 0.3) < 3 * error < abs(textbook - 0.3) / 10
    assert "GMM form of 3SLS" in " ".join(str(fit).split())
