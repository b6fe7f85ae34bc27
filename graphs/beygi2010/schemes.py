"""Section 2.1.2: trellis-coded, multilevel and bit-interleaved modulation, side by side."""

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import finish_rates, mark_simulated, panels
from fiberflow.graphs.claims import INDEPENDENT
from fiberflow.graphs.studies import Study

SCHEMES = {"trellis-coded": "TCM", "multilevel": "Multilevel", "bit-interleaved": "BICM"}


def run(study: Study) -> None:
    for states, published in ((4, 4), (8, 4.586)):
        code = b.TrellisCode(constellation=b.PSK(order=8), states=states)
        claim = f"Squared free distance of Ungerboeck's 8-PSK code of {states} states"
        study.claim(
            claim,
            published=published,
            measured=design.squared_free_distance(code),
            tolerance=1e-3,
            source=INDEPENDENT,
        )
    figure, (left, right) = panels(1, 2, (11, 4.6))
    grid, bits = ("6:9:1", 3e5) if study.quick else ("5:10:0.5", 1e8)
    for name, label in SCHEMES.items():
        graph = load(f"beygi2010/{name}")
        curve = study.sweep(
            name, graph, {"eb_n0": grid}, bits=bits, frame_errors=200, counter="ber"
        )
        for axes, column in ((left, "ber.rate"), (right, "ber.frame_error_rate")):
            mark_simulated(axes, curve["eb_n0"], curve, column, linestyle="-", label=label)
    finish_rates(left, "BER", (1e-8, 1), "Eb/N0 (dB)")
    finish_rates(right, "Block error rate", (1e-4, 1.3), "Eb/N0 (dB)")
    caption = "16-QAM at 3 bits a symbol, in blocks of 2040 symbols, with trellises of 64 states."
    study.figure("schemes", figure, caption)
