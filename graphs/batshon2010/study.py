"""Modulation by iterative polar quantization.

H. Batshon, I. Djordjevic, L. Xu and T. Wang, IEEE Photonics Journal 2(4), 2010.
The paper gives no star-QAM, labels, pulse or number of steps. Our star-QAM has equally spaced rings
of equal counts, in the split that needs the least SNR at the code's rate. IPQ has near-Gray labels,
and every constellation gets up to five passes between demapper and decoder. Gains and reaches are
read at a BER of 1e-5, on curves so steep that the paper's 1e-6 lies within about 0.05 dB.

IPQ's labels cannot be Gray, and in one pass that costs about all that its shape gains, as the claim
on the GMI shows. The further passes win it back. Gains over star-QAM depend on our choice of it.
The reaches lie near the limit that amplifier noise sets, so the published 140 km of 128 points
probably has a cause that the paper does not give.
"""

from fiberflow.graphs.batshon2010 import coded, rates
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    rates.run(study)
    coded.in_noise(study)
    coded.over_fiber(study)
