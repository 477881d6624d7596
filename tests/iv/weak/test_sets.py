"""A point is in a set exactly when its test accepts, on designs meant to be awkward."""

import json

import numpy as np
import pandas as pd
import pytest
from samples import COVARIANCES

import replib as rl
from replib.core.sets import ConfidenceSet
from replib.iv.weak.statistics import anderson_rubin


def awkward_fit(seed, m=1):
    """Instruments from irrelevant to nearly perfect, valid or not, and errors up to nearly collinear."""
    rng = np.random.default_rng(seed)
    n, k = 240, m + rng.choice([0, 1, 2, 4, 7])
    Z = rng.standard_normal((n, k))
    if seed % 7 == 0:
        Z[:, -1] = Z[:, 0] + 1e-5 * Z[:, -1]
    u, *v = rng.standard_normal((m + 1, n)) * np.exp(
        rng.choice([0, 0.5, 1.2]) * Z[:, rng.integers(k, size=m + 1)].T
    )
    rho = rng.choice([0, 0.6, -0.95, 0.999999])
    data = (
        pd.DataFrame(Z).add_prefix("z").assign(firm=rng.integers(60, size=n), region=rng.integers(80, size=n))
    )
    data["y"] = u + rng.choice([0, 0, 0.1, 1]) * Z[:, 0]
    for j in range(m):
        strength = rng.choice([0, 0.03, 0.1, 0.3, 1, 300])
        data[f"x{j}"] = Z @ rng.standard_normal(k) * strength + rho * u + np.sqrt(1 - rho**2) * v[j]
        data["y"] += data[f"x{j}"]
    formula = f"y ~ [{' + '.join(f'x{j}' for j in range(m))} ~ {' + '.join(data.columns[:k])}]"
    options = list(COVARIANCES.values())[seed % 5]
    return rl.fit_iv(formula, data, small_sample=bool(seed % 2), **options), rng.choice([0.9, 0.95, 0.99])


def probes(fit, found, count):
    """Values all round the circle, near the estimate, and on both sides of every end."""
    ends = np.array([end for piece in found.intervals for end in piece if np.isfinite(end)])
    tangents = np.tan(np.linspace(-1.5705, 1.5705, count))
    basis = fit._robust.form.basis
    spreads = [fit.std_errors["x0"], basis[-1, -1] / basis[0, 0]]
    nearby = ends[:, None] + np.abs(ends[:, None]) * np.array([-1e-3, -1e-5, 1e-5, 1e-3])
    return np.concatenate([*(fit.params["x0"] + spread * tangents for spread in spreads), nearby.ravel()])


def assert_membership(found, values, pvalues, level):
    inside = np.array([value in found for value in values])
    clear = np.abs(pvalues - (1 - level)) > 1e-6
    assert np.array_equal(inside[clear], pvalues[clear] > 1 - level), found


@pytest.mark.parametrize("seed", range(400))
def test_one_slope(seed):
    fit, level = awkward_fit(seed)

    for method in ("ar", "lm", "clr"):
        try:
            found = fit.confidence_set("x0", method, level)
        except rl.ReplibError:
            assert fit._robust.form.repaired  # a repaired two-way covariance is singular
            continue
        values = probes(fit, found, 300)
        assert_membership(found, values, fit._robust.pvalues(values[:, None], method), level)
        for low, high in found.intervals:
            step = min(1e-11, (high - low) / 2) * np.array([[-1], [0], [1]])
            for end in filter(np.isfinite, (low, high)):
                around = fit._robust.pvalues(end + step, method)
                assert around.min() - 1e-6 <= 1 - level <= around.max() + 1e-6


@pytest.mark.parametrize("seed", [seed for seed in range(100) if seed % 5 < 2])
def test_the_jackknife_set(seed):
    fit, level = awkward_fit(seed)

    found = fit.confidence_set("x0", "jar", level)

    values = probes(fit, found, 40)
    assert_membership(
        found, values, np.array([fit.test("x0", value, "jar").pvalue for value in values]), level
    )


@pytest.mark.parametrize(
    ("seed", "m"), [*((seed, 2) for seed in range(60)), *((seed, 3) for seed in range(10))]
)
def test_one_of_several_slopes(seed, m):
    fit, level = awkward_fit(seed, m)

    found = fit.confidence_set("x0", "ar", level)

    values = probes(fit, found, 9)
    assert_membership(found, values, np.array([fit.test("x0", value).pvalue for value in values]), level)


@pytest.mark.parametrize("seed", range(60))
def test_the_projected_statistic_is_the_lowest_on_a_fine_grid_of_the_other_slope(seed):
    fit, _ = awkward_fit(seed, 2)
    form = fit._robust.form
    others = fit.params["x1"] + fit.std_errors["x1"] * np.tan(np.linspace(-1.5707, 1.5707, 4_000))
    slopes = np.column_stack([np.full_like(others, 0.7), others])

    test = fit.test("x0", 0.7, "projection")

    ours = test.statistic * (test.df[0] if test.distribution == "F" else 1)
    assert ours <= anderson_rubin(form, form.direction(slopes)).min() * (1 + 2e-5) + 1e-9


def test_the_designs_produce_every_shape():
    sets = [
        awkward_fit(seed)[0].confidence_set("x0", method)
        for seed in range(0, 100, 5)
        for method in ("ar", "lm")
    ]

    assert len({found.meaning.partition(":")[0] for found in sets}) == 5


def test_lm_keeps_its_second_piece_however_narrow():
    rng = np.random.default_rng(0)
    z1, z2, u, v = rng.standard_normal((4, 5_000))
    data = pd.DataFrame({"z1": z1, "z2": z2, "x": 100 * z1 + 0.8 * u + v, "y": u})

    for cov in ("classical", "robust"):
        found = rl.fit_iv("y ~ [x ~ z1 + z2]", data, cov=cov).confidence_set("x", "lm")
        assert 0 in found and len(found.intervals) > 1
        low, high = found.intervals[-1]
        assert 0 < high - low < 1e-4 * high


def test_one_sided_noncompliance_does_not_trouble_the_sets():
    rng = np.random.default_rng(0)
    arm, u = rng.integers(3, size=900), rng.standard_normal(900)
    treated = np.where(arm == 0, 0, np.where(arm == 1, 1, u > 0))
    fit = rl.fit_iv("y ~ [x0 ~ C(arm)]", pd.DataFrame({"arm": arm, "x0": treated, "y": treated + u}))

    for method in ("ar", "lm"):
        found = fit.confidence_set("x0", method)
        values = probes(fit, found, 200)
        assert_membership(found, values, fit._robust.pvalues(values[:, None], method), 0.95)
    assert "set for x0" in str(fit)


def test_rays_are_shown_as_rays_and_stored_as_valid_json():
    rays = ConfidenceSet("x", "AR", 0.95, ((-np.inf, -1.0), (2.0, np.inf)))

    assert "(-inf, -1.000] and [2.000, inf)" in repr(rays)
    assert (5 in rays, 0 in rays, rays.is_bounded) == (True, False, False)
    assert json.loads(json.dumps(rays.to_dict(), allow_nan=False))["intervals"] == [[None, -1], [2, None]]


def test_lm_and_clr_sets_say_when_ar_rejects_every_value(card):
    valid, invalid = (
        rl.fit_iv(f"lwage ~ exper + [educ ~ fatheduc + {z}]", card) for z in ("motheduc", "south")
    )

    assert invalid.confidence_set().is_empty
    assert "AR set is empty" in invalid.confidence_set(method="clr").caveat
    assert valid.confidence_set(method="clr").caveat is None


@pytest.mark.parametrize("method", ["ar", "lm", "clr"])
@pytest.mark.parametrize(("strength", "invalid"), [(0.0, 0.0), (0.03, 0.0), (1.0, 0.0), (1.0, 0.5)])
def test_one_slope_with_many_instruments(method, strength, invalid):
    rng = np.random.default_rng(0)
    Z = rng.standard_normal((2_000, 45))
    u, v = rng.standard_normal((2, 2_000)) * np.exp(0.5 * Z[:, :2].T)
    data = pd.DataFrame(Z).add_prefix("z")
    data["x0"] = Z @ rng.standard_normal(45) * strength + 0.8 * u + v
    data["y"] = data["x0"] + u + invalid * Z[:, 0]
    fit = rl.fit_iv(f"y ~ [x0 ~ {' + '.join(data.columns[:45])}]", data)

    found = fit.confidence_set("x0", method)

    values = probes(fit, found, 600)
    assert_membership(found, values, fit._robust.pvalues(values[:, None], method), 0.95)
    if method != "ar":
        assert ("AR set is empty" in (found.caveat or "")) == fit.confidence_set("x0", "ar").is_empty


@pytest.mark.parametrize("method", ["ar", "lm", "clr"])
def test_many_instruments_give_the_same_set_by_cholesky_as_by_elimination(monkeypatch, method):
    rng = np.random.default_rng(0)
    judge, error = rng.integers(50, size=3_000), rng.standard_normal(3_000)
    x = 0.2 * rng.normal(size=50)[judge] + error + rng.standard_normal(3_000)
    data = pd.DataFrame({"y": x + error * (1 + judge / 50), "x": x, "judge": judge})

    def intervals():
        return rl.fit_iv("y ~ [x ~ C(judge)]", data).confidence_set(method=method).intervals

    found = intervals()
    for module in ("reduced_form", "sets"):
        monkeypatch.setattr(f"replib.iv.weak.{module}.MANY_INSTRUMENTS", np.inf)

    assert found
    np.testing.assert_allclose(found, intervals(), rtol=1e-9)
