"""Coded modulation for optical OFDM.

T. Lotz, W. Sauer-Greff and R. Urbansky, International Journal of Optoelectronic Engineering, 2012.

The paper compares two schemes over 960 km. It finds 8.64 bit/s/Hz for 64-IPM with a recursive code
and iterative demapping, and 8.24 bit/s/Hz for 64-QAM with an LDPC code. We reproduce the link's
SNR, the LDPC scheme and the outer codes. The concatenated BCH code extrapolates to about its
published threshold with the paper's three iterations, but only with an interleaver of 32 frames or
so. Two iterations are too few, and within one frame it has a floor far above 1e-15.

We do not reach 8.64 bit/s/Hz, and so find almost no gain over 64-QAM. That rate leaves only 0.13
bit to the mutual information, and the two curves of Figure 6 meet too early for every design that
we tried, even in Gaussian noise. The paper gives no polynomials, puncturing or labels, so it may
have had better ones.

Method:
Five channels go over 960 km by the split-step method. Powers are those of one polarization, and
error rates are read at our best power. Our receiver estimates the channel from 2 of 32 OFDM
symbols, and the phase from 8 further subcarriers. It interleaves the 15 words of a frame.

The search for the recursive code varies both polynomials of 64 states, the places of the parity
bits, message bits that give way to parity bits, tail-biting and the labels, all together. It runs
in Gaussian noise at the paper's 16.9 dB, with exact LLRs and a random interleaver. The rate is then
lowered on the fiber until the BER is below the outer code's threshold. For LDPC the checks' degree
is lowered instead. The interval of a spectral efficiency runs between the rates that surely pass
and surely fail. It is 2 × 6 × R × 0.93 × 0.9, as in the paper, whose abstract has 8.61 for 8.64.

The Reed-Solomon values come from the formula for independent errors, to the published digits.
"""

from fiberflow.graphs.lotz2012 import capacities, outer_codes, schemes, search
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    link = search.sweep_power(study, "ldpc", search.ldpc(study))
    best_power, best_snr = capacities.run(study, link)
    schemes.run(study, link, best_power, best_snr)
    outer_codes.run(study)
