"""Coded modulation techniques in fiber-optical communications.

L. Beygi, licentiate thesis, Chalmers University of Technology, 2010. Lines come from formulas,
and open markers from simulation. Where the thesis gives no number, a claim is against a closed
form or against the thesis's own model, and says so. A "whether" claim is 1 for yes.

The thesis's appended papers are not at hand, so some settings are ours. The multilevel codes are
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
