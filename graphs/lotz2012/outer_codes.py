"""The outer codes, by formula and on the binary symmetric channel."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphWarning, load
from fiberflow.graphs.charts import finish_rates, interval_of, mark_error_free, panels
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.studies import Study

PUBLISHED, TARGET = 3.15e-3, 1e-15
SECTION = paper("Section 4")
_FRAME = 8
"""The outer words in the code's own frame of 32640 bits."""


def run(study: Study) -> None:
    _reed_solomon(study)
    _one_frame(study)
    _deeper(study)


def _reed_solomon(study: Study) -> None:
    long, short = b.ReedSolomon(n=2720, k=2550), b.ReedSolomon(n=255, k=239)
    for code, target, source, threshold, digit, gain in (
        (long, 1e-15, SECTION, 1.1e-3, 1e-5, 8),
        (short, 1e-12, SECTION, 1.8e-4, 5e-6, 5.62),
        (long, 1e-15, INDEPENDENT, 1.10e-3, 1e-5, 7.99),
        (short, 1e-12, INDEPENDENT, 1.82e-4, 1e-6, 5.62),
        (short, 1e-15, INDEPENDENT, 8.3e-5, 1e-6, 6.20),
    ):
        name = f"RS({code.n // code.symbol_bits}, {code.k // code.symbol_bits})"
        name += f" for an output BER of {target:g}"
        claim, measured = partial(study.claim, source=source), design.ber_threshold(code, target)
        claim(f"Input BER of {name}", published=threshold, measured=measured, tolerance=digit)
        measured = design.net_coding_gain(code, target)
        text = f"Net coding gain of {name}"
        claim(text, published=gain, measured=measured, tolerance=0.01, unit="dB")
    study.claim(
        "Net coding gain of RS(255, 239) for an output BER of 5e-15",
        published=6.2,
        measured=design.net_coding_gain(short, 5e-15),
        tolerance=0.05,
        unit="dB",
        source=paper("Section 6"),
        note=f"The gain is {design.net_coding_gain(short, TARGET):.2f} dB at 1e-15, so 5e-15 is "
        "probably a misprint. The tolerance is half of the printed digit.",
    )


def _code(outer_words: int) -> Any:
    graph = load("lotz2012/concatenated")
    graph.set("outer_words", outer_words)
    encoder: Any = graph.blocks["encoder"]
    return encoder.code


def _floor(outer_words: int, input_ber: Any = PUBLISHED) -> Any:
    return design.error_floor(_code(outer_words), input_ber=input_ber)


def _one_frame(study: Study) -> None:
    code, claim = _code(_FRAME), partial(study.claim, tolerance=0.01, source=SECTION)
    overhead = 100 * (code.n / code.k - 1)
    claim("Overhead of the concatenated BCH code", published=6.69, measured=overhead, unit="%")
    gain = design.net_coding_gain(code, threshold=PUBLISHED)
    claim(
        "Its net coding gain for a threshold of 3.15e-3", published=8.99, measured=gain, unit="dB"
    )
    graph, over = load("lotz2012/concatenated"), {"iterations": [3, 20]}
    counted = study.sweep("one-frame", graph, over, bits=2e7 if study.quick else 5e8)
    study.at_most(
        "Its output BER there after three iterations, interleaved within its frame of 32640 bits",
        TARGET,
        measured=counted["ber.rate"][0],
        interval=interval_of(counted, "ber.interval"),
        source=SECTION,
        note=f"More iterations are no cure: 20 leave {counted['ber.rate'][1]:.1e}. An inner word "
        "then shares 241 bits with each outer one, so the errors of a single inner word can stall "
        f"both decoders. That alone leaves {_floor(_FRAME).ber:.1e}.".replace("e-0", "e-"),
    )


def _waterfall(study: Study, outer_words: int, iterations: int) -> dict[str, Any]:
    """What `design fec` finds, apart from the floor."""

    def count() -> dict[str, Any]:
        decoder, bits = b.Decoder(iterations=iterations), 1e8 if study.quick else 4e9
        return design.fec_threshold(
            _code(outer_words), decoder=decoder, bits=bits, floor=False, workers=study.workers
        ).to_dict()

    return dict(study.kept(f"waterfall-{outer_words}-words-{iterations}-iterations", count))


def _deeper(study: Study) -> None:
    """The floor gives the least depth, and the waterfalls at that depth the least iterations."""
    depths = (_FRAME << doublings for doublings in range(9))
    depth = next(words for words in depths if _floor(words).ber < TARGET)
    trials = [(depth, count) for count in ([3] if study.quick else [1, 2, 3, 4])]
    trials.append((_FRAME, 3))
    found = {trial: _waterfall(study, *trial) for trial in trials}
    floors = [f"{_floor(words).ber:.0e}" for words in (depth // 4, depth // 2, depth)]
    note = (
        f"The paper does not give the interleaver. With {depth // 4}, {depth // 2} and {depth} "
        f"outer words, the floor at 3.15e-3 is at least {floors[0]}, {floors[1]} and {floors[2]}, "
        f"so we take {depth}, which is {depth // _FRAME} frames. The threshold is extrapolated "
        "from counts, as by `fiberflow design fec`, and leaves out the floor."
    )
    for (words, iterations), one in found.items():
        if words == depth:
            study.at_least(
                f"Input BER at which the waterfall reaches 1e-15, with {words} outer words and "
                f"{iterations} iteration{'s' * (iterations > 1)}",
                PUBLISHED,
                measured=one["input_ber"],
                interval=one["input_ber_interval"] and tuple(one["input_ber_interval"]),
                **{"source": SECTION, "note": note} if iterations == 3 else {},
            )
    _figure(study, found)


def _figure(study: Study, found: dict[tuple[int, int], dict[str, Any]]) -> None:
    figure, (axes,) = panels(size=(9.5, 5.2))
    grid = np.linspace(1e-3, 5e-3, 60)
    for (words, iterations), one in found.items():
        x, rates, bits = np.array([(p["input_ber"], p["ber"], p["bits"]) for p in one["points"]]).T
        label = f"{words} outer words, {iterations} iteration{'s' * (iterations > 1)}"
        (line,) = axes.plot(x[rates > 0] * 1e3, rates[rates > 0], ".-", label=label)
        color = line.get_color()
        mark_error_free(axes, x[rates == 0] * 1e3, bits[rates == 0], "bits", color)
        if one["input_ber"] and _floor(words, one["input_ber"]).ber < TARGET:
            ends = [x[rates > 0][-1] * 1e3, one["input_ber"] * 1e3]
            axes.plot(ends, [rates[rates > 0][-1], TARGET], "--", color=color, linewidth=0.8)
        if iterations == 3:
            with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
                floors = [floor.ber for floor in _floor(words, grid)]  # also under the waterfall
            axes.plot(grid * 1e3, floors, ":", color=color)
    rs = b.ReedSolomon(n=2720, k=2550)
    axes.plot(grid * 1e3, [design.output_ber(rs, ber) for ber in grid], "k", label="RS(2720, 2550)")
    axes.plot([PUBLISHED * 1e3], [TARGET], "k*", markersize=10, label="Published threshold")
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    finish_rates(axes, "Output BER", (1e-17, 1e-2), "Input BER (× 1e-3)", **beside)
    axes.set_xlim(1, 5.5)
    caption = (
        "The concatenated BCH code on the binary symmetric channel. Dashed lines lead to the "
        "extrapolated thresholds. Dotted lines are the floors from stalls within one inner word."
    )
    study.figure("waterfall", figure, caption)
