"""APSK constellations for nonlinear phase noise.

C. Häger, A. Graell i Amat, A. Alvarado and E. Agrell, IEEE Transactions on Communications, 2013.

The paper optimizes APSK for a two-stage detector on a fiber without dispersion. It finds that 16
points gain 3.2 dB over 16-QAM, that at high power it pays to sacrifice a point or a ring, and that
turning the rings lowers the bit error rate. We reproduce which sets win at which power, both
sacrifices, 16-QAM's best power, and the gain from turning.

Our gain over 16-QAM is greater than the published one. The likeliest reason is that the paper read
it at a marker of its 2 dB grid. One radius and one angle differ by under 2 %, for a reason that we
have not found.

Method:
Error probabilities come from the exact density with distributed gain, and open markers from
simulation. Our phase has the sign opposite to the paper's, so the pictures are mirrored. A
published value's tolerance is its last digit or the step of the paper's grid.
"""

from fiberflow.graphs.hager2013 import densities, labels, reach, sixteen_points, small_sets
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    for part in (densities, small_sets, sixteen_points, labels, reach):
        part.run(study)
