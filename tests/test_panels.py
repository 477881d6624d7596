"""Lags, leads, differences and HAC weights stay within a unit. The reference is R's plm on British firms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import assert_same_fit, reference

import replib as rl

PLM = reference("panels")
PANEL = {"panel": "firm", "time": "year"}
DYNAMIC = "n ~ lag(n) + w + lag(w) + lag(w, 2)"
MODELS = {
    "pooled": (DYNAMIC, {}),
    "within": (DYNAMIC, {"absorb": "firm"}),
    "twoways": (DYNAMIC, {"absorb": ["firm", "year"]}),
    "leads": ("diff(n) ~ lead(k) + diff(w, 2)", {}),
    "anderson-hsiao": ("diff(n) ~ diff(w) + [lag(diff(n)) ~ lag(n, 2)]", {}),
}
ERRORS = {
    "classical": {"cov": "classical", "small_sample": True},
    "cluster": {"cluster": "firm", "small_sample": False},
    "hac": {"hac_lags": 2, "small_sample": False},
}
each_frame = pytest.mark.parametrize("frame", ["whole", "gappy"])
each_error = pytest.mark.parametrize("errors", ERRORS)


def firms(frame="whole", shuffled=True):
    data = rl.load("empl_uk")
    data = data.assign(n=np.log(data.emp), w=np.log(data.wage), k=np.log(data.capital))
    data = data[~((data.firm % 3 == 0) & (data.year == 1980))] if frame == "gappy" else data
    return data.sample(frac=1, random_state=0) if shuffled else data


def assert_is_plms(fit, case, errors, names=None):
    terms = list(PLM[case, "coef"].index)
    ours = terms if names is None else [names.get(term, term) for term in terms]
    assert fit.nobs == PLM[case, "nobs", "all"]
    assert_allclose(fit.params[ours], PLM[case, "coef"][terms], rtol=1e-7)
    assert_allclose(fit.std_errors[ours], PLM[case, errors][terms], rtol=1e-7)


@each_frame
@each_error
@pytest.mark.parametrize("model", MODELS)
def test_one_equation_agrees_with_plm(frame, errors, model):
    formula, options = MODELS[model]

    fit = rl.fit_iv(formula, firms(frame), **PANEL, **options, **ERRORS[errors])

    assert_is_plms(fit, f"{frame} {model}", errors)


@each_frame
@each_error
@pytest.mark.parametrize("model", ["pooled", "within", "twoways"])
def test_a_lag_model_and_a_system_agree_with_plm(frame, errors, model):
    options = PANEL | MODELS[model][1] | ERRORS[errors]

    lagged = rl.fit_lag("n ~ lag(n) + finite(w, 2)", firms(frame), **options)
    system = rl.fit_system({"e": DYNAMIC}, firms(frame), method="2sls", **options)

    case = f"{frame} {model}"
    assert_is_plms(lagged, case, errors, {"w": "w.w0", "lag(w)": "w.w1", "lag(w, 2)": "w.w2"})
    assert_is_plms(system, case, errors, {term: f"e:{term}" for term in PLM[case, "coef"].index})
    b = PLM[case, "coef"]
    assert lagged.long_run("w").estimate == pytest.approx(
        b[["w", "lag(w)", "lag(w, 2)"]].sum() / (1 - b["lag(n)"])
    )


@each_frame
@each_error
def test_nonlinear_fits_agree_with_plm(frame, errors):
    options, start = PANEL | ERRORS[errors], dict.fromkeys("abc", 0)

    least_squares = rl.fit_nls("diff(n) ~ a + lead(b * k) + c * diff(w, 2)", firms(frame), start, **options)
    instrumented = rl.fit_gmm(
        "diff(n - b * w - c * lag(n)) - a", firms(frame), "diff(w) + lag(n, 2)", start=start, **options
    )

    assert_is_plms(
        least_squares, f"{frame} leads", errors, {"Intercept": "a", "lead(k)": "b", "diff(w, 2)": "c"}
    )
    names = {"Intercept": "a", "diff(w)": "b", "lag(diff(n))": "c"}
    assert_is_plms(instrumented, f"{frame} anderson-hsiao", errors, names)


@each_frame
def test_a_weighted_lag_model_with_effects_agrees_with_rs_dummies(frame):
    data = firms(frame)

    fit = rl.fit_lag(
        "n ~ lag(n) + finite(w, 2)", data, **PANEL, absorb="firm", weights="capital", cov="classical"
    )

    case = f"{frame} weighted"
    assert_is_plms(fit, case, "classical", {"w": "w.w0", "lag(w)": "w.w1", "lag(w, 2)": "w.w2"})
    assert [fit.r_squared, fit.log_likelihood] == pytest.approx(
        list(PLM[case, "fit"][["r_squared", "log_likelihood"]])
    )
    assert_allclose(fit.predict() + fit.resids, data.n[fit.resids.index])
    assert_allclose(fit.predict(data)[fit.resids.index], fit.predict())
    assert fit.to_dict()["panel"] == {"firm": data.firm[fit.resids.index].nunique()}


def test_a_geometric_lag_takes_weights_and_seasonal_effects():
    juice = rl.load("frozen_juice").assign(season=lambda d: d.index % 12, size=lambda d: 1 + d.index % 5)
    formula = "I(100 * diff(log(price / ppi))) ~ geometric(fdd)"

    absorbed = rl.fit_lag(formula, juice, absorb="season", weights="size")

    assert_same_fit(rl.fit_lag(f"{formula} + C(season)", juice, weights="size"), absorbed, rtol=1e-5)
    x, decay = juice.fdd.to_numpy(), absorbed.params["fdd.decay"]

    def rss(decay):
        filtered = pd.Series(x).ewm(alpha=1 - decay, adjust=False).mean()
        frame = juice.assign(filtered=filtered, start=decay ** np.arange(len(x)))
        return rl.fit_iv(
            formula.replace("geometric(fdd)", "filtered + start"), frame, absorb="season", weights="size"
        ).rss

    assert absorbed.rss == pytest.approx(rss(decay))
    assert absorbed.rss < min(rss(decay - 0.01), rss(decay + 0.01))


@pytest.mark.parametrize(
    "parts",
    [
        lambda t: {"quarter": t % 4 + 1},
        lambda t: {"q": "Q" + (t % 4 + 1).astype(str)},
        lambda t: {"month": 3 * (t % 4) + 3},
        lambda t: {"m": (t % 4).map(dict(enumerate(["Jan", "Apr", "July", "oct"])))},
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_time_may_be_a_year_with_its_quarter_or_month(parts, order):
    data = firms("gappy").rename(columns={"year": "t"})
    split = data.assign(year=1500 + data.t // 4, **parts(data.t))

    fit = rl.fit_iv(
        DYNAMIC, split, panel="firm", time=["year", *parts(data.t)][::order], hac_lags=2, small_sample=False
    )

    assert_is_plms(fit, "gappy pooled", "hac")


def test_units_may_keep_their_own_year_ends_and_be_named_by_two_columns():
    data = firms("gappy")
    data["closing"] = pd.to_datetime({"year": data.year, "month": data.firm % 12 + 1, "day": 28})
    data = data.assign(group=(data.firm // 10).astype(str), member=data.firm % 10).set_index(
        ["group", "closing"]
    )

    fit = rl.fit_iv(DYNAMIC, data, panel=["group", "member"], time="closing", cov="classical")

    assert_is_plms(fit, "gappy pooled", "classical")


def test_a_long_lag_or_kernel_never_reaches_the_next_unit():
    data = firms()

    with pytest.raises(rl.ReplibError, match="No rows are left"):
        rl.fit_iv(f"n ~ lag(w, {len(data) + 1})", data, **PANEL)
    wide = rl.fit_iv("n ~ w", data, **PANEL, hac_lags=1000, small_sample=False)
    assert_allclose(wide.cov, rl.fit_iv("n ~ w", data, cluster="firm", small_sample=False).cov, rtol=0.01)


@pytest.mark.parametrize(
    ("arrange", "options"),
    [
        (lambda d: d.set_index(["firm", "year"]), {}),
        (lambda d: d.sort_values("year"), {"cluster": "firm"}),
        (lambda d: d.sample(frac=1, random_state=1), {"absorb": ["year", "firm"]}),
        (lambda d: d.assign(year=pd.to_datetime(d.year.astype(str))), {"absorb": "firm"}),
    ],
)
def test_a_lag_in_a_plain_panel_is_refused_with_the_remedy(arrange, options):
    with pytest.raises(rl.ReplibError, match="Give panel='firm' and time='year'"):
        rl.fit_iv("n ~ lag(n)", arrange(firms(shuffled=False)), **options)


def test_a_counter_of_any_name_shows_a_panel_and_less_is_still_pointed_out():
    data = firms(shuffled=False)

    with pytest.raises(rl.ReplibError, match="Give panel='firm' and time='round'"):
        rl.fit_iv("n ~ lag(n)", data.rename(columns={"year": "round"}), cluster="firm")
    assert "start again, as in a panel" in rl.fit_iv("n ~ lag(n)", data).notes[-1]
    assert "repeat, as in a panel" in rl.fit_iv("n ~ lag(n)", data.sort_values("year")).notes[-1]
    assert (
        "from one 'firm' into the next"
        in rl.fit_iv("n ~ lag(n)", data.drop(columns="year"), cluster="firm").notes[-1]
    )
    assert (
        "HAC weights run from one"
        in rl.fit_iv("n ~ w", data.set_index(["firm", "year"]), hac_lags=2).notes[-1]
    )


@pytest.mark.parametrize(
    "options", [{"cluster": "year"}, {"absorb": "quarter"}, {"absorb": "s"}, {"cluster": "fiscal"}], ids=str
)
@pytest.mark.parametrize("index", [None, ["year", "quarter"]])
def test_a_single_series_grouped_by_its_calendar_is_no_panel(options, index):
    data = rl.load("us_macro_greene")[["consumption", "dpi"]].diff()
    data = data.assign(year=1950 + data.index // 4, quarter=data.index % 4 + 1)
    data = data.assign(s=data.quarter, fiscal=data.year)

    fit = rl.fit_iv("consumption ~ lag(dpi)", data.set_index(index) if index else data, **options)

    assert fit.nobs == len(data) - 2 and "panel" not in " ".join(fit.notes)


def test_nickells_bias_is_announced_in_a_short_panel_at_about_its_size():
    """A simulated panel, in which the outcome's own coefficient is 0.5."""
    rng, units, periods = np.random.default_rng(0), 2000, 60
    y = np.zeros((units, periods))
    for t in range(1, periods):
        y[:, t] = 0.5 * y[:, t - 1] + rng.standard_normal(units)
    data = pd.DataFrame(y).rename_axis(index="firm", columns="year").stack().rename("y").reset_index()

    def warned(fit):
        return any(note.startswith("Nickell's bias") for note in fit.notes)

    short = data[data.year >= 49]
    fit = rl.fit_lag("y ~ lag(y)", short, **PANEL, absorb="firm")
    assert warned(fit) and fit.params["lag(y)"] - 0.5 == pytest.approx(-1.5 / 9, abs=0.02)
    assert warned(rl.fit_iv("y ~ lag(y) + C(firm)", short[short.firm < 20], **PANEL))
    assert warned(rl.fit_system(["y ~ lag(y)"], short, **PANEL, absorb="firm"))
    assert not warned(rl.fit_lag("y ~ lag(y)", data, **PANEL, absorb="firm"))
    assert not warned(rl.fit_lag("y ~ lag(y)", short, **PANEL, absorb="year"))
    advised = rl.fit_iv("diff(y) ~ [diff(lag(y)) ~ lag(y, 2)]", short, **PANEL, cluster="firm")
    assert 0.5 in advised.confidence_set() and not warned(advised)
    with pytest.raises(rl.ReplibError, match="makes its residuals correlated"):
        fit.autocorrelation_test()


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("n ~ geometric(w)", {}),
        ("n ~ finite(w, 1)", {"ar": 1}),
        ("n ~ finite(w, 1)", {"ma": 1}),
        ("n ~ lag(n) + w", {"method": "liviatan"}),
    ],
)
def test_what_cannot_restart_with_each_unit_refuses(formula, options):
    with pytest.raises(rl.ReplibError, match="cannot restart with each unit"):
        rl.fit_lag(formula, firms(), **PANEL, **options)


def test_an_optimal_instrument_in_a_panel_is_static_and_learns_from_other_units():
    fit = rl.fit_iv("n ~ [w ~ lag(w)]", firms(), **PANEL, hac_lags=2)

    with pytest.raises(rl.ReplibError, match="cannot restart with each unit"):
        fit.with_optimal_instruments(kind="recursive", ma_order=1)
    again = rl.fit_iv("n ~ [w ~ lag(w)]", firms(shuffled=False), **PANEL, hac_lags=2)
    assert_same_fit(fit.with_optimal_instruments(), again.with_optimal_instruments())


def test_a_function_whose_lags_cross_units_is_refused():
    def crossing(b, data):
        return data.n - b["a"] - b["b"] * data.n.shift()

    def within(b, data):
        return data.n - b["a"] - b["b"] * data.groupby("firm").n.shift()

    with pytest.raises(rl.ReplibError, match="run from one 'firm' into the next"):
        rl.fit_nls(crossing, firms(), {"a": 0, "b": 0}, **PANEL)
    fit = rl.fit_nls(within, firms(), {"a": 0, "b": 0}, **PANEL)
    assert_allclose(fit.params, rl.fit_iv("n ~ lag(n)", firms(), **PANEL).params, rtol=1e-6)


def test_a_zero_presample_starts_again_with_each_unit():
    data = firms(shuffled=False)
    by_hand = data.assign(**{f"w{k}": data.groupby("firm").w.shift(k, fill_value=0) for k in range(3)})

    fit = rl.fit_lag("n ~ finite(w, 2)", firms(), **PANEL, presample="zero")

    assert_allclose(fit.params, rl.fit_iv("n ~ w0 + w1 + w2", by_hand).params)
    assert_allclose(fit.predict(data)[fit.resids.index], fit.predict())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"panel": "firm"}, "needs time="),
        ({"time": "year"}, "name its unit as panel="),
        ({"time": ["firm", "year"]}, "give it as panel="),
        ({"panel": "sector", "time": "year"}, r"\d{4} in sector 1 appears more than once"),
    ],
)
def test_a_panel_that_is_described_wrongly_is_refused(options, message):
    with pytest.raises(rl.ReplibError, match=message):
        rl.fit_iv("n ~ lag(w)", firms(), **options)


@pytest.mark.parametrize("options", [{}, {"absorb": "firm"}], ids=str)
def test_each_unit_is_forecast_from_its_own_last_period(options):
    data = firms()
    is_held_out = data.year > data.groupby("firm").year.transform("max") - 1 - data.firm % 2
    fitted, future = data[~is_held_out], data[is_held_out]
    fit = rl.fit_lag("n ~ lag(n) + finite(w, 1)", fitted, **PANEL, **options, cov="classical")

    forecast = fit.forecast(future.drop(columns="n"))

    plain = rl.fit_iv("n ~ lag(n) + w + lag(w)", fitted, **PANEL, **options)
    completed = data.assign(n=data.n.mask(is_held_out, forecast.estimate))
    assert_allclose(plain.predict(completed)[forecast.index], forecast.estimate)
    assert_allclose(fit.predict(data)[forecast.index], forecast.estimate)
    if options:
        dummies = rl.fit_lag("n ~ lag(n) + finite(w, 1) + C(firm)", fitted, **PANEL, cov="classical")
        assert_allclose(forecast, dummies.forecast(future), rtol=1e-6)
    with pytest.raises(rl.ReplibError, match=r"must start in the period after year \d+, firm \d+"):
        fit.forecast(future.assign(year=future.year + (future.firm == 7)))


def test_a_lag_of_a_lag_passes_over_a_gap_as_the_second_lag_does():
    firms = rl.load("empl_uk").query("year != 1980")
    nested, direct = (
        rl.fit_iv(f"emp ~ {term}", firms, panel="firm", time="year")
        for term in ("lag(lag(wage))", "lag(wage, 2)")
    )
    assert nested.params.to_numpy() == pytest.approx(direct.params.to_numpy())


def test_a_forgotten_panel_is_refused_when_its_time_is_a_year_and_a_quarter():
    firms = rl.load("empl_uk").assign(quarter=lambda d: d.year % 4 + 1, year=lambda d: d.year // 4 + 1500)
    with pytest.raises(rl.ReplibError, match=r"panel='firm' and time=\['year', 'quarter'\]"):
        rl.fit_iv("emp ~ lag(wage)", firms, cluster="firm")


def test_a_column_that_counts_the_rows_does_not_hide_a_stacked_panel():
    x, y = np.random.default_rng(0).standard_normal((2, 120))
    firm, year = np.divmod(np.arange(120), 10)
    data = pd.DataFrame({"firm": firm, "year": 2000 + year, "t": np.arange(120), "x": x, "y": y})

    notes = rl.fit_iv("y ~ lag(x)", data, cluster="firm").notes

    assert any("The data are a panel" in note and "panel='firm'" in note for note in notes)
