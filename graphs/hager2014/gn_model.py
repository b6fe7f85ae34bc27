"""The GN model of the paper's link, beside the split-step solver."""

from functools import cache
from typing import Any

import numpy as np

from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import panels
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.studies import Study

SECTION = paper("Section 5.2")


@cache
def _parameters() -> dict[str, Any]:
    return load("hager2014/gn-model").blocks["link"].given()


def _model(**changes: Any) -> design.GNLink:
    return design.GNLink(**_parameters() | changes)


def run(study: Study) -> dict[int, float]:
    """Gives the SNR by split-step after some numbers of spans."""
    graph, spans = load("hager2014/split-step"), [10, 12, 13, 20, 27, 34, 40]
    graph.update({"ber.bypass": True, "decoder.bypass": True, "code.lift": 128})
    graph.set("shaper.frame", 4096 if study.quick else 32768)
    results = study.sweep("snr", graph, {"spans": spans}, bits=1 if study.quick else 1e6)
    measured = dict(zip(results["spans"].astype(int), results["snr.snr_db"], strict=True))
    for count, published in ((12, 18.8), (13, 18.4), (34, 13.8)):
        claim = f"SNR by split-step after {count} spans"
        study.claim(
            claim,
            published=published,
            measured=measured[count],
            tolerance=0.2,
            unit="dB",
            source=INDEPENDENT,
        )
    figure, (axes,) = panels()
    axes.plot(list(measured), list(measured.values()), "ko", label="Split-step")
    for form in ("incoherent", "coherent"):
        snrs = {count: _model(spans=count, accumulation=form).snr() for count in range(10, 41)}
        axes.plot(list(snrs), list(snrs.values()), label=f"GN model, {form}")
        worst = max((snrs[count] - measured[count] for count in spans), key=abs)
        claim = f"Greatest error of the {form} GN model from 10 to 40 spans"
        study.claim(claim, published=0, measured=worst, tolerance=0.75, unit="dB")
    axes.set(xlabel="Spans", ylabel="SNR (dB)")
    axes.grid(alpha=0.3)
    axes.legend()
    study.figure(
        "gn-model", figure, "The two closed forms of the GN model, and 256-QAM by split-step."
    )
    for count, published in ((10, -2.2), (40, -2.6)):
        link = _model(spans=count, accumulation="coherent")
        best = link.best_power - 10 * np.log10(2)
        loss = link.snr(link.best_power) - link.snr(published + 10 * np.log10(2))
        note = (
            "The paper takes its η from another work, and does not give it. Over "
            f"{count} spans, its power costs {loss:.3f} dB of SNR in our model."
        )
        claim = f"Best power in a polarization over {count} spans, by the coherent form"
        study.claim(
            claim,
            published=published,
            measured=best,
            tolerance=0.1,
            unit="dBm",
            source=SECTION,
            note=note,
        )
    for count, published in ((12, 0.3), (34, 0.15)):
        loss = _model(spans=count).snr() - _model(spans=count + 1).snr()
        claim = f"SNR that span {count + 1} costs in the GN model"
        study.claim(
            claim, published=published, measured=loss, tolerance=0.05, unit="dB", source=SECTION
        )
    return measured
