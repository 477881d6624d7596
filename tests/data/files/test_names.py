"""A column may be named in another letter case, unless that leaves doubt about which is meant."""

import pandas as pd
import pytest

import replib as rl
from replib.data.columns import check_spellings, get_column


@pytest.mark.parametrize(
    ("stored", "asked"), [("EDUC", "educ"), (" educ ", "Educ"), ("anne\u0301e", "ANNÉE")]
)
def test_a_unique_loose_match_is_found_among_columns_and_in_the_index(stored, asked):
    data = pd.DataFrame({stored: [1], 0: [2]})

    assert get_column(data, asked).tolist() == get_column(data.set_index(stored), asked).tolist() == [1]


def test_an_exact_match_wins_and_a_doubtful_one_is_refused():
    data = pd.DataFrame({"gdp": [1], "GDP": [2]})

    assert (get_column(data, "gdp")[0], get_column(data, "GDP")[0]) == (1, 2)
    with pytest.raises(rl.ReplibError, match="'Gdp' could be any of the columns 'gdp', 'GDP'"):
        get_column(data, "Gdp")


@pytest.mark.parametrize("formula", ["y ~ [X1 ~ z1 + x1]", "y ~ X1 + [x1 ~ z1]", "y ~ [x1 + X1 ~ z1 + z2]"])
def test_one_column_cannot_take_two_roles_under_two_spellings(data, formula):
    with pytest.raises(rl.ReplibError, match=r"'X1'.*'x1'|'x1'.*'X1'"):
        rl.fit_iv(formula, data)


@pytest.mark.parametrize("formula", ["y ~ Y + w1", "y ~ [x1 ~ z1 + Y]", "y ~ [x1 ~ z1 + exp(X1)]"])
def test_a_second_spelling_does_not_slip_past_the_checks_of_roles(data, formula):
    with pytest.raises(rl.ReplibError, match="Spell it one way"):
        rl.fit_iv(formula, data)


def test_two_spellings_are_refused_only_if_they_are_one_column():
    check_spellings(pd.DataFrame(columns=["y", "Y"]), ["y", "Y", "y"])
    with pytest.raises(rl.ReplibError, match="'Y' and 'y' are both the column 'y'"):
        check_spellings(pd.DataFrame(columns=["y"]), ["y", "Y"])
