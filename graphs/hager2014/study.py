"""Bit mappers for protograph and spatially coupled LDPC codes.

C. Häger, A. Graell i Amat, F. Brännström, A. Alvarado and E. Agrell, Optics Express 22(12), 2014.
The codes are lifted by 3000. The text at hand lacks the coupled code's components; (1, 2, 1) and
(3, 2, 3) are our choice, so its gains need not be the paper's. Our liftings are quasi-cyclic, and
the baseline is therefore the uniformly random mapper, which the paper names as equivalent to its
consecutive one. The window runs all of its iterations.

Gains are read at a BER of 1e-5, and held to 0.05 dB and half a span, as they were read from
figures. An interval comes from those of the two curves; it leaves out the choice of the lifting.
Over fiber, whole spans are coarse steps and the intervals are wide. The paper does not give its η,
so the best power is that of our closed form. A claim marked "recomputed" is against an
independent implementation.
"""

from fiberflow.graphs.hager2014 import densities, linear, mappers, nonlinear
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    densities.run(study)
    cases = mappers.run(study)
    nonlinear.run(study, cases, linear.run(study, cases))
