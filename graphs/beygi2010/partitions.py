"""Examples 2 and 3, and Figure 2.6: the layers of a partitioned constellation."""

import numpy as np
from scipy.optimize import brentq

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.graphs.charts import panels
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.studies import Study

RATE = 3.72


def run(study: Study) -> None:
    distances, neighbours = np.array(design.layer_distances(b.PAMProduct(order=4, dimensions=4))).T
    study.whether(
        "The layers of 4-PAM⁴ have the neighbour coefficients 6, 9, 9/2, 81/16, 4, 4, 2 and 1",
        np.allclose(neighbours, [6, 9, 9 / 2, 81 / 16, 4, 4, 2, 1]),
        source=paper("Example 2"),
    )
    study.whether(
        "The layers of 4-PAM⁴ have the squared distances 1, 2, 2, 4, 4, 8, 8 and 16, in tenths",
        # The thesis divides by twice the energy of a point, which is 2 in four dimensions.
        np.allclose(distances / 4 * 10, [1, 2, 2, 4, 4, 8, 8, 16]),
        source=INDEPENDENT,
        note="Example 2 prints seven of these eight values.",
    )

    qam = b.PAMProduct(order=4, dimensions=2)
    es_n0 = float(brentq(lambda snr: design.mutual_information(qam, snr) - RATE, 5, 20))
    claim = "Example 3: Es/N0 at which 16-QAM carries 3.72 bit"
    study.claim(
        claim, published=12.88, measured=es_n0, tolerance=0.01, unit="dB", source=INDEPENDENT
    )
    capacities = design.layer_capacities(qam, es_n0)
    for layer, (ours, capacity) in enumerate(zip(capacities, (0.745, 0.976, 1, 1), strict=True), 1):
        claim = f"Example 3: capacity of layer {layer} there"
        study.claim(
            claim,
            published=capacity,
            measured=ours,
            tolerance=0.001,
            unit="bit",
            source=INDEPENDENT,
        )

    figure, (axes,) = panels()
    snrs = np.arange(-5, 20.1, 0.5)
    curves = np.array([design.layer_capacities(qam, snr) for snr in snrs])
    axes.plot(snrs, curves, label=[f"Layer {layer}" for layer in range(1, 5)])
    axes.plot(snrs, curves.sum(axis=1), "k", label="16-QAM")
    axes.plot([-5, es_n0, es_n0], [RATE, RATE, 0], "k:", linewidth=0.8)
    axes.plot([es_n0] * 4, capacities, "k.")
    axes.set(xlabel="Es/N0 (dB)", ylabel="Capacity (bit)", xlim=(-5, 20), ylim=(0, 4.1))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", loc="center left")
    study.figure("2.6-capacities", figure, "Figure 2.6. The capacity rule for 16-QAM at 3.72 bit.")
