import numpy as np
import pytest
from samples import half_unit, outside

import replib as rl


def assert_printed(ours, printed):
    assert ours == pytest.approx(float(printed), abs=half_unit(printed) * (1 + 1e-9))


def test_almons_appropriations():
    data = outside("almon")
    data = data.assign(**{f"q{j}": data.quarter == j for j in (1, 2, 3)})

    fit = rl.fit_lag("expenditures ~ q1 + q2 + q3 + almon(appropriations, 5, 2)", data, cov="classical")

    terms = ["const", "q1", "q2", "q3", "poly0", "poly1", "poly2"]
    ours = {(term, "coef"): value for term, value in zip(terms, fit.params, strict=True)}
    ours |= {(term, "se"): value for term, value in zip(terms, fit.std_errors, strict=True)}
    durbin_watson = np.square(np.diff(fit.resids)).sum() / fit.rss
    whole = {
        "rss": fit.rss,
        "df_resid": fit.df_resid,
        "sigma": fit.sigma,
        "r2": fit.r_squared,
        "dw": durbin_watson,
    }
    ours |= {("model", name): value for name, value in whole.items()}
    ours["lag0", "coef"] = fit.weights().estimate[0]
    for key, printed in rl.published("almon")["pdl"].items():
        assert_printed(ours[key], printed)


@pytest.mark.parametrize("table", ["multipliers_hac7", "cumulative_hac7", "cumulative_hac14"])
def test_frozen_juice(table):
    curve, lags = table.split("_hac")

    fit = rl.fit_lag(
        "I(100 * diff(log(price / ppi))) ~ finite(fdd, length=18)",
        rl.load("frozen_juice"),
        hac_lags=int(lags),
        small_sample=False,
    )

    ours = (fit.weights("fdd") if curve == "multipliers" else fit.cumulative("fdd")).rename("lag{}".format)
    ours.loc["const"] = {"estimate": fit.params["Intercept"], "std_error": fit.std_errors["Intercept"]}
    assert fit.nobs == 594
    for (term, statistic), printed in rl.published("frozen_juice")[table].items():
        assert_printed(ours.loc[term, {"coef": "estimate", "se": "std_error"}[statistic]], printed)


@pytest.mark.parametrize(("table", "extra"), [("geometric", ""), ("rational", "+ lag(gprice)")])
def test_housing_investment(table, extra):
    data = rl.load("hseinv")
    data["u"] = rl.fit_iv("linvpc ~ t", data).resids

    fit = rl.fit_lag(f"u ~ gprice + lag(u) {extra}", data, time="year", cov="classical")

    names = {"const": "Intercept", "gprice": "gprice", "u_lag": "lag(u)", "gprice_lag": "lag(gprice)"}
    for (term, statistic), printed in rl.published("housing_lags")[table].items():
        if statistic == "rss":  # Stata kept u in single precision
            assert fit.rss == pytest.approx(float(printed), rel=1e-6)
        elif statistic == "r2":
            assert_printed(fit.r_squared, printed)
        else:
            assert_printed((fit.params if statistic == "coef" else fit.std_errors)[names[term]], printed)


def furnace(presample, skipped=0):
    """The estimates with the signs of Box and Jenkins, who subtract the numerator's later terms."""
    data = outside("gas_furnace")
    data[["gas", "co2"]] -= data[["gas", "co2"]].mean()
    data["co2"] = data.co2.where(data.index >= skipped)
    formula = "co2 ~ 0 + rational(gas, numerator=2, denominator=2, delay=3)"
    fit = rl.fit_lag(formula, data, time="t", ar=2, presample=presample)
    names = ["omega0", "omega1", "omega2", "delta1", "delta2", "phi1", "phi2"]
    return (fit.params * [1, -1, -1, 1, 1, 1, 1]).set_axis(names)


def test_the_gas_furnace_by_conditional_least_squares():
    expected = [-0.530, 0.371, 0.510, 0.566, -0.012, 1.532, -0.633]  # an independent calculation

    assert list(furnace("zero", skipped=5)) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("table", ["furnace_tfarima", "furnace_box_jenkins"])
def test_the_gas_furnace_against_other_estimates(table):
    ours = furnace("zero", skipped=5)

    # They treat the first rows differently. Two entries quoted from Box and Jenkins differ from both of us.
    disputed = {"omega1", "delta2"} if table == "furnace_box_jenkins" else set()
    for (term, _), printed in rl.published("transfer_functions")[table].items():
        assert (abs(ours[term] - float(printed)) <= max(0.01, half_unit(printed))) == (term not in disputed)


def test_the_gas_furnace_barely_depends_on_the_presample():
    assert list(furnace("estimate")) == pytest.approx(list(furnace("zero")), abs=0.01)


def test_sales_and_their_leading_indicator():
    data = rl.load("bjsales")[:140]
    data["change"] = data.sales.diff().where(data.t > 4)

    fit = rl.fit_lag("change ~ rational(diff(lead), 0, 1, delay=3)", data, ma=1, presample="zero")

    assert list(fit.params) == pytest.approx([0.028, 4.709, 0.726, -0.560], abs=5e-4)
