import numpy as np
import pytest
from scipy import signal

from fiberflow.blocks.dsp.low_pass import low_pass


@pytest.mark.parametrize("order", [1, 2, 4, 5, 11, 20])
def test_responses_are_those_of_scipys_designs(order):
    frequencies = np.linspace(-5, 5, 201)
    for shape, design in (
        ("bessel-thomson", signal.bessel(order, 1, analog=True, norm="mag", output="zpk")),
        ("butterworth", signal.butter(order, 1, analog=True, output="zpk")),
    ):
        delay = -np.sum(1 / design[1]).real
        expected = signal.freqs_zpk(*design, frequencies)[1] * np.exp(1j * frequencies * delay)
        assert low_pass(3 * frequencies, 3, shape, order) == pytest.approx(expected, abs=1e-10)
