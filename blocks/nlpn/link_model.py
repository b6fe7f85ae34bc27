"""The model of nonlinear phase noise that a stream's facts give, and where it does not hold."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from fiberflow.blocks.nlpn.statistics import (
    Stage,
    Stages,
    noise_variance,
    phase_moments,
    stages_of,
    whole_phase,
)
from fiberflow.blocks.streams.link import Correction, Element, Span
from fiberflow.blocks.streams.signals import Symbols, known
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import Block, FlowgraphError

_MOST_SPREAD = 0.005
"""Of β₂z over the squared symbol time, times one more than the nonlinear phase."""
_MOST_STRAY_NOISE = 0.005
"""The out-of-band noise that the Kerr effect mixes into the band, over the in-band noise."""


@dataclass(frozen=True)
class LinkModel:
    stages: Stages
    corrections: tuple[Correction, ...]
    """What has been done to the phase since the link, the latest first."""
    doubts: tuple[str, ...]


def check_phase_noise(stages: Stages) -> Stages:
    if noise_variance(stages) * whole_phase(stages) > 1e3:
        raise FlowgraphError("the phase noise of this link is hundreds of turns; is it so long?")
    return stages


def link_model(stream: Symbols, power: float | None = None) -> LinkModel:
    """`power` replaces the nominal power at the end of the link, in dBm."""
    if stream.power is None and not stream.link and stream.noise_variance:
        return LinkModel((Stage(stream.noise_variance, 0.0),), (), ())
    cure = "put it after a FiberSpan or an NLPNChannel, in a graph or a Subgraph"
    final = watts(known("link", power, stream.power, cure=cure)) / stream.polarizations
    latest = takewhile(lambda element: isinstance(element, Correction), reversed(stream.link))
    corrections = tuple(element for element in latest if isinstance(element, Correction))
    link = stream.link[: len(stream.link) - len(corrections)]
    if any(isinstance(one, Span) and one.profile and one.profile.pumped for one in link):
        raise FlowgraphError("does not model the noise that Raman pumps add along a span")
    stages = check_phase_noise(stages_of(link, final, 1 / stream.oversampling))
    return LinkModel(stages, corrections, tuple(_doubts(stream, link, stages)))


def _doubts(stream: Symbols, link: tuple[Element, ...], stages: Stages) -> Iterator[str]:
    phase, (_, variance) = whole_phase(stages), phase_moments(stages, 1, stream.polarizations)
    stray = (stream.oversampling - 1) * variance * (1 + phase**2 / 3)
    if _widest_spread(link, stream.symbol_rate or 0) * (1 + phase) > _MOST_SPREAD:
        yield "assumes a link without dispersion; on this one, use a ReferenceAligner"
    elif stream.oversampling > 1 and any(map(_is_nonlinear, link)):
        cure = "it is exact at one sample a symbol"
        if stream.pulse != "nrz":
            yield f"assumes that each symbol's power is constant over its time slot; {cure}"
        elif stray > _MOST_STRAY_NOISE:
            yield f"leaves out the noise beyond the signal's band, which matters here; {cure}"
    if any(isinstance(element, Correction) for element in link):
        yield "does not allow for a compensator or an aligner inside the link"


def model_for(block: Block, stream: Symbols, power: float | None = None) -> LinkModel:
    """In a block's `prepare`, with the doubts as its warnings."""
    model = link_model(stream, power)
    if model.doubts:
        block.warn("; ".join(model.doubts), name="model")
    return model


def _is_nonlinear(element: Element) -> bool:
    return isinstance(element, Span) and element.gamma != 0


def _widest_spread(link: tuple[Element, ...], symbol_rate: float) -> float:
    """The maximum accumulated dispersion in a nonlinear span or at the end, in symbols²."""
    gathered, widest = np.zeros(2), 0.0
    for span in link:
        if isinstance(span, Span):
            # At the edge of the band, the slope turns the phase by π/3 of what β₂ would.
            each_km = np.array([span.beta2, span.beta3 * symbol_rate * np.pi / 3]) * symbol_rate**2
            if span.gamma:
                inside = gathered + each_km * span.effective_length
                widest = max(widest, abs(gathered).sum(), abs(inside).sum())
            gathered += each_km * span.length
    return float(max(widest, abs(gathered).sum()))
