"""Digital back-propagation (DBP) of a link's dispersion and Kerr effect (Ip and Kahn 2008)."""

import math
from dataclasses import replace
from itertools import groupby
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.fiber.aliasing import audit_sampling
from fiberflow.blocks.channels.fiber.split_step import DEFAULT_ACCURACY, propagate, take_steps
from fiberflow.blocks.streams.link import (
    NEPERS_PER_DECIBEL,
    Amplifier,
    Correction,
    Element,
    Span,
    Unforeseen,
    accumulated_dispersion,
)
from fiberflow.blocks.streams.signals import OpticalField, Samples, known
from fiberflow.flowgraph import Array, Block, Decibels, FlowgraphError, Input, Number, Output
from fiberflow.flowgraph.core.parameters import SOLVER

_MOST_TILT = 0.05 * NEPERS_PER_DECIBEL


class _Stretch(NamedTuple):
    """Fiber of one dispersion, backwards, for a field that keeps the receiver's power."""

    span: Span
    distances: Array
    turns: Array


class BackPropagator(Block):
    """Digital back-propagation (DBP): undoes chromatic dispersion and the Kerr effect together.

    It runs the split-step Fourier method (SSFM) backwards through the spans that the stream has
    passed (Ip and Kahn 2008), with

        α → −α,    β_2 → −β_2,    β_3 → −β_3,    γ → −ξγ

    Each step undoes the nonlinear phase of its stretch of fiber at once, where that phase has its
    centre, and steps are shorter where the power was high. With few steps, a `kerr_share` ξ below 1
    does better. No `DispersionCompensator` is needed, before it or after.

    Example:
        Without noise, it restores the symbols that dispersion compensation alone cannot.

        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 4096))
        >>> link = [b.PulseShaper("32 GBd", power="10 dBm", samples_per_symbol=4), b.FiberSpan(80)]
        >>> for block in b.DispersionCompensator(), b.BackPropagator(steps=20):
        ...     received = b.Subgraph(blocks=[*link, block, b.MatchedFilter()])(sent)
        ...     print(np.allclose(received, sent, atol=0.03))
        False
        True
    """

    keywords = (
        "digital back-propagation",
        "DBP",
        "nonlinearity compensation",
        "NLC",
        "split-step Fourier method",
        "SSFM",
        "DSP",
    )

    steps: Number | None = Field(
        None,
        gt=0,
        le=100_000,
        description="Number of steps per span, such as 4 or 1/2. If left out, `accuracy` sets the "
        "steps.",
    )
    accuracy: Annotated[Decibels | None, SOLVER] = Field(
        None,
        ge=-120,
        le=-20,
        description="Target error of each span, as in `FiberSpan`; −55 dB unless `steps` is given.",
    )
    kerr_share: Number = Field(
        1.0, ge=0, le=2, description="Fraction ξ of the nonlinear phase that is undone."
    )

    exclusive = (("steps", "accuracy"),)

    input = Input(OpticalField, Samples)
    output = Output(OpticalField, Samples, description="of the input's kind")

    _parts: list[Span | _Stretch]
    _sample_rate: float
    _stream: OpticalField | Samples

    def prepare(self, stream: OpticalField | Samples) -> OpticalField | Samples:
        frame, self._sample_rate = (
            known("frame", stream.frame),
            known("sample_rate", stream.sample_rate),
        )
        spans = _inverse_spans(stream.link, self.kerr_share)
        if not spans:
            raise FlowgraphError("the stream tells of no fiber; use it in a graph, after the spans")
        if (
            any(span.gamma and span.dispersive for span in spans)
            and stream.oversampling == 1
            and stream.symbol_rate
        ):
            self.warn(
                "one sample a symbol cannot hold dispersion with the Kerr effect", name="aliasing"
            )
        self._stream = stream
        self._check_power(stream)
        self._parts = []
        for (beta2, beta3, kerr), run in groupby(
            spans, lambda s: (s.beta2, s.beta3, bool(s.gamma))
        ):
            if self.steps and kerr:
                self._parts.append(
                    _Stretch(Span(1.0, 0.0, beta2, beta3, 1.0), *_plan(list(run), self.steps))
                )
            else:
                self._parts.extend(run)
        self.set_frames(input=frame, output=frame)
        self.set_effort(len(spans) * 3 * (self.steps or 20))
        gathered = accumulated_dispersion(stream.link)
        inverse = Span(1.0, beta2=-gathered.beta2, beta3=-gathered.beta3)
        return stream.but(link=(*stream.link, inverse, Correction()), noise_variance=None)

    def _check_power(self, stream: OpticalField | Samples) -> None:
        first = stream.kerr_input
        if first and first.power is not None and stream.power is not None:
            link = stream.link[len(first.link) :]
            gains = sum(math.log(one.gain) for one in link if isinstance(one, Amplifier))
            gains -= sum(one.alpha * one.length for one in link if isinstance(one, Span))
            if abs(stray := stream.power - first.power - gains / NEPERS_PER_DECIBEL) > 0.1:
                self.warn(
                    f"{stray:+.2f} dB of the power comes from neither a span nor an EDFA, so it "
                    "undoes the Kerr effect at a wrong power",
                    name="power",
                    cure="model a loss as a FiberSpan without gamma, and a gain as an EDFA",
                    measured=stray,
                    promised=0,
                )

    def audit(self, field: Array, result: Array) -> None:
        if self.kerr_share:
            audit_sampling(self, self._stream, undone=True)

    def work(self, field: Array) -> Array:
        accuracy = DEFAULT_ACCURACY if self.accuracy is None else self.accuracy
        for part in self._parts:
            if isinstance(part, Span):
                field = propagate(field, part, self._sample_rate, field.dtype, None, accuracy)
                field *= math.exp(part.alpha * part.length / 2)
            else:
                field = take_steps(field, part.span, self._sample_rate, part.distances, part.turns)
        return field


def _tilt_of(element: Element) -> float:
    """In nepers, between the channels of a comb."""
    if isinstance(element, Amplifier) and element.channels:
        return float(np.ptp(np.log([gain for gain, _ in element.channels])))
    return element.profile.spread if isinstance(element, Span) and element.profile else 0.0


def _inverse_spans(link: tuple[Element, ...], share: float) -> list[Span]:
    """From the last. Each gamma is scaled for a field that enters with the receiver's power."""
    spans, level = [], 1.0
    for element in reversed(link):
        if _tilt_of(element) > _MOST_TILT or isinstance(element, Unforeseen):
            raise FlowgraphError(
                "cannot follow channels whose powers Raman scattering or a tilt has changed "
                "differently; put it after a ChannelSelector"
            )
        if isinstance(element, Amplifier):
            level /= element.gain
        elif not isinstance(element, Span):
            raise FlowgraphError("can undo only spans and amplifiers, and only once")
        elif element.length:
            signs = {name: -getattr(element, name) for name in ("alpha", "beta2", "beta3")}
            profile = element.profile and element.profile.backward()
            gamma = -element.gamma * share * level
            spans.append(replace(element, **signs, gamma=gamma, profile=profile))
            level *= math.exp(element.alpha * element.length)
    return spans


def _plan(spans: list[Span], steps: float) -> tuple[Array, Array]:
    """The distances between the turns, and the turns.

    Steps take equal shares of the cube root of the Kerr rate, as the solver's own do.
    """
    cells = max(256, 4 * math.ceil(steps))
    edges = np.linspace(0, 1, cells + 1)
    positions, measure, phase, moment = ([np.zeros(1)] for _ in range(4))
    for span in spans:
        along = span.length * (edges[1:] + edges[:-1]) / 2
        levels = -span.alpha * along
        if span.profile:
            levels = np.interp(along, span.profile.positions, span.profile.total)
        rates = span.gamma * np.exp(levels) * span.length / cells
        growth = np.cumsum(np.cbrt(rates))
        measure.append(measure[-1][-1] + growth / growth[-1])
        phase.append(phase[-1][-1] + np.cumsum(rates))
        moment.append(moment[-1][-1] + np.cumsum(rates * (positions[-1][-1] + along)))
        positions.append(positions[-1][-1] + span.length * edges[1:])
    cuts = np.linspace(0, len(spans), max(round(steps * len(spans)), 1) + 1)
    turns, moments = (
        np.diff(np.interp(cuts, np.concatenate(measure), np.concatenate(sums)))
        for sums in (phase, moment)
    )
    return np.diff(moments / turns, prepend=0, append=positions[-1][-1]), turns
