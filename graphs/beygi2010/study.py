"""Coded modulation techniques in fiber-optical communications.

L. Beygi, licentiate thesis, Chalmers University of Technology, 2010.

The thesis designs multilevel codes for a fiber without dispersion. It finds that rates chosen by a
Lagrange method gain up to 1 dB, that four dimensions beat one, and that the layer which needs most
protection changes with the power. We reproduce these findings and the statistics of the nonlinear
phase.

Some of its numbers come out otherwise: three of the four best radii, the gap and the gain to the
capacity rule, and the penalty of a second polarization for 8-PSK. Its MAP compensator only ties
with the MMSE one. The likeliest reason is that the settings stand in the appended papers, which we
lack. The radii lie in a flat minimum, where a small change of the model moves them.

Method:
Lines come from formulas, and open markers from simulation. The multilevel codes are
Reed-Solomon codes of 255 symbols with hard multistage decoding; a block is one word of each layer.
Their layers' error rates are integrals, not the thesis's union bounds. On the fiber, each layer
decides by the exact density, where the thesis takes amplitude and phase apart.

The link for the two-polarization penalties is that of Figure 3.4: 4000 km with distributed gain at
42.7 GBd, and no Manakov factor. Each polarization has the same noise, n_sp hν α Δν L, whether one
is used or both.
"""

from fiberflow.graphs.beygi2010 import (
    allocation,
    dispersion_map,
    layered_rings,
    partitions,
    phase_noise,
    polarizations,
    rings,
    schemes,
)
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    chapter_2 = partitions, allocation, schemes
    chapter_3 = phase_noise, rings, polarizations, dispersion_map
    for part in (*chapter_2, *chapter_3, layered_rings):
        part.run(study)
