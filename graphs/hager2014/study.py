"""Bit mappers for protograph and spatially coupled LDPC codes.

C. Häger, A. Graell i Amat, F. Brännström, A. Alvarado and E. Agrell, Optics Express 22(12), 2014.

The paper optimizes which code bits go to which bits of a QAM label. It finds gains of up to 0.25
dB, or one to two spans of fiber. We reproduce its P-EXIT gains to 0.01 dB. For the AR4JA code we
also reproduce the simulated gains to 0.06 dB, and, with an ideal interleaver, the gains in reach.

Our coupled code gains less than the paper's, and reaches further. The likeliest reason is that it
is another code, since the text at hand lacks the section with its components. Its rare failures
spoil thousands of bits each, so its intervals at a BER of 1e-5 are wide.

Method:
The codes are lifted by 3000. The coupled code's components (1, 2, 1) and (3, 2, 3) are our choice.
Our liftings are quasi-cyclic, and the baseline is therefore the uniformly random mapper, which the
paper names as equivalent to its consecutive one. The window runs all of its iterations.

Gains are read at a BER of 1e-5 by the fit of `design fec`, and held to 0.05 dB and half a span, as
the paper read them from figures. An interval leaves out the choice of the lifting.

For the reach, one split-step run for each number of spans records the LLRs of 2¹⁹ time slots. All
runs share their symbols and the noise of each amplifier. A `RecordedChannel` then sends up to 1.5e8
bits across each recording, with either mapper. Between whole spans, a share of the time slots comes
from the run that is a span longer. That interpolates the curves; it is not a shorter span. The
intervals are cautious, as they take no credit for the shared noise.

The replay draws time slots at random, which is an ideal interleaver that the paper does not have.
That lengthens the reach, as the last of the other checks shows. We take it to do so for both
mappers alike.
"""

from fiberflow.graphs.hager2014 import densities, gn_model, linear, mappers, reach
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    densities.run(study)
    cases = mappers.run(study)
    reach.run(study, cases, linear.run(study, cases), gn_model.run(study))
