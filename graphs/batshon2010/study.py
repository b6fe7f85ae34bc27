"""Modulation by iterative polar quantization.

H. Batshon, I. Djordjevic, L. Xu and T. Wang, IEEE Photonics Journal 2(4), 2010.

The paper builds ring constellations by quantizing a Gaussian source (IPQ). It finds that they come
close to capacity, gain 0.3 to 0.6 dB over QAM with an LDPC code, and reach further than star-QAM.
We reproduce its table of 64 points, the approach to capacity, and the gains and the reach at 64
points.

We do not find that the gain over QAM shrinks with the size. It grows, as the mutual information
does. The gains over star-QAM depend on which star-QAM is meant, and the paper does not say. Each of
our reaches is about two thirds of what amplifier noise allows. The published 140 km of 128 points
is a quarter, so it probably has a cause that the paper does not give.

Method:
The paper gives no star-QAM, labels, pulse or number of steps. Our star-QAM has equally spaced rings
of equal counts, in the split that needs the least SNR at the code's rate. IPQ's labels cannot be
Gray, and in one pass that costs about all that its shape gains. So every constellation gets up to
five passes between demapper and decoder, which win it back.

Gains are read at the paper's BER of 1e-6. Each curve is counted until it is below 1e-5, with up to
2e8 bits a point, and the fit of `design fec` continues it. The intervals allow for that.
Reaches are read at 1e-5, as the paper names no BER for them.
"""

from fiberflow.graphs.batshon2010 import coded, rates
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    rates.run(study)
    coded.in_noise(study)
    coded.over_fiber(study)
