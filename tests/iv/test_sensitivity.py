import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ONE, TWO, each_covariance, half_unit

import replib as rl

REGIONS = [f"reg66{j}" for j in range(1, 9)]
CONTROLS = " + ".join(["exper", "expersq", "black", "south", "smsa", "smsa66", *REGIONS])
CARD = f"lwage ~ {CONTROLS} + [educ ~ nearc4]"
JUST = "y ~ w1 + w2 + [x1 ~ z2]"


@pytest.fixture(scope="module")
def on_card():
    return rl.fit_iv(CARD, rl.load("card"), cov="classical")


def assert_printed(ours, printed):
    for one, other in zip(ours, printed.split(), strict=True):
        assert one == pytest.approx(float(other), abs=half_unit(other))


def test_cinelli_and_hazletts_analysis_of_card(on_card):
    found = on_card.sensitivity(benchmark=["black", "smsa"])
    low, high = found.unadjusted.intervals[0]
    stored = found.to_dict() | {"ar_lower": low, "ar_upper": high}

    for (table, term, statistic), printed in rl.published("card_sensitivity").items():
        assert_printed([stored[statistic] if table == "iv" else found.bounds.loc[term, statistic]], printed)


def test_the_further_numbers_in_the_vignette_of_iv_sensemakr(on_card):
    found = on_card.sensitivity(benchmark=["black", "smsa"], times=[1, 2])
    first, reduced = found.first_stage, found.reduced_form

    assert_printed(found.bounds.loc["2 x black"], "0.00442943 0.15000005 -0.09557196 0.7750155 3.225593")
    assert_printed(found.bounds.loc["2 x smsa"], "0.01278814 0.04036735 -0.08882547 0.7236338 3.184735")
    assert_printed(found.confidence_set(0.02, 0.02).intervals[0], "-0.0715 0.613")
    assert_printed([first.robustness_value, first.extreme_robustness_value], "0.03023129 0.003129076")
    assert_printed(first.unadjusted.intervals[0], "0.1476194 0.4921785")
    assert_printed(first.bounds.loc["black"], "0.00221 0.03342 0.109 0.531 2.40")
    assert_printed(reduced.bounds.loc["smsa"], "0.00639 0.0197 -0.00429 0.0884 2.56")


def unit_residual(data, outcome, controls):
    residual = rl.fit_iv(f"target ~ {controls}", data.assign(target=outcome)).resids
    return residual / np.linalg.norm(residual)


def omitted(data, outcome, a, b, sign):
    """A variable whose partial R2 is exactly a with z2, and b with the outcome given z2."""
    along = unit_residual(data, data.z2, "w1 + w2")
    error = unit_residual(data, outcome, "w1 + w2 + z2")
    noise = unit_residual(data.assign(error=error), data.z3, "w1 + w2 + z2 + error")
    return a**0.5 * along + (1 - a) ** 0.5 * (sign * b**0.5 * error + (1 - b) ** 0.5 * noise)


def test_adding_the_worst_omitted_variable_gives_the_limits_exactly(data):
    low, high = rl.fit_iv(JUST, data, cov="classical").sensitivity().confidence_set(0.03, 0.1).intervals[0]

    for limit, sign, side in ((low, 1, 0), (high, -1, 1)):
        longer = data.assign(w=omitted(data, data.y - limit * data.x1, 0.03, 0.1, sign))
        found = rl.fit_iv(f"{JUST} + w", longer, cov="classical").confidence_set(method="ar")
        assert found.intervals[0][side] == pytest.approx(limit)


def test_after_ols_the_limit_is_the_worst_over_all_weaker_variables(data):
    found = rl.fit_iv("y ~ w1 + w2 + z2", data, cov="classical").sensitivity("z2")

    lows = [
        rl.fit_iv("y ~ w1 + w2 + z2 + w", data.assign(w=omitted(data, data.y, 0.005, b, 1)), cov="classical")
        .confidence_set("z2")
        .intervals[0][0]
        for b in np.linspace(0.05, 0.95, 19)
    ]

    assert 0 < np.argmin(lows) < 18
    assert 0 <= min(lows) - found.confidence_set(0.005, 0.95).intervals[0][0] < 1e-4


def partial_r2(data, outcome, extra, controls):
    short, long = (rl.fit_iv(f"{outcome} ~ {each}", data).rss for each in (controls, f"{controls} + {extra}"))
    return 1 - long / short


@pytest.mark.parametrize("seed", range(4))
def test_a_simulated_omitted_variable_stays_within_the_bounds_of_its_benchmark(seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.standard_normal((2_000, 5)), columns=["w1", "w", "z", "x", "y"])
    data["w"] = rl.fit_iv("w ~ w1", data).resids
    data["z"] += 0.2 * data.w1 + rng.uniform(-0.3, 0.3) * data.w
    data["x"] += data.z + rng.uniform(-0.3, 0.3) * data.w
    data["y"] += data.x + 0.3 * data.w1 + rng.uniform(-0.4, 0.4) * data.w
    longer = rl.fit_iv("y ~ w1 + w + [x ~ z]", data, cov="classical").confidence_set().intervals[0]
    on_instrument = partial_r2(data, "z", "w", "1") / partial_r2(data, "z", "w1", "1")
    on_outcome = [
        partial_r2(data, net, "w", "z") / partial_r2(data, net, "w1", "z")
        for net in (f"I(y - {slope} * x)" for slope in longer)
    ]

    fit = rl.fit_iv("y ~ w1 + [x ~ z]", data, cov="classical")
    bound = fit.sensitivity(benchmark="w1", times=max(on_instrument, *on_outcome)).bounds.iloc[0]

    assert bound.r2_instrument >= partial_r2(data, "z", "w", "w1") - 1e-12
    assert -np.inf < bound.lower <= longer[0] and longer[1] <= bound.upper < np.inf


def coverage(draws):
    """With 60 clusters and a variable omitted: of the adjusted set, its classical form, and the AR set."""
    rng, firm, covered = np.random.default_rng(0), np.repeat(np.arange(60), 10), []
    for _ in range(draws):
        w, own, error = (rng.standard_normal((3, 60))[:, firm] + rng.standard_normal((3, 600))) / 2**0.5
        z, error = 0.2 * w + own, 0.3 * w + error
        x = z + rng.standard_normal(600)
        data = {"z": z, "x": x, "y": x + error, "firm": firm}
        a = 0.04 / 1.04
        b = 0.09 * (1 - a) / (1 + 0.09 * (1 - a))
        clustered, classical = (
            rl.fit_iv("y ~ [x ~ z]", data, **each).sensitivity()
            for each in ({"cluster": "firm"}, {"cov": "classical"})
        )
        sets = clustered.confidence_set(a, b), classical.confidence_set(a, b), clustered.unadjusted
        covered.append([1 in each for each in sets])
    return np.mean(covered, axis=0)


def test_with_clustered_errors_the_adjusted_set_covers_where_the_classical_one_does_not():
    adjusted, as_classical, unadjusted = coverage(80)

    assert adjusted >= 0.95 and max(as_classical, unadjusted) < 0.92


@each_covariance
@pytest.mark.parametrize("formula", [JUST, "y ~ w1 + w2 + [x1 ~ z4]", "y ~ w1 + w2 + x1"])
def test_the_sets_and_the_robustness_values_agree(data, formula, options):
    fit = rl.fit_iv(formula, data, weights="weight", absorb="group", **options)
    found = fit.sensitivity("x1", value=-0.2, level=0.9)

    def reaches(a, b):
        return found.confidence_set(a, b).intervals[0][0] <= -0.2

    # The classical set is a little wider, for the degree of freedom that one more variable takes.
    rtol = 0.01 if "cov" in options else 1e-8
    assert_allclose(found.confidence_set(0, 0).intervals, fit.confidence_set("x1", level=0.9).intervals, rtol)
    equal, extreme = found.robustness_value, found.extreme_robustness_value
    assert reaches(equal * 1.001, equal * 1.001) and reaches(extreme * 1.001, 1)
    assert "z4" in formula or not (reaches(equal * 0.999, equal * 0.999) or reaches(extreme * 0.999, 1))


@each_covariance
def test_a_slope_is_in_the_set_exactly_when_its_own_regression_allows_zero(data, options):
    found = rl.fit_iv(JUST, data, **options).sensitivity()
    sets = {r2: found.confidence_set(r2, r2) for r2 in (0.02, 0.2, 0.24, 0.27, 0.5)}

    for slope in (-300, -5, -1, 0, 0.4, 1, 2, 10):
        net = data.assign(y=data.y - slope * data.x1)
        regression = rl.fit_iv("y ~ w1 + w2 + z2", net, **options).sensitivity("z2")
        for r2, each in sets.items():
            assert (slope in each) == (0 in regression.confidence_set(r2, r2))
    assert sets[0.02].is_bounded and not sets[0.5].is_bounded


def test_a_fragile_first_stage_sets_the_robustness_value(data):
    found = rl.fit_iv(JUST, data.assign(y=data.y + 3 * data.z2)).sensitivity()
    past = found.confidence_set(*[1.01 * found.robustness_value] * 2)

    assert found.robustness_value == found.first_stage.robustness_value < found.reduced_form.robustness_value
    assert len(past.intervals) == 2 and 0 not in past and "can become unbounded" in found.verdict


def test_weights_absorbed_effects_units_and_signs(data):
    data = data.assign(count=data.index % 2 + 1)
    dummies = rl.fit_iv(f"{JUST} + C(group)", data, weights="count").sensitivity(benchmark="w1")
    changed = data.assign(z2=5 - 1e4 * data.z2, y=-1e-6 * data.y, w1=1e5 * data.w1)

    absorbed = rl.fit_iv(JUST, changed, weights="count", absorb="group").sensitivity(benchmark="w1")
    repeated = rl.fit_iv(JUST, data.loc[data.index.repeat(data["count"])], absorb="group")

    assert absorbed.robustness_value == pytest.approx(dummies.robustness_value)
    assert_allclose(-1e6 * absorbed.bounds[["upper", "lower"]], dummies.bounds[["lower", "upper"]])
    assert_allclose(repeated.sensitivity(benchmark="w1").bounds.iloc[:, :2], dummies.bounds.iloc[:, :2])


def test_a_group_of_controls_is_one_benchmark(card):
    card = card.assign(region=card[REGIONS] @ np.arange(1, 9))
    by_dummies = rl.fit_iv(f"lwage ~ educ + {' + '.join(REGIONS)}", card)
    r2 = partial_r2(card, "educ", "C(region)", "1")

    one = by_dummies.sensitivity("educ", benchmark={"region": REGIONS}).bounds
    other = rl.fit_iv("lwage ~ educ + C(region)", card).sensitivity("educ", benchmark="C(region)").bounds

    assert_allclose(one, other)
    assert one.loc["region", "r2_regressor"] == pytest.approx(r2 / (1 - r2))


def test_the_default_call_says_what_it_assumed_and_can_be_stored(card, on_card):
    found = rl.fit_iv(CARD, card).sensitivity(benchmark=["black", "smsa"], times=[0.25, 4])
    stored = json.loads(json.dumps(found.to_dict(), allow_nan=False))

    assert "assume classical errors" in found.notes[0] and not on_card.sensitivity().notes
    assert "withstands variables as strong as any one of 0.25 x black and 0.25 x smsa" in found.verdict
    assert stored["bounds"]["4 x black"]["lower"] is None and stored["bounds"]["4 x black"]["overturns"]
    assert stored["first_stage"]["robustness_value"] == found.first_stage.robustness_value
    assert str(pickle.loads(pickle.dumps(found))) == str(found) and "<table" in found._repr_html_()


def test_two_rays_that_exclude_the_value_are_not_said_to_overturn_it(card):
    found = rl.fit_iv(CARD, card).sensitivity(benchmark="smsa", times=[1, 3, 4], value=-0.6)
    stored = found.to_dict()["bounds"]
    narrow, rays, line = (found.confidence_set(*r2s) for r2s in found.bounds.iloc[:, :2].to_numpy())

    assert narrow.is_bounded and -0.6 in line
    assert not rays.is_bounded and -0.6 not in rays
    assert [each["overturns"] for each in stored.values()] == [False, False, True]
    assert "could be overturned by variables as strong as 4 x smsa." in found.verdict
    assert "as strong as 3 x smsa, the set still excludes -0.6, but is unbounded" in found.verdict
    assert "withstands variables as strong as smsa." in found.verdict


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        (JUST, {"method": "fuller"}, "not of Fuller"),
        (JUST, {"cluster": "group"}, "the 4 clusters count as"),
        (JUST, {"cov": "classical", "small_sample": False}, "though the fit does not"),
        ("y ~ [x1 ~ z4]", {}, "nothing to overturn"),
    ],
)
def test_caveats(data, formula, options, words):
    found = rl.fit_iv(formula, data, **options).sensitivity()

    assert words in " ".join([found.verdict, *found.notes])


@pytest.mark.parametrize(
    ("formula", "arguments", "words"),
    [
        (ONE, {}, "for one instrument"),
        (TWO, {}, "2 endogenous regressors"),
        ("copy ~ [x1 ~ z1]", {}, "is an identity"),
        ("I(2 * w1) ~ I(3 * w1)", {}, "fit is exact"),
        ("y ~ 1", {}, "has none"),
        ("y ~ w1 + w2", {}, "Name the slope"),
        ("y ~ w1", {"benchmark": "w1"}, "This fit has none"),
        (JUST, {"term": "w1"}, "write benchmark='w1'"),
        (JUST, {"term": ["w1"]}, "takes one term"),
        (JUST, {"benchmark": "w3"}, "no control 'w3'"),
        (JUST, {"benchmark": "z2"}, "must be another control"),
        (JUST, {"benchmark": "Intercept"}, "must be another control"),
        (JUST, {"benchmark": {"none": []}}, "is empty"),
        (JUST, {"benchmark": [1]}, "column names"),
        (JUST, {"benchmark": "w1", "times": 0}, "above zero"),
        (JUST, {"benchmark": "w1", "times": "2"}, "finite number"),
        (JUST, {"benchmark": "w1", "times": 1e9}, "Give times= below"),
        (JUST, {"times": 2}, "Name a control"),
        (JUST, {"value": np.nan}, "finite number"),
        (JUST, {"level": 95}, "between 0 and 1"),
    ],
)
def test_refusals_name_the_cause(data, formula, arguments, words):
    fit = rl.fit_iv(formula, data.assign(copy=data.z1 + data.x1))

    with pytest.raises(rl.ReplibError, match=words):
        fit.sensitivity(**arguments)


@pytest.mark.parametrize("formula", ["y ~ z2", "y ~ [x1 ~ z2]"])
def test_a_covariance_of_zero_is_refused(data, formula):
    fit = rl.fit_iv(formula, data.assign(z2=data.z2 * (data.firm == 0)), cluster="firm", absorb="firm")

    with pytest.raises(rl.ReplibError, match="one cluster"):
        fit.sensitivity()


def test_r2s_in_per_cent_are_refused(on_card):
    with pytest.raises(rl.ReplibError, match=r"write 0\.02"):
        on_card.sensitivity().confidence_set(2, 2)


def test_the_plot_marks_the_benchmarks_and_the_contour_on_which_the_limit_is_zero(on_card):
    found = on_card.sensitivity(benchmark=["black", "smsa"])

    ax = found.plot()

    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["unadjusted: 0.0248", "black: -0.0212", "smsa: -0.0192", "unbounded set", "limit at 0"]
    for a, b in ax.collections[-1].get_paths()[0].vertices[::20]:
        assert found.confidence_set(a, b).intervals[0][0] == pytest.approx(0, abs=1e-4)
    plt.close(ax.figure)


@pytest.mark.parametrize("formula", ["y ~ w1 + [x1 ~ z4]", "y ~ w1 + x1", "I(-y) ~ w1 + [x1 ~ z1]"])
def test_the_plot_draws_unbounded_sets_and_the_limit_that_faces_zero(data, formula):
    found = rl.fit_iv(formula, data).sensitivity("x1", benchmark="w1", times=[1, 5])

    ax = found.plot()

    assert ax.get_title("left").startswith("Lower" if found.estimate > 0 else "Upper")
    plt.close(ax.figure)
