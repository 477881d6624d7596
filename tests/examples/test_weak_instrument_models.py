import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import replib as rl
from replib.examples.autoregression import least_squared_correlation
from replib.examples.inventories import InventoryModel, euler_terms, maximum_likelihood
from replib.examples.one_regressor import limit_density
from replib.examples.phillips import NewKeynesianModel


def test_the_limit_density_is_cauchy_at_zero_and_integrates_to_one():
    errors = np.linspace(-5, 5, 11)

    assert_allclose(limit_density(errors, 0, 0.6), stats.cauchy.pdf(errors, 0.6, 0.8))
    assert integrate.quad(limit_density, -np.inf, np.inf, args=(4, -0.7))[0] == pytest.approx(1)


def test_the_phillips_solution_satisfies_the_model_and_has_the_known_strengths():
    model = NewKeynesianModel()
    (now, ahead, before), solution = model.matrices(), model.solve()
    pi, x, r = solution.population(3).transpose(0, 2, 1)

    assert_allclose((now - ahead @ solution.transition) @ solution.transition, before, atol=1e-12)
    assert least_squared_correlation([pi[2], x[1]], [x[0], r[0]], [pi[0]]) == pytest.approx(
        0.014757, abs=5e-7
    )
    assert least_squared_correlation([pi[2] - pi[0], x[1]], [x[0], r[0], pi[0]]) == pytest.approx(
        0.331107, abs=5e-7
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"beta": 0.8}, "many stable"),
        ({"beta": 1.0}, "unit circle"),
        ({"delta1": 0, "delta2": 1.5, "beta": 0}, "no stable"),
    ],
)
def test_parameters_without_a_unique_stable_solution_are_refused(changes, message):
    with pytest.raises(rl.ReplibError, match=message):
        NewKeynesianModel(**changes).solve()


def test_population_moments_are_those_of_simulated_paths():
    solution = NewKeynesianModel().solve()
    exact, paths = solution.population(2), solution.simulate(np.random.default_rng(0), 10_000, 2, burn_in=60)

    products = paths[0, :, 1] * paths[1, :, 0]

    assert products.mean() == pytest.approx(exact[0, :, 1] @ exact[1, :, 0], abs=3 * stats.sem(products))


@pytest.mark.parametrize("persistence", [0.0, 0.8, 1.0])
def test_the_riccati_solution_satisfies_the_euler_equation_after_each_shock(persistence):
    model = InventoryModel(persistence=persistence, delta=1.5)
    solution = model.solve()
    responses = [
        0 * solution.impact,
        *(np.linalg.matrix_power(solution.transition, t) @ solution.impact for t in range(8)),
    ]

    a, b, c = euler_terms(np.stack(responses, axis=-1), model.beta, model.omega)

    expected = np.zeros_like(a)
    expected[1, 0] = model.cost_deviation
    assert_allclose(model.delta * a + model.alpha * b + model.phi * c, expected, atol=1e-9)


def test_the_closed_form_maximises_the_likelihood_and_recovers_the_costs():
    paths = InventoryModel(persistence=0.8).solve().simulate(np.random.default_rng(0), 1, 20_000)[:, 0]
    N, Y, S = paths
    persistence = np.polyfit(S[:-1], S[1:], 1)[0]

    def residuals(costs):
        rule = InventoryModel(0.995, 1.0, *costs, persistence).decision_rule()
        errors = Y[1:] - rule[:3] @ [N[:-1], Y[:-1], S[1:]]
        return errors - errors.mean()

    searched = optimize.least_squares(residuals, [1, 0.2, 1], bounds=(0, 10), xtol=1e-12, ftol=1e-14)
    errors = np.sqrt(np.diag(np.linalg.inv(searched.jac.T @ searched.jac))) * searched.fun.std()

    assert_allclose(maximum_likelihood(paths, 0.995), searched.x, rtol=1e-5)
    # These errors ignore the first step, which matters for omega alone.
    assert np.all(np.abs(searched.x - [2, 0.1, 0.5])[:2] < 3 * errors[:2])
