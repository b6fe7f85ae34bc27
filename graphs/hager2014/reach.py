"""Figure 7: the reach over the paper's fiber, from split-step runs that are decoded many times."""

import math
from functools import partial
from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow.blocks.formats.llr_files import write_llrs
from fiberflow.flowgraph import Array, Flowgraph, load
from fiberflow.flowgraph.core.file_io import make_folder
from fiberflow.graphs.charts import MARKS, BERCurve, finish_rates, panels
from fiberflow.graphs.claims import paper
from fiberflow.graphs.hager2014.linear import curves_of, target_of
from fiberflow.graphs.hager2014.mappers import MAPPERS, Case
from fiberflow.graphs.studies import Study

_STEPS = {64: (0.4, 1.5e8), 256: (1 / 6, 4e7)}
"""For each order: a step in spans that is 0.05 to 0.06 dB, and the most bits for a point."""


def _snr(spans: Array) -> Array:
    return np.asarray(-10 * np.log10(spans))


class Recordings:
    """The LLRs after each number of spans, from the same symbols and the same amplifiers' noise."""

    def __init__(self, study: Study, qam: Any) -> None:
        self._study, self._width = study, 2 * qam.bits
        self._graph = load("hager2014/split-step")
        self._graph.set("qam", qam)
        if study.quick:
            coarse = {"link.span.step": 24, "link.span.silence": "coarse-step"}
            self._graph.update({"shaper.frame": 4096, **coarse})
        self._folder = study.folder / f"llrs-{qam.order}"
        self._read: dict[int, tuple[Array, Array]] = {}

    def _whole(self, spans: int) -> tuple[Array, Array]:
        path, slots = self._folder / f"{spans}-spans.npz", 2**14 if self._study.quick else 2**19
        if spans not in self._read:
            if self._study.quick or not path.exists():
                self._graph.set("spans", spans)
                streams = self._graph.record("demapper", "scrambler", length=slots * self._width)
                make_folder(self._folder)
                write_llrs(path, *(one.reshape(slots, -1) for one in streams.values()))
            with np.load(path) as file:
                self._read[spans] = file["llrs"], file["bits"]
        return self._read[spans]

    def after(self, spans: float) -> tuple[Array, Array]:
        """The LLRs and the bits. For a fraction, that share of the time slots goes a span more."""
        llrs, bits = self._whole(math.floor(spans))
        if further := round(spans % 1 * len(llrs)):
            llrs = np.concatenate([self._whole(math.ceil(spans))[0][:further], llrs[further:]])
        return llrs, bits


def _replay(study: Study, case: Case, recordings: Recordings, ends: Array) -> dict[str, BERCurve]:
    """From the greater of the `ends`, in spans, down to the lesser."""
    step, bits = _STEPS[case.qam.order]
    if study.quick:
        step, bits = 4 * step, 1e5
    first, last = math.ceil(ends.max() / step), math.floor(ends.min() / step)
    spans = [round(step * index, 3) for index in range(first, last - 1, -1)]
    llrs, sent = zip(*map(recordings.after, spans), strict=True)
    graph = Flowgraph(f"The link of Häger et al. 2014, replayed: {case.name}")
    graph.connect(
        b.RandomBits(),
        b.Encoder(case.code),
        b.BitMapper(name="mapper", constellation=case.qam, polarizations=2, order="random"),
        b.RecordedChannel(name="channel", llrs=llrs[0], bits=sent[0], silence="short"),
        b.BitDemapper(),
        b.Decoder(schedule="flooding", early_stop=case.early_stop, **case.decoder),
        b.ErrorCounter(name="ber"),
    )
    graph.connect_references()
    values = dict(zip(spans, llrs, strict=True))
    return curves_of(study, "replay", case, graph, "channel.llrs", values, bits)


def _check_replay(study: Study, case: Case, replayed: BERCurve) -> None:
    """The replay spreads the fiber's bursts out. A run without it tells whether that matters."""
    target = 1e-3
    reach = replayed.crossing(target, _snr)
    graph, first = case.graph("split-step"), math.ceil(reach.value)
    graph.set("mapper.path", str(case.files["uniform"].absolute()))
    over = {"spans": [first, first - 1]}
    direct = study.sweep("split-step", graph, over, bits=1e7)
    study.estimate(
        f"Reach at a BER of 1e-3 with a new split-step run for each word, less that by replay, "
        f"{case.name}",
        BERCurve.of(direct, "spans", sign=-1).crossing(target, _snr).less(reach),
        published=0,
        tolerance=0.25,
        unit="spans",
        note="The replay has the error rates of Gaussian noise at the link's SNR. Without it, the "
        "likeliest cause of the loss is that the fiber's nonlinear noise varies from word to word.",
    )


def run(
    study: Study, cases: list[Case], needs: list[tuple[float, float]], snrs: dict[int, float]
) -> None:
    """The SNRs that the cases need, and those that the link has, only tell where to look."""
    figure, axes = panels(1, 2, size=(10, 4.6), sharey=True)
    line = np.polyfit([*snrs.values()], np.log([*snrs]), 2)
    recordings = {case.qam.order: Recordings(study, case.qam) for case in cases}
    claim = partial(study.estimate, tolerance=0.5, unit="spans", source=paper("Figure 7"))
    for case, (most, least), published in zip(cases, needs, (1, 1, 2, 1), strict=True):
        margins = np.array([-0.2, 0.15]) * (3 if study.quick else 1)
        ends = np.exp(np.polyval(line, margins + np.array([least, most])))
        curves = _replay(study, case, recordings[case.qam.order], ends)
        panel, style = axes[case.qam.order == 256], "--" if case.family == "AR4JA" else "-"
        for name, color in MAPPERS.items():
            curves[name].draw(panel, color=color, linestyle=style, label=f"{case.family}, {name}")
        panel.set_title(f"{case.qam.order}-QAM")
        uniform, optimised = (curves[name] for name in MAPPERS)
        gain = optimised.beyond(uniform, target_of(study), _snr)
        claim(f"Reach gained, {case.name}", gain, published=published)
        if case is cases[0] and not study.quick:
            _check_replay(study, case, curves["uniform"])
        if case is cases[-1]:
            note = "Our code may be a better one, and the replay's interleaving adds to its reach."
            reach = uniform.crossing(target_of(study), _snr)
            claim(f"Reach with the uniform mapper, {case.name}", reach, published=12, note=note)
    for panel in axes:
        panel.locator_params(axis="x", integer=True)
        finish_rates(panel, "BER", (1e-11, 1e-1), "Spans", loc="lower left")
    caption = "Figure 7. By replay of split-step runs at −2.5 dBm a polarization."
    study.figure("7-reach", figure, f"{caption} {MARKS}")
