import numpy as np
import pytest

from bridge.embedded.dense import add_product, invert, multiply
from bridge.embedded.lanes import padded_zeros


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 8, 15, 25])
def test_blocks_of_any_size_agree_with_numpy(size):
    random = np.random.default_rng(size)
    blocks, vectors = padded_zeros(3, size, size), padded_zeros(2, size)
    left, right, untouched = blocks[:, :, :size] = random.normal(size=(3, size, size))
    vector, added = vectors[:, :size] = random.normal(size=(2, size))
    add_product(blocks, 0, vectors, 0, vectors, 1)
    assert vectors[:, :size] == pytest.approx(np.array([vector, added + left @ vector]))
    product = padded_zeros(2, size, size)
    multiply(blocks, 0, blocks, 1, product, 0)
    assert product[0, :, :size] == pytest.approx(left @ right)
    assert not product[1].any()
    for matrix in (blocks[1], right.copy()):  # with and without padding
        assert invert(matrix) == np.sign(np.linalg.det(right))
        assert matrix[:, :size] == pytest.approx(np.linalg.inv(right))
    assert not blocks[:, :, size:].any()
    assert (blocks[2, :, :size] == untouched).all()


def test_a_singular_matrix_has_no_sign():
    assert invert(np.array([[1.0, 2.0], [2.0, 4.0]])) == 0
