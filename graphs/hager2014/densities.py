"""Figure 4: the LLRs of 64-QAM's bit channels, beside Gaussian ones of the same information."""

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.graphs.charts import panels
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    qam, rng = b.QAM(order=64), np.random.default_rng(0)
    pattern = rng.integers(2, size=6 * (50_000 if study.quick else 2_000_000), dtype=np.uint8)
    sent = b.Modulator(constellation=qam)(b.Scrambler()(np.zeros_like(pattern), pattern=pattern))
    figure, axes = panels(1, 2, size=(10, 4))
    for panel, es_n0, widest in zip(axes, (10, 15), (25, 50), strict=True):
        received = b.AWGN(es_n0=es_n0)(sent, seed=0)
        llrs = b.SoftDemapper(constellation=qam, noise_variance=10 ** (-es_n0 / 10))(received)
        llrs = b.Scrambler()(llrs, pattern=pattern).reshape(-1, 3)
        edges = np.linspace(-10, widest, 241)
        centres = (edges[1:] + edges[:-1]) / 2
        for bit, information in enumerate(design.bit_information(qam, es_n0)[:3]):
            density = np.histogram(llrs[:, bit], edges)[0] / len(llrs) / np.diff(edges)
            panel.plot(centres, density, f"C{bit}", label=f"Bit {bit + 1}: I = {information:.3f}")
            variance = design.llr_variance(information)
            gaussian = np.exp(-((centres - variance / 2) ** 2) / (2 * variance))
            panel.plot(centres, gaussian / np.sqrt(2 * np.pi * variance), f"C{bit}--")
        panel.set(xlabel="LLR of a zero", ylabel="Density", title=f"Es/N0 = {es_n0} dB")
        panel.set(xlim=(-10, widest), ylim=(0, None))
        panel.legend(fontsize="small")
    caption = (
        "Figure 4. The symmetrised bit channels of 64-QAM, and dashed the Gaussian LLR channels "
        "of the same information. The two SNRs are our choice."
    )
    study.figure("4-densities", figure, caption)
