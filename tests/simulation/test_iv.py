import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import COVARIANCES, ONE, TWO, simulated

import replib as rl
from replib.simulation import IVBatch


def stacked(samples, names):
    return np.array([data[names].to_numpy().T for data in samples])


@pytest.mark.parametrize("small_sample", [True, False])
@pytest.mark.parametrize("cov", ["classical", "robust", "cluster", "hac"])
@pytest.mark.parametrize("several", [False, True])
def test_each_draw_equals_fit_iv(cov, small_sample, several):
    samples = [simulated(300, seed).assign(firm=np.arange(300) % 40) for seed in range(3)]
    samples[1]["z2"] = samples[1].z1 + 1e-5 * samples[1].z2
    x, z, formula = (
        (["x1", "x2"], ["z1", "z2", "z3", "z4"], TWO) if several else ("x1", ["z1", "z2", "z3"], ONE)
    )
    options = COVARIANCES[cov] | {"small_sample": small_sample}
    arrays = [stacked(samples, names) for names in ("y", x, z, ["w1", "w2"])]

    batch = IVBatch(*arrays, **options | ({"cluster": samples[0].firm} if cov == "cluster" else {}))

    for method in ("ols", "liml", "fuller", "2sls"):
        fits = [rl.fit_iv(formula, data, method, **options) for data in samples]
        assert_allclose(batch.estimate(method), [fit.params[x] for fit in fits], rtol=1e-8)
        assert_allclose(batch.std_error(method), [fit.std_errors[x] for fit in fits], rtol=1e-8)
    for method in ("wald", "ar", "lm") + ("clr",) * (not several):
        assert_allclose(
            batch.pvalue(0.4, method), [fit.test(x, 0.4, method).pvalue for fit in fits], rtol=1e-6
        )
    assert_allclose(batch.first_stage_f, [fit.strength().first_stage["f"][x] for fit in fits])


def test_a_degenerate_draw_is_nan_and_spoils_no_other():
    y, x, z, other = np.random.default_rng(0).standard_normal((4, 4, 50))
    clean = IVBatch(y, x, np.stack([z, other], axis=1)).pvalue(0, "clr")
    other[1], y[2, 0] = 2 * z[1], np.inf
    before = y.copy()

    pvalues = IVBatch(y, x, np.stack([z, other], axis=1)).pvalue(0, "clr")

    assert_allclose(pvalues, clean * [1, np.nan, np.nan, 1])
    assert np.array_equal(y, before)


@pytest.mark.parametrize("level", [0, 0.5, 1e6])
@pytest.mark.parametrize("cov", ["classical", "robust"])
def test_means_of_any_size_leave_a_long_batch_as_it_is_draw_by_draw(cov, level):
    y, x, *z = np.random.default_rng(0).standard_normal((5, 130, 200))
    x, z = x + z[0], np.stack(z, axis=1)
    alone = [IVBatch(y[[d]], x[[d]], z[[d]], cov=cov).estimate("liml")[0] for d in range(len(y))]

    batch = IVBatch(y + level, x - level, z + level, cov=cov)

    assert_allclose(batch.estimate("liml"), alone, atol=1e-9)


def test_a_batch_is_not_changed_by_what_happens_to_its_arguments():
    y, x, *z = np.random.default_rng(0).standard_normal((4, 3, 50))
    z, value = np.stack(z, axis=1), np.zeros(3)
    expected, batch = IVBatch(y, x, z).pvalue(2, "lm"), IVBatch(y, x, z)
    y[:], x[:], z[:] = 0, 0, 0

    batch.pvalue(value, "lm")
    value += 2

    assert_allclose(batch.pvalue(value, "lm"), expected)


def test_shapes_that_do_not_fit_are_shown():
    with pytest.raises(rl.ReplibError, match=r"\(5, 50, 3\)"):
        IVBatch(np.ones((5, 50)), np.ones((5, 50)), np.ones((5, 50, 3)))
