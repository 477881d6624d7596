from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ONE, OUTSIDE

import replib as rl
from replib.reports.ledger.tables.refitting import under_other_conventions

SYSTEM = {"a": "y ~ w1 + x1", "b": "x1 ~ z1 + z2 + z3"}
FITTERS = {
    "fuller": partial(rl.fit_iv, ONE, method="fuller", fuller=4),
    "linear gmm": partial(rl.fit_iv, ONE, method="gmm", center_moments=True),
    "lag": partial(rl.fit_lag, "y ~ finite(w1, 2) + w2"),
    "lag with ar": partial(rl.fit_lag, "y ~ finite(w1, 1)", ar=1),
    "system": partial(rl.fit_system, SYSTEM, method="3sls", endogenous=["y", "x1"]),
    "nls": partial(rl.fit_nls, "y ~ a + b * w1", start={"a": 0, "b": 0}),
    "gmm": partial(rl.fit_gmm, "y ~ a + b * x1", instruments="z1 + z2", start={"a": 0, "b": 0}),
}
CONVENTIONS = [
    'cov="robust", hac_lags=None, small_sample=False',
    'cov="classical", hac_lags=None',
    "hac_lags=2, small_sample=False",
]


def notes(printed, fits, **options):
    claims = rl.Ledger().table(printed, fits, source="Table 1", **options).claims
    assert all(claim.verdict == "mismatch" for claim in claims if claim.note)
    return {claim.claim: claim.note for claim in claims if claim.verdict != "match"}


def printed_from(fit, **options):
    return rl.compare([fit], digits=6, statistics=[], **options).to_frame()


@pytest.mark.parametrize("fitter", FITTERS.values(), ids=FITTERS)
def test_a_refit_is_the_fit_that_the_user_would_get(data, fitter):
    own = {"hac_lags": 3, "small_sample": True}
    fit = fitter(data=data, **own)
    before, wanted = fit.std_errors, {f"with {each}": eval(f"dict({each})") for each in CONVENTIONS}
    for convention, refit in under_other_conventions(fit, estimators=False):
        if convention in wanted:
            direct = fitter(data=data, **own | wanted.pop(convention))
            assert_allclose(refit.params, direct.params, rtol=1e-5)
            assert_allclose(refit.std_errors, direct.std_errors, rtol=1e-5)
            assert_allclose(refit.pvalues, direct.pvalues, atol=1e-5)
        if not wanted:
            break
    assert not wanted and fit.std_errors.equals(before)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ('cov="robust", cluster=None, small_sample=True', {"cluster": "firm", "small_sample": False}),
        ("small_sample=False", {}),
        ('cluster="firm"', {"cluster": ["firm", "region"]}),
        ("hac_lags=5", {"hac_lags": 6}),
        ('method="liml"', {}),
        ("weights=None", {"weights": "size"}),
    ],
)
def test_a_hint_names_the_options_that_made_the_table_and_changes_no_verdict(data, theirs, ours):
    data = data.assign(size=np.exp(data["w1"] / 2))
    printed = printed_from(rl.fit_iv(ONE, data, **ours | eval(f"dict({theirs})")))
    fit = rl.fit_iv(ONE, data, **ours)
    hinted = notes(printed, [fit])
    for claim, hint in hinted.items():
        own_estimate_misses = claim.endswith("error") and claim.removesuffix(", standard error") in hinted
        assert hint == ("" if own_estimate_misses else f"matches with {theirs}")
    assert hinted and notes(printed, [fit], hints=False) == dict.fromkeys(hinted, "")


def test_a_wrong_sample_is_said_first_and_silences_only_its_own_column(data):
    fit, liml = rl.fit_iv(ONE, data), rl.fit_iv(ONE, data, method="liml")
    estimate = f"{liml.params['x1']:.6f}"
    printed = f",a,b\nx1,{estimate},{estimate}\nNo. of obs.,{fit.nobs},{fit.nobs + 1}"
    assert list(notes(printed, [fit, fit]).items()) == [
        ("b: No. of obs.", "the sample differs, which may explain any other miss in this column"),
        ("a: x1", 'matches with method="liml"'),
        ("b: x1", ""),
    ]


@pytest.mark.parametrize("cluster", [None, "region"])
@pytest.mark.parametrize("distribution", ["normal", "t"])
def test_the_p_values_of_statsmodels_get_a_hint_and_a_way_through(data, cluster, distribution):
    smf = pytest.importorskip("statsmodels.formula.api")
    is_t, formula = distribution == "t", "w2 ~ w1"
    options = {"cov_type": "HC1"}
    if cluster:
        options = {"cov_type": "cluster", "cov_kwds": {"groups": pd.factorize(data[cluster])[0]}}
    if is_t:  # its default is the factor with the normal law, and this is the other way round
        options |= {"use_t": True} if cluster else {"use_t": True, "cov_type": "HC0"}
        options.get("cov_kwds", {}).update(use_correction=False)
    theirs = smf.ols(formula, data).fit(**options)
    low, high = theirs.conf_int().loc["w1"]
    cells = [f"{theirs.params['w1']:.8f}", f"({theirs.bse['w1']:.8f})", f"[{low:.8f}, {high:.8f}]"]
    printed = [
        ["", "OLS"],
        *zip(["w1", "", ""], cells, strict=True),
        ["p-value", f"{theirs.pvalues['w1']:.8f}"],
    ]
    fit = rl.fit_iv(formula, data, cluster=cluster, small_sample=not is_t)

    hinted = notes(printed, [fit])
    assert len(hinted) == 3 and all(x.endswith(f'distribution="{distribution}"') for x in hinted.values())
    assert not notes(printed, [fit], distribution=distribution)


def test_stars_that_come_from_the_normal_law(data):
    fit = rl.fit_iv("w2 ~ w1", data, cluster="region")
    level = fit.pvalues["w1"] - 1e-9  # the normal p-value is below that of t
    printed = f",OLS\nw1,{fit.params['w1']:.4f}*\n,({fit.std_errors['w1']:.6f})"
    assert notes(printed, [fit], stars=[level]) == {
        "w1, stars": 'matches under the normal law: give the table distribution="normal"'
    }
    assert not notes(printed, [fit], stars=[level], distribution="normal")


def test_a_hint_knows_programs_that_do_not_count_nested_effects(data):
    fit = rl.fit_iv("y ~ w1", data, absorb="firm", cluster="firm")
    within = data[["y", "w1"]] - data.groupby("firm")[["y", "w1"]].transform("mean")
    theirs = rl.fit_iv("y ~ w1", within.assign(firm=data["firm"]), cluster="firm")
    (hint,) = notes(printed_from(theirs, terms=["w1"]), [fit]).values()
    assert hint == "matches if the effects that are nested in the clusters are not counted"


def test_a_hint_offers_other_readings_of_the_print():
    fit = rl.fit_iv("lwage exper expersq (educ = age kidslt6 kidsge6)", rl.load("mroz"), small_sample=False)
    printed = ",IV\neduc,0.0964\n,(1.11)\nexper,-0.042\nexpersq,-0.083\nFirst-stage F,4.552"
    assert notes(printed, [fit]) == {
        "expersq": "matches ours times 100",
        "educ, standard error": "matches the t statistic",
        "exper": "matches with the opposite sign",
        "First-stage F": "matches the statistic 'effective_f'",
    }


def test_a_convention_that_spoils_more_than_it_mends_is_not_offered(data):
    fit, classical = rl.fit_iv(ONE, data), rl.fit_iv(ONE, data, cov="classical")
    printed = printed_from(fit)
    printed.iloc[1, 0] = printed_from(classical).iloc[1, 0]
    assert list(notes(printed, [fit]).values()) == [""]
    (hint,) = notes(printed[:4], [fit]).values()
    assert hint.endswith("though 1 other number of this fit would then miss")


@pytest.mark.parametrize(
    ("cells", "hinted"),
    [
        (["0.12", "0.23", "0.34", "0.46"], ["a"]),
        (["0.12", "0.25", "0.37", "0.46"], []),
        (["0.12", "0.23", "0.34", "0.45"], ["a", "b", "c", "d"]),
    ],
    ids=["few misses", "many", "all cut off"],
)
def test_a_cut_off_digit_is_not_suggested_among_many_misses(cells, hinted):
    rest = [0.237, 0.348] if len(hinted) == 4 else [0.231, 0.342]
    ours = dict(zip("abcd", [0.127, *rest, 0.459], strict=True))
    found = notes([["", "Mean"], *zip("abcd", cells, strict=True)], [ours])
    assert [name for name, note in found.items() if "cut off" in note] == hinted


def test_a_function_that_fails_on_a_refit_costs_only_its_hint(data):
    fit = rl.fit_iv(ONE, data)
    assert notes(",IV\nMine,3.0", [fit], rows={"Mine": lambda each: {id(fit): 2.0}[id(each)]}) == {"Mine": ""}


def test_the_first_stage_errors_of_autor_dorn_and_hanson_are_not_clustered():
    path = OUTSIDE / "originals" / "location_level.dta"
    if not path.exists():
        pytest.skip("location_level.dta is not shipped; set REPLIB_OUTSIDE_DATA to a folder that has it")
    zones = pd.read_stata(path)
    controls = [
        "t2 + l_shind_manuf_cbp",
        "t2 + l_shind_manuf_cbp + " + " + ".join(zones.filter(regex="^reg_")),
    ]
    fits = [
        rl.fit_iv(f"y ~ {c} + [x ~ z]", zones, weights="wei", cluster="clus", small_sample=False)
        for c in controls
    ]
    printed = """
                               (2)          (3)
        Imports {x}      −0.610***    −0.538***
                           (0.094)      (0.091)
        First stage {first_stage}
        Elsewhere {z}     0.664***     0.652***
                           (0.086)      (0.090)
        R²                    0.57         0.58
    """
    assert notes(printed, fits, stars=True) == {
        f"({column}): Elsewhere, standard error": 'matches with cov="robust", cluster=None, small_sample=True'
        for column in (2, 3)
    }
