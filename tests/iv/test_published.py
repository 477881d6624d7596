"""Printed and certified numbers. The slides' Mroz tables are checked by their notebook."""

import numpy as np
import pytest
from samples import half_unit, outside

import replib as rl

CARD = "lwage ~ exper + expersq + black + south + [educ ~ nearc2 + nearc4]"
# Stata's copy of lwage differs from ours by up to 5e-7.
CARD_TOLERANCE = 1e-5
QR_DIGITS = {
    "longley": 10.9,
    "filip": 7.9,
    "wampler1": 9.4,
    "wampler2": 13.0,
    "wampler3": 9.1,
    "wampler4": 7.8,
    "wampler5": 5.8,
}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("ivreg2_tsls", {"cov": "classical"}),
        ("ivreg2_tsls_robust", {}),
        ("ivreg2_liml", {"method": "liml", "cov": "classical"}),
        ("ivreg2_fuller1", {"method": "fuller", "cov": "classical"}),
    ],
)
def test_card_estimates_match_ivreg2(card, table, options):
    printed = rl.published("card_reference")[table].sort_index().drop("model", errors="ignore").astype(float)
    printed = printed.unstack().rename({"const": "Intercept"})

    fit = rl.fit_iv(CARD, card, small_sample=False, **options)

    assert fit.params.to_dict() == pytest.approx(printed.coef.to_dict(), rel=CARD_TOLERANCE)
    assert fit.std_errors.to_dict() == pytest.approx(printed.se.to_dict(), rel=CARD_TOLERANCE)


def test_card_sargan_and_kappa_match_ivreg2(card):
    printed = rl.published("card_reference").astype(float)

    sargan = rl.fit_iv(CARD, card, cov="classical").overidentification().statistic
    kappa = rl.fit_iv(CARD, card, method="liml").kappa

    assert sargan == pytest.approx(printed["ivreg2_tsls", "model", "sargan"], rel=CARD_TOLERANCE)
    assert kappa - 1 == pytest.approx(printed["ivreg2_liml", "model", "kappa"] - 1, rel=CARD_TOLERANCE)


def ajr_fit(column):
    data = outside("ajr2001").assign(other=lambda d: d.shortnam.isin(["AUS", "MLT", "NZL"]))
    data = {1: data.query("rich4 == 0"), 2: data.query("africa == 0")}.get((column - 1) // 2, data)
    controls = ["1"] + ["africa", "asia", "other"] * (column > 6) + ["lat_abst"] * (column % 2 == 0)
    return rl.fit_iv(f"logpgp95 ~ {' + '.join(controls)} + [avexpr ~ logem4]", data, cov="classical")


@pytest.mark.parametrize("column", range(1, 9))
def test_colonial_origins_estimates_match_ivmodels_output(column):
    printed = rl.published("ajr_reference")[f"column{column}"]["avexpr"]

    fit = ajr_fit(column)

    # Two printed slopes miss by under one unit of the last digit, as they do for other programs.
    units = 2 if column in (3, 4) else 1
    assert fit.params["avexpr"] == pytest.approx(
        float(printed["coef"]), abs=units * half_unit(printed["coef"])
    )
    assert fit.std_errors["avexpr"] == pytest.approx(float(printed["se"]), abs=half_unit(printed["se"]))


def correct_digits(ours, certified):
    return -np.log10(max(np.max(np.abs(np.asarray(ours) / certified - 1)), 1e-16))


@pytest.mark.parametrize("copies", [1, 2_000], ids=["as certified", "stacked into many blocks"])
@pytest.mark.parametrize("name", QR_DIGITS)
def test_nist_sets_come_within_a_digit_of_qr(name, copies):
    data = outside(f"nist_{name}")
    certified = rl.published("nist_strd")[name].astype(float)
    coefficients = certified.xs("coef", level="statistic").to_numpy()
    powers = [f"I(x**{power})" for power in range(1, len(coefficients))]
    formula = "y ~ " + " + ".join(data.columns[1:] if name == "longley" else powers)

    fit = rl.fit_iv(formula, data.loc[np.tile(data.index, copies)], cov="classical")

    assert correct_digits(fit.params, coefficients) >= QR_DIGITS[name] - 1
    if copies == 1 and certified["model", "sigma"]:
        errors = certified.xs("se", level="statistic").to_numpy()
        assert correct_digits(fit.std_errors, errors) >= QR_DIGITS[name] - 1
        assert correct_digits(fit.sigma, certified["model", "sigma"]) >= QR_DIGITS[name] - 1
        assert correct_digits(fit.r_squared, certified["model", "r2"]) >= QR_DIGITS[name] - 1
