"""Coded modulation for optical OFDM.

T. Lotz, W. Sauer-Greff and R. Urbansky, International Journal of Optoelectronic Engineering, 2012.
Five channels go over 960 km by the split-step method. Powers are those of one polarization. Our
receiver estimates the channel from 2 of 32 OFDM symbols, and the phase from 8 further subcarriers.
The lasers' noise leaks between subcarriers, and varies much from one OFDM symbol to the next, where
the paper takes the noise as Gaussian. A codeword fills only two OFDM symbols, so we interleave the
15 words of a frame; one claim shows what happens without that.

The paper gives no polynomials, puncturing or labels. The study searches polynomials and labels on
the Gaussian channel, with the parity bits spread evenly, and then lowers the rate on the fiber
until the BER is below the outer code's threshold. For LDPC it varies the checks' degree instead.
Spectral efficiencies are 2 × 6 × R × 0.93 × 0.9, as in the paper. The recursive code falls short of
the published rate. That leaves only 0.13 bit to the mutual information, and the two curves of
Figure 6 meet too early, even with the best labels and polynomials found.

The Reed-Solomon values come from the formula for independent errors, to the published digits. The
concatenated code is simulated with three iterations. The paper does not give its interleaver, on
which the threshold depends. Ours spreads 8 outer words evenly over 16 inner ones, which is the
code's own frame; the deeper ones show the trend.
"""

from fiberflow.graphs.lotz2012 import capacities, outer_codes, schemes, search
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    link = search.sweep_power(study, "ldpc", search.ldpc(study))
    best_power, best_snr = capacities.run(study, link)
    schemes.run(study, link, best_power, best_snr)
    outer_codes.run(study)
