import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from samples import ONE, TWO

import replib as rl


@pytest.mark.parametrize(("formula", "methods"), [(ONE, ["wald", "ar", "lm", "clr"]), (TWO, ["wald", "ar"])])
def test_each_curve_is_its_tests_pvalue(data, formula, methods):
    fit, settings = rl.fit_iv(formula, data), dict(mpl.rcParams.find_all("axes"))

    curves, _ = fit.plot("x1", ax=Figure().subplots()).get_legend_handles_labels()

    for curve, method in zip(curves, methods, strict=True):
        for value, pvalue in curve.get_xydata()[::20]:
            assert pvalue == pytest.approx(fit.test("x1", value, method).pvalue)
    assert dict(mpl.rcParams.find_all("axes")) == settings


def test_the_joint_region_reaches_the_ends_of_the_projected_set(data):
    fit = rl.fit_iv(TWO, data)

    outline = fit.plot(ax=Figure().subplots()).collections[0].get_paths()[0].vertices

    for axis, term in enumerate(["x1", "x2"]):
        ((low, high),) = fit.confidence_set(term).intervals
        assert [outline[:, axis].min(), outline[:, axis].max()] == pytest.approx(
            [low, high], abs=0.01 * np.ptp([low, high])
        )
