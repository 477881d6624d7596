"""Categories held as codes give what the dummies give when they are written out."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS

import replib as rl
from replib.core import blocks
from replib.core.coded import CodedValues
from replib.data import coding

JUDGES = "y ~ w + C(court) + [x ~ C(judge)]"


def cases(rows=3_000, seed=0):
    """Simulated: judges within courts, who differ in how harsh they are."""
    rng = np.random.default_rng(seed)
    judge, year = rng.integers(30, size=rows), rng.integers(1990, 2002, size=rows)
    w, error = rng.standard_normal(rows), rng.standard_normal(rows) * (1 + judge / 30)
    x = rng.normal(size=30)[judge] + 0.5 * error + rng.standard_normal(rows)
    return pd.DataFrame(
        {
            "y": x + w + error,
            "x": x,
            "x2": rng.normal(size=30)[judge] + rng.standard_normal(rows),
            "w": w,
            "judge": judge,
            "court": [f"court {each // 10}" for each in judge],
            "year": year,
            "age": 2020.0 - year,
            "town": rng.integers(120, size=rows),
            "is_old": rng.random(rows) < 0.3,
            "size": rng.lognormal(size=rows),
            "t": np.arange(rows),
        }
    )


@pytest.fixture
def both_ways(monkeypatch):
    """Runs a job with the dummies written out, and then as codes."""

    def run(job):
        for least in (np.inf, 0):
            monkeypatch.setattr(coding, "MOST_WRITTEN_OUT", least)
            monkeypatch.setattr(blocks, "LEAST_SPARSE_CELLS", least)
            yield job()

    return run


def assert_same(dense, coded):
    assert dense._equation.table.sparse_basis is None and coded._equation.table.sparse_basis is not None
    assert coded.notes == dense.notes
    pd.testing.assert_series_equal(coded.params, dense.params, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(coded.cov, dense.cov, rtol=1e-6, atol=1e-10 * np.abs(dense.cov).max(axis=None))
    np.testing.assert_allclose(coded.resids, dense.resids, atol=1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cov": "classical"},
        {"cluster": "town"},
        {"cluster": ["town", "t"]},
        {"cluster": "year"},
        {"weights": "size"},
        {"absorb": "town"},
        {"absorb": ["town", "year"], "weights": "size", "cluster": "town"},
        {"absorb": ["town", "court"], "weights": "size"},
        {"hac_lags": 3, "time": "t"},
        {"cov": "ewc", "time": "t"},
    ],
    ids=str,
)
def test_the_summary_is_the_same_under_every_covariance(both_ways, options):
    data = cases()
    data.loc[::17, "w"] = np.nan

    dense, coded = both_ways(lambda: rl.fit_iv(JUDGES, data, **options))

    assert_same(dense, coded)
    assert str(coded.summary()) == str(dense.summary())


@pytest.mark.parametrize("method", ["ols", "liml", "fuller", "gmm", "igmm", "cue", "jive"])
def test_every_estimator_is_the_same(both_ways, method):
    assert_same(*both_ways(lambda: rl.fit_iv(JUDGES, cases(), method, weights="size")))


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ 0 + C(judge) + w",
        "y ~ C(judge) + C(judge):year",  # trends that are nearly the dummies themselves
        "y ~ C(judge) + w:C(judge) + center(w):court",
        "y ~ C(judge, Treatment(7)) + C(year, Sum) + scale(size)",
        "y ~ C(judge):C(is_old) + poly(w, 2) + bs(size, df=4)",
        "y ~ year:court + C(year) + C(judge)",
        "y ~ age + I(age**2) + C(year) + C(judge)",  # redundant through dense columns
        "y ~ court:C(judge)",  # mostly empty cells
        "y ~ C(judge) + C(center(year))",
        "y ~ C(year) + [x + x2 ~ C(judge)]",
        "y ~ C(year) + [x + x:is_old ~ C(judge) + C(judge):is_old]",
    ],
)
def test_any_term_has_the_same_columns_and_predictions(both_ways, formula):
    data, new = cases(), cases(200, seed=1)

    def job():
        fit = rl.fit_iv(formula, data)
        return fit, fit.predict(new)

    (dense, expected), (coded, predicted) = both_ways(job)

    assert_same(dense, coded)
    pd.testing.assert_series_equal(predicted, expected, rtol=1e-7)
    np.testing.assert_allclose(coded.predict(data), coded.predict(), atol=1e-7)


@pytest.mark.parametrize("method", ["ar", "lm", "clr", "jar", "score"])
def test_every_robust_set_is_the_same(both_ways, method):
    dense, coded = both_ways(lambda: rl.fit_iv(JUDGES, cases()).confidence_set("x", method))

    assert dense.intervals
    np.testing.assert_allclose(coded.intervals, dense.intervals, rtol=1e-8)


@pytest.mark.parametrize("alone", [-1, 99], ids=["the base level", "the last level"])
@pytest.mark.parametrize("formula", ["y ~ [x ~ C(judge)]", "y ~ 0 + C(judge)", "y ~ C(judge) + C(year)"])
def test_a_level_with_one_row_is_noticed_alike(both_ways, formula, alone):
    data = cases()
    data.loc[5, "judge"] = alone

    dense, coded = both_ways(lambda: rl.fit_iv(formula, data))

    assert_same(dense, coded)
    assert dense.summary().parts[2:] == coded.summary().parts[2:]


def test_a_group_with_a_tiny_variance_keeps_its_standard_error(both_ways):
    data = cases()
    data["y"] *= np.where(data["judge"] == 3, 1e-4, 1.0)
    group = data.loc[data["judge"] == 3, "y"]

    _, coded = both_ways(lambda: rl.fit_iv("y ~ 0 + C(judge)", data, small_sample=False))

    assert coded.std_errors.iloc[3] == pytest.approx(group.std(ddof=0) / len(group) ** 0.5, rel=1e-6)


def test_dummies_stored_in_the_data_are_kept_sparse_too(both_ways):
    data = cases()
    dummies = pd.get_dummies(data["judge"], prefix="j")

    assert_same(*both_ways(lambda: rl.fit_iv(f"y ~ w + [x ~ {' + '.join(dummies)}]", data.join(dummies))))


def test_a_model_may_have_no_dense_column(both_ways):
    data = cases().assign(y=lambda data: data["y"] > 4)

    assert_same(*both_ways(lambda: rl.fit_iv("y ~ 0 + C(judge)", data)))


def test_the_effects_may_absorb_every_dummy(both_ways):
    assert_same(*both_ways(lambda: rl.fit_iv("y ~ w + C(judge)", cases(), absorb="judge")))


def test_values_too_large_to_square_are_still_refused(both_ways):
    data = cases().assign(w=1e200)

    def refusal():
        with pytest.raises(rl.ReplibError, match="too large or small to square") as caught:
            rl.fit_iv("y ~ w:C(judge)", data)
        return str(caught.value)

    assert len(set(both_ways(refusal))) == 1


def test_refits_and_pickles_are_the_same(both_ways):
    def job():
        fit = pickle.loads(pickle.dumps(rl.fit_iv(JUDGES, cases(), cluster="town")))
        return fit.influence(count=2).table, fit.first_stage().params

    dense, coded = both_ways(job)

    pd.testing.assert_frame_equal(coded[0], dense[0])
    pd.testing.assert_series_equal(coded[1], dense[1])


@pytest.mark.parametrize(
    "job",
    [
        lambda data: rl.fit_system(["y ~ x + w + C(year)", "x ~ C(judge)"], data, ["y", "x"], "3sls"),
        lambda data: rl.fit_gmm("y ~ a + b * x", data, "C(judge)", start={"a": 0, "b": 0}),
        lambda data: rl.fit_lag("y ~ finite(w, 2) + C(judge)", data, time="t"),
        lambda data: rl.fit_iv("y ~ C(judge) + [x2 ~ w]", data).with_optimal_instruments(),
    ],
    ids=["system", "gmm", "lag", "optimal"],
)
def test_the_other_fits_are_the_same(both_ways, job):
    dense, coded = both_ways(lambda: job(cases().assign(x2=lambda data: data["x2"] + data["w"])))

    pd.testing.assert_series_equal(coded.params, dense.params, rtol=1e-6)
    pd.testing.assert_series_equal(coded.std_errors, dense.std_errors, rtol=1e-6)


def test_a_large_model_is_never_written_out_and_agrees_with_linearmodels():
    data = cases(20_000)
    years, judges = (
        pd.get_dummies(data[name], name, drop_first=True, dtype=float) for name in ("year", "judge")
    )
    controls = data[["w"]].assign(constant=1.0)[["constant", "w"]].join(years)
    theirs = IV2SLS(data["y"], controls, data["x"], judges).fit(debiased=True)

    fit = rl.fit_iv("y ~ w + C(year) + [x ~ C(judge)]", data)

    assert all(isinstance(column.values, CodedValues) for column in fit._design.instruments)
    assert fit._equation.table.sparse_basis is not None
    np.testing.assert_allclose(fit.params, theirs.params, rtol=1e-9)
    np.testing.assert_allclose(fit.std_errors, theirs.std_errors, rtol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_same_columns_are_dropped_in_lopsided_designs(both_ways, seed):
    rng = np.random.default_rng(seed)
    data = cases(1_500, seed)
    for name, levels in (("a", 14), ("b", 6)):
        shares = rng.lognormal(sigma=2, size=levels)
        data[name] = rng.choice(levels, size=len(data), p=shares / shares.sum())
    data["of_a"] = 1e6 + rng.normal(size=14)[data["a"]]
    options = {"weights": "size"} if seed % 2 else {"absorb": "b"}

    assert_same(*both_ways(lambda: rl.fit_iv("y ~ w + of_a + C(a) * C(b) + C(year)", data, **options)))


def many_judges(rows, judges):
    """Simulated: most people have a case or two."""
    rng = np.random.default_rng(0)
    judge, error = rng.integers(judges, size=rows), rng.standard_normal(rows)
    x = 0.4 * rng.normal(size=judges)[judge] + 0.5 * error + rng.standard_normal(rows)
    groups = {
        "court": judge % 5,
        "person": rng.integers(rows, size=rows),
        "day": rng.integers(300, size=rows),
    }
    return pd.DataFrame({"y": x + error, "x": x, "judge": judge, "size": rng.lognormal(size=rows), **groups})


@pytest.mark.parametrize(
    "options",
    [
        {"cluster": "person"},
        {"cluster": "person", "absorb": "court", "weights": "size"},
        {"cluster": ["person", "day"]},
    ],
    ids=str,
)
@pytest.mark.parametrize("has_lone_judge", [False, True])
def test_small_clusters_give_the_same_by_sparse_products(both_ways, options, has_lone_judge):
    data = many_judges(4_000, 70)
    data.loc[5, "judge"] += 100 * has_lone_judge

    dense, coded = both_ways(lambda: rl.fit_iv("y ~ C(court) + [x ~ C(judge)]", data, **options))

    assert_same(dense, coded)
    assert str(coded.summary()) == str(dense.summary())
    variances = [np.linalg.eigvalsh(fit._robust.form.stacked) for fit in (coded, dense)]
    np.testing.assert_allclose(*variances, atol=1e-15)
    assert coded.influence(count=1).effective_count == pytest.approx(dense.influence(count=1).effective_count)


@pytest.mark.parametrize("options", [{"method": "jive"}, {"cluster": "person", "absorb": "court"}], ids=str)
def test_nothing_holds_a_value_for_each_row_and_judge(options):
    rows, judges = 100_000, 150
    data = many_judges(rows, judges)

    tracemalloc.start()
    try:
        fit = rl.fit_iv("y ~ [x ~ C(judge)]", data, **options)
        fit.summary()
        fit.influence(count=1)
        first = fit.first_stage()
        first.summary()
        first.predict(data)
        if "cluster" not in options:
            fit.confidence_set(method="jar")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

    assert peak < 0.6 * 8 * rows * judges
