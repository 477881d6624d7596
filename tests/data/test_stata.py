import pytest
from samples import assert_same_fit

import replib as rl
from replib.data.stata import as_formula

COLUMNS = ["y", "x1", "x2", "x3", "z1", "z2", "g", "a.b"]


@pytest.mark.parametrize(
    ("stata", "formula"),
    [
        ("y x1 x2 (x3 = z1 z2)", "y ~ x1 + x2 + [x3 ~ z1 + z2]"),
        ("y(x2 x3=z1 z2) ///\n x1", "y ~ x1 + [x2 + x3 ~ z1 + z2]"),
        ("y x1", "y ~ x1"),
        ("y x1-x2 (x3 = z*)", "y ~ x1 + x2 + [x3 ~ z1 + z2]"),
        ("y i.g ib2.x1", "y ~ C(g) + C(x1, Treatment(2))"),
        ("y c.x1##c.x1", "y ~ x1 + I(x1**2)"),
        ("y g##c.x1 g#x2", "y ~ C(g) + x1 + C(g):x1 + C(g):C(x2)"),
        ("D.y L.y F2.x1 LD.x2", "diff(y) ~ lag(y) + lead(x1, 2) + diff(lag(x2))"),
        ("y (x1 = L(0/2).z1)", "y ~ [x1 ~ z1 + lag(z1) + lag(z1, 2)]"),
        ("y a.b (`net pay, (#1)` = z1)", "y ~ `a.b` + [`net pay, (#1)` ~ z1]"),
        ("y ~ x1 + I(x2 == 1)", "y ~ x1 + I(x2 == 1)"),
    ],
)
def test_statas_spelling_is_translated(stata, formula):
    assert as_formula(stata, COLUMNS) == formula


def test_both_spellings_give_one_fit(card):
    assert_same_fit(
        rl.fit_iv("lwage exper reg662-reg664 (educ = nearc?)", card),
        rl.fit_iv("lwage ~ exper + reg662 + reg663 + reg664 + [educ ~ nearc2 + nearc4]", card),
    )


@pytest.mark.parametrize(
    ("stata", "message"),
    [
        ("ivregress 2sls y (x1 = z1)", "Leave out 'ivregress'"),
        ("y (x1 = z1), robust", "options or weights"),
        ("y (x1 = z1) if g == 1", "chooses rows"),
        ("y (x1 = z1) (x2 = z2)", "one pair of parentheses"),
        ("y log(x1)", "For functions, write a formula"),
        ("(x1 = z1) y", "no outcome"),
        ("y w*", "No column matches"),
        ("y `a`b`c`", "holds a backtick"),
        ("y x3-x1", "Swap them"),
    ],
)
def test_what_cannot_be_translated_is_refused(stata, message):
    with pytest.raises(rl.ReplibError, match=message):
        as_formula(stata, COLUMNS)
