import numpy as np
import pytest
from numpy.testing import assert_allclose

from replib.iv.stacks import least_squared_singular_value, positive_qr, solve


@pytest.mark.parametrize("gap", [1, 1e-10])
def test_a_stack_is_factored_as_lapack_factors_each_matrix(gap):
    stack = np.random.default_rng(0).standard_normal((3, 4, 6, 2))
    stack[..., 1] = stack[..., 0] + gap * stack[..., 1]

    orthonormal, triangle = positive_qr(stack)

    assert_allclose(triangle, [[positive_qr(each)[1] for each in row] for row in stack], atol=1e-14)
    assert_allclose(orthonormal @ triangle, stack, atol=1e-14)
    assert_allclose(orthonormal.mT @ orthonormal - np.eye(2), 0, atol=1e-14)
    assert_allclose(least_squared_singular_value(stack), np.linalg.svdvals(stack)[..., -1] ** 2, atol=1e-13)


def test_a_zero_is_singular():
    with pytest.raises(np.linalg.LinAlgError):
        solve(np.array([[[2.0]], [[0.0]]]), np.ones((2, 1, 1)))
