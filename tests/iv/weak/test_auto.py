"""``method="auto"``, the caveats of the other methods, and designs on which nothing can work."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import replib as rl
from benchmarks.coverage.linear_designs import DESIGNS, clusters
from replib.reports.own_data import iv


def drawn(name, seed=0):
    return DESIGNS[name](np.random.default_rng(seed))


@pytest.mark.parametrize(
    "name",
    ["the same, 4 instruments", "state panel, 3 treated", "31 judges, 600 cases", "AR(0.9), 2 instruments"],
)
def test_auto_holds_its_level_where_ar_does_not(name):
    fits = [drawn(name, seed) for seed in range(120)]
    usual, auto = (np.mean([fit.test("x", 1, each).pvalue < 0.05 for fit in fits]) for each in ("ar", "auto"))
    assert auto < 0.05 + 2.5 * (0.05 * 0.95 / 120) ** 0.5 < usual
    assert all("method='auto'" in fit.test("x", 1, each).caveat for fit in fits for each in ("ar", "wald"))


@pytest.mark.parametrize(
    ("name", "method", "words"),
    [
        ("50 clusters sized as US states", "wild bootstrap AR", "50 clusters count as about"),
        ("state panel, 3 treated", "CR2 AR", "50 clusters count as about 3"),
        ("31 judges, 600 cases", "jackknife AR", "for 30 instruments"),
        ("AR(0.9)", "score AR", "equal-weighted cosines"),
        ("AR(0.7), 300 periods, robust errors only", "score AR", "autocorrelation"),
        ("two-way clusters, 50 by 12", "score AR", "12 clusters"),
        ("persistent panel, not clustered", "wild bootstrap AR", "clusters by 'g'"),
        ("the same, clustered", "AR", "small_sample=False"),
    ],
)
def test_the_summary_the_plot_and_the_report_say_what_was_chosen_and_why(name, method, words):
    fit = drawn(name)
    found = fit.confidence_set("x", "auto")
    assert found.method == method and words in found.reason
    for text in (str(pickle.loads(pickle.dumps(fit))), repr(iv.finding(fit, fit.resids, 0.95))):
        assert f"{found:pieces}" in " ".join(text.split()) and words in " ".join(text.split())
    assert json.loads(json.dumps(fit.to_dict()))["auto_sets"] == [found.to_dict()]
    assert f"{method} (auto)" in [each.get_text() for each in fit.plot().get_legend().get_texts()]


@pytest.mark.parametrize("cov", ["robust", "classical"])
def test_auto_is_clr_where_clr_is_sound(card, cov):
    fit = rl.fit_iv("lwage ~ exper + [educ ~ nearc2 + nearc4]", card, cov=cov)
    assert fit.confidence_set("educ", "auto") == fit.confidence_set("educ", "clr")
    assert fit.confidence_set("educ", "clr").caveat is None


def hopeless(kind, seed):
    data = pd.DataFrame(np.random.default_rng(seed).normal(size=(400, 3)), columns=["x", "y", "z"])
    rows = np.arange(400)
    data, options = {
        "one cluster": (data.assign(g=rows // 10, z=1.0 * (rows < 10)), {"cluster": "g"}),
        "one large cluster": (data.assign(g=rows.clip(250) // 10, z=1.0 * (rows < 260)), {"cluster": "g"}),
        "one row": (data.assign(z=1.0 * (rows == 7)), {}),
        "one reform": (
            data.assign(g=rows // 10, t=rows % 10, z=1.0 * (rows < 5)),
            {"cluster": "g", "absorb": ["g", "t"]},
        ),
        "two waves": (data.assign(g=rows // 2, t=rows % 2), {"cluster": "t", "absorb": ["g", "t"]}),
    }[kind]
    return data, options


@pytest.mark.parametrize("kind", ["one cluster", "one large cluster", "one row", "one reform", "two waves"])
@pytest.mark.parametrize("seed", range(2))
def test_where_nothing_can_work_no_fit_claims_anything(kind, seed):
    data, options = hopeless(kind, seed)
    fit = rl.fit_iv("y ~ [x ~ z]", data, **options)
    system = rl.fit_system(["y ~ x"], data, ["x"], instruments=["z"], **options)

    for method in ("auto", "ar", "clr", "tf", "score", "wild", "cr2"):
        found = fit.confidence_set("x", method)
        assert found.intervals == ((-np.inf, np.inf),) and "needs one" in found.caveat
    assert fit.test("x", 50).pvalue == 1 and "Do not trust" in fit.test("x", 0, "wald").caveat
    with pytest.raises(rl.ReplibError, match="needs one"):
        fit.sensitivity()
    for shown in (fit, system, rl.fit_iv("y ~ z", data, **options), iv.finding(fit, data, 0.95)):
        assert "needs one" in " ".join(str(shown).split()) and "are strong" not in str(shown)


def test_an_irrelevant_instrument_in_two_clusters_is_not_called_strong():
    fits = [clusters(np.random.default_rng(seed), np.ones(50), treated=2, strength=0) for seed in range(60)]
    assert any(fit.strength().effective_f > 23.11 for fit in fits)
    assert all(fit.strength().status != "strong" for fit in fits)


def test_an_opening_statement_has_its_level_its_condition_and_each_thing_once():
    for name in ("500 independent rows, 3 weak instruments", "50 equal clusters"):
        fit = drawn(name)
        finding, found = iv.finding(fit, fit.resids, 0.9), fit.confidence_set("x", "auto", 0.9)
        assert "are valid" in finding.headline and f"90% {found.method} set" in finding.headline
        assert (
            repr(finding).count(f"{found:pieces}") == 1 and repr(finding).count("instruments are weak") <= 1
        )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": "p"},
        {"cluster": "g"},
        {"cluster": "g", "absorb": "t", "weights": "p"},
        {"time": "row"},
    ],
    ids=str,
)
def test_an_ols_summary_doubts_every_slope_that_its_own_test_does(options):
    rng, rows = np.random.default_rng(0), np.arange(2000)
    data = pd.DataFrame(rng.normal(size=(2000, 10))).add_prefix("k")
    data = data.assign(g=rows // 10, t=rows % 10, row=rows, p=rng.uniform(1, 2, 2000))
    data = data.assign(y=np.sin(rows / 9) + data.k0, slow=np.cos(rows / 7), skewed=np.exp(2 * data.k1))
    slopes = [*(f"k{j}" for j in range(10)), "slow", "skewed", "one"]

    fit = rl.fit_iv(f"y ~ {' + '.join(slopes)}", data.assign(one=1.0 * (rows == 7)), **options)

    grave, mild = (" ".join(d.text for d in fit._doubts() if d.is_grave == each) for each in (True, False))
    for term in slopes:
        caveat = fit.test(term, 0, "wald").caveat or ""
        assert (f"'{term}'" in grave, f"'{term}'" in mild) == ("Do not" in caveat, "too often" in caveat)
    assert "'one'" in grave and "'skewed'" in mild and "'k5'" not in mild
    assert ("autocorrelation" in mild) == ("time" in options)
    assert iv.finding(fit, data, 0.95).headline.startswith(grave)


def weighted_judges(seed, spread):
    """Simulated. The instruments are valid, and the weights have nothing to do with the errors."""
    rng = np.random.default_rng(seed)
    judge, (v, e, log_weight) = rng.integers(30, size=3000), rng.standard_normal((3, 3000))
    x = 0.3 * rng.standard_normal(30)[judge] + v
    columns = {"y": x + 0.5 * v + e, "x": x, "judge": judge, "w": np.exp(spread * log_weight)}
    data = pd.DataFrame(columns).assign(cell=judge // 6 * 8 + rng.integers(8, size=3000))
    return rl.fit_iv("y ~ C(cell) + [x ~ C(judge)]", data, weights="w")


def test_tests_that_heavy_rows_in_small_cells_spoil_say_so():
    fits = [weighted_judges(seed, spread=2) for seed in range(20)]
    jackknife, auto = ([fit.test("x", 1, each) for fit in fits] for each in ("jar", "auto"))

    assert np.mean([test.pvalue < 0.05 for test in jackknife]) > 0.2
    assert all("variance is hidden" in test.caveat for test in [*jackknife, *auto])
    assert {test.name for test in auto} == {"Score AR"}
    assert "variance is hidden" in " ".join(str(fits[0].summary()).split())
    assert weighted_judges(0, spread=0.5).test("x", 1, "jar").caveat is None
