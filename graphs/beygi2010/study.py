"""Coded modulation techniques in fiber-optical communications, chapter 3.

L. Beygi, licentiate thesis, Chalmers University of Technology, 2010. Lines come from the exact
density, and open markers from simulation. Where the thesis gives no number, a claim is against a
closed form or against the thesis's own model, and says so.

The thesis does not give the link behind its two-polarization penalties. Ours is that of its
Figure 3.4: 4000 km with distributed gain at 42.7 GBd, and no Manakov factor. Each polarization has
the same noise, n_sp hν α Δν L, whether one is used or both.
"""

from fiberflow.graphs.beygi2010 import dispersion_map, phase_noise, polarizations, rings
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    for part in (phase_noise, rings, polarizations, dispersion_map):
        part.run(study)
