"""``predict`` and ``forecast`` tell rows of the sample from later ones, by time or else by label."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import replib as rl

MODELS = [
    ("y ~ lag(y) + x", {}),
    ("y ~ almon(x, 5, 2) + z", {}),
    ("y ~ geometric(x)", {}),
    ("y ~ geometric(x)", {"method": "ols"}),
    ("y ~ finite(x, 2)", {"ar": 1, "method": "ml"}),
    ("y ~ lag(y) + rational(x, 1, 1)", {"ar": 1, "ma": 1}),
]
LABELS = {
    "numbers": lambda d: d,
    "years": lambda d: d.set_axis(1700 + d.index),
    "dates": lambda d: d.set_axis(pd.date_range("1990", periods=len(d), freq="MS")),
    "periods": lambda d: d.set_axis(pd.period_range("1900Q1", periods=len(d), freq="Q")),
    "text": lambda d: d.set_axis([f"row {each}" for each in d.index]),
}
each_labelling = pytest.mark.parametrize("labelled", LABELS.values(), ids=LABELS)


@pytest.mark.parametrize(("formula", "options"), MODELS)
@pytest.mark.parametrize("time", [None, "t"])
@each_labelling
def test_own_rows_get_their_fitted_values_and_later_rows_their_forecast(
    series, formula, options, time, labelled
):
    data = labelled(series)
    fit = rl.fit_lag(formula, data[:-10], time=time, **options)

    whole = fit.predict(data)

    assert whole.index.equals(data.index) and whole.count() == fit.nobs + 10
    assert_allclose(whole[fit.resids.index], fit.predict())
    assert_allclose(whole[-10:], fit.forecast(data[-10:].drop(columns="y")).estimate)
    assert_allclose(fit.predict(data[100:110].drop(columns="y")), whole[100:110])
    assert_allclose(fit.predict(data[:-10][::-1]), whole[:-10][::-1])


def test_own_rows_are_predicted_from_the_values_given(series):
    fit = rl.fit_lag("y ~ lag(y) + x", series)
    changed = series.assign(x=series.x + 1)

    constant, own, slope = fit.params

    assert_allclose(fit.predict(changed), constant + own * changed.y.shift() + slope * changed.x)


def test_a_row_with_no_outcome_or_before_the_sample_is_still_predicted(series):
    fit = rl.fit_lag("y ~ finite(x, 1)", series.assign(y=series.y.mask(series.index == 50))[20:])

    constant, now, before = fit.params

    assert_allclose(fit.predict(series), constant + now * series.x + before * series.x.shift())


@each_labelling
@pytest.mark.parametrize("time", [None, "t"])
@pytest.mark.parametrize(
    "rows", [slice(-8, None), slice(-12, None), slice(-20, -15), slice(None, -10)], ids=str
)
def test_a_future_that_does_not_follow_on_is_refused(series, labelled, time, rows):
    data = labelled(series)
    fit = rl.fit_lag("y ~ lag(y) + x", data[:-10], time=time)
    if data.index.inferred_type == "string" and time is None and rows.start == -8:
        data = data.iloc[[0, *range(-7, 0)]]  # text does not show a skipped period, but it shows an old one

    with pytest.raises(rl.ReplibError, match="must start in the period after"):
        fit.forecast(data[rows])


@pytest.mark.parametrize("first", [0, 1, 290, 2025])
def test_a_new_frame_with_its_own_numbering_is_the_future(series, first):
    fit = rl.fit_lag("y ~ lag(y) + x + C(season)", series.assign(season=series.index % 4)[:288])
    future = pd.DataFrame({"x": [1.0, 2.0, 0.5, 0.0], "season": range(4)}, index=288 + np.arange(4))
    renumbered = future.set_axis(first + np.arange(4))

    if first == 290:
        with pytest.raises(rl.ReplibError, match="after row 287"):
            fit.predict(renumbered)
    else:
        assert_allclose(fit.predict(renumbered), fit.forecast(future).estimate)
        assert_allclose(fit.forecast(renumbered), fit.forecast(future))


def test_rows_that_could_be_either_are_refused(series):
    with pytest.raises(rl.ReplibError, match="may be either"):
        rl.fit_lag("y ~ finite(x, 1)", series).predict(pd.DataFrame({"x": series.x + 1}))


@pytest.mark.parametrize(
    "written", [str, pd.Period.to_timestamp, lambda quarter: quarter], ids=["text", "dates", "same"]
)
def test_the_future_may_write_its_times_and_categories_in_another_type(series, written):
    quarters = pd.period_range("1950Q1", periods=len(series), freq="Q")
    data = series.assign(when=quarters, season=pd.Categorical(quarters.quarter))
    fit = rl.fit_lag("y ~ finite(x, 3) + season", data[:-3], time="when")

    future = {
        "when": list(map(written, quarters[-3:])),
        "x": list(series.x[-3:]),
        "season": list(quarters.quarter[-3:]),
    }

    assert_allclose(fit.forecast(future), fit.forecast(data[-3:]))


def test_a_geometric_lag_beside_a_quintic_in_the_year_is_as_with_a_scaled_year(series):
    data = series.assign(u=1950 + series.index / 5, s=series.index / 150 - 1)

    raw, scaled = (
        rl.fit_lag(f"y ~ geometric(x) + {' + '.join(f'I({v}**{k})' for k in range(1, 6))}", data)
        for v in "us"
    )

    assert raw.long_run().estimate == pytest.approx(scaled.long_run().estimate, rel=1e-5)
    assert raw.long_run().std_error == pytest.approx(scaled.long_run().std_error, rel=1e-4)
    assert_allclose(raw.predict(data), scaled.predict(), atol=1e-3)


@pytest.mark.parametrize("lags", ["finite(x, 2)", "x + lag(y, 2)"])
def test_the_periods_lost_to_the_lags_have_no_prediction_and_need_no_dummy(lags):
    rng = np.random.default_rng(0)
    panel = pd.DataFrame({"unit": np.arange(200) // 10, "period": np.arange(200) % 10})
    panel[["x", "y"]] = rng.standard_normal((200, 2))
    fit = rl.fit_lag(f"y ~ C(period) + {lags}", panel, panel="unit", time="period")

    predicted = fit.predict(panel)

    assert predicted.isna().equals(panel.period < 2)
    assert_allclose(predicted.dropna(), (panel.y - fit.resids).dropna())
    with pytest.raises(rl.ReplibError, match="period"):
        fit.predict(panel.assign(period=panel.period + 1))
