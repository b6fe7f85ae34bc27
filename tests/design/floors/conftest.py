import numpy as np
import pytest

from fiberflow import blocks as b


@pytest.fixture(scope="session")
def tanner():
    """The (155, 64) code of Tanner et al. 2001, whose shifts are 5^i 2^j mod 31."""
    identity = np.eye(31, dtype=np.uint8)
    blocks = [[np.roll(identity, 5**i * 2**j, axis=1) for j in range(5)] for i in range(3)]
    return b.LDPC(matrix=np.block(blocks))
