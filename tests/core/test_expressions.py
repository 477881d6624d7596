import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import replib as rl
from replib.core.expressions import linearise, linearise_restrictions

TERMS = ["x", "I(x ** 2)", "x:z", "log(x)", "net income", "C(g)[T.a, b=1]", "e", "lag(x, 2)", "I(`a b` * 2)"]
AT = np.arange(2.0, 2 + len(TERMS))


@pytest.mark.parametrize(
    ("text", "value", "gradient"),
    [
        ("-x / (2 * I(x**2))", -1 / 3, {0: -1 / 6, 1: 1 / 9}),
        ("x:z - x", 2, {0: -1, 2: 1}),
        ("log(x)", 5, {3: 1}),
        ("log(`x`*1)", np.log(2), {0: 0.5}),
        ("`net income` + net income", 12, {4: 2}),
        ("exp(C(g)[T.a, b=1])", np.exp(7), {5: np.exp(7)}),
        ("1e-3 * e + exp(x)", 0.008 + np.exp(2), {6: 1e-3, 0: np.exp(2)}),
        ("lag(x,2)^2", 81, {7: 18}),
        ("I(`a b`*2)", 10, {8: 1}),
    ],
)
def test_terms_are_recognised_however_they_are_spelt(text, value, gradient):
    ours = linearise(text, TERMS, AT)

    assert ours[0] == pytest.approx(value)
    assert_allclose(ours[1], [gradient.get(j, 0) for j in range(len(TERMS))], rtol=1e-13)


def test_a_term_may_end_in_a_quoted_name():
    assert linearise("d:`net income` - `s:F`", ["d:net income", "s:F"], np.array([5.0, 2.0]))[0] == 3


def test_commas_and_equals_signs_inside_a_term_do_not_split_it():
    restrictions = linearise_restrictions("lag(x, 2) = C(g)[T.a, b=1] = 1, x", TERMS, AT)

    assert [value for value, _ in restrictions] == [8, 6, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("xx + 1", "no term 'xx'. Did you mean 'x'"),
        ("x +", "Cannot read"),
        ("x.real", "Cannot read"),
        ("print(x)", "Cannot read"),
        ("log(-x)", "not defined"),
        ("1 / (x - 2)", "not defined"),
        ("3", "does not vary"),
    ],
)
def test_an_unusable_expression_is_refused(text, message):
    with pytest.raises(rl.ReplibError, match=message):
        linearise(text, TERMS, AT)


def test_a_linear_function_has_the_error_of_the_reparameterised_model(data):
    total = rl.fit_iv("y ~ w1 + w2", data, cluster="firm").delta_method("w1 + w2")

    direct = rl.fit_iv("y ~ I(w1 - w2) + w2", data, cluster="firm")

    assert (total.estimate, total.std_error) == pytest.approx((direct.params["w2"], direct.std_errors["w2"]))
    assert total.pvalue == pytest.approx(2 * stats.t(59).sf(abs(direct.tstats["w2"])))
    assert total.conf_int(0.9) == pytest.approx(tuple(direct.conf_int(0.9).loc["w2"]))


def test_dependent_restrictions_and_a_percentage_level_are_refused(data):
    fit = rl.fit_iv("y ~ w1 + w2", data)

    with pytest.raises(rl.ReplibError, match="follows from the others"):
        fit.wald(["w1 = 0", "w2 = 0", "w1 = w2"])
    with pytest.raises(rl.ReplibError, match="between 0 and 1"):
        fit.conf_int(95)
