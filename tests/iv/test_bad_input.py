"""Input that must get an error in the user's own names."""

import dataclasses
import json
import re

import numpy as np
import pandas as pd
import pytest
from samples import COVARIANCES, METHODS, ONE, TWO

import replib as rl


def put(column, value, row=7):
    return lambda data: data.assign(
        **{column: data[column].astype(type(value)).mask(data.index == row, value)}
    )


def changed(**columns):
    return lambda data: data.assign(**columns)


def same(data):
    return data


CASES = {
    "misspelt column": (ONE.replace("w2", "weigth"), same, {}, "no column 'weigth'. Did you mean 'weight'"),
    "wrong case": ("y ~ [X1 ~ z1 + x1]", same, {}, "'X1'.*'x1'"),
    "misspelt option column": (ONE, same, {"cluster": "frim"}, "Did you mean 'firm'"),
    "misspelt function": ("y ~ lg(w1)", same, {}, "no function 'lg'"),
    "misspelt method": (ONE, same, {"method": "lmil"}, "Did you mean 'liml'"),
    "text in a control": (ONE, put("w1", "n/a"), {}, "'w1' has text.*'n/a' in row 7"),
    "text in the outcome": (ONE, changed(y="high"), {}, "'y' has text"),
    "text in a transform": ("y ~ I(w1 * 2)", put("w1", "?"), {}, "'w1' has text"),
    "text in a centred column": ("y ~ center(w1)", put("w1", "?"), {}, "w1"),
    "text in the weights": (ONE, put("weight", "x"), {"weights": "weight"}, "'weight' has text"),
    "numbers as text": (ONE, changed(z1=lambda d: d.z1.astype(str)), {}, "'z1' holds numbers stored as text"),
    "decimal commas": (ONE, changed(z1=lambda d: d.firm.astype(str) + ",5"), {}, "'z1' has text"),
    "dates": (ONE, changed(w1=pd.date_range("2000", periods=600)), {}, "'w1' holds datetime"),
    "infinity": (ONE, put("z2", np.inf), {}, "'z2' is infinite.*row 7"),
    "infinite weight": (ONE, put("weight", np.inf), {"weights": "weight"}, "'weight' is infinite"),
    "log of zero": ("y ~ log(group)", same, {}, r"'log\(group\)' is infinite or undefined"),
    "log of a negative": ("y ~ lag(log(w1))", same, {}, r"log\(w1\)\)' is infinite or undefined"),
    "overflow": (ONE, changed(w1=lambda d: d.w1 * 1e200), {}, "'w1' are too large"),
    "all missing": (ONE, changed(z3=np.nan), {}, r"No rows are left.*'z3' \(600\)"),
    "no rows": (ONE, lambda d: d[:0], {}, "no rows"),
    "too few rows": (ONE, lambda d: d[:4], {}, "4 rows, too few"),
    "an effect per row": (ONE, same, {"absorb": "t"}, "600 absorbed effects"),
    "too few instruments": ("y ~ [x1 + x2 ~ z1]", same, {}, r"2 endogenous.*'x1', 'x2'.*1 excluded.*'z1'"),
    "no instruments": ("y ~ [x1 ~ ]", same, {}, "'x1'.*0 excluded instruments"),
    "too few once dropped": ("y ~ [x1 + x2 ~ z1 + I(2*z1)]", same, {}, r"1 excluded.*Dropped.*2 \* z1"),
    "own instrument": ("y ~ [x1 ~ z1 + x1]", same, {}, "'x1' is both endogenous and an instrument"),
    "own instrument, renamed": (ONE, changed(z2=lambda d: 2 * d.x1 + 1), {}, "'x1'.*own instrument.*'z2'"),
    "own control": ("y ~ x1 + [x1 ~ z1]", same, {}, "'x1' is both endogenous and a control"),
    "outcome as instrument": ("y ~ [x1 ~ y]", same, {}, "'y' is the outcome"),
    "square as control": (ONE + " + I(x1**2)", same, {}, r"'I\(x1 \*\* 2\)'.*control.*endogenous 'x1'"),
    "interaction as control": (ONE + " + x1:w1", same, {}, "'x1:w1'.*control.*endogenous 'x1'"),
    "level of an endogenous log": ("y ~ weight + [log(weight) ~ z1]", same, {}, "'weight'.*control"),
    "interaction as instrument": ("y ~ [x1 ~ z1:x1]", same, {}, "'z1:x1'.*instrument.*endogenous 'x1'"),
    "stored square": (ONE, changed(w2=lambda d: d.x1**2), {}, "'w2'.*equals 'x1' times the endogenous 'x1'"),
    "stored interaction": (ONE, changed(w2=lambda d: (d.x1 * d.w1).astype("f4")), {}, "'w2'.*'w1' times"),
    "collinear endogenous": (TWO, changed(x2=lambda d: d.x1 - d.w1), {}, "'x2'.*collinear with 'w1', 'x1'"),
    "orthogonal instrument": (
        "y ~ [x1 ~ z1]",
        changed(x1=[1, 1, 0, 0] * 150, z1=[1, 0] * 300),
        {},
        "not identified.*'z1'.*'x1'",
    ),
    "nothing to estimate": ("y ~ 0", same, {}, "No regressor"),
    "negative weight": (ONE, put("weight", -1.0), {"weights": "weight"}, "'weight' are negative in 1 row"),
    "weights by value": (ONE, same, {"weights": np.ones(600)}, "weights= takes column names"),
    "one cluster": (ONE, changed(firm=1), {"cluster": "firm"}, "'firm' has a single cluster"),
    "three-way clusters": (ONE, same, {"cluster": ["firm", "region", "group"]}, "one or two"),
    "few clusters for GMM": (
        TWO,
        same,
        {"cluster": "group", "method": "gmm"},
        "more than 4 clusters.*'group'",
    ),
    "few clusters for CUE": (
        ONE,
        same,
        {"cluster": "group", "method": "cue"},
        "more than 6 clusters.*'group'",
    ),
    "cluster without a column": (ONE, same, {"cov": "cluster"}, "cluster='name'"),
    "two covariances": (ONE, same, {"cluster": "firm", "hac_lags": 2}, "Give one"),
    "contradiction": (ONE, same, {"cov": "classical", "cluster": "firm"}, "contradicts cluster="),
    "negative lags": (ONE, same, {"hac_lags": -1}, "hac_lags=-1"),
    "too many lags": (ONE, same, {"hac_lags": 600}, "below the number of rows"),
    "unused Fuller constant": (ONE, same, {"fuller": 4}, "method='fuller'"),
    "duplicate times": (ONE, put("t", 6), {"time": "t"}, "'t' has duplicates: 6"),
    "jackknife on a lone cell": ("y ~ [x1 ~ z1 + I(t == 3)]", same, {"method": "jive"}, "1 row.*t == 3"),
    "duplicate columns": (ONE, lambda d: pd.concat([d, d.w1], axis=1), {}, "2 columns named 'w1'"),
    "not a frame": (ONE, lambda d: d.to_numpy(), {}, "DataFrame, not ndarray"),
}


@pytest.mark.parametrize(("formula", "change", "options", "message"), CASES.values(), ids=CASES)
def test_the_error_names_the_cause(data, formula, change, options, message):
    with pytest.raises(rl.ReplibError, match=message):
        rl.fit_iv(formula, change(data), **options)


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ w1 + [x1 + w1:x1 ~ z1 + w1:z1]",
        "y ~ lag(x1) + lag(y) + [x1 ~ lag(x1, 2) + z1]",
        "y ~ [diff(x1) ~ lag(x1)]",
    ],
)
def test_exogenous_partners_and_lags_of_an_endogenous_regressor_are_allowed(data, formula):
    assert rl.fit_iv(formula, data).method == "2sls"


def test_few_clusters_refuse_only_the_tests_that_need_more(data):
    fit = rl.fit_iv(TWO, data, cluster="group")

    assert fit.wald("x1, x2, w1").df == (3, 3)
    for test in (lambda: fit.wald("x1, x2, w1, w2"), fit.overidentification, lambda: fit.c_test("z1")):
        with pytest.raises(rl.ReplibError, match="more than 4 clusters, but 'group' has 4"):
            test()
    assert "more than 4 clusters" in str(fit.summary())


@pytest.mark.parametrize(
    ("formula", "test", "reason"),
    [
        ("y ~ [x1 ~ z1]", lambda fit: fit.overidentification(), "exactly identified"),
        ("y ~ x1", lambda fit: fit.overidentification(), "no instruments"),
        ("y ~ x1", lambda fit: fit.endogeneity(), "no instruments"),
        ("y ~ [x1 ~ z1 + z2]", lambda fit: fit.c_test(["z1", "z2"]), "identified without"),
        ("y ~ [x1 ~ z1 + z2]", lambda fit: fit.c_test("z5"), "no term 'z5'"),
        ("y ~ [x1 ~ z1 + z2]", lambda fit: fit.c_test("Intercept"), "constant"),
        ("I(2 * x1) ~ [x1 ~ z1 + z2]", lambda fit: fit.overidentification(), "exact"),
    ],
)
def test_a_test_that_does_not_apply_says_why(data, formula, test, reason):
    with pytest.raises(rl.ReplibError, match=reason):
        test(rl.fit_iv(formula, data))


def test_a_standard_error_that_collapses_to_zero_is_flagged(data):
    fit = rl.fit_iv("y ~ C(group)", data, cluster="group")

    assert "Do not trust the standard errors of 'Intercept', 'C(group)[T.1]'" in fit.notes[0]


@pytest.mark.parametrize("seed", range(150))
def test_tiny_discrete_samples_get_a_summary_or_our_own_error(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([7, 14, 40])
    data = pd.DataFrame(
        rng.random((n, 9)) < rng.choice([0.1, 0.5], 9),
        columns=["y", "x1", "x2", "w1", "w2", "z1", "z2", "z3", "z4"],
    )
    data = data.assign(firm=rng.integers(8, size=n), region=rng.integers(5, size=n))
    options = list(COVARIANCES.values())[seed % 5]

    try:
        fit = rl.fit_iv([ONE, TWO, "y ~ [x1 ~ z1]"][seed % 3], data, METHODS[seed % 8], **options)
    except rl.ReplibError as error:
        assert set(re.findall(r"'(\w+)'", str(error))) & set(data.columns), "it names no column"
    else:
        assert "nan" not in str(fit) + json.dumps(fit.to_dict(), allow_nan=False)


@pytest.fixture
def joined_files():
    labels = [1, 1, 2, 2, 3, 3, "2", "2", "3", "3"]
    return pd.DataFrame({"judge": labels, "x": np.arange(10.0) ** 2, "y": np.sin(np.arange(10))})


@pytest.mark.parametrize("dtype", [object, "category"])
def test_labels_that_differ_only_in_type_cannot_be_dummies(joined_files, dtype):
    with pytest.raises(rl.ReplibError, match=r"'judge' has both 2 and '2'.*astype\(str\)"):
        rl.fit_iv("y ~ C(judge)", joined_files.astype({"judge": dtype}))


@pytest.mark.parametrize("option", ["cluster", "absorb"])
def test_groups_that_differ_only_in_type_are_noted(joined_files, option):
    notes = rl.fit_iv("y ~ x", joined_files, **{option: "judge"}).notes

    assert any("has both 2 and '2', which count as two categories" in note for note in notes)


def test_a_standard_error_of_zero_gives_no_pvalue():
    data = pd.DataFrame({"g": [0, 0, 0, 0, 1, 1, 1, 1], "y": [0.0, 0, 0, 0, 1, 2, 4, 3]})
    fit = rl.fit_iv("y ~ C(g)", data)
    zeroed = dataclasses.replace(fit, _matrix=np.diag([0.0, 1.0]))

    assert np.isnan(zeroed.pvalues.iloc[0]) and zeroed.to_dict()["pvalues"]["Intercept"] is None
    assert any("come out as zero" in note for note in fit.notes)
