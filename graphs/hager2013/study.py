"""APSK constellations for nonlinear phase noise.

C. Häger, A. Graell i Amat, A. Alvarado and E. Agrell, IEEE Transactions on Communications, 2013.
Error probabilities come from the exact density with distributed gain, and open markers from
simulation. Our phase has the sign opposite to the paper's, so the pictures are mirrored.

A published value's tolerance is its last digit or the step of the paper's grid. A claim marked
"recomputed" is against an independent implementation, to 1 %. Claims beyond the paper are against
a prediction, which the claim names.
"""

from fiberflow.graphs.hager2013 import densities, labels, reach, sixteen_points, small_sets
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    for part in (densities, small_sets, sixteen_points, labels, reach):
        part.run(study)
