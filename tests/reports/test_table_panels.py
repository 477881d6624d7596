"""Which regression a row belongs to, in and after a panel. The data are Mroz's."""

import pytest

import replib as rl
from replib.core.errors import ReplibError

TOP = """,OLS,IV
educ,0.107,0.061
First stage {first_stage},,
motheduc,,0.158
,,(0.036)
fatheduc,,0.190
"""
FOOTER = "First-stage F,,55.40\nSargan,,0.378\nObservations,428,428\n"
OWN_R2, STAGE_R2 = "R²,0.157,0.136\n", "R²,,0.211\n"


@pytest.fixture(scope="module")
def fits():
    mroz = rl.load("mroz")
    formulas = [f"lwage ~ exper + expersq + {x}" for x in ("educ", "[educ ~ motheduc + fatheduc]")]
    return [rl.fit_iv(formula, mroz, cov="classical") for formula in formulas]


def misses(printed, fits, **options):
    claims = rl.Ledger().table(printed, fits, source="T", **options).claims
    return {claim.claim: claim.note for claim in claims if claim.verdict != "match"}


def test_what_a_first_stage_cannot_have_is_the_columns_own(fits):
    assert not misses(TOP + STAGE_R2 + FOOTER, fits)
    assert not misses(TOP + "Mean,1.19,1.19\n", fits, rows={"Mean": [1.19, 1.19]})
    wrong = FOOTER.replace("55.40", "45.40").replace("428,", "429,")
    assert list(misses(TOP + wrong, fits)) == ["OLS: Observations", "IV: First-stage F"]


def test_a_first_stage_that_is_given_as_a_panel_does_the_same(fits):
    printed = TOP.replace(" {first_stage}", "") + STAGE_R2 + "First-stage F,,55.40"
    assert not misses(printed, fits, panels={"First stage": [None, fits[1].first_stage()]})


def test_an_instrumented_panel_keeps_its_statistics(fits):
    exact = rl.fit_iv("lwage ~ [educ ~ fatheduc]", rl.load("mroz"))
    assert list(misses(",IV\nExact\nSargan,0.378", fits[1:], panels={"Exact": [exact]})) == ["Sargan"]


def test_an_ambiguous_row_is_the_panels_and_its_miss_shows_the_way_out(fits):
    assert misses(TOP + FOOTER + OWN_R2, fits) == {
        "IV: R²": "matches the column's own fit: a rule, a blank row or a heading above this row would end "
        "the panel 'First stage'"
    }
    assert misses(TOP + "R²,,0.500", fits) == {"IV: R²": ""}


@pytest.mark.parametrize("ending", ["", ",,", "------", "---,---,---", "Statistics"])
@pytest.mark.parametrize("form", ["commas", "bars", "rows"])
def test_a_rule_or_a_blank_row_ends_a_braced_panel(fits, ending, form):
    def typed(text):
        rows = [line.split(",") for line in text.splitlines()]
        return {"commas": text, "bars": text.replace(",", " | "), "rows": rows}[form]

    assert not misses(typed(f"{TOP}{STAGE_R2}{ending}\n{FOOTER}{OWN_R2}"), fits)
    ((name, hint),) = misses(typed(f"{TOP}{ending}\n{STAGE_R2}"), fits).items()
    assert name == "IV: R²" and ("has ended the panel" in hint) == (ending != "Statistics")


@pytest.mark.parametrize(
    "printed",
    [TOP.replace("motheduc", "-----\nmotheduc"), TOP.replace(",,(", "\n,,("), TOP.replace("\n", "\n\n")],
    ids=["under the heading", "above an error", "throughout"],
)
def test_some_rules_end_nothing(fits, printed):
    assert not misses(printed.removesuffix("fatheduc,,0.190\n"), fits)


def test_a_rule_does_not_end_a_panel_of_given_fits(fits):
    printed = ",IV\neduc,0.061\nFirst\nmotheduc,0.158\n\nR²,0.211"
    assert not misses(printed, fits[1:], panels={"First": lambda fit: fit.first_stage()})


def test_the_f_in_a_regressors_panel_is_that_regressors():
    fit = rl.fit_iv("lwage ~ [educ + exper ~ motheduc + fatheduc + age]", rl.load("mroz"))
    first, second = fit.strength().first_stage["f"][["educ", "exper"]]
    panels = f"A {{first_stage(educ)}}\nFirst-stage F,{first:.2f}\nB {{first_stage(exper)}}\nFirst-stage F,"
    assert not misses(f",IV\n{panels}{second:.2f}", [fit])
    assert list(misses(f",IV\n{panels}{first:.2f}", [fit])) == ["B: First-stage F"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("exper,0.042,", "Row 'exper' has a number in column 'OLS'.* panel 'First stage'"),
        ("educ,,0.061", "would end the panel 'First stage'"),
        ("\nmotheduc,,0.158", "has ended the panel 'First stage'"),
    ],
)
def test_a_row_on_the_wrong_side_is_named(fits, row, message):
    with pytest.raises(ReplibError, match=message):
        misses(TOP + row, fits)
