"""The same awkward inputs, fed to all five fits. Each intended difference between them is a test at the end.

Every fit is asked for one linear regression, so each must give the answer of NumPy's least squares.
"""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import replib as rl


def as_arithmetic(outcome, terms):
    slopes = [f"b{j} * ({term})" for j, term in enumerate(terms, 1)]
    return f"{outcome} ~ {' + '.join(['b0', *slopes])}", {f"b{j}": 0 for j in range(len(terms) + 1)}


def fit_nls(outcome, terms, data, **options):
    model, start = as_arithmetic(outcome, terms)
    return rl.fit_nls(model, data, start, **options)


def fit_gmm(outcome, terms, data, **options):
    model, start = as_arithmetic(outcome, terms)
    return rl.fit_gmm(model, data, terms, start=start, **options)


def fit_system(outcome, terms, data, **options):
    return rl.fit_system({"e": f"{outcome} ~ {' + '.join(terms)}"}, data, **{"small_sample": True} | options)


LINEAR = {
    "iv": lambda outcome, terms, data, **options: rl.fit_iv(
        f"{outcome} ~ {' + '.join(terms)}", data, **options
    ),
    "lag": lambda outcome, terms, data, **options: rl.fit_lag(
        f"{outcome} ~ {' + '.join(terms)}", data, **options
    ),
    "system": fit_system,
}
FITS = LINEAR | {"nls": fit_nls, "gmm": fit_gmm}
all_five = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
the_linear_three = pytest.mark.parametrize("fit", LINEAR.values(), ids=LINEAR)
N = 120


@pytest.fixture
def data():
    """Simulated."""
    rng = np.random.default_rng(11)
    frame = pd.DataFrame(rng.standard_normal((N, 3)), columns=["x", "z", "e"])
    frame = frame.assign(p=rng.uniform(1, 3, N), a=rng.integers(2, size=N), b=rng.integers(2, size=N))
    frame = frame.assign(g=rng.integers(3, size=N), size=rng.uniform(1, 4, N))
    return frame.assign(y=10 + frame.x + frame.x.shift(fill_value=0) + frame.a + frame.e)


def least_squares(outcome, *regressors):
    table = pd.concat([outcome, *regressors], axis=1, ignore_index=True).astype(float).dropna().to_numpy()
    return np.linalg.lstsq(np.column_stack([np.ones(len(table)), table[:, 1:]]), table[:, 0])[0]


def predictions(fit, data):
    return np.ravel(fit.predict(data))


MEANINGS = {
    "I(x^2)": lambda d: d.x**2,
    "I((x + 1)^2 / 2)": lambda d: (d.x + 1) ** 2 / 2,
    "log(p^3 + 1)": lambda d: np.log(d.p**3 + 1),
    "tanh(x)": lambda d: np.tanh(d.x),
    "arcsinh(x)": lambda d: np.arcsinh(d.x),
    "expit(x)": lambda d: 1 / (1 + np.exp(-d.x)),
    "where(x > 0, log(x), 0)": lambda d: np.log(d.x.where(d.x > 0, 1)),
    "I((x > 0) + (z > 0))": lambda d: (d.x > 0).astype(int) + (d.z > 0),
    "I((x > 0) - (z > 0))": lambda d: (d.x > 0).astype(int) - (d.z > 0),
    "I(-(x > 0))": lambda d: -(d.x > 0).astype(int),
    "I(a & b)": lambda d: d.a * d.b,
    "I(a | !b)": lambda d: np.maximum(d.a, 1 - d.b),
    "I(a & b == 0)": lambda d: d.a * (1 - d.b),
    "I((a | b) == 0)": lambda d: (1 - d.a) * (1 - d.b),
    "I(x > 0 & z > 0)": lambda d: (d.x > 0) & (d.z > 0),
    "I(x > 0 and not z > 0)": lambda d: (d.x > 0) & (d.z <= 0),
    "I(-1 < x < 1)": lambda d: d.x.abs() < 1,
    "I((x > 0) ^ (z > 0))": lambda d: (d.x > 0) != (d.z > 0),
    "lag(x, k=2)": lambda d: d.x.shift(2),
    "x.shift(2)": lambda d: d.x.shift(2),
    "x.shift(periods=-1)": lambda d: d.x.shift(-1),
    "np.log(p).diff()": lambda d: np.log(d.p).diff(),
    "p.pct_change()": lambda d: d.p / d.p.shift() - 1,
    "x.rolling(3).mean()": lambda d: (d.x + d.x.shift() + d.x.shift(2)) / 3,
    "lag(x).fillna(0)": lambda d: d.x.shift(fill_value=0),
    "x.shift(1, fill_value=0)": lambda d: d.x.shift(fill_value=0),
    "I((x - x.mean()) / np.std(x))": lambda d: (d.x - d.x.mean()) / d.x.std(ddof=0),
    "L2.x": lambda d: d.x.shift(2),
}


@all_five
@pytest.mark.parametrize("term", MEANINGS)
def test_a_term_means_what_an_economist_reads_in_it(fit, term, data):
    fitted = fit("y", [term], data)

    assert_allclose(fitted.params, least_squares(data.y, MEANINGS[term](data)), rtol=1e-7)
    assert_allclose(
        pd.DataFrame(fitted.predict(data)).loc[fitted.resids.index], pd.DataFrame(fitted.predict())
    )


@all_five
@pytest.mark.parametrize(
    ("outcome", "values"),
    [
        ("log(y) - log(p)", lambda d: np.log(d.y / d.p)),
        ("y + p", lambda d: d.y + d.p),
        ("y / p", lambda d: d.y / d.p),
        ("100 * y", lambda d: 100 * d.y),
        ("y * p", lambda d: d.y * d.p),
        ("y^2", lambda d: d.y**2),
        ("(y - 1)", lambda d: d.y - 1),
        ("-y", lambda d: -d.y),
        ("y > 10", lambda d: d.y > 10),
    ],
)
def test_arithmetic_left_of_the_tilde_is_computed(fit, outcome, values, data):
    assert_allclose(fit(outcome, ["x"], data).params, least_squares(values(data), data.x), rtol=1e-7)


FRAMES = {
    "arrow types": lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
    "nullable types": lambda d: d.convert_dtypes(),
    "arrow table": pa.Table.from_pandas,
    "polars": pl.from_pandas,
    "lazy polars": lambda d: pl.from_pandas(d).lazy(),
    "dict of lists": lambda d: d.to_dict("list"),
    "dict of arrays": lambda d: {name: column.to_numpy() for name, column in d.items()},
    "objects": lambda d: d.astype(object),
}


@all_five
@pytest.mark.parametrize("convert", FRAMES.values(), ids=FRAMES)
def test_any_kind_of_frame_reads_alike(fit, convert, data):
    days = pd.date_range("2020-01-01", periods=N)
    data = data.assign(
        a=data.a == 1, x=data.x.mask(data.index == 7), day=days, g=(data.index // 5).astype(str)
    )[::-1]
    options = {"time": "day", "cluster": "g", "weights": "size"}

    fitted, plain = (fit("y", ["lag(x)", "a"], each, **options) for each in (convert(data), data))

    assert_allclose(fitted.params, plain.params)
    assert_allclose(fitted.cov, plain.cov)
    assert_allclose(predictions(plain, convert(data)), predictions(plain, data))


MONTHS = pd.period_range("1960-01", periods=N, freq="M")
DAYS = pd.date_range("2021-01-01", periods=N)
CALENDARS = {
    "1960M1": [f"{each.year}M{each.month}" for each in MONTHS],
    "196001": MONTHS.year * 100 + MONTHS.month,
    "1960.01": MONTHS.year + MONTHS.month / 100,
    "1960:1": [f"{1960 + t // 4}:{t % 4 + 1}" for t in range(N)],
    "196003, 196006": [196003 + 100 * (t // 4) + 3 * (t % 4) for t in range(N)],
    "Jan-60": MONTHS.strftime("%b-%y"),
    "20210101": DAYS.strftime("%Y%m%d").astype(int),
    "31/01/2021": DAYS.strftime("%d/%m/%Y"),
    "days in UTC": DAYS.tz_localize("America/New_York").tz_convert("UTC"),
    "closing times": (DAYS + pd.Timedelta(hours=16)).tz_localize("America/New_York"),
    "eastern weekdays in UTC": pd.bdate_range("2021", periods=N, tz="Europe/Berlin").tz_convert("UTC"),
    "months in UTC": pd.date_range("2001", periods=N, freq="MS", tz="Europe/London").tz_convert("UTC"),
    "text with offsets": DAYS.tz_localize("Europe/Paris").astype(str),
}


@all_five
@pytest.mark.parametrize("calendar", CALENDARS.values(), ids=CALENDARS)
def test_a_frame_has_every_calendar_that_a_file_has(fit, calendar, data):
    dated = data.assign(when=calendar)

    fitted = fit("y", ["lag(x)"], dated.sample(frac=1, random_state=0), time="when", hac_lags=4)

    assert_allclose(fitted.cov, rl.fit_iv("y ~ lag(x)", data, hac_lags=4).cov, rtol=1e-6)
    assert predictions(fitted, dated[-2:])[-1] == pytest.approx(np.ravel(fitted.predict())[-1])


@all_five
@pytest.mark.parametrize(
    "dated",
    [
        lambda d: d.assign(when=MONTHS),
        lambda d: d.assign(when=MONTHS.to_timestamp().astype(str)),
        lambda d: d.assign(when=DAYS).set_index("when"),
        lambda d: d.assign(year=1900 + d.index),
    ],
)
@pytest.mark.parametrize(("term", "options"), [("lag(x)", {}), ("x", {"hac_lags": 2})])
def test_dates_that_contradict_the_rows_are_pointed_out(fit, dated, term, options, data):
    def notes(rows):
        return " ".join(fit("y", [term], dated(data).iloc[rows], **options).notes)

    assert "run backwards" in notes(slice(None, None, -1))
    assert "have a gap after" in notes(np.delete(np.arange(N), 50))
    assert "The dates in" not in notes(slice(None))


@all_five
def test_a_calendar_with_no_neighbours_is_pointed_out(fit, data):
    data["t"] = np.cumsum(np.resize([10, 11], N))

    assert "HAC errors are close to White's" in " ".join(fit("y", ["x"], data, time="t", hac_lags=4).notes)
    with pytest.raises(rl.ReplibError, match="No row is one period of 't'"):
        fit("y", ["lag(x)"], data, time="t")


@all_five
def test_lags_stay_within_the_units_of_a_panel_or_are_refused(fit, data):
    data = data.assign(firm=data.index // 6, year=2000 + data.index % 6)

    fitted = fit("diff(y)", ["lag(x)"], data.sample(frac=1, random_state=0), panel="firm", time="year")

    within = data.groupby("firm")
    assert_allclose(fitted.params, least_squares(within.y.diff(), within.x.shift()), rtol=1e-7)
    with pytest.raises(rl.ReplibError, match="Give panel='firm' and time='year'"):
        fit("diff(y)", ["lag(x)"], data, cluster="firm")


@all_five
def test_a_prediction_uses_what_the_fit_learnt_whatever_the_rows_and_types(fit, data):
    fitted = fit("y", ["I(x - x.mean())", "a", "log(net.income)"], data.rename(columns={"p": "net.income"}))
    few = data.rename(columns={"p": "net.income"})[5:8]

    for changed in (few, few.astype({"a": "category"}), few.astype({"a": bool}), few.astype({"a": str})):
        assert_allclose(predictions(fitted, changed), np.ravel(fitted.predict())[5:8])


@all_five
def test_a_regressor_that_would_be_learnt_again_refuses_to_predict(fit, data):
    fitted = fit("y", ["x.rank()"], data)

    with pytest.raises(rl.ReplibError, match="depends on the other rows"):
        fitted.predict(data[5:8].assign(x=0.0))


@all_five
def test_a_pickle_holds_no_column_that_the_model_does_not_use(fit, data):
    stored = pickle.dumps(fit("y", ["lag(x)"], data.assign(remark="a private remark")))

    assert b"a private remark" not in stored and pickle.loads(stored).nobs == N - 1


@all_five
def test_a_restriction_matrix_is_the_test_that_its_text_is(fit, data):
    fitted = fit("y", ["x", "z"], data)
    _, x, z = fitted.params.index

    for matrix in (([[0, 1, -2]], [0.5]), ([0, 1, -2], 0.5), (pd.DataFrame({z: [-2], x: [1]}), 0.5)):
        assert fitted.wald(matrix) == fitted.wald(f"{x} - 2 * {z} = 0.5")
    assert fitted.wald(np.eye(3)[1:]).statistic == pytest.approx(fitted.wald([x, z]).statistic)
    with pytest.raises(rl.ReplibError, match="R needs 3 columns"):
        fitted.wald(np.eye(2))


@all_five
@pytest.mark.parametrize(
    ("options", "reply"),
    [
        ({"cov": "HC1"}, "That is cov='robust'"),
        ({"cov": "HC0"}, "small_sample=False"),
        ({"cov": "iid"}, "That is cov='classical'"),
        ({"hac_lags": True}, "whole number"),
        ({"small_sample": "no"}, "True or False"),
    ],
)
def test_a_foreign_or_mistaken_option_gets_our_spelling(fit, options, reply, data):
    with pytest.raises(rl.ReplibError, match=reply):
        fit("y", ["x"], data, **options)


@all_five
def test_a_test_of_least_squares_needs_no_method(fit, data):
    fitted = fit("y", ["x"], data)
    term = fitted.params.index[1]

    assert fitted.params[term] in fitted.confidence_set(term)
    assert fitted.test(term, fitted.params[term]).pvalue == pytest.approx(1)


@the_linear_three
@pytest.mark.parametrize("term", ["lag(Y)", "lag(I(y), 1)", "y.shift()", "L.y"])
def test_one_series_under_two_spellings_is_one_series(fit, term, data):
    fitted = fit("y", [term, "x"], data)

    b = least_squares(data.y, data.y.shift(), data.x)
    assert_allclose(fitted.params, b)
    if hasattr(fitted, "long_run"):
        assert fitted.long_run("x").estimate == pytest.approx(b[2] / (1 - b[1]))


@the_linear_three
@pytest.mark.parametrize(("outcome", "term"), [("y", "Y"), ("y", "I(y)"), ("log(y)", "np.log(y)")])
def test_the_outcome_cannot_be_its_own_regressor_under_another_spelling(fit, outcome, term, data):
    with pytest.raises(rl.ReplibError, match="outcome"):
        fit(outcome, [term, "x"], data)


@the_linear_three
@pytest.mark.parametrize("terms", [["s", "rest"], ["lag(s)", "lag(rest)"], ["z", "s:z", "rest:z"]], ids=str)
def test_collinearity_is_seen_in_single_precision(fit, terms, data):
    share = (data.p - 1) / 2

    fitted = fit("y", ["x", *terms], data.assign(s=share.astype("f4"), rest=(1 - share).astype("f4")))

    assert len(fitted.params) == len(terms) + 1 and np.abs(fitted.params).max() < 20
    assert any(f"'{terms[-1]}'" in note and "it is collinear with" in note for note in fitted.notes)


@the_linear_three
def test_a_quintic_in_the_year_is_not_taken_for_collinear(fit, data):
    data["u"] = 1950 + data.index / 2

    fitted = fit("y", ["x", "u", *(f"I(u**{power})" for power in range(2, 6))], data)

    scaled = (data.u - 1980) / 30
    assert len(fitted.params) == 7
    assert fitted.params.iloc[1] == pytest.approx(
        least_squares(data.y, data.x, *(scaled**k for k in range(1, 6)))[1], rel=1e-5
    )


@the_linear_three
@pytest.mark.parametrize("term", ["x**2", "x^2", "log(p)**2", "x*x", "x:x", "z/p", "(z + x^2)"])
def test_arithmetic_that_the_grammar_does_not_do_has_a_note(fit, term, data):
    assert any("not as arithmetic: that is I(" in note for note in fit("y", ["x", term], data).notes)


@the_linear_three
@pytest.mark.parametrize(
    ("term", "words"), [("x - z", "'- z' changes nothing"), ("lag(x, -1)", "'lag(x, -1)' is a lead")]
)
def test_other_doubtful_readings_have_a_note(fit, term, words, data):
    assert any(words in note for note in fit("y", [term], data).notes)


@the_linear_three
@pytest.mark.parametrize("term", ["x*z", "(x + z)**2", "x*z - x:z", "x - 1", "I(x / p - z)", "(x > 0)"])
def test_the_usual_grammar_has_no_note(fit, term, data):
    assert [note for note in fit("y", [term], data).notes if "With no time=" not in note] == []


@the_linear_three
@pytest.mark.parametrize("options", [{}, {"absorb": "g"}], ids=str)
@pytest.mark.parametrize("fitted_as", ["category", "str"])
@pytest.mark.parametrize("given_as", ["int64", "float64", "str", "category"])
def test_a_category_keeps_its_levels_in_a_prediction(fit, options, fitted_as, given_as, data):
    term = "a" if options else "g" if fitted_as == "category" else "C(g)"
    fitted = fit("y", ["x", term], data.astype({"g": fitted_as}), **options)

    assert_allclose(predictions(fitted, data[5:7].astype({"g": given_as})), np.ravel(fitted.predict())[5:7])
    with pytest.raises(rl.ReplibError, match="levels that the fit never saw"):
        fitted.predict(data[5:7].assign(g=9).astype({"g": given_as}))


def test_statas_spelling_works_wherever_a_linear_formula_does(data):
    stata, terms = "L(0/1).(x z) i.a", "x + lag(x) + z + lag(z) + C(a)"
    start = {"c": 0, "s": 0}
    fits = [
        lambda right: rl.fit_iv(f"y {right}", data),
        lambda right: rl.fit_lag(f"y {right}", data),
        lambda right: rl.fit_system([f"y {right}"], data),
    ]
    for fit in fits:
        assert fit(stata).params.equals(fit(f"~ {terms}").params)
    lists = [
        lambda listed: rl.fit_gmm("y ~ c + s * p", data, listed, start=start),
        lambda listed: rl.fit_system(["y ~ p"], data, "p", instruments=listed),
    ]
    for fit in lists:
        assert fit(stata).params.equals(fit(terms).params)
    assert rl.identify(["q p income", "p q cost"]).identified


def weak_sample(seed):
    """Simulated, with five instruments that barely move x."""
    rng, n = np.random.default_rng(seed), 200
    z, u = rng.normal(size=(n, 5)), rng.normal(size=n)
    x = 0.03 * z.sum(axis=1) + 0.8 * u + 0.6 * rng.normal(size=n)
    return (
        pd.DataFrame(z, columns=list("abcde")).add_prefix("z").assign(x=x, y=x + u * (1 + 0.5 * abs(z[:, 0])))
    )


INSTRUMENTS = "za + zb + zc + zd + ze"


def three_gmms(data, method, **options):
    yield rl.fit_iv(f"y ~ [x ~ {INSTRUMENTS}]", data, method, **options)
    yield rl.fit_gmm("y ~ c + b * x", data, INSTRUMENTS, start={"c": 0, "b": 0}, method=method, **options)
    yield rl.fit_system(["y ~ x"], data, "x", method, instruments=INSTRUMENTS, small_sample=True, **options)


@pytest.mark.parametrize("seed", range(30, 40))
def test_cue_finds_the_same_valley_in_a_linear_and_a_nonlinear_fit(seed):
    fits = three_gmms(weak_sample(seed), "cue")

    linear, nonlinear = next(fits), next(fits)

    assert nonlinear.overidentification().statistic == pytest.approx(linear.overidentification().statistic)


@pytest.mark.parametrize(("cov", "name"), [("classical", "Sargan"), ("robust", "Hansen J")])
@pytest.mark.parametrize("method", ["gmm", "igmm"])
def test_the_three_gmms_have_one_answer_and_one_name_for_j(method, cov, name):
    first, *others = three_gmms(weak_sample(1), method, cov=cov)

    for other in others:
        assert_allclose(other.params, first.params, rtol=1e-5)
        assert_allclose(other.std_errors, first.std_errors, rtol=1e-5)
        assert other.overidentification().statistic == pytest.approx(
            first.overidentification().statistic, rel=1e-5
        )
        assert other.overidentification().name.endswith(name) and first.overidentification().name == name


# Intended differences.


def test_only_a_linear_fit_survives_as_many_moments_as_clusters():
    """It partials out the controls, so their moments need no covariance."""
    data = weak_sample(1).assign(firm=np.arange(200) % 6)

    assert rl.fit_iv(f"y ~ [x ~ {INSTRUMENTS}]", data, "gmm", cluster="firm").nobs == 200
    with pytest.raises(rl.ReplibError, match="needs more than 6 clusters"):
        rl.fit_gmm("y ~ c + b * x", data, INSTRUMENTS, start={"c": 0, "b": 0}, cluster="firm")
    with pytest.raises(rl.ReplibError, match="needs more than 6 clusters"):
        rl.fit_system(["y ~ x"], data, "x", "gmm", instruments=INSTRUMENTS, cluster="firm")


@pytest.mark.parametrize("fit", [fit_nls, fit_gmm])
def test_a_nonlinear_model_keeps_letter_case_and_every_parameter(fit, data):
    """A parameter may differ from a column only in its case, and a named parameter cannot be dropped."""
    with pytest.raises(rl.ReplibError, match="'X' is neither a column"):
        fit("y", ["X"], data)
    with pytest.raises(rl.ReplibError, match=r"do not identify|only 2 moments"):
        fit("y", ["x", "twice"], data.assign(twice=2 * data.x))


def test_a_lags_own_weights_are_never_dropped(data):
    share = (data.p - 1) / 2

    with pytest.raises(rl.ReplibError, match=r"'rest\.w0' is not identified"):
        rl.fit_lag("y ~ finite(s, 1) + finite(rest, 1)", data.assign(s=share, rest=1 - share).astype("f4"))


def test_r_squared_is_about_zero_only_in_a_formula_with_no_constant_and_then_says_so(data):
    """Arithmetic does not show whether it has a constant, so a nonlinear fit measures about the mean."""
    rss = np.linalg.lstsq(data[["p"]], data.y)[1][0]

    for linear in (rl.fit_iv("y ~ 0 + p", data), rl.fit_lag("y ~ 0 + p", data)):
        assert linear.r_squared == pytest.approx(1 - rss / (data.y**2).sum())
        assert "; uncentred R-squared" in str(linear)
    nonlinear = rl.fit_nls("y ~ s * p", data, {"s": 0})
    assert nonlinear.r_squared == pytest.approx(1 - rss / (N * data.y.var(ddof=0)))
    assert "; R-squared" in str(nonlinear)


def test_only_a_lag_fit_predicts_from_its_own_history(data):
    """The others read the new frame alone, so a lag there is missing in its first row."""
    for name, fit in FITS.items():
        assert np.isnan(predictions(fit("y", ["lag(x)"], data), data[5:8])[0]) == (name != "lag")


@pytest.mark.parametrize("name", ["iv", "many", "nls", "optimal", "system", "lag"])
def test_every_fit_warns_of_a_coefficient_that_rests_on_one_cluster(name):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(600, 11))).add_prefix("k").assign(g=np.arange(600) // 10)
    data = data.assign(t=np.arange(600) % 10, one=1.0 * (data.g == 3), x=data.k0 + data.k9, y=data.k10)
    options = {"cluster": "g"}
    fit, term = {
        "iv": lambda: (rl.fit_iv("y ~ one + [x ~ k0]", data, **options), "one"),
        "many": lambda: (rl.fit_iv("y k0-k8 one", data, **options), "one"),
        "nls": lambda: (rl.fit_nls("y ~ a + c * one", data, {"a": 0, "c": 0}, **options), "c"),
        "optimal": lambda: (
            rl.fit_iv("y ~ k1 + [I(k9 + 3 * one) ~ C(g == 3)]", data, **options).with_optimal_instruments(),
            "I(k9 + 3 * one)",
        ),
        "system": lambda: (rl.fit_system({"a": "y ~ one + x", "b": "x ~ k0"}, data, **options), "a:one"),
        "lag": lambda: (
            rl.fit_lag(
                "y ~ finite(I(one * (t > 4)), 1)", data, panel="g", time="t", absorb=["g", "t"], **options
            ),
            0,
        ),
    }[name]()
    term = fit.params.index[0] if term == 0 else term

    assert "Do not trust the standard errors of" in str(fit)
    assert "Do not trust" in fit.confidence_set(term, "wald").caveat


def test_nonlinear_fits_warn_of_persistent_scores_as_linear_ones_do():
    steps = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 2)), columns=["x", "y"])
    for data, is_warned in ((steps.cumsum(), True), (steps, False)):
        data, start = data.assign(t=range(100)), {"a": 0, "b": 0}
        fits = (
            rl.fit_iv("y ~ x", data, time="t"),
            rl.fit_nls("y ~ a + b * x", data, start, time="t"),
            rl.fit_gmm("y ~ a + b * x", data, "x", start=start, time="t"),
        )
        assert [("autocorrelation" in str(each)) for each in fits] == [is_warned] * 3
