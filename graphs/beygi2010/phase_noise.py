"""Figure 3.4: the density of the nonlinear phase, with lumped and with distributed gain."""

import math
from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.graphs.charts import panels
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.studies import Study

LENGTH, GAMMA, SNR = 4000, 1.2, 15


def _noise_first(spans: int | None) -> tuple[design.NLPNLink, float]:
    """Eqs. (3.4) and (3.5) at the figure's SNR, and the phase that they have without noise."""
    power = SNR - design.NLPNLink(power=0, length=LENGTH).snr_db
    link = design.NLPNLink(power=power, length=LENGTH, segments=spans)
    return link, GAMMA * LENGTH * 10 ** (power / 10) / 1000


def _span_first(spans: int) -> tuple[design.NLPNLink, float]:
    """The same for a chain of FiberSpan and EDFA."""
    span = b.FiberSpan(length=LENGTH / spans, loss=0.25, dispersion=0, gamma=GAMMA)

    def chain(power: float, edfa: Any) -> design.NLPNLink:
        shaper = b.PulseShaper(symbol_rate=42.7e9, samples_per_symbol=1, power=power)
        return design.NLPNLink.of([shaper, b.Repeat(times=spans, blocks=[span, edfa])])

    # The shape of the density depends on the SNR alone, so the noise is set to give that.
    n_sp = 10 ** ((chain(0, b.EDFA(n_sp=1e-6)).snr_db - SNR) / 10) * 1e-6
    alpha = 0.025 * math.log(10)
    effective = -math.expm1(-alpha * LENGTH / spans) / alpha
    return chain(0, b.EDFA(n_sp=n_sp)), GAMMA * spans * effective / 1000


def _variance(link: design.NLPNLink, noiseless: float) -> float:
    return link.phase_moments()[1] / noiseless**2


def run(study: Study) -> None:
    figure, (axes,) = panels()
    shares = np.linspace(0.5, 1.7, 400)
    curves = {f"{spans} spans": (*_noise_first(spans), "--") for spans in (10, 16, 40)}
    curves["Distributed"] = (*_noise_first(None), "k-")
    curves["10 spans, each amplifier after its span"] = (*_span_first(10), "C0:")
    for name, (link, noiseless, style) in curves.items():
        axes.plot(shares, noiseless * link.phase_density(noiseless * shares), style, label=name)
    axes.set(xlabel="Nonlinear phase over its value without noise", ylabel="Probability density")
    axes.set(xlim=(0.5, 1.7), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    caption = (
        "Figure 3.4. The nonlinear phase at an SNR of 15 dB. The thesis adds each amplifier's "
        "noise before its span; the dotted line is for the usual order."
    )
    study.figure("3.4-phase", figure, caption)
    study.claim(
        "Deviation of the phase with 40 spans over that with distributed gain",
        published=1,
        measured=math.sqrt(_variance(*_noise_first(40)) / _variance(*_noise_first(None))),
        tolerance=0.05,
        source=paper("Figure 3.4"),
        note="The thesis says that the two densities almost overlap.",
    )
    study.claim(
        "Variance of the phase at 10 spans with each amplifier after its span, over eq. (3.4)'s",
        published=0.75,
        measured=_variance(*_span_first(10)) / _variance(*_noise_first(10)),
        tolerance=0.025,
        source=INDEPENDENT,
    )
