"""What a receiver learns of nonlinear phase noise from a stream's facts, and what it doubts."""

from dataclasses import dataclass
from itertools import takewhile

from fiberflow.blocks.optics.link import Correction, Element, Span
from fiberflow.blocks.optics.nlpn_statistics import (
    Stage,
    Stages,
    noise_variance,
    stages_of,
    whole_phase,
)
from fiberflow.blocks.streams import Symbols, known
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import Block, FlowgraphError

_MOST_SPREAD = 0.02
"""Of β₂z over the squared symbol time. Beyond it, a compensator loses a decibel of its gain."""


@dataclass(frozen=True)
class LinkModel:
    stages: Stages
    corrections: tuple[Correction, ...]
    """What has been done to the phase since the link, the latest first."""
    doubts: tuple[str, ...]


def check_phase_noise(stages: Stages) -> Stages:
    if noise_variance(stages) * whole_phase(stages) > 1e3:
        raise FlowgraphError("the phase noise of this link is hundreds of turns; lower its gamma")
    return stages


def link_model(stream: Symbols, power: float | None = None) -> LinkModel:
    """`power` replaces the design's at the end of the link, in dBm."""
    if stream.power is None and not stream.link and stream.noise_variance:
        return LinkModel((Stage(stream.noise_variance, 0.0),), (), ())
    cure = "put it after a FiberSpan or an NLPNChannel, in a graph or a Subgraph"
    final = watts(known("link", power, stream.power, cure=cure)) / stream.polarizations
    latest = takewhile(lambda element: isinstance(element, Correction), reversed(stream.link))
    corrections = tuple(element for element in latest if isinstance(element, Correction))
    link = stream.link[: len(stream.link) - len(corrections)]
    doubts = []
    if _widest_spread(link) * (stream.symbol_rate or 0) ** 2 > _MOST_SPREAD:
        doubts.append("assumes a link without dispersion; on this one, use a ReferenceAligner")
    elif stream.oversampling > 1 and stream.pulse != "nrz" and any(map(_is_nonlinear, link)):
        doubts.append("is exact only for NRZ pulses, or for a launch at one sample a symbol")
    if any(isinstance(element, Correction) for element in link):
        doubts.append("does not allow for a compensator or an aligner inside the link")
    stages = stages_of(link, final, 1 / stream.oversampling)
    return LinkModel(check_phase_noise(stages), corrections, tuple(doubts))


def model_for(block: Block, stream: Symbols, power: float | None = None) -> LinkModel:
    """In a block's `prepare`, with the doubts as its warnings."""
    model = link_model(stream, power)
    for doubt in model.doubts:
        block.warn(doubt)
    return model


def _is_nonlinear(element: Element) -> bool:
    return isinstance(element, Span) and element.gamma != 0


def _widest_spread(link: tuple[Element, ...]) -> float:
    """The greatest |β₂z| gathered where the Kerr effect acts or at the receiver, in s²."""
    gathered = widest = 0.0
    for span in link:
        if isinstance(span, Span):
            if span.gamma:
                inside = gathered + span.beta2 * span.effective_length
                widest = max(widest, abs(gathered), abs(inside))
            gathered += span.beta2 * span.length
    return max(widest, abs(gathered))
