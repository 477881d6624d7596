"""What must not change an estimate: units, origin, row order, block size and redundant columns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import METHODS, TWO, assert_same_fit, assert_same_tests, each_covariance, each_method, simulated

import replib as rl
from replib.core import blocks

SLOPES = ["w1", "w2", "x1", "x2"]


@pytest.fixture
def exact(data):
    """Values on a grid of 2^-20, so that adding 1e8 rounds nothing and any change is ours."""
    return (data * 2**20).round() / 2**20


@each_method
@pytest.mark.parametrize("column", ["y", "w1", "x1", "z1"])
def test_shifting_a_column_by_1e8_changes_no_slope(exact, method, column):
    shifted = exact.assign(**{column: exact[column] + 1e8})

    assert_same_fit(rl.fit_iv(TWO, shifted, method), rl.fit_iv(TWO, exact, method), SLOPES, rtol=1e-7)


@each_method
@pytest.mark.parametrize("scale", [1e9, 1e-9])
@pytest.mark.parametrize("column", ["y", "w1", "x1", "z1"])
def test_scaling_a_column_only_changes_the_units(data, method, column, scale):
    fit, scaled = (
        rl.fit_iv(TWO, data, method),
        rl.fit_iv(TWO, data.assign(**{column: data[column] * scale}), method),
    )
    units = np.where(fit.params.index == column, 1 / scale, scale if column == "y" else 1)

    assert_allclose(scaled.params, fit.params * units, rtol=1e-6 if method == "cue" else 1e-9)
    assert_allclose(scaled.std_errors, fit.std_errors * units, rtol=1e-7)


@each_covariance
@pytest.mark.parametrize("absorb", [None, ["group", "region"]])
def test_tests_survive_shifting_and_scaling_everything(exact, options, absorb):
    moved = exact.assign(w1=exact.w1 + 1e8, z2=exact.z2 * 1e9, x1=exact.x1 - 1e8, y=exact.y + 1e8)

    fit, other = (rl.fit_iv(TWO, each, absorb=absorb, **options) for each in (moved, exact))

    assert_same_fit(fit, other, SLOPES)
    assert_same_tests(fit, other)


@each_method
@each_covariance
def test_row_order_and_block_size_do_not_matter(method, options, monkeypatch):
    data = simulated(1_700)
    fit = rl.fit_iv(TWO, data, method, time="t", weights="weight", **options)
    monkeypatch.setattr(blocks, "CELLS_PER_BLOCK", 1)

    shuffled = rl.fit_iv(
        TWO, data.sample(frac=1, random_state=1), method, time="t", weights="weight", **options
    )

    assert_same_fit(shuffled, fit, rtol=1e-6 if method == "cue" else 1e-9)
    assert_allclose(shuffled.resids, fit.resids, atol=1e-6)


def test_nearly_collinear_columns_keep_their_digits_in_a_long_sample():
    data = (simulated(60_000) * 2**20).round() / 2**20
    fit = rl.fit_iv(TWO, data)

    mixed = rl.fit_iv(TWO, data.assign(w2=data.w1 + data.w2 / 2**22, z2=data.z1 + data.z2 / 2**22))

    assert_same_fit(mixed, fit, ["x1", "x2"], rtol=1e-7)
    assert mixed.params["w2"] == pytest.approx(fit.params["w2"] * 2**22, rel=1e-7)


@each_covariance
def test_the_scale_of_the_weights_does_not_matter(data, options):
    fit, other = (
        rl.fit_iv(TWO, data.assign(weight=data.weight * c), weights="weight", **options) for c in (1, 1e7)
    )

    assert_same_fit(fit, other)
    assert fit.sigma == pytest.approx(other.sigma)


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize(
    ("formula", "dropped"),
    [
        (
            TWO.replace("z4", "z4 + I(z1 - 2*z2)"),
            "instrument 'I(z1 - 2 * z2)': it is collinear with 'z1', 'z2'",
        ),
        (TWO.replace("z4", "z4 + w1"), "instrument 'w1': it is collinear with 'w1'"),
        (TWO.replace("w2", "w2 + I(1e8 + w1/3)"), "collinear with 'w1'"),
        (TWO.replace("w2", "w2 + five"), "control 'five': it is constant"),
        (TWO.replace("z4", "z4 + zero"), "instrument 'zero': it is zero in every row"),
        (TWO.replace("w2", "w2 + single"), "control 'single': it is collinear"),
    ],
    ids=["instrument", "control as instrument", "shifted control", "constant", "zero", "single precision"],
)
def test_a_redundant_column_is_dropped_and_changes_nothing(data, method, formula, dropped):
    data = data.assign(five=5, zero=0.0, single=(data.w1 + data.w2).astype("float32"))

    fit, without = rl.fit_iv(formula, data, method), rl.fit_iv(TWO, data, method)

    assert list(fit.params.index) == list(without.params.index)
    assert_same_fit(fit, without, rtol=1e-6 if method == "cue" else 1e-9)
    assert_same_tests(fit, without)
    assert dropped in " ".join(fit.notes)


def test_an_empty_cell_of_two_factors_is_dropped(data):
    data["side"] = (data.w2 > 0) & (data.group != 3)
    data["cell"] = data.group * 2 + data.side

    fit = rl.fit_iv("y ~ C(group) * C(side) + [x1 ~ z1 + z2]", data)
    without = rl.fit_iv("y ~ C(cell) + [x1 ~ z1 + z2]", data)

    assert_same_fit(fit, without, ["x1"])
    assert_same_tests(fit, without)
    assert "C(group)[T.3]:C(side)[T.True]" in fit.notes[0]


def test_an_empty_reference_level_is_dropped(data):
    labels = data.group.map(dict(enumerate("bcde")))
    padded = labels.astype("category").cat.set_categories(list("abcde"))

    fit = rl.fit_iv("y ~ g + [x1 ~ z1]", data.assign(g=padded))

    assert_same_fit(fit, rl.fit_iv("y ~ g + [x1 ~ z1]", data.assign(g=labels)))
    assert fit.notes == ("Dropped the empty levels of 'g': 'a'.",)
