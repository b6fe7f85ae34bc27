"""Modulation by iterative polar quantization.

H. Batshon, I. Djordjevic, L. Xu and T. Wang, IEEE Photonics Journal 2(4), 2010.
The paper gives no star-QAM, labels, pulse or number of steps. Our star-QAM has equally spaced rings
of equal counts, in the split that needs the least SNR at the code's rate. IPQ has near-Gray labels,
and every constellation gets up to five passes between demapper and decoder. Gains and reaches are
read at a BER of 1e-5, on curves so steep that the paper's 1e-6 lies within about 0.05 dB.

IPQ's gain in mutual information is as published, but a binary code does not collect it. Its labels
cannot be Gray, which costs about as much in one pass, and a regular LDPC code wins little of that
back by iterating. QAM and star-QAM have Gray labels. So the coded gains differ.
"""

from fiberflow.graphs.batshon2010 import coded, rates
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    rates.run(study)
    coded.in_noise(study)
    coded.over_fiber(study)
