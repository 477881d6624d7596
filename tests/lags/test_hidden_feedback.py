"""The outcome's past, brought back in ways that the formula does not spell as its lag. Simulated data."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import replib as rl


@pytest.fixture
def data():
    x, e = np.random.default_rng(0).standard_normal((2, 200))
    data = pd.DataFrame({"x": x, "y": lfilter([1], [1, -0.6], 0.6 * x + 0.1 * e)})
    return data.assign(dy=data.y.diff(), ly=data.y.shift(), lx=data.x.shift(), X=np.exp(x), Y=np.exp(data.y))


@pytest.mark.parametrize("formula", ["y - x ~ lag(y) + x", "Y / X ~ lag(Y) + X + x"])
def test_the_lag_of_what_the_equation_determines_is_never_held_fixed(data, formula):
    with pytest.raises(rl.ReplibError, match="feeds the outcome back"):
        rl.fit_lag(formula, data).long_run("x")


def test_the_lag_of_a_part_of_the_outcome_is_noted(data):
    assert "take 'lag(Y)' as given" in str(rl.fit_lag("Y / X ~ lag(Y) + finite(x, 1)", data).notes)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("y ~ ly + x", "'ly' equals lag(y, 1)"),
        ("dy ~ lag(y) + x", "'dy' equals"),
        ("dy ~ ly + x", "'dy' equals"),
        ("y ~ lag(y) + x + lx", "'lx' equals lag(x, 1)"),
        ("y ~ lag(y) + x + lag(x)", None),
        ("diff(y) ~ lag(y) + geometric(x)", None),
    ],
)
def test_a_stored_lag_or_change_is_noted(data, formula, words):
    notes = [note for note in rl.fit_lag(formula, data).notes if "series of its own" in note]
    assert words in notes[0] if words else not notes


def test_an_error_correction_term_may_be_the_log_of_a_ratio(data):
    ratio = rl.fit_lag("diff(log(Y)) ~ lag(log(Y / X)) + lag(log(X)) + diff(log(X))", data[:190])
    levels = rl.fit_lag("y ~ lag(y) + x + lag(x)", data[:190])

    assert ratio.long_run("log(X)").estimate == pytest.approx(levels.long_run("x").estimate)
    assert ratio.forecast(data[190:]).to_numpy() == pytest.approx(levels.forecast(data[190:]).to_numpy())


def test_a_trend_at_a_high_level_is_not_the_source_of_other_columns():
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((200, 2)), columns=["x", "y"])

    fit = rl.fit_lag("y ~ finite(x, 1) + day", data.assign(day=np.arange(200) + 2_460_000))

    assert "equals" not in str(fit.notes)
