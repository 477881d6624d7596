import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import replib as rl
from replib.examples.distributed_lags import sample_lag
from replib.lags import Finite, Geometric, Rational, search


def sample(shape, **options):
    return sample_lag(np.random.default_rng(0), shape, 200, **options)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ geometric(xx)", {}, "no column 'xx'"),
        ("y ~ geometric()", {}, "needs a series"),
        ("y ~ geometric(3)", {}, "numeric column"),
        ("y ~ geometric(center(x))", {}, "row by row"),
        ("y ~ geometric(x):z", {}, "stand alone"),
        ("y ~ log(geometric(x))", {}, "stand alone"),
        ("geometric(y) ~ x", {}, "cannot be a lag term"),
        ("y ~ geometric(y)", {}, "outcome on the right"),
        ("y ~ geometric(x) + finite(x, 2)", {}, "two lag terms"),
        ("y ~ geometric(x) + [z ~ w]", {}, "no bracket"),
        ("y ~ finite(x, lenght=3)", {}, "Did you mean 'length'"),
        ("y ~ finite(x, 3, length=3)", {}, "twice"),
        ("y ~ finite(x, 3, 4)", {}, "takes one series"),
        ("y ~ finite(x, length=-1)", {}, "whole number"),
        ("y ~ finite(x, length=True)", {}, "whole number"),
        ("y ~ finite(x, length=2 + 2)", {}, "written out"),
        ("y ~ finite(x, length=len('abc'))", {}, "written out"),
        ("y ~ almon(x, 3, 4)", {}, "more coefficients"),
        ("y ~ almon(x, 5, 1, ends='both')", {}, "degree of at least 2"),
        ("y ~ pascal(x, order=0)", {}, "above 0"),
        ("y ~ finite(x, length=1000000000)", {}, "Too few rows"),
        ("y ~ finite(x, length=160)", {}, "Too few rows: 140"),
        ("y ~ geometric(x)", {"ar": 500}, "Too few rows"),
        ("y ~ 0", {}, "no regressors"),
        ("y ~ finite(x, 2) + lag(x)", {}, "collinear with 'lag\\(x\\)'"),
        ("y ~ geometric(log(z))", {}, "infinite or undefined"),
        ("y ~ geometric(x * 1e200)", {}, "too large"),
        ("y ~ geometric(x)", {"ar": 1.5}, "ar=1.5"),
        ("y ~ geometric(x)", {"presample": "zeros"}, "Did you mean 'zero'"),
        ("y ~ geometric(x)", {"method": "ml", "ar": 2}, "ar=1 at most"),
        ("y ~ lag(y) + x", {"method": "ml", "ar": 1}, "no lagged outcome"),
        ("y ~ geometric(x)", {"method": "hatanaka", "ar": 1}, "lagged outcome among"),
        ("y ~ lag(y) + t", {"method": "hatanaka", "ar": 1}, "Add a regressor"),
        ("y ~ pascal(x)", {"method": "liviatan"}, "one geometric or rational"),
        ("y ~ geometric(x)", {"method": "liviatan", "ma": 1}, "ma=0"),
        ("y ~ geometric(x) + lag(x)", {"method": "liviatan"}, "regressors already"),
        ("y ~ geometric(x)", {"start": {"x.decay": 1.2}}, "out of range"),
        ("y ~ geometric(x)", {"start": {"x.decay": 0.2}, "ar": 1}, "also needs 'error.ar1'"),
        ("y ~ rational(x)", {"start": {"x.b1": 0.9, "x.b2": 0.3}}, "stable region"),
        ("y ~ geometric(x)", {"start": {"x.decay": 0.2}, "method": "ols"}, "no effect"),
        ("I(0 * y + 1) ~ geometric(x)", {}, "not identified"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_explained(series, formula, options, message):
    with pytest.raises(rl.ReplibError, match=message):
        rl.fit_lag(formula, series, **options)


@pytest.mark.parametrize(("formula", "ar"), [("y ~ geometric(x) + z", 0), ("y ~ finite(x, 3) + z", 1)])
def test_a_hole_inside_the_series_is_never_closed_up(series, formula, ar):
    for name in "yxz":
        with pytest.raises(rl.ReplibError, match=f"'{name}' is missing at row 50 by the frame's index"):
            rl.fit_lag(formula, series.assign(**{name: series[name].drop(50)}), ar=ar)
    with pytest.raises(rl.ReplibError, match="'t' has a gap between 1749 and 1752"):
        rl.fit_lag(formula, series.drop([50, 51]), time="t", ar=ar)


def test_a_finite_lag_drops_the_rows_that_read_a_hole_and_says_so(series):
    gappy = series.drop([*range(50, 70), 200]).assign(x=series.x.drop(120))

    fit = rl.fit_lag("y ~ finite(x, 2) + lag(y)", gappy, time="t", hac_lags=8)

    peer = rl.fit_iv("y ~ lag(y) + x + lag(x) + lag(x, 2)", gappy, time="t", hac_lags=8)
    assert_allclose(fit.params, peer.params)
    assert_allclose(fit.cov, peer.cov)
    assert "2 gaps" in str(fit) and "Dropped 9 of" in str(fit)


def test_incomplete_rows_at_the_ends_are_dropped_and_counted(series):
    fit = rl.fit_lag("y ~ geometric(x)", series.assign(y=series.y[3:-2], x=series.x.drop(1)))

    assert_allclose(fit.params, rl.fit_lag("y ~ geometric(x)", series[3:-2]).params, rtol=1e-6)
    assert "Dropped 5 of 300" in str(fit) and "hole before the sample" in str(fit)


@pytest.mark.parametrize("presample", ["estimate", "zero"])
@pytest.mark.parametrize(
    "x", [(-1.0) ** np.arange(300), np.ones(300), np.arange(300)], ids=["sign", "one", "trend"]
)
def test_a_regressor_whose_lags_repeat_it_identifies_no_lag(series, x, presample):
    with pytest.raises(rl.ReplibError, match="'geometric\\(x\\)' is not identified"):
        rl.fit_lag("y ~ geometric(x)", series.assign(x=x), presample=presample)


def test_a_single_step_does_identify_a_lag():
    step = (np.arange(3000) >= 40).astype(float)

    fit = rl.fit_lag("y ~ geometric(x)", pd.DataFrame({"x": step, "y": Geometric(0.7).apply(step)}))

    assert fit.params["x.decay"] == pytest.approx(0.7)


def test_a_decay_on_either_bound_is_said():
    low, high = (rl.fit_lag("y ~ 0 + geometric(x)", sample(Geometric(decay))) for decay in (-0.5, 1.002))

    assert low.params["x.decay"] == 0 and "'x.decay' is on its bound" in str(low)
    assert high.params["x.decay"] < 1 and "'x.decay' is on the bound" in str(high)
    with pytest.raises(rl.ReplibError, match="on the bound"):
        high.long_run()


def test_a_common_factor_is_said_only_where_there_is_one():
    formula = "y ~ rational(x, numerator=1, denominator=2)"

    assert "common factor" in str(rl.fit_lag(formula, sample(Geometric(0.6, 2))))
    assert "common factor" not in str(rl.fit_lag(formula, sample(Rational([2, 1], [1, -1.1, 0.3]))))
    with pytest.raises(rl.ReplibError, match="common factor"):
        rl.fit_lag(formula, sample(Geometric(0.6), noise=Finite([0])))


def test_a_lag_with_no_effect_and_errors_near_a_unit_root_are_said(series):
    assert "decay is not identified" in str(rl.fit_lag("y ~ geometric(x) + z + geometric(w)", series))
    assert "differencing" in str(rl.fit_lag("y ~ geometric(x)", sample(Geometric(0.5), rho=1), ar=1))


def test_no_convergence_is_an_error(series, monkeypatch):
    with pytest.raises(rl.ReplibError, match="Steiglitz-McBride did not converge"):
        rl.fit_lag(
            "y ~ 0 + rational(x, 0, 1)",
            sample(Rational([1], [1, 0, 0.8]), persistence=0),
            "steiglitz-mcbride",
            presample="zero",
        )
    monkeypatch.setattr(search, "MOST_STEPS", 1)
    with pytest.raises(rl.ReplibError, match="did not converge"):
        rl.fit_lag("y ~ geometric(x)", series)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit, data: fit.weights("xx"), "no regressor 'xx'"),
        (lambda fit, data: fit.weights(), "Name the regressor: 'x', 'z'"),
        (lambda fit, data: fit.weights("x", horizon=2.5), "whole number"),
        (lambda fit, data: fit.select_order("z", lengths=[9]), "Refit with length=9"),
        (lambda fit, data: fit.forecast(data[290:].drop(columns="x")), "future path of 'x'"),
        (
            lambda fit, data: fit.forecast(data[290:].assign(z=np.nan)),
            "'z' is missing or undefined in the future, in row 290 by the frame's index",
        ),
        (lambda fit, data: fit.forecast(data[291:]), "period after t 1989"),
        (lambda fit, data: fit.forecast(data[289:]), "period after t 1989"),
    ],
)
def test_a_bad_question_is_explained(series, ask, message):
    fit = rl.fit_lag("y ~ geometric(x) + finite(z, 2)", series[:290], time="t")

    with pytest.raises(rl.ReplibError, match=message):
        ask(fit, series)


@pytest.mark.parametrize("periods", [False, True])
@pytest.mark.parametrize("as_index", [False, True])
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (np.r_[:300], None),
        (np.r_[299:-1:-1], "run backwards"),
        (np.r_[150:300, :150], "are out of order"),
        (np.r_[:7, 9:300], "have a gap after 1990-07"),
    ],
)
def test_dates_that_contradict_the_row_order_are_pointed_out(series, rows, words, as_index, periods):
    months = pd.period_range("1990-01", periods=300, freq="M")
    dated = series.assign(month=months if periods else months.to_timestamp()).iloc[rows]
    dated = dated.set_index("month") if as_index else dated

    def warnings(**options):
        return [note for note in rl.fit_lag("y ~ finite(x, 2)", dated, **options).notes if "dates in" in note]

    assert [words in note and "time='month'" in note for note in warnings()] == ([True] if words else [])
    assert not warnings(time="month")
